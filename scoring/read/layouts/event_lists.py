"""Tables with an onset and an offset or duration in each row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scoring.events import Events
from scoring.problems import Problem, Refused, listed, quoted, refusal
from scoring.read import text
from scoring.read.context import Context, refuse_rows
from scoring.read.layouts import lanes, owners
from scoring.read.layouts.remarks import without_remarks
from scoring.read.layouts.timed_columns import microseconds_in, start_and_end
from scoring.read.names import IGNORED
from scoring.read.pieces import EventList, Piece, Vector
from scoring.read.tables import Column, Table
from scoring.read.topics import topic_of
from scoring.read.vocabulary import Role
from scoring.units import Floats, Ints, microseconds

LARGEST_TIME = 1e18
TIME_FORMS = "Write seconds (64.5) or a clock time (01:04)."


def no_events(file: str, recordings: list[int], names_recordings: bool = False) -> EventList:
    return EventList(file, recordings, Events.of(), np.zeros(0, dtype=np.int64), names_recordings)


def read(table: Table, owner: int | None, context: Context) -> Iterator[Piece]:
    table = without_remarks(table, context)
    naming = owners.naming_column(table, owner, context)
    if naming is None:
        recordings = np.full(len(table), owners.required(owner, table, context))
    else:
        recordings = owners.filled_down(table, naming, owner, context)
    mentioned = np.unique(recordings).tolist() if len(table) else ([owner] if owner is not None else [])
    rest = table.without(naming)
    timeless = np.logical_and(*(column.missing() for column in start_and_end(rest)))
    rows = np.flatnonzero(context.is_wanted[recordings] & ~timeless)
    rest, recordings = rest.take(rows), recordings[rows]
    empty = no_events(table.origin.file, [each for each in mentioned if each is not None], naming is not None)
    if not len(rest):
        yield empty
        return
    onset, offset = _times(rest)
    class_column = lanes.class_column(rest, context)
    # A table with fewer rows than recordings lists detections, however long each is.
    is_sparse = naming is not None and len(rest) < len(context.wanted)
    if (
        class_column is None
        and not is_sparse
        and (vectors := _as_vectors(rest, recordings, onset, offset, context))
    ):
        yield from vectors
        yield no_events(table.origin.file, sorted(set(empty.recordings) - set(recordings.tolist())))
        return
    labels, confidence = _classes(rest, class_column, context), _confidence(rest, context)
    events = Events.of(onset, offset, labels, recordings, 1.0 if confidence is None else confidence)
    kept = labels != IGNORED
    yield replace(
        empty,
        events=events[kept],
        lines=np.asarray(rest.lines)[kept],
        has_offsets=bool(rest.with_role(Role.OFFSET)),
    )


def _times(table: Table) -> tuple[Ints, Ints]:
    first, second = start_and_end(table)
    onset, end = microseconds_in(table, first), microseconds_in(table, second)
    problems: list[Problem] = []
    for column, values in ((first, onset), (second, end)):
        unreadable = np.flatnonzero(~(np.abs(values) < LARGEST_TIME))
        problems += refuse_rows(table, column, unreadable, lambda cell: f"{cell} is not a time. {TIME_FORMS}")
        negative = np.flatnonzero((values < 0) & (values > -LARGEST_TIME))
        problems += refuse_rows(
            table, column, negative, lambda cell: f"{cell} is negative. Count from the recording's start."
        )
    if second.role is Role.OFFSET:
        backwards = np.flatnonzero((np.rint(end) < np.rint(onset)) & (end >= 0) & (onset < LARGEST_TIME))
        starts = (quoted(first.texts[row]) for row in backwards)
        problems += refuse_rows(
            table,
            second,
            backwards,
            lambda cell: (
                f"The event starts at {next(starts)} and ends earlier, at {cell}. Correct or swap the two."
            ),
        )
    if problems:
        raise Refused(problems)
    onsets, ends = np.rint(onset).astype(np.int64), np.rint(end).astype(np.int64)
    return onsets, ends if second.role is Role.OFFSET else onsets + ends


def _as_vectors(table: Table, recordings: Ints, onset: Ints, offset: Ints, context: Context) -> list[Vector]:
    """Empty unless there are values, and every recording's spans run from 0 to its end."""
    if not lanes.value_columns(table, context):
        return []
    groups = [
        (recording, rows[np.argsort(onset[rows], kind="stable")])
        for recording, rows in owners.groups(recordings)
    ]
    if not all(_tile(onset[rows], offset[rows], recording, context) for recording, rows in groups):
        return []
    return [
        replace(lanes.vector_of(table.take(rows), recording, context), spans=(onset[rows], offset[rows]))
        for recording, rows in groups
    ]


def _tile(onset: Ints, offset: Ints, recording: int, context: Context) -> bool:
    """Whether the spans run from 0 to the end with no gap."""
    # One microsecond is what rounding an onset and a duration apart can open.
    joined = (
        (onset[1:] <= offset[:-1] + 1).all() and (np.diff(offset) >= 0).all() and (np.diff(onset) > 0).all()
    )
    # Frames may stop one short of the end; a lone long event that does is an event.
    slack = (
        max(microseconds(context.task.protocol.resolution), int(np.median(offset - onset)))
        if len(onset) > 1
        else 0
    )
    return bool(
        joined and onset[0] == 0 and offset[-1] >= context.task.recordings[recording].duration - slack
    )


def _classes(table: Table, column: Column | None, context: Context) -> Ints:
    if column is None:
        named = [found for label in table.origin.labels if (found := context.classes.get(label)) is not None]
        if not named and len(context.task.listed_classes) > 1:
            gaps = (
                "These spans do not run from 0 to the end without a gap, and"
                if lanes.value_columns(table, context)
                else "Events need a class, and"
            )
            raise refusal(
                f"{gaps} no column names one. Add a column with {listed(context.task.classes)}.",
                table.origin.file,
            )
        labels = np.full(len(table), named[-1] if named else 0)
    else:
        labels = _named_classes(table, column, context)
    for flags in lanes.value_columns(table, context):
        if not np.isin(flags.numbers[:], (0, 1)).all() or flags.numbers[:].all() or flags.role is Role.SCORE:
            continue
        names_the_event = context.classes.in_heading(flags.heading) == 0 or topic_of(flags.heading) == "event"
        if names_the_event or (flags.role is Role.LABEL and column is None):
            labels = np.where(flags.numbers[:] == 0, IGNORED, labels)
            context.findings.note(
                f"Rows with 0 or “no” under {quoted(flags.heading)} are not events.", table.origin.file
            )
        else:
            context.unused_columns(table.origin.file, [flags])
    return labels


def _named_classes(table: Table, column: Column, context: Context) -> Ints:
    known = {name: context.classes.get(name) for name in dict.fromkeys(column.texts)}
    if len(context.task.listed_classes) == 1:
        known |= {name: 0 for name in known if text.is_missing(name)}
        unknown = [name for name, found in known.items() if found is None]
        doubtful = any(topic_of(name) == "other" for name in unknown)
        if table.origin.container == "document" and context.is_truth and unknown and not doubtful:
            # A clinician describes the kinds of one event in free words.
            known |= dict.fromkeys(unknown, 0)
            kinds = listed(map(quoted, unknown))
            context.findings.note(
                f"Rows described as {kinds} all count as {context.task.classes[0]}.", table.origin.file
            )
    return lanes.class_numbers(table, column, known, context)


def _confidence(table: Table, context: Context) -> Floats | None:
    columns = [column for column in lanes.value_columns(table, context) if column.role is Role.SCORE]
    if not columns or context.is_truth:
        return None
    return lanes.checked(table, columns[0], context)[:].astype(np.float64)
