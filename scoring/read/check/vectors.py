"""Tests and applies a reading in which each row is one step of time."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from scoring.model.problems import Fault, Refused, refusal
from scoring.model.units import LONGEST, SECOND, Floats, Ints, in_seconds, microseconds
from scoring.read.check import recording_names, values
from scoring.read.check.trial import LINES_NAMED, Trial
from scoring.read.contents import Blank, Content, Vector
from scoring.read.context import Unrecognised
from scoring.read.layouts.survey import names_in
from scoring.read.reading import Named, Part, of_class
from scoring.read.tables import Column, Rows

ONE_ROW_A_STEP = "A row is missing, doubled or out of place; give every step exactly one row."


@dataclass(frozen=True)
class Clock:
    """What puts the rows in order. The `positions` of a time are in microseconds."""

    column: Column
    positions: Floats
    is_time: bool


def apply(trial: Trial) -> list[Content]:
    if trial.named(Part.RECORDING):
        return _wide(trial)
    context, naming = trial.context, trial.one(Part.RECORDING)
    if not len(trial.table):
        return [Blank(trial.file, recording_names.required(trial.named_for, trial.table, context))]
    if naming is None:
        return _vectors(trial, {recording_names.required(trial.named_for, trial.table, context): slice(None)})
    recordings = recording_names.of_rows(trial, naming)
    groups = recording_names.groups(recordings)
    is_headed = any(column.role for column in trial.all_of(Part.LABEL, Part.SCORE, Part.TIME, Part.CLASS))
    if len(groups) == len(recordings) and not (is_headed or trial.reading.is_declared):
        raise Unrecognised(
            "This has one row a recording, as a summary does. Hand in a value per step.", trial.file
        )
    others: list[Content] = [Blank(trial.file, each) for each in groups if each not in context.wanted]
    if others:
        wanted = context.is_wanted[recordings]
        trial, groups = trial.only(wanted), recording_names.groups(recordings[wanted])
    return others + (_vectors(trial, groups) if groups else [])


def _wide(trial: Trial) -> list[Content]:
    """Each recording's column is read as a table of its own. Shorter ones end in blanks or NaN."""
    shared = [at for at, part in enumerate(trial.reading.parts) if part in (Part.TIME, Part.INDEX)]
    contents: list[Content] = []
    for column, recording in trial.named(Part.RECORDING).items():
        length = int(np.flatnonzero(~column.missing).max(initial=-1)) + 1
        if recording not in trial.context.wanted or not length:
            contents.append(Blank(trial.file, recording))
            continue
        own = replace(column, heading="").take(slice(length))
        is_names = own.kind == "words" or not trial.context.one_class
        table = replace(
            trial.table,
            origin=trial.table.origin.inside(column.heading),
            columns=[*(trial.table.columns[at].take(slice(length)) for at in shared), own],
            lines=trial.table.lines[:length],
        )
        reading = replace(
            trial.reading,
            parts=(*(trial.reading.parts[at] for at in shared), Part.CLASS if is_names else Part.SCORE),
            units=(*(trial.reading.units[at] for at in shared), SECOND),
        )
        with trial.findings.collecting():
            contents += _vectors(replace(trial, table=table, reading=reading), {recording: slice(None)})
    return contents


def _vectors(trial: Trial, groups: dict[int, Rows]) -> list[Content]:
    clock = _clock(trial, groups)
    if clock is None:
        _refuse_blank_rows(trial, groups)
    elif trial.one(Part.CLASS) and trial.one(Part.SCORE) and not trial.context.one_class:
        return [content for at, rows in groups.items() for content in _class_by_class(trial, clock, at, rows)]
    found, table = values.of_rows(trial), trial.table
    vectors: list[Content] = []
    is_bare = not (clock or trial.reading.first_row or any(column.heading for column in table.columns))
    for recording, rows in groups.items():
        with trial.findings.collecting():
            is_first = not vectors and (isinstance(rows, slice) or not rows[0])
            doubt = table.doubt if is_first and not trial.reading.first_row else ""
            if clock is None:
                vector = replace(
                    found.vector(trial, recording, rows), doubtful_line=table.doubtful_line * is_first
                )
            else:
                vector = _in_order(trial, clock, found, recording, rows)
            vectors.append(replace(vector, doubt=doubt, is_bare=is_bare))
    if clock and not clock.is_time:
        _refuse_gap_between(trial, clock, groups)
    return vectors


def _clock(trial: Trial, groups: dict[int, Rows]) -> Clock | None:
    if column := trial.one(Part.TIME):
        times = trial.times(column)
        if not 0 <= times.min() <= times.max() < 1000 * LONGEST:
            unreadable = np.flatnonzero(~((times >= 0) & (times < 1000 * LONGEST)))
            trial.require(
                column,
                unreadable,
                lambda cell: f"{cell} is not a time from the recording's start. Write seconds.",
            )
        return Clock(column, times, is_time=True)
    naming = trial.one(Part.RECORDING)
    if naming and naming.ids and names_in(naming, trial.context) is not naming:
        numbers, unit = naming.ids.numbers, trial.reading.units[trial.table.columns.index(naming)]
        steps = np.diff(np.sort(numbers[next(iter(groups.values()))]))
        is_time = len(steps) > 0 and np.median(steps) not in (0, 1)
        return Clock(naming, numbers * (unit or SECOND) if is_time else numbers, bool(is_time))
    if column := trial.one(Part.INDEX):
        return Clock(column, column.ids.numbers if column.ids else column.amounts, is_time=False)
    return None


def _in_order(trial: Trial, clock: Clock, found: values.RowValues, recording: int, rows: Rows) -> Vector:
    positions = clock.positions[rows]
    steps = np.diff(positions)
    is_regular = bool((steps == steps[:1]).all() and (steps[:1] > 0).all())
    if not is_regular and not clock.is_time and _numbers_batches(trial, recording, positions):
        return found.vector(trial, recording, rows)
    if not is_regular:
        rows = np.arange(len(clock.positions))[rows] if isinstance(rows, slice) else rows
        if (steps < 0).any():
            trial.note(f"The rows were put in the order of {trial.name_of(clock.column)}.")
            rows = rows[np.argsort(positions, kind="stable")]
            positions = clock.positions[rows]
            steps = np.diff(positions)
        usual, what = np.sort(steps)[(len(steps) - 1) // 2], "time" if clock.is_time else "numbering"
        uneven = rows[1:][~(np.abs(steps - usual) < 0.6 * usual)]
        trial.require(
            clock.column, uneven, lambda cell: f"The {what} has a gap or a repeat at {cell}. {ONE_ROW_A_STEP}"
        )
    vector = found.vector(trial, recording, rows)
    if not len(steps):
        return vector
    vector = replace(
        vector, counts_from=round(share) if 0 <= (share := positions[0] / steps[0]) < LONGEST else None
    )
    if not clock.is_time:
        return vector
    is_exact = is_regular and steps[0] % 1000 == 0
    step = Fraction(int(steps[0])) if is_exact else _step_of(trial, clock, rows)
    return replace(vector, step=step, first_time=round(positions[0]))


def _numbers_batches(trial: Trial, recording: int, positions: Floats) -> bool:
    """pandas' concat numbers each batch from 0. Only the length tells that from two models' outputs."""
    restarts, protocol = positions[1:] == 0, trial.context.task.protocol
    follows = np.where(restarts, positions[:-1] > 0, np.diff(positions) == 1)
    cells = trial.context.durations[recording] / microseconds(protocol.hop or protocol.resolution)
    return bool(positions[0] == 0 and follows.all() and abs(len(positions) - cells) < 1)


def _step_of(trial: Trial, clock: Clock, rows: Rows) -> Fraction:
    """Times may be rounded, as 0.333 and 0.667 are. The simplest step that explains them all is taken."""
    times = clock.positions[rows]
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
    worst, usual = np.arange(len(clock.positions))[rows][[drifts[-1].argmax()]], in_seconds(round(mean))
    remedy = "Use one step throughout."
    raise Refused(
        trial.faults(
            clock.column,
            worst,
            lambda cell: f"The times are uneven: {cell} is off the step of {usual} s. {remedy}",
        )
    )


def _refuse_gap_between(trial: Trial, clock: Clock, groups: dict[int, Rows]) -> None:
    """Where one numbering runs through all recordings, a row may be missing just where they meet."""
    own = [clock.positions[rows] for rows in groups.values()]
    ends = {each.max() for each in own}
    firsts = [each.min() for each in own if each.min() - 2 in ends and each.min() - 1 not in ends]
    rows = np.flatnonzero(np.isin(clock.positions, firsts))
    trial.require(
        clock.column, rows, lambda cell: f"The numbering has a gap or a repeat at {cell}. {ONE_ROW_A_STEP}"
    )


def _refuse_blank_rows(trial: Trial, groups: dict[int, Rows]) -> None:
    """Blank lines between all rows are layout. One in the middle of a recording is a missing value."""
    lines = trial.table.lines
    if isinstance(lines, range) or len(lines) < 3:
        return
    steps = np.diff(lines)
    recordings = np.zeros(len(lines), dtype=int)
    for recording, rows in groups.items():
        recordings[rows] = recording
    blank: Ints = lines[:-1][(steps > steps.min()) & (np.diff(recordings) == 0)] + steps.min()
    if (blank := blank[~np.isin(blank, list(trial.remarks))]).size:
        message = "This line is blank, so a value is missing. Fill it in, or delete the line if it is none."
        raise Refused(
            [
                Fault(
                    trial.file,
                    int(blank[0]),
                    message,
                    message,
                    len(blank),
                    tuple(blank[:LINES_NAMED].tolist()),
                )
            ]
        )


def _class_by_class(trial: Trial, clock: Clock, recording: int, rows: Rows) -> list[Content]:
    """A table with a row per time and class is read as one with a column per class."""
    own, positions = trial.only(rows), clock.positions[rows]
    [names], [score] = own.all_of(Part.CLASS), own.all_of(Part.SCORE)
    labels = values.classes(own, names, negatives=True)
    by_class = {at: np.flatnonzero(labels == at) for at in np.unique(labels[labels >= 0]).tolist()}
    by_class = {at: each[np.argsort(positions[each], kind="stable")] for at, each in by_class.items()}
    first = next(iter(by_class.values()), np.zeros(0, dtype=int))
    if not len(first) or any(
        not np.array_equal(positions[each], positions[first]) for each in by_class.values()
    ):
        raise refusal(
            "The classes do not all have the same times. Give each a row at every time.", trial.file
        )
    table, place = own.table.take(first), trial.table.columns.index(clock.column)
    table.columns = [table.columns[place]]
    table.columns += [
        replace(score.take(each), heading=trial.context.task.classes[at]) for at, each in by_class.items()
    ]
    parts: tuple[Part | Named, ...] = (
        trial.reading.parts[place],
        *(of_class(at, trial.context) for at in by_class),
    )
    reading = replace(trial.reading, parts=parts, units=(trial.reading.units[place],) * len(parts))
    return _vectors(replace(trial, table=table, reading=reading), {recording: slice(None)})
