"""Tables of values along time: one recording's, a long table, or a wide one."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scoring.problems import Refused, listed, quoted, refusal
from scoring.read import text
from scoring.read.frames import Column, Frame
from scoring.read.layouts import lanes, owners
from scoring.read.layouts.timed_columns import counts_evenly, microseconds_in
from scoring.read.pieces import Blank, Piece, Vector
from scoring.read.reading import Reading, Unrecognised, refuse_rows
from scoring.read.values import CHUNK
from scoring.read.vocabulary import Role
from scoring.units import LONGEST, SECOND, Floats, in_seconds


def read(frame: Frame, owner: int | None, reading: Reading) -> Iterator[Piece]:
    named = {
        column: found
        for column in frame.columns
        if column.heading and reading.classes.get(column.heading) is None
        if (found := reading.recordings.in_cell(column.heading)) is not None
    }
    if len(set(named.values())) > 1 or (named and owner is None):
        yield from _wide(frame, named, reading)
    elif (naming := owners.naming_column(frame, owner, reading)) is not None and len(frame):
        yield from _long(frame, naming, reading)
    elif len(frame):
        recording = owners.required(owner, frame, reading)
        _refuse_blank_rows(frame, np.zeros(1), reading)
        yield _vector(frame, recording, reading)
    elif any(column.role for column in frame.columns):
        yield Blank(frame.origin.file, owners.required(owner, frame, reading))
    else:
        raise Unrecognised(
            "This holds no labels, scores or events. Check that it is the right file.", frame.origin.file
        )


def _wide(frame: Frame, named: dict[Column, int], reading: Reading) -> Iterator[Piece]:
    shared = frame.without(*named)
    if strangers := [
        quoted(column.heading) for column in shared.columns if column.heading and column.role is None
    ]:
        names = listed([reading.name(recording) for recording in sorted(reading.wanted)], 4)
        raise refusal(f"No recording is called {listed(strangers)}. Use {names}.", frame.origin.file, 1)
    _refuse_blank_rows(frame, np.zeros(1), reading)
    # Shorter recordings are filled up with blanks or NaN.
    lengths = {column: int(np.flatnonzero(~column.missing()).max(initial=-1)) + 1 for column in named}
    for column, recording in named.items():
        length = lengths[column]
        if recording not in reading.wanted or not length:
            yield Blank(frame.origin.file, recording)
            continue
        own = replace(
            shared,
            origin=frame.origin.inside(column.heading),
            columns=[*shared.columns, Column("", column.cells, column.line)],
        )
        with reading.findings.collecting():
            yield _vector(own.take(slice(length)), recording, reading)


def _long(frame: Frame, naming: Column, reading: Reading) -> Iterator[Piece]:
    rest = frame.without(naming)
    if not lanes.value_columns(rest, reading) and lanes.class_column(rest, reading) is None:
        raise Unrecognised("This lists recordings, but no labels, scores or events.", frame.origin.file)
    recordings = owners.filled_down(frame, naming, None, reading)
    if len(set(recordings.tolist())) == len(frame) and not rest.with_role(Role.LABEL, Role.SCORE, Role.TIME):
        raise Unrecognised(
            "This has one row a recording, as a summary does. Hand in a value per step.", frame.origin.file
        )
    _refuse_blank_rows(rest, recordings, reading)
    for recording, rows in owners.groups(recordings):
        with reading.findings.collecting():
            own = replace(rest.take(rows), doubtful_line=frame.doubtful_line * (rows[0] == 0))
            yield (
                _vector(own, recording, reading)
                if recording in reading.wanted
                else Blank(frame.origin.file, recording)
            )


def _time_column(frame: Frame, reading: Reading) -> Column | None:
    columns = frame.with_role(Role.TIME) + frame.with_role(Role.ONSET, Role.OFFSET)
    named = [column for column in columns if reading.classes.get(column.heading) is None]
    return named[0] if named and len(frame.columns) > 1 else None


def _index_column(frame: Frame, reading: Reading) -> Column | None:
    if len(frame.columns) < 2:
        return None
    for column in frame.columns:
        if column.kind != "values" or reading.classes.get(column.heading) is not None:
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


def _refuse_blank_rows(frame: Frame, recordings: Floats | np.ndarray, reading: Reading) -> None:
    """Blank lines between all rows are layout. One in the middle of a recording is a missing value."""
    if (
        isinstance(frame.lines, range)
        or len(frame) < 3
        or _time_column(frame, reading)
        or _index_column(frame, reading)
    ):
        return
    steps = np.diff(frame.lines)
    inside = np.diff(recordings) == 0 if len(recordings) > 1 else True
    gaps = np.flatnonzero((steps > steps.min()) & inside)[:20]
    if gaps.size:
        message = "This line is blank, so a value is missing. Fill it in, or delete the line if it is none."
        raise Refused(
            p
            for row in gaps
            for p in refusal(message, frame.origin.file, frame.lines[row] + steps.min()).problems
        )


def _vector(frame: Frame, recording: int, reading: Reading) -> Vector:
    time, index = _time_column(frame, reading), _index_column(frame, reading)
    if time is None:
        if index is not None:
            positions = text.times(index.cells[:], SECOND)
            if (np.diff(positions) < 0).any() and len(np.unique(positions)) == len(positions):
                reading.findings.note("The rows were put in the order of their numbering.", frame.origin.file)
                return _vector(frame.take(np.argsort(positions)), recording, reading)
            _refuse_uneven(frame, index, positions, "The numbering")
        vector = lanes.vector_of(frame.without(index), recording, reading)
        return (
            replace(vector, doubtful_line=frame.doubtful_line) if index is None else replace(vector, doubt="")
        )
    times = microseconds_in(frame, time)
    if (unreadable := np.flatnonzero(~((times >= 0) & (times < 1000 * LONGEST)))).size:
        raise Refused(
            refuse_rows(
                frame,
                time,
                unreadable,
                lambda cell: f"{cell} is not a time from the recording's start. Write seconds.",
            )
        )
    frame, times = _class_by_class(frame.without(index), times, reading)
    if (np.diff(times) < 0).any():
        order = np.argsort(times, kind="stable")
        frame, times = frame.take(order), times[order]
    time = _time_column(frame, reading) or time
    _refuse_uneven(frame, time, times, "The time")
    vector = lanes.vector_of(frame.without(time), recording, reading)
    return replace(vector, step=_step_of(frame, time, times), first_time=round(times[0]), doubt="")


def _class_by_class(frame: Frame, times: Floats, reading: Reading) -> tuple[Frame, Floats]:
    """A table with a row per time and class becomes one with a column per class."""
    names, values = lanes.class_column(frame, reading), lanes.value_columns(frame, reading)
    if names is None or len(values) != 1 or len(np.unique(times)) == len(times):
        return frame, times
    labels = np.unique(names.texts, return_inverse=True)[1]
    groups = [rows[np.argsort(times[rows], kind="stable")] for _, rows in owners.groups(labels)]
    if any(not np.array_equal(times[rows], times[groups[0]]) for rows in groups):
        raise refusal(
            "The classes do not all have the same times. Give each a row at every time.", frame.origin.file
        )
    wide = frame.without(names, *values).take(groups[0])
    wide.columns += [Column(names.texts[rows[0]], values[0].cells[:][rows]) for rows in groups]
    return wide, times[groups[0]]


def _refuse_uneven(frame: Frame, column: Column, positions: Floats, what: str) -> None:
    steps = np.diff(positions)
    if not len(steps):
        return
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    uneven = np.flatnonzero(~(np.abs(steps - usual) < 0.6 * usual)) + 1
    if uneven.size:
        remedy = "A row is missing, doubled or out of place; give every step exactly one row."
        raise Refused(
            refuse_rows(
                frame, column, uneven, lambda cell: f"{what} has a gap or a repeat at {cell}. {remedy}"
            )
        )


def _step_of(frame: Frame, column: Column, times: Floats) -> Fraction | None:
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
            frame,
            column,
            [int(drifts[-1].argmax())],
            lambda cell: (
                f"The times are uneven: {cell} is off the step of {usual} s. Use one step throughout."
            ),
        )
    )
