"""The scoring library against scikit-learn, timescoring and sed_eval."""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import metrics as sk
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from benchmarks import inputs, with_sed_eval
from benchmarks.timing import ROOMY, SCORE, require_agreement, run_with_peak, timed, timed_in_turn, verdict
from scoring.measure.result import measure
from scoring.measure.tally import Units, tally_listed_events
from scoring.model.cells import Cells, Reference
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.units import Array
from scoring.trust import resampling

WITH_PANDAS = Path(__file__).with_name("with_pandas.py")


def _peers(truth: Array, said: Array, scores: Array | None) -> dict[str, Any]:
    """Pooled values only, where Breathboard also gives IoU and every value for each night."""
    found = Counter(
        dict(
            zip(
                ("tn", "fp", "fn", "tp"),
                sk.confusion_matrix(truth.ravel(), said.ravel()).ravel().tolist(),
                strict=True,
            )
        )
    )
    any_overlap = EventScoring.Parameters(0, 0, 0, inputs.NIGHT, 0)
    for true, predicted in zip(truth, said, strict=True):
        events = EventScoring(Annotation(true, 1), Annotation(predicted, 1), any_overlap)
        found.update(true_events=events.refTrue, event_tp=events.tp)
    if scores is None:
        return found
    return {
        **found,
        "average_precision": sk.average_precision_score(truth.ravel(), scores.ravel()),
        "roc_auc": sk.roc_auc_score(truth.ravel(), scores.ravel()),
    }


def from_files() -> Iterator[str]:
    """Whole processes, from the CSV files to the result."""
    for layout, title in inputs.CSV_LAYOUTS.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = list(map(str, inputs.write_nights_as_csv(Path(folder), 100, layout)))
            (ours, (found, our_peak)), (theirs, (expected, their_peak)) = timed_in_turn(
                partial(run_with_peak, [*SCORE, *paths]),
                partial(run_with_peak, [sys.executable, str(WITH_PANDAS), *paths]),
                times=7,
            )
        require_agreement(json.loads(found)["metrics"], json.loads(expected))
        memory = (
            f"{our_peak:.0f} MB against {their_peak:.0f} MB ({'less' if our_peak < their_peak else 'MORE'})"
        )
        yield f"{verdict(f'From files, 100 {title}', ours, theirs, 3)}; {memory}"


def nights() -> Iterator[str]:
    truth, said = inputs.nights(1000)
    for title, scores, target in (
        ("hard labels", None, 50),
        ("scores", inputs.scores_for(np.roll(said, 3)), 6),
    ):
        cells = Cells(said.reshape(1, -1), Events.of(), None if scores is None else scores.reshape(1, -1))
        ours, result = timed(lambda cells=cells: measure(inputs.reference_of(truth), cells), 3)
        theirs, expected = timed(lambda scores=scores: _peers(truth, said, scores))
        require_agreement(result.metrics, expected)
        yield verdict(f"In memory, 1,000 nights, {title}", ours, theirs, target)


def collars() -> Iterator[str]:
    task, truth, said = inputs.clips(10_000, classes=4, each=3)

    def match() -> dict[str, Any]:
        reference = Reference(
            task, Grid(task.recordings, task.protocol), Cells(np.zeros((0, 0), bool), truth)
        )
        return {
            key: counts.sum()
            for key, counts in tally_listed_events(reference, said, Units(reference)).items()
        }

    listed = [with_sed_eval.by_clip(inputs.rows_of(task, events)) for events in (truth, said)]
    (ours, found), (theirs, expected) = timed(match, 5), timed(lambda: with_sed_eval.match(*listed))
    require_agreement(found, expected)
    yield verdict("In memory, 10,000 clips, collar matching", ours, theirs, 100)


def whole_process() -> Iterator[str]:
    """On made-up clips of DESED's size, or on the files that DESED_BUNDLE and DESED_OUTPUT name."""
    with tempfile.TemporaryDirectory() as folder:
        if is_real := "DESED_BUNDLE" in os.environ:
            bundle, output = Path(os.environ["DESED_BUNDLE"]), Path(os.environ["DESED_OUTPUT"])
        else:
            bundle, output = inputs.write_clips(Path(folder), 1168)
        script = [sys.executable, with_sed_eval.__file__, str(bundle), str(output)]
        (ours, found), (theirs, expected) = timed_in_turn(
            lambda: subprocess.check_output([*SCORE, str(bundle), str(output)]),
            lambda: subprocess.check_output(script),
            times=9,
        )
    require_agreement(json.loads(found)["metrics"], json.loads(expected))
    yield verdict(f"Whole process, {'DESED' if is_real else 'made-up clips'}", ours, theirs, 3)


def bootstrap() -> Iterator[str]:
    truth, said = (side[:, :1440] for side in inputs.nights(30))
    scores, reference = inputs.scores_for(np.roll(said, 3)), inputs.reference_of(truth)
    cells = Cells(said.reshape(1, -1), Events.of(), scores.reshape(1, -1))
    picks = [np.repeat(np.arange(30), row.astype(int)) for row in resampling.draw(reference).weights]
    for key, peer, values in (
        ("f1", sk.f1_score, said),
        ("average_precision", sk.average_precision_score, scores),
    ):

        def at_once(key: str = key) -> Array:
            draws = resampling.draw(reference)
            return resampling.weighted(reference, cells, key, draws.units, draws.weights)

        ours, found = timed(at_once, 3)
        theirs, expected = timed(
            lambda peer=peer, values=values: [
                peer(truth[rows].ravel(), values[rows].ravel()) for rows in picks
            ]
        )
        require_agreement(dict(enumerate(found)), dict(enumerate(expected)))
        yield verdict(f"1,000 draws over 30 subjects, {key}", ours, theirs, 10)


def _write_nights(folder: Path, count: int, rate: int = 1) -> tuple[Path, Path]:
    truth, said = inputs.nights(count)
    length = inputs.NIGHT if rate == 1 else 1500
    for name in ("bundle/labels", "output"):
        (folder / name).mkdir(parents=True)
    (folder / "bundle/challenge.toml").write_text('slug = "nights"\nmade_up = true\n')
    (folder / "bundle/recordings.csv").write_text(
        "recording,split,duration\n" + "".join(f"n{k},test,{length}\n" for k in range(count))
    )
    for k in range(count):
        np.save(folder / f"bundle/labels/n{k}", truth[k, :length])
        np.save(
            folder / f"output/n{k}",
            inputs.scores_for(said[k]) if rate == 1 else said[k, :length].repeat(rate),
        )
    return folder / "bundle", folder / "output"


def growth() -> Iterator[str]:
    for title, write, usual in (
        *(
            (title, partial(inputs.write_nights_as_csv, layout=layout), 100)
            for layout, title in inputs.CSV_LAYOUTS.items()
        ),
        ("nights of scores as npy", _write_nights, 100),
        ("clips with events", inputs.write_clips, 1168),
        ("25-minute recordings at 44.1 kHz", lambda folder, count: _write_nights(folder, count, 44_100), 2),
    ):
        measured = []
        for count in (usual, 10 * usual):
            with tempfile.TemporaryDirectory() as folder:
                paths = list(map(str, write(Path(folder), count)))
                seconds, (_, megabytes) = timed(lambda paths=paths: run_with_peak([*SCORE, *paths], ROOMY))
            measured.append(f"{count:,} in {seconds:.1f} s and {megabytes:.0f} MB")
        yield f"Growth, {title}: {'; '.join(measured)}"


BENCHMARKS = (from_files, nights, collars, whole_process, bootstrap, growth)
