"""Tables of values along time: one recording's, a long table, or a wide one."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scoring.problems import Refused, listed, quoted, refusal
from scoring.read import text
from scoring.read.context import Context, Unrecognised, refuse_rows
from scoring.read.layouts import lanes, owners
from scoring.read.layouts.timed_columns import counts_evenly, microseconds_in
from scoring.read.pieces import Blank, Piece, Vector
from scoring.read.tables import Column, Table
from scoring.read.values import CHUNK
from scoring.read.vocabulary import Role
from scoring.units import LONGEST, SECOND, Floats, in_seconds


def read(table: Table, owner: int | None, context: Context) -> Iterator[Piece]:
    named = {
        column: found
        for column in table.columns
        if column.heading and context.classes.get(column.heading) is None
        if (found := context.recordings.in_cell(column.heading)) is not None
    }
    if len(set(named.values())) > 1 or (named and owner is None):
        yield from _wide(table, named, context)
    elif (naming := owners.naming_column(table, owner, context)) is not None and len(table):
        yield from _long(table, naming, context)
    elif len(table):
        recording = owners.required(owner, table, context)
        _refuse_blank_rows(table, np.zeros(1), context)
        yield _vector(table, recording, context)
    elif any(column.role for column in table.columns):
        yield Blank(table.origin.file, owners.required(owner, table, context))
    else:
        raise Unrecognised(
            "This holds no labels, scores or events. Check that it is the right file.", table.origin.file
        )


def _wide(table: Table, named: dict[Column, int], context: Context) -> Iterator[Piece]:
    shared = table.without(*named)
    if strangers := [
        quoted(column.heading) for column in shared.columns if column.heading and column.role is None
    ]:
        names = listed([context.name(recording) for recording in sorted(context.wanted)], 4)
        raise refusal(f"No recording is called {listed(strangers)}. Use {names}.", table.origin.file, 1)
    _refuse_blank_rows(table, np.zeros(1), context)
    # Shorter recordings are filled up with blanks or NaN.
    lengths = {column: int(np.flatnonzero(~column.missing()).max(initial=-1)) + 1 for column in named}
    for column, recording in named.items():
        length = lengths[column]
        if recording not in context.wanted or not length:
            yield Blank(table.origin.file, recording)
            continue
        own = replace(
            shared,
            origin=table.origin.inside(column.heading),
            columns=[*shared.columns, Column("", column.cells, column.line)],
        )
        with context.findings.collecting():
            yield _vector(own.take(slice(length)), recording, context)


def _long(table: Table, naming: Column, context: Context) -> Iterator[Piece]:
    rest = table.without(naming)
    if not lanes.value_columns(rest, context) and lanes.class_column(rest, context) is None:
        raise Unrecognised("This lists recordings, but no labels, scores or events.", table.origin.file)
    recordings = owners.filled_down(table, naming, None, context)
    if len(set(recordings.tolist())) == len(table) and not rest.with_role(Role.LABEL, Role.SCORE, Role.TIME):
        raise Unrecognised(
            "This has one row a recording, as a summary does. Hand in a value per step.", table.origin.file
        )
    _refuse_blank_rows(rest, recordings, context)
    for recording, rows in owners.groups(recordings):
        with context.findings.collecting():
            own = replace(rest.take(rows), doubtful_line=table.doubtful_line * (rows[0] == 0))
            yield (
                _vector(own, recording, context)
                if recording in context.wanted
                else Blank(table.origin.file, recording)
            )


def _time_column(table: Table, context: Context) -> Column | None:
    columns = table.with_role(Role.TIME) + table.with_role(Role.ONSET, Role.OFFSET)
    named = [column for column in columns if context.classes.get(column.heading) is None]
    return named[0] if named and len(table.columns) > 1 else None


def _index_column(table: Table, context: Context) -> Column | None:
    if len(table.columns) < 2:
        return None
    for column in table.columns:
        if column.kind != "values" or context.classes.get(column.heading) is not None:
            continue
        if column.role in (Role.INDEX, Role.RECORDING) or (column.role is None and _counts(column)):
            return column
    return None


def _counts(column: Column) -> bool:
    """Whole numbers may come in any order, as in a table that was sorted by another column."""
    values = text.times(column.cells[:CHUNK], SECOND) / SECOND
    if len(values) < 3 or np.nanmax(values, initial=0) <= 1:
        return False
    return counts_evenly(np.sort(values) if (values == np.rint(values)).all() else values)


def _refuse_blank_rows(table: Table, recordings: Floats | np.ndarray, context: Context) -> None:
    """Blank lines between all rows are layout. One in the middle of a recording is a missing value."""
    if (
        isinstance(table.lines, range)
        or len(table) < 3
        or _time_column(table, context)
        or _index_column(table, context)
    ):
        return
    steps = np.diff(table.lines)
    inside = np.diff(recordings) == 0 if len(recordings) > 1 else True
    gaps = np.flatnonzero((steps > steps.min()) & inside)[:20]
    if gaps.size:
        message = "This line is blank, so a value is missing. Fill it in, or delete the line if it is none."
        raise Refused(
            p
            for row in gaps
            for p in refusal(message, table.origin.file, table.lines[row] + steps.min()).problems
        )


def _vector(table: Table, recording: int, context: Context) -> Vector:
    time, index = _time_column(table, context), _index_column(table, context)
    if time is None:
        if index is not None:
            positions = text.times(index.cells[:], SECOND)
            if (np.diff(positions) < 0).any() and len(np.unique(positions)) == len(positions):
                context.findings.note("The rows were put in the order of their numbering.", table.origin.file)
                return _vector(table.take(np.argsort(positions)), recording, context)
            _refuse_uneven(table, index, positions, "The numbering")
        vector = lanes.vector_of(table.without(index), recording, context)
        return (
            replace(vector, doubtful_line=table.doubtful_line) if index is None else replace(vector, doubt="")
        )
    times = microseconds_in(table, time)
    if (unreadable := np.flatnonzero(~((times >= 0) & (times < 1000 * LONGEST)))).size:
        raise Refused(
            refuse_rows(
                table,
                time,
                unreadable,
                lambda cell: f"{cell} is not a time from the recording's start. Write seconds.",
            )
        )
    table, times = _class_by_class(table.without(index), times, context)
    if (np.diff(times) < 0).any():
        order = np.argsort(times, kind="stable")
        table, times = table.take(order), times[order]
    time = _time_column(table, context) or time
    _refuse_uneven(table, time, times, "The time")
    vector = lanes.vector_of(table.without(time), recording, context)
    return replace(vector, step=_step_of(table, time, times), first_time=round(times[0]), doubt="")


def _class_by_class(table: Table, times: Floats, context: Context) -> tuple[Table, Floats]:
    """A table with a row per time and class becomes one with a column per class."""
    names, values = lanes.class_column(table, context), lanes.value_columns(table, context)
    if names is None or len(values) != 1 or len(np.unique(times)) == len(times):
        return table, times
    labels = np.unique(names.texts, return_inverse=True)[1]
    groups = [rows[np.argsort(times[rows], kind="stable")] for _, rows in owners.groups(labels)]
    if any(not np.array_equal(times[rows], times[groups[0]]) for rows in groups):
        raise refusal(
            "The classes do not all have the same times. Give each a row at every time.", table.origin.file
        )
    wide = table.without(names, *values).take(groups[0])
    wide.columns += [Column(names.texts[rows[0]], values[0].cells[:][rows]) for rows in groups]
    return wide, times[groups[0]]


def _refuse_uneven(table: Table, column: Column, positions: Floats, what: str) -> None:
    steps = np.diff(positions)
    if not len(steps):
        return
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    uneven = np.flatnonzero(~(np.abs(steps - usual) < 0.6 * usual)) + 1
    if uneven.size:
        remedy = "A row is missing, doubled or out of place; give every step exactly one row."
        raise Refused(
            refuse_rows(
                table, column, uneven, lambda cell: f"{what} has a gap or a repeat at {cell}. {remedy}"
            )
        )


def _step_of(table: Table, column: Column, times: Floats) -> Fraction | None:
    """Times may be rounded, as 0.333 and 0.667 are. The simplest step that explains them all is taken."""
    if len(times) < 2:
        return None
    positions, mean = np.arange(len(times)), (times[-1] - times[0]) / (len(times) - 1)
    candidates = [
        Fraction(SECOND, max(round(SECOND / mean), 1)),
        Fraction(max(round(mean), 1)),
        Fraction(mean).limit_denominator(1000),
    ]
    drifts = [np.abs(times - times[0] - positions * float(step)) for step in candidates]
    allowed = min(2 * drifts[-1].max() + 1, mean / 2)
    for step, drift in zip(candidates, drifts, strict=True):
        if step and drift.max() <= allowed:
            return step
    usual = in_seconds(round(mean))
    raise Refused(
        refuse_rows(
            table,
            column,
            [int(drifts[-1].argmax())],
            lambda cell: (
                f"The times are uneven: {cell} is off the step of {usual} s. Use one step throughout."
            ),
        )
    )
