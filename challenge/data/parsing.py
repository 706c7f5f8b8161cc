"""The work on strangers' files that `apart.py` runs in a process of its own. Nothing here needs Django."""

import io
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scoring import Bundle, Options, draw, pipeline
from scoring.bundle import audio, edf_copies, edf_signals, open_bundle, pictures, recordings, starter_model
from scoring.bundle.lookalikes import holds_labels
from scoring.bundle.samples import sample_submission
from scoring.bundle.truth import Truth, read_truth
from scoring.model.cells import Reference
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.limits import Limits
from scoring.model.problems import Findings
from scoring.model.task import Recording, Task
from scoring.model.units import LONGEST, SECOND
from scoring.read.containers.plain_text.decoding import decode
from scoring.read.containers.tools import edf, wfdb
from scoring.read.sources import DAMAGE, Budget, Source, unpacked
from scoring.trust.entries import Entry


@dataclass(frozen=True)
class Checked:
    """What a dry run shows. `plot` is SVG."""

    notes: list[str]
    files: list[dict[str, Any]]
    readings: list[dict[str, Any]]
    plot: str


def dry_run(
    files: list[Source],
    task: Task,
    splits: list[str],
    options: Options,
    usual: Sequence[float],
    with_plot: bool,
) -> Checked:
    aligned, plot = pipeline.check_parts(task, splits, files, options, usual), ""
    if with_plot:
        from scoring.draw import stems

        grid = Grid([each for each in task.recordings if each.split in splits], task.protocol)
        panel = stems.Panel("Your output", 0, aligned.cells.positive)
        plot = draw.render(partial(stems.stems, task=task, grid=grid, panels=[panel]), "svg").decode()
    return Checked(aligned.notes, aligned.files, aligned.readings, plot)


def trial(
    files: list[Source], task: Task, split: str, events: Events, options: Options, usual: Sequence[float]
) -> dict[str, Any]:
    """The result as JSON, with how the files were read, and two plots as SVG."""
    from scoring.draw import performance, stems

    aligned = pipeline.check(task, split, files, options, usual)
    reference = Reference.build(task, split, events)
    result = pipeline.result_of(aligned, reference)
    panels = [stems.Panel("Your model", 0, aligned.cells.positive)]
    drawings = {
        "stems": partial(
            stems.stems, task=task, grid=reference.grid, panels=panels, truth=reference.truth.positive
        )
    }
    if result.confusion:
        drawings["confusion"] = partial(performance.confusion, table=result.confusion)
    else:
        read = partial(pipeline.read_prediction, task, split, files, options)
        entry = Entry("Your model", 0, result, options, lambda: aligned.cells, read, lettered=False)
        drawings["curve"] = partial(performance.curves, reference=reference, entries=[entry])
    plots = {name: draw.render(drawing, "svg").decode() for name, drawing in drawings.items()}
    return result.as_json() | {"files": aligned.files, "readings": aligned.readings, "plots": plots}


def truth_in(files: list[Source], task: Task) -> tuple[Truth | None, Findings]:
    findings, truth = Findings(), None
    with findings.collecting():
        truth = read_truth(task, files, findings, whole_splits=False)
    return truth, findings


def bundle_in(files: list[Source]) -> tuple[Bundle, list[edf_copies.Plan | None], set[str]]:
    """Also a plan for each file of data/, and the names of those that hold labels."""
    with open_bundle(files[0]) as (bundle, inside):
        data = data_in(inside)
        plans = edf_plans(data)
        copies = map(edf_copies.copied, data, plans)
        return bundle, plans, {file.name for file in copies if holds_labels(bundle.task, file)}


def data_in(bundles_files: Sequence[Source]) -> list[Source]:
    """Those in data/, by their names within it."""
    return [
        replace(file, name=file.name[5:]) for file in bundles_files if file.name.lower().startswith("data/")
    ]


def edf_plans(files: list[Source]) -> list[edf_copies.Plan | None]:
    return list(map(edf_copies.plan_for, files))


def picture(files: list[Source], name: str) -> bytes:
    return pictures.redrawn(files[0], name)


def has_labels(files: list[Source], task: Task) -> bool:
    return any(holds_labels(task, file) for file in files)


@dataclass
class Dropped:
    """Files go by their place in the unpacked upload. A WFDB header is both a signal's file and a label's."""

    durations: dict[int, int] = field(default_factory=dict)
    signals: dict[int, edf_copies.Plan | None] = field(default_factory=dict)
    labels: list[int] = field(default_factory=list)
    listed: list[Recording] = field(default_factory=list)
    has_list: bool = False
    # For each EDF+ recording, how many annotations it has, and a file of them.
    annotations: dict[int, tuple[int, bytes]] = field(default_factory=dict)


def dropped(files: list[Source]) -> Dropped:
    findings, found = Findings(), Dropped()
    with unpacked(files, Budget(Limits.for_bundles()), findings) as inside:
        headed = {file.name[:-4] for file in inside if file.suffix == wfdb.HEADER}
        for place, file in enumerate(inside):
            with findings.collecting():
                try:
                    _sort_in(found, place, file, file.name[:-4] in headed, findings)
                except DAMAGE:
                    findings.refuse("This file is damaged in the zip. Zip it again.", file.name)
    findings.raise_problems()
    return found


def _sort_in(found: Dropped, place: int, file: Source, has_header: bool, findings: Findings) -> None:
    if file.name.lower().rpartition("/")[2] == recordings.FILE:
        with file.open() as stream:
            text = decode(stream.read(Limits().document_bytes))
        found.has_list = True
        found.listed.extend(row for _, row in recordings.parse_recordings(text, findings))
        return
    if file.suffix in audio.SUFFIXES:
        found.durations[place] = audio.duration_of(file)
    elif file.suffix in edf.SUFFIXES and edf_copies.has_signals(header := edf_copies.header_of(file)):
        found.durations[place] = edf_signals.duration_of(file)
        if header.annotations:
            found.annotations[place] = edf_copies.annotations_of(file)
    elif file.suffix == wfdb.HEADER:
        with file.open() as stream:
            rate, length = wfdb.rate_and_length(stream.read(1 << 16))
        if rate > 0 and 0 < length / rate * SECOND <= LONGEST:
            found.durations[place] = round(length / rate * SECOND)
        found.labels.append(place)
    elif not (has_header and file.suffix == ".dat"):
        found.labels.append(place)
        return
    found.signals[place] = edf_copies.plan_for(file)


def write_sample(files: list[Source], task: Task, split: str, path: Path) -> None:
    _write_once(path, lambda: sample_submission(task, split))


def write_tree(files: list[Source], examples: list[starter_model.Example], path: Path) -> None:
    _write_once(path, lambda: json.dumps(starter_model.fitted(files, examples)).encode())


def write_overview(files: list[Source], channel: int | None, column_seconds: float, path: Path) -> None:
    """`channel` is an EDF file's, and None for audio."""

    def make() -> bytes:
        with files[0].open() as stream:
            if channel is None:
                columns = audio.overview_of(stream, column_seconds)
            else:
                columns = edf_signals.drawn(stream, files[0], channel, 0, LONGEST / SECOND, column_seconds)
            np.savez(packed := io.BytesIO(), **vars(columns))
        return packed.getvalue()

    _write_once(path, make)


def _write_once(path: Path, make: Callable[[], bytes]) -> None:
    """Another process may be at it too, so the file appears whole or not at all."""
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(make())
        draft.replace(path)
