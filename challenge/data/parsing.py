"""The work on strangers' files that `apart.py` runs in a process of its own. Nothing here needs Django."""

import io
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scoring import Bundle, Options, draw, pipeline
from scoring.bundle import audio, open_bundle, pictures, recordings, starter_model
from scoring.bundle.lookalikes import holds_labels
from scoring.bundle.samples import sample_submission
from scoring.bundle.truth import Truth, read_truth
from scoring.model.cells import Reference
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.limits import Limits
from scoring.model.problems import Findings
from scoring.model.task import Recording, Task
from scoring.read.containers.plain_text.decoding import decode
from scoring.read.sources import Budget, Source, unpacked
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


def bundle_in(files: list[Source]) -> tuple[Bundle, set[str]]:
    """Also the names, within data/, of the files that hold labels."""
    with open_bundle(files[0]) as (bundle, inside):
        data = [file for file in inside if file.name.lower().startswith("data/")]
        return bundle, {file.name[5:] for file in data if holds_labels(bundle.task, file)}


def picture(files: list[Source], name: str) -> bytes:
    return pictures.redrawn(files[0], name)


def has_labels(files: list[Source], task: Task) -> bool:
    return any(holds_labels(task, file) for file in files)


@dataclass(frozen=True)
class Dropped:
    """Files go by their place in the unpacked upload."""

    durations: dict[int, int]
    lists: set[int]
    listed: list[Recording]


def dropped(files: list[Source]) -> Dropped:
    findings, found = Findings(), Dropped({}, set(), [])
    with unpacked(files, Budget(Limits.for_bundles()), findings) as inside:
        for place, file in enumerate(inside):
            if file.suffix in audio.SUFFIXES:
                with findings.collecting():
                    found.durations[place] = audio.duration_of(file)
            elif file.name.lower().rpartition("/")[2] == recordings.FILE:
                with file.open() as stream:
                    text = decode(stream.read(Limits().document_bytes))
                found.lists.add(place)
                found.listed.extend(row for _, row in recordings.parse_recordings(text, findings))
    findings.raise_problems()
    return found


def write_sample(files: list[Source], task: Task, split: str, path: Path) -> None:
    _write_once(path, lambda: sample_submission(task, split))


def write_tree(files: list[Source], examples: list[starter_model.Example], path: Path) -> None:
    _write_once(path, lambda: json.dumps(starter_model.fitted(files, examples)).encode())


def write_overview(files: list[Source], column_seconds: float, path: Path) -> None:
    def make() -> bytes:
        with files[0].open() as stream:
            np.savez(packed := io.BytesIO(), **vars(audio.overview_of(stream, column_seconds)))
        return packed.getvalue()

    _write_once(path, make)


def _write_once(path: Path, make: Callable[[], bytes]) -> None:
    """Another process may be at it too, so the file appears whole or not at all."""
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(make())
        draft.replace(path)
