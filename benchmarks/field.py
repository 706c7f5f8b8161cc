"""PSDS against sed_scores_eval, and SzCORE's scoring against timescoring."""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import scoring
from benchmarks import inputs
from benchmarks.timing import ROOMY, SCORE, require_agreement, run_with_peak, timed, timed_in_turn, verdict
from scoring.measure import psds
from scoring.measure.tally import Units, tally_listed_events
from scoring.model.cells import Cells, Reference
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.protocols import PROTOCOLS
from scoring.model.spans import Spans
from scoring.model.task import Recording, Task
from scoring.model.units import SECOND, Array
from scoring.pipeline import check
from tests import peers

FRAMES, FRAME_SECONDS, HOUR = 156, 0.064, 3600
WITH_THE_PEER = """
import json, sys
from sed_scores_eval import io
from tests import peers
bundle, output = sys.argv[1:]
truth = io.read_ground_truth_events(f"{bundle}/labels/truth.tsv")
tables = {name: io.read_sed_scores(f"{output}/{name}.tsv") for name in truth}
durations = dict.fromkeys(truth, 10)
print(json.dumps({key: peers.psds_of(key, tables, truth, durations) for key in peers.SCENARIOS}))
"""


def _as_a_network_scores(labels: Array, random: np.random.Generator) -> Array:
    """Along the last axis: higher within events, and drifting, with noise in every value."""
    noise = random.normal(size=labels.shape)
    drift = sum(np.roll(noise, shift, axis=-1) for shift in range(12)) / 3
    return 1 / (1 + np.exp(3 - 5 * labels - drift - noise / 4))


def _write_clips(folder: Path, count: int) -> tuple[Path, Path]:
    bundle, _ = inputs.write_clips(folder, count)
    settings = bundle / "challenge.toml"
    settings.write_text(settings.read_text().replace('"dcase"', '"dcase-psds"'))
    task, _, said = inputs.clips(count, classes=10, each=4)
    edges, labels = (np.arange(FRAMES + 1) * FRAME_SECONDS).round(3), np.zeros((count, 10, FRAMES))
    for clip, label, onset, offset in zip(*said.columns()[:4], strict=True):
        labels[clip, label] += (edges[1:] * SECOND > onset) & (edges[:-1] * SECOND < offset)
    (folder / "scores").mkdir()
    for clip, scores in zip(
        task.recordings, _as_a_network_scores(labels, np.random.default_rng(3)), strict=True
    ):
        table = peers.frames(edges, scores, task.classes)
        table.to_csv(folder / "scores" / clip.name.replace(".wav", ".tsv"), sep="\t", index=False)
    return bundle, folder / "scores"


def psds_of_clips() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path, output = _write_clips(Path(folder), 1000)
        bundle = scoring.load_bundle(path)
        reference, cells = (
            bundle.reference("test"),
            check(bundle.task, "test", [output], scoring.Options()).cells,
        )
        tables = {
            file.stem: pd.read_csv(file, sep="\t", float_precision="round_trip") for file in output.iterdir()
        }
        truth: dict[str, list[tuple[float, float, str]]] = {name: [] for name in tables}
        for name, onset, offset, label in inputs.rows_of(bundle.task, bundle.truth.events):
            truth[name.removesuffix(".wav")].append((onset, offset, label))
        (ours, found), (theirs, expected) = timed_in_turn(
            lambda: {key: roc.area for key, roc in psds.rocs_of(reference, cells).items()},
            lambda: {
                key: peers.psds_of(key, tables, truth, dict.fromkeys(tables, 10)) for key in psds.SCENARIOS
            },
            times=3,
        )
        require_agreement(found, expected)
        yield verdict("In memory, 1,000 clips, PSDS 1 and 2", ours, theirs, 10)
        ours, printed = timed(lambda: subprocess.check_output([*SCORE, path, output]))
        theirs, expected = timed(
            lambda: subprocess.check_output([sys.executable, "-c", WITH_THE_PEER, path, output])
        )
    require_agreement(json.loads(printed)["metrics"], json.loads(expected))
    yield verdict("From files, 1,000 clips, PSDS 1 and 2", ours, theirs, 1)


def psds_of_nights() -> Iterator[str]:
    """The peer cannot hold one such night, so this stands alone."""
    truth, said = inputs.nights(100)
    classes, random = ["Obstructive", "Central", "Hypopnea"], np.random.default_rng(4)
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), ["recording,onset,offset,class"]
        for part in ("bundle/labels", "output"):
            (folder / part).mkdir(parents=True)
        kind = np.arange(inputs.NIGHT) // (inputs.NIGHT // inputs.EVENTS_A_NIGHT) % len(classes)
        for night, (true, heard) in enumerate(zip(truth, said, strict=True)):
            runs = Spans.runs(true)
            rows += [
                f"n{night},{a},{b},{classes[kind[a]]}" for a, b in zip(runs.starts, runs.ends, strict=True)
            ]
            scores = _as_a_network_scores(heard & (kind == np.arange(len(classes))[:, None]), random)
            pd.DataFrame(scores.T, columns=classes).to_csv(folder / f"output/n{night}.csv", index=False)
        (folder / "bundle/labels/truth.csv").write_text("\n".join(rows))
        (folder / "bundle/challenge.toml").write_text(
            f'slug = "nights"\nmade_up = true\n[scoring]\nprotocol = "dcase-psds"\nclasses = {classes}\n'
        )
        (folder / "bundle/recordings.csv").write_text(
            "recording,split,duration\n" + "".join(f"n{night},test,{inputs.NIGHT}\n" for night in range(100))
        )
        command = [*SCORE, str(folder / "bundle"), str(folder / "output")]
        seconds, (_, megabytes) = timed(lambda: run_with_peak(command, ROOMY))
    memory = f"{megabytes:.0f} MB ({'within' if megabytes <= 1024 else 'OVER'} 1 GB)"
    yield f"From files, 100 nights of 3 classes, PSDS 1 and 2: {seconds:.1f} s and {memory}"


def szcore() -> Iterator[str]:
    """An hour a recording, as in CHB-MIT. One in five has a seizure, and each has three detections."""
    random, count = np.random.default_rng(5), 1000
    onset, recording = random.integers(0, 800, (count, 3)) + np.arange(3) * 1200, np.arange(count)
    offset = onset + random.integers(5, 390, onset.shape)
    said = Events.of(SECOND * onset.ravel(), SECOND * offset.ravel(), 0, recording.repeat(3))
    start = random.integers(0, 3000, count // 5)
    true = Events.of(
        SECOND * start, SECOND * (start + random.integers(10, 400, len(start))), 0, recording[::5]
    )
    task = Task(
        PROTOCOLS["szcore"], ("sz",), tuple(Recording(f"r{k}", "test", HOUR * SECOND) for k in recording)
    )
    sides = [
        [
            np.column_stack([own.onset, own.offset]) / SECOND
            for k in recording
            for own in [side[side.recording == k]]
        ]
        for side in (true, said)
    ]
    listed = [[list(map(tuple, own.tolist())) for own in side] for side in sides]

    def match() -> dict[str, int]:
        reference = Reference(task, Grid(task.recordings, task.protocol), Cells(np.zeros((0, 0), bool), true))
        return {key: own.sum() for key, own in tally_listed_events(reference, said, Units(reference)).items()}

    def with_the_peer() -> Counter[str]:
        total = Counter[str]()
        for pair in zip(*listed, strict=True):
            total.update(peers.szcore_counts(*pair, HOUR)[0])
        return total

    (ours, found), (theirs, expected) = timed_in_turn(match, with_the_peer, times=5)
    require_agreement(found, expected)
    yield verdict("In memory, 1,000 hours, SzCORE's matching", ours, theirs, 20)


BENCHMARKS = (psds_of_clips, psds_of_nights, szcore)
