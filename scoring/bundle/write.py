"""Writes a bundle that reads back as the same challenge."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import tomli_w

from scoring.bundle import Bundle, recordings, settings
from scoring.bundle.truth import Truth
from scoring.model.options import Options
from scoring.model.protocols import PROTOCOLS, SETTABLE
from scoring.model.task import Task
from scoring.model.units import in_seconds


def files_of(bundle: Bundle) -> Iterator[tuple[str, bytes]]:
    yield settings.FILE, tomli_w.dumps(_settings(bundle), multiline_strings=False).encode()
    rows = (recordings.row_of(recording).values() for recording in bundle.task.recordings)
    yield recordings.FILE, as_csv(recordings.COLUMNS, rows)
    for split in bundle.task.splits:
        yield from _labels(bundle.task, bundle.truth, split)


def without_labels(bundle: Bundle, keep: Iterable[str]) -> Bundle:
    """As teams may have it: labels, their checksums and sleep times only for the splits to keep."""
    task, splits = bundle.task, set(keep)
    kept = [position for position, recording in enumerate(task.recordings) if recording.split in splits]
    files = {position: bundle.truth.files[position] for position in kept if position in bundle.truth.files}
    events = bundle.truth.events[np.isin(bundle.truth.events.recording, list(files))]
    public = tuple(
        each if each.split in splits else replace(each, positive=None, rate_time=None)
        for each in task.recordings
    )
    return Bundle(bundle.settings, replace(task, recordings=public), Truth.of(task, events, files), [])


def task_tables(task: Task) -> dict[str, dict[str, Any]]:
    """The [scoring] and [labels] tables."""
    protocol, usual = task.protocol, PROTOCOLS[task.protocol.name]
    changed = {
        key: getattr(protocol, key) for key in SETTABLE if getattr(protocol, key) != getattr(usual, key)
    }
    changed |= {key: list(value) for key, value in changed.items() if isinstance(value, tuple)}
    return {
        "scoring": {"protocol": protocol.name, "classes": list(task.listed_classes), **changed},
        "labels": {
            "offset_inclusive": task.offset_inclusive,
            "rename": task.rename,
            "ignore": list(task.ignore),
            **({"ignore_others": True} if task.ignore_others else {}),
            **task.label_options.as_json(),
        },
    }


def _settings(bundle: Bundle) -> dict[str, Any]:
    # The labels are written anew, so what was declared of the original files no longer holds.
    chosen, tables = bundle.settings, task_tables(replace(bundle.task, label_options=Options()))
    top = {
        key: getattr(chosen, key)
        for key in ("slug", "title", "description", "rules", "terms", "contact", "draft", "made_up")
    }
    # Only a draft may lack labels within a split, or recordings for a phase.
    task, truth = bundle.task, bundle.truth
    top["draft"] |= any(task.recordings[position].split not in truth.splits for position in truth.files)
    top["draft"] |= any(split not in task.splits for phase in chosen.phases for split in phase.splits)
    return {
        "format": settings.FORMAT,
        **top,
        "scoring": tables["scoring"],
        "labels": tables["labels"] | {"public": chosen.public_splits},
        **({"data": {"withheld": chosen.withheld}} if chosen.withheld else {}),
        "teams": {"max_size": chosen.max_team_size, "approval": chosen.approval},
        "final": {"finalists": chosen.finalists, "criteria": [asdict(each) for each in chosen.criteria]},
        "phases": [
            {key: value for key, value in asdict(phase).items() if value is not None}
            for phase in chosen.phases
        ],
    }


def _labels(task: Task, truth: Truth, split: str) -> Iterator[tuple[str, bytes]]:
    """With durations, which `offset_inclusive` leaves alone, and a row for a recording without events."""
    labelled = [position for position in task.positions(split) if position in truth.files]
    rows: dict[int, list[tuple[str, ...]]] = {position: [] for position in labelled}
    for recording, label, onset, offset in zip(
        *(column.tolist() for column in truth.events.columns()[:4]), strict=True
    ):
        if recording in rows:
            rows[recording].append((in_seconds(onset), in_seconds(offset - onset), task.classes[label]))
    if split in truth.splits:
        table = [
            (task.recordings[key].name, *row) for key, own in rows.items() for row in own or [("", "", "")]
        ]
        yield f"labels/{split}-labels.csv", as_csv(("recording", "onset", "duration", "class"), table)
    else:
        # In one table, the recordings still without labels would read as having no events.
        for key, own in rows.items():
            yield (
                f"labels/{file_name(task.recordings[key].name)}.csv",
                as_csv(("onset", "duration", "class"), own),
            )


def file_name(recording: str) -> str:
    return "".join("_" if char in '/\\:*?"<>|' else char for char in recording).lstrip(".") or "_"


def as_csv(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([heading, *rows])
    return buffer.getvalue().encode()
