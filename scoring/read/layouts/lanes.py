"""Which columns hold the labels and scores, and of which class."""

import itertools
import re

import numpy as np

from scoring.problems import MOST_OF_A_KIND, Refused, listed, quoted, refusal
from scoring.read import text
from scoring.read.context import Context, Unrecognised, refuse_rows
from scoring.read.names import IGNORED
from scoring.read.pieces import Vector
from scoring.read.tables import Column, Table
from scoring.read.topics import topic_of
from scoring.read.values import Values, chunks, compact, gather, is_binary
from scoring.read.vocabulary import NEGATIVE_CLASS, Role
from scoring.units import Ints

SOFTMAX_TOLERANCE = 0.011


def class_column(table: Table, context: Context) -> Column | None:
    """The column of class names: the one that holds most known names, else one headed as such."""

    def share_known(column: Column) -> float:
        return sum(context.classes.get(cell) is not None for cell in column.sample) / max(
            len(column.sample), 1
        )

    def may_name(column: Column) -> bool:
        # Classes may be named by numbers.
        alone = len(table.columns) == 1 and not context.one_class
        return column.kind == "words" or ((column.role is Role.LABEL or alone) and share_known(column) == 1)

    candidates = [
        column
        for column in table.columns
        if column.role in (None, Role.LABEL, Role.REMARK, Role.TRUTH)
        or context.classes.get(column.heading) is not None
        if may_name(column)
    ]
    predicted = [column for column in candidates if column.role is not Role.TRUTH]
    if known := [column for column in predicted or candidates if share_known(column)]:
        best = max(
            known,
            key=lambda column: (
                _says_predicted(column) != context.is_truth,
                column.role is Role.LABEL,
                share_known(column) > 0.5,
            ),
        )
        context.unused_columns(table.origin.file, [column for column in known if column is not best])
        return best
    headed = [
        column for column in predicted if column.role is Role.LABEL and "descr" not in column.heading.lower()
    ]
    return next(iter(headed or [column for column in predicted if not column.heading]), None)


def _says_predicted(column: Column) -> bool:
    return bool(re.search("pred|model|output|detect", column.heading.lower()))


def class_numbers(table: Table, column: Column, known: dict[str, int | None], context: Context) -> Ints:
    unknown = [name for name, found in known.items() if found is None]
    if unknown:
        remedy = f"Use {listed(context.task.classes, 12)}"
        remedy += ", or list it under rename or ignore." if context.is_truth else "."
        rows = [column.texts.index(name) for name in unknown[: MOST_OF_A_KIND + 1]]
        raise Refused(refuse_rows(table, column, rows, lambda cell: f"{cell} is not a class. {remedy}"))
    return np.array([known[name] for name in column.texts], dtype=np.int64)


def value_columns(table: Table, context: Context) -> list[Column]:
    def names_a_class(column: Column) -> bool:
        return context.classes.in_heading(column.heading) is not None

    columns = [
        column
        for column in table.columns
        if column.kind == "values" or (column.kind == "empty" and column.role in (Role.LABEL, Role.SCORE))
        if column.role in (None, Role.LABEL, Role.SCORE, Role.TRUTH) or names_a_class(column)
    ]
    return [column for column in columns if column.role is not Role.TRUTH] or columns


def checked(table: Table, column: Column, context: Context) -> Values:
    """The column's numbers, if all are present and in range."""
    missing: list[int] = []
    outside: list[int] = []
    for start, chunk in chunks(column.numbers):
        if chunk.dtype.kind == "f" and len(missing) <= MOST_OF_A_KIND:
            missing += (start + np.flatnonzero(~np.isfinite(chunk))[: MOST_OF_A_KIND + 1]).tolist()
        if (
            not context.any_scale
            and len(outside) <= MOST_OF_A_KIND
            and not 0 <= chunk.min() <= chunk.max() <= 1
        ):
            outside += (
                start + np.flatnonzero(np.isfinite(chunk) & ((chunk < 0) | (chunk > 1)))[: MOST_OF_A_KIND + 1]
            ).tolist()
    remedy = "Write 0/1 labels or probabilities, or declare a threshold for this scale."
    problems = refuse_rows(
        table, column, missing, lambda cell: f"{cell} is missing or not a number. Write a label or a score."
    )
    problems += refuse_rows(table, column, outside, lambda cell: f"{cell} is outside 0 to 1. {remedy}")
    if problems:
        raise Refused(problems)
    return compact(column.numbers) if isinstance(column.numbers, np.ndarray) else column.numbers


def vector_of(table: Table, recording: int, context: Context) -> Vector:
    """`frame` holds one recording's rows, in order."""
    file, names, columns = table.origin.file, class_column(table, context), value_columns(table, context)
    if names is not None and any(
        context.classes.get(cell) is not None or NEGATIVE_CLASS.fullmatch(cell.lower())
        for cell in names.sample
    ):
        flags = _from_names(table, names, context)
        scores = [column for column in columns if column.role is Role.SCORE]
        if context.one_class and len(scores) == 1:
            return Vector(file, recording, [checked(table, scores[0], context)], flags[0])
        return Vector(file, recording, list(flags), doubt=table.doubt)
    if not columns:
        if names is not None and names.role is Role.LABEL:
            _from_names(table, names, context)
        raise Unrecognised("This holds no labels, scores or events. Check that it is the right file.", file)
    if not context.one_class:
        return Vector(file, recording, _by_class(table, columns, context), doubt=table.doubt)
    labels, scores_column = _label_and_score(table, columns, context)
    decisions = None if labels is None else checked(table, labels, context)
    return Vector(file, recording, [checked(table, scores_column, context)], decisions, doubt=table.doubt)


def _from_names(table: Table, column: Column, context: Context) -> list[Values]:
    known = {name: context.classes.get(name) for name in dict.fromkeys(column.texts)}
    if not context.task.protocol.exclusive:
        known |= {
            name: IGNORED
            for name, found in known.items()
            if found is None and NEGATIVE_CLASS.fullmatch(name.lower())
        }
    said = class_numbers(table, column, known, context)
    return [(said == label).view(np.uint8) for label in range(len(context.task.classes))]


def _label_and_score(table: Table, columns: list[Column], context: Context) -> tuple[Column | None, Column]:
    """For one class: the column that decides, if there is one apart from the scores, and the scores."""
    if len(columns) == 1:
        return None, columns[0]
    for first, second in itertools.pairwise(columns):
        if _add_up_to_one(first, second):
            return _label_and_score(
                table, [c for c in columns if c is not _negative_of(table, first, second, context)], context
            )
    known = [column for column in columns if column.role or context.classes.in_heading(column.heading) == 0]
    if known and len(known) < len(columns):
        context.unused_columns(table.origin.file, [column for column in columns if column not in known])
        return _label_and_score(table, known, context)
    labels = [column for column in columns if column.role is not Role.SCORE and is_binary(column.numbers)]
    if len(columns) == 2 and len(labels) == 1:
        return labels[0], next(column for column in columns if column is not labels[0])
    for column in columns[:2]:
        if column.role is Role.LABEL:
            checked(table, column, context)
    message = f"There are {len(columns)} columns of values, and it is not clear which is the prediction."
    raise refusal(
        f"{message} Keep one, or head them label and score.", table.origin.file, int(table.lines[0])
    )


def _add_up_to_one(first: Column, second: Column) -> bool:
    if {first.role, second.role} == {Role.LABEL, Role.SCORE}:
        return False
    pairs = zip(chunks(first.numbers), chunks(second.numbers), strict=True)
    return not any(
        (np.abs(a.astype(np.float64) + b - 1) > SOFTMAX_TOLERANCE).any() for (_, a), (_, b) in pairs
    )


def _negative_of(table: Table, first: Column, second: Column, context: Context) -> Column:
    def says_positive(column: Column) -> int:
        found = text.words(column.heading)
        if any(word in ("0", "false", "other") or NEGATIVE_CLASS.fullmatch(word) for word in found):
            return -1
        return int(
            context.classes.in_heading(column.heading) == 0
            or topic_of(column.heading) == "event"
            or bool({"pos", "positive", "true", "yes"} & set(found))
        )

    turned = says_positive(first) > says_positive(second)
    which = "first" if turned else "second"
    note = (
        "Two columns add up to 1, as softmax output does. "
        f"The {which} was read as the score of {context.task.classes[0]}."
    )
    context.findings.note(note, table.origin.file)
    return second if turned else first


def _by_class(table: Table, columns: list[Column], context: Context) -> list[Values | None]:
    task, file = context.task, table.origin.file
    owners = [context.classes.in_heading(column.heading) for column in columns]
    if all(owner is None for owner in owners):
        if len(columns) not in (len(task.classes), len(task.listed_classes)):
            wanted = "the class names in one column, or a" if task.protocol.exclusive else "a"
            message = (
                f"There are {len(columns)} columns of values. "
                f"Hand in {wanted} column for each of {listed(task.classes, 12)}."
            )
            raise refusal(message, file, int(table.lines[0]))
        if not any(re.search(r"[^\W\d]{2}", column.heading) and column.role is None for column in columns):
            owners = list(range(len(columns)))
            context.findings.note(
                "The columns have no class names, and were read as "
                f"{listed(task.classes[: len(columns)], 80)}.",
                file,
            )
    if strangers := [
        quoted(column.heading) for column, owner in zip(columns, owners, strict=True) if owner is None
    ]:
        raise refusal(
            f"No class is called {listed(strangers)}. Head the columns {listed(task.classes, 12)}.",
            file,
            max(int(table.lines[0]) - 1, 0),
        )
    if absent := [
        name for label, name in enumerate(task.classes) if label not in owners and label != task.background
    ]:
        raise refusal(f"There is no column for {listed(absent)}. Add one for each class.", file)
    values = [
        (owner, checked(table, column, context))
        for owner, column in zip(owners, columns, strict=True)
        if owner != IGNORED
    ]
    return [
        _highest([lane for owner, lane in values if owner == label]) for label in range(len(task.classes))
    ]


def _highest(parts: list[Values]) -> Values | None:
    """Columns renamed to one class count as their highest."""
    if len(parts) < 2:
        return parts[0] if parts else None
    return gather(
        np.max([chunk for _, chunk in same], axis=0) for same in zip(*map(chunks, parts), strict=True)
    )
