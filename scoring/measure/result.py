"""A prediction's result: pooled, per class and per recording."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from math import fsum, nan
from statistics import pstdev
from typing import Any

import numpy as np

from scoring.measure import psds, ratios, subjects
from scoring.measure.curves import curve_of
from scoring.measure.subjects import subjects_of
from scoring.measure.tally import Tally, Units, tally
from scoring.model import metrics
from scoring.model.cells import Cells, Reference
from scoring.model.units import Array

Values = dict[str, Any]
NO_CLASS = "(no class)"


@dataclass(frozen=True)
class Result:
    """Ratios are fractions from 0 to 1, or None where the denominator is zero."""

    metrics: Values = field(default_factory=dict)
    macro: Values = field(default_factory=dict)
    classes: dict[str, Values] = field(default_factory=dict)
    recordings: dict[str, Values] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    confusion: dict[str, dict[str, int]] | None = None
    subjects: dict[str, Values] | None = None
    readings: list[Values] | None = None

    def as_json(self) -> dict[str, Any]:
        """The fields as plain values. Those that do not apply, such as `confusion`, are left out."""
        return {key: value for key, value in vars(self).items() if value is not None}

    def flat(self) -> Values:
        """Pooled and macro values under the keys that boards use: `f1`, `macro.f1`."""
        return self.metrics | {metrics.MACRO + key: value for key, value in self.macro.items()}


def measure(reference: Reference, prediction: Cells, notes: Iterable[str] = ()) -> Result:
    """Every metric of the protocol: pooled, as a mean over classes, per class and per recording.

    Counts are summed over recordings before any ratio is taken, and excluded cells count nowhere. A ratio
    with a zero denominator is None. AP and AUC come from the scores, or else from the decisions.
    """
    task, grid, protocol = reference.task, reference.grid, reference.task.protocol
    counts = tally(reference, prediction, Units(reference))
    totals = {key: _sum_over_recordings(values) for key, values in counts.items()}
    by_class = ratios.of_classes(totals, protocol)
    pooled = ratios.pooled({key: values[:, None] for key, values in totals.items()}, protocol)
    by_recording = ratios.pooled(counts, protocol)
    confusion = _confusion(reference, prediction) if protocol.exclusive else None
    by_subject = None
    if protocol.subject_table_keys:
        people, own = subjects_of(reference)[0], _by_subject(reference, counts)
        keys = [*protocol.pooled_keys, *metrics.RATES_OF_A_SUBJECT]
        by_subject = dict(zip(people, _rows(own, keys), strict=True))
        pooled |= subjects.over_all(own, np.ones((1, len(people))), protocol)
        if protocol.exclusive:
            pooled |= _spread([each["accuracy"] for each in by_subject.values() if each["cells"]])
    if protocol.severity:
        notes = [*notes, subjects.which_time(reference)]
    if protocol.psds:
        pooled |= {key: np.array([roc.area]) for key, roc in psds.rocs_of(reference, prediction).items()}
    if prediction.scores is not None and not protocol.exclusive:
        each_class = [{"classes": slice(label, label + 1)} for label in range(len(task.classes))]
        stretches = [{"cells": grid.cells_of(index)} for index in range(len(grid.recordings))]
        # Nearly all the time goes to sorting, which numpy does without holding the interpreter.
        with ThreadPoolExecutor(1) as thread:
            of_all = thread.submit(_areas, reference, prediction, [{}])
            by_recording |= _areas(reference, prediction, stretches)
            by_class |= _areas(reference, prediction, each_class) if len(each_class) > 1 else of_all.result()
            pooled |= of_all.result()
    averaged = {key: ratios.macro(by_class[key], totals)[None] for key in protocol.class_keys}
    names = [recording.name for recording in grid.recordings]
    return Result(
        metrics=_rows(pooled, protocol.pooled_keys)[0],
        macro=metrics.only_ratios(_rows(averaged, protocol.class_keys)[0]),
        classes=dict(zip(task.classes, _rows(by_class, protocol.class_keys), strict=True)),
        recordings=dict(zip(names, _rows(by_recording, protocol.pooled_keys), strict=True)),
        notes=list(notes),
        confusion=confusion,
        subjects=by_subject,
    )


def _sum_over_recordings(values: Array) -> Array:
    # fsum is exact, so the order of the recordings cannot move the last digit.
    return (
        np.array([fsum(row) for row in values.tolist()]) if values.dtype.kind == "f" else values.sum(axis=1)
    )


def _areas(reference: Reference, prediction: Cells, parts: list[dict[str, slice]]) -> Tally:
    areas = [curve_of(reference, prediction, **part).areas() for part in parts]
    return {key: np.array([area[key] for area in areas]) for key in metrics.CURVES}


def _rows(values: Tally, keys: list[str]) -> list[Values]:
    columns = {key: _plain(key, values[key]) for key in keys if key in values}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain(key: str, values: Array) -> list[Any]:
    if metrics.describe(key).kind == "count":
        return np.nan_to_num(values).astype(np.int64).tolist()
    return [None if value != value else value for value in values.tolist()]


def _confusion(reference: Reference, prediction: Cells) -> dict[str, dict[str, int]]:
    classes, true = reference.task.classes, reference.without_exclusions(reference.truth.positive)
    said = np.where(prediction.positive.any(axis=0), prediction.positive.argmax(axis=0), len(classes))
    table = np.stack([np.bincount(said[row], minlength=len(classes) + 1) for row in true])
    answers = [*classes, NO_CLASS] if table[:, -1].any() else classes
    return {
        name: dict(zip(answers, row, strict=False)) for name, row in zip(classes, table.tolist(), strict=True)
    }


def _by_subject(reference: Reference, counts: Tally) -> Tally:
    subject, protocol = subjects_of(reference)[1], reference.task.protocol
    if protocol.severity:
        counts = counts | {"rate_time": subjects.rate_times(reference)[None]}
    summed = {key: np.stack([np.bincount(subject, row) for row in values]) for key, values in counts.items()}
    return subjects.of_each(summed, protocol)


def _spread(accuracies: list[float]) -> Tally:
    return {
        "subject_accuracy_mean": np.array([fsum(accuracies) / len(accuracies) if accuracies else nan]),
        "subject_accuracy_sd": np.array([pstdev(accuracies) if accuracies else nan]),
    }
