"""The labels, scores and classes of a table's rows, once all are known to be sound."""

from dataclasses import dataclass

import numpy as np

from scoring.model.problems import Refused, listed, quoted, refusal
from scoring.model.units import Ints
from scoring.read.check.trial import Trial
from scoring.read.contents import Vector
from scoring.read.reading import Part
from scoring.read.tables import Column, Rows
from scoring.read.values import Spool, Values, chunks, compact, gather, is_binary
from scoring.read.words import text
from scoring.read.words.names import IGNORED, SAY_WHAT_IT_IS
from scoring.read.words.topics import topic_of
from scoring.read.words.vocabulary import NEGATIVE_CLASS, Role

UNKNOWN, NO_CLASS = -2, -3
_SCALE = "Write 0/1 labels or probabilities, or declare a threshold for this scale."


@dataclass(frozen=True)
class RowValues:
    """`scores` has an entry per class; None for a background that the table has no column for."""

    scores: list[Values | None]
    labels: Values | None = None

    def vector(self, trial: Trial, recording: int, rows: Rows) -> Vector:
        def own(values: Values | None) -> Values | None:
            is_all = isinstance(rows, slice) and rows == slice(None)
            return values if values is None or is_all else compact(values[:][rows])

        return Vector(trial.file, recording, list(map(own, self.scores)), own(self.labels))


def numbers(trial: Trial, column: Column, are_labels: bool = False) -> Values:
    """The column's numbers, if all are present and in range."""
    missing, outside = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
    for start, chunk in chunks(column.numbers):
        if not 0 <= chunk.min() <= chunk.max() <= 1:
            missing.append(start + np.flatnonzero(~np.isfinite(chunk)))
            if are_labels or not trial.context.any_scale:
                outside.append(start + np.flatnonzero(np.isfinite(chunk) & ((chunk < 0) | (chunk > 1))))
        if sum(map(len, missing + outside)) > len(chunk) and isinstance(column.numbers, Spool):
            break
    remedy = "Write a label or a score."
    problems = trial.faults(
        column, np.concatenate(missing), lambda cell: f"{cell} is missing or not a number. {remedy}"
    )
    problems += trial.faults(
        column, np.concatenate(outside), lambda cell: f"{cell} is outside 0 to 1. {_SCALE}"
    )
    if problems:
        raise Refused(problems)
    values = column.numbers if isinstance(column.numbers, Spool) else compact(column.numbers)
    if are_labels and not is_binary(values):
        between = np.flatnonzero(values[:] % 1)
        trial.require(column, between, lambda cell: f"{cell} is not a 0/1 label. Read the column as score.")
    return values


def classes(trial: Trial, column: Column, negatives: bool) -> Ints:
    """Each row's class, `IGNORED`, or `NO_CLASS` for a blank. With `negatives`, "normal" names no class."""
    context = trial.context

    def class_of(name: str) -> int:
        if (found := context.classes.get(name)) is not None:
            return found
        if negatives and NEGATIVE_CLASS.fullmatch(name.lower()):
            return IGNORED
        if text.is_missing(name):
            return NO_CLASS
        return IGNORED if context.class_in_a_table(name) == IGNORED else UNKNOWN

    found = column.each(class_of, np.int64)
    unknown = [name for name in column.as_text.words or [] if class_of(name) == UNKNOWN]
    is_described = trial.table.origin.container == "document" and context.is_truth and context.one_class
    if unknown and is_described:
        # A clinician describes the kinds of one event in free words, or not at all.
        kinds = [name for name in unknown if topic_of(name) != "other"]
        trial.note(f"Rows described as {listed(map(quoted, kinds))} all count as {context.task.classes[0]}.")
        found[column.each(kinds.__contains__) | ((found == NO_CLASS) & (found < 0).all())] = 0
        unknown = [name for name in unknown if name not in kinds]
    remedy = f"Use {listed(context.task.classes, 12)}"
    if context.is_truth:
        remedy += SAY_WHAT_IT_IS
    else:
        remedy += (
            ". Numbers mean classes only where the organizers rename them."
            if column.kind == "values"
            else "."
        )
    others = f" Neither is {listed(map(quoted, unknown[1:]), 5)}." if unknown[1:] else ""
    trial.require(
        column, np.flatnonzero(found == UNKNOWN), lambda cell: f"{cell} is not a class.{others} {remedy}"
    )
    return found


def of_rows(trial: Trial) -> RowValues:
    """For a vector, where every row must say something of every class."""
    task, label, score = trial.context.task, trial.one(Part.LABEL), trial.one(Part.SCORE, Part.CONFIDENCE)
    for column in filter(None, (label, score)):
        if any(NEGATIVE_CLASS.fullmatch(word) for word in text.words(column.heading)):
            remedy = "If so, hand in one minus it."
            trial.doubt(
                f"{trial.name_of(column)} seems to say when there is no event. {remedy}", trial.table.lines[0]
            )
    decisions = numbers(trial, label, are_labels=True) if label else None
    if names := trial.one(Part.CLASS):
        said = classes(trial, names, negatives=not task.protocol.exclusive)
        trial.require(
            names, np.flatnonzero(said == NO_CLASS), lambda cell: f"{cell} is not a class. Fill it in."
        )
        flags: list[Values | None] = [(said == each).view(np.uint8) for each in range(len(task.classes))]
        if score is None or len(flags) > 1:
            return RowValues(flags)
        decisions = flags[0]
    if not (label or score) or not trial.context.one_class:
        return RowValues(by_class(trial, needs_all=True))
    if len(task.classes) > 1 or score is None:
        values = numbers(trial, score) if score and not label else decisions
        return RowValues([values, *[None] * (len(task.classes) - 1)])
    return RowValues([numbers(trial, score)], decisions)


def by_class(trial: Trial, needs_all: bool) -> list[Values | None]:
    task, named = trial.context.task, trial.named(Part.CLASS)
    absent = [
        name for at, name in enumerate(task.classes) if at not in named.values() and at != task.background
    ]
    if absent and (needs_all or not trial.reading.is_declared):
        strangers = [
            quoted(column.heading)
            for column in trial.all_of(Part.SKIP)
            if column.heading and column.role in (None, Role.SCORE) and column.kind == "values"
        ]
        either = "the class names in one column, or " if task.protocol.exclusive or not needs_all else ""
        raise refusal(
            f"No class is called {listed(strangers)}. Head the columns {listed(task.classes, 12)}."
            if strangers
            else f"There is no column for {listed(absent)}. Hand in {either}a column for each class.",
            trial.file,
        )
    if not trial.reading.is_declared and all(
        trial.context.classes.in_heading(c.heading) is None for c in named
    ):
        trial.note(
            f"The columns have no class names, and were read as {listed(task.classes[: len(named)], 80)}."
        )
    values = {column: numbers(trial, column) for column in named}
    return [
        _highest([values[each] for each in named if named[each] == at]) for at in range(len(task.classes))
    ]


def _highest(parts: list[Values]) -> Values | None:
    """Columns renamed to one class count as their highest."""
    if len(parts) < 2:
        return parts[0] if parts else None
    return gather(
        np.max([chunk for _, chunk in same], axis=0) for same in zip(*map(chunks, parts), strict=True)
    )
