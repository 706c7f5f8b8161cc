"""Tables with an onset and an offset or duration in each row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scoring.events import Events
from scoring.problems import Problem, Refused, listed, quoted, refusal
from scoring.read import text
from scoring.read.frames import Column, Frame
from scoring.read.layouts import lanes, owners
from scoring.read.layouts.remarks import without_remarks
from scoring.read.layouts.timed_columns import microseconds_in, start_and_end
from scoring.read.names import IGNORED
from scoring.read.pieces import EventList, Piece, Vector
from scoring.read.reading import Reading, refuse_rows
from scoring.read.topics import topic_of
from scoring.read.vocabulary import Role
from scoring.units import Floats, Ints, microseconds

LARGEST_TIME = 1e18
TIME_FORMS = "Write seconds (64.5) or a clock time (01:04)."


def no_events(file: str, recordings: list[int], names_recordings: bool = False) -> EventList:
    return EventList(file, recordings, Events.of(), np.zeros(0, dtype=np.int64), names_recordings)


def read(frame: Frame, owner: int | None, reading: Reading) -> Iterator[Piece]:
    frame = without_remarks(frame, reading)
    naming = owners.naming_column(frame, owner, reading)
    if naming is None:
        recordings = np.full(len(frame), owners.required(owner, frame, reading))
    else:
        recordings = owners.filled_down(frame, naming, owner, reading)
    mentioned = np.unique(recordings).tolist() if len(frame) else ([owner] if owner is not None else [])
    rest = frame.without(naming)
    timeless = np.logical_and(*(column.missing() for column in start_and_end(rest)))
    rows = np.flatnonzero(reading.is_wanted[recordings] & ~timeless)
    rest, recordings = rest.take(rows), recordings[rows]
    empty = no_events(frame.origin.file, [each for each in mentioned if each is not None], naming is not None)
    if not len(rest):
        yield empty
        return
    onset, offset = _times(rest)
    class_column = lanes.class_column(rest, reading)
    # A table with fewer rows than recordings lists detections, however long each is.
    is_sparse = naming is not None and len(rest) < len(reading.wanted)
    if (
        class_column is None
        and not is_sparse
        and (vectors := _as_vectors(rest, recordings, onset, offset, reading))
    ):
        yield from vectors
        yield no_events(frame.origin.file, sorted(set(empty.recordings) - set(recordings.tolist())))
        return
    labels, confidence = _classes(rest, class_column, reading), _confidence(rest, reading)
    events = Events.of(onset, offset, labels, recordings, 1.0 if confidence is None else confidence)
    kept = labels != IGNORED
    yield replace(
        empty,
        events=events[kept],
        lines=np.asarray(rest.lines)[kept],
        has_offsets=bool(rest.with_role(Role.OFFSET)),
    )


def _times(frame: Frame) -> tuple[Ints, Ints]:
    first, second = start_and_end(frame)
    onset, end = microseconds_in(frame, first), microseconds_in(frame, second)
    problems: list[Problem] = []
    for column, values in ((first, onset), (second, end)):
        unreadable = np.flatnonzero(~(np.abs(values) < LARGEST_TIME))
        problems += refuse_rows(frame, column, unreadable, lambda cell: f"{cell} is not a time. {TIME_FORMS}")
        negative = np.flatnonzero((values < 0) & (values > -LARGEST_TIME))
        problems += refuse_rows(
            frame, column, negative, lambda cell: f"{cell} is negative. Count from the recording's start."
        )
    if second.role is Role.OFFSET:
        backwards = np.flatnonzero((np.rint(end) < np.rint(onset)) & (end >= 0) & (onset < LARGEST_TIME))
        starts = (quoted(first.texts[row]) for row in backwards)
        problems += refuse_rows(
            frame,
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


def _as_vectors(frame: Frame, recordings: Ints, onset: Ints, offset: Ints, reading: Reading) -> list[Vector]:
    """Empty unless there are values, and every recording's spans run from 0 to its end."""
    if not lanes.value_columns(frame, reading):
        return []
    groups = [
        (recording, rows[np.argsort(onset[rows], kind="stable")])
        for recording, rows in owners.groups(recordings)
    ]
    if not all(_tile(onset[rows], offset[rows], recording, reading) for recording, rows in groups):
        return []
    return [
        replace(lanes.vector_of(frame.take(rows), recording, reading), spans=(onset[rows], offset[rows]))
        for recording, rows in groups
    ]


def _tile(onset: Ints, offset: Ints, recording: int, reading: Reading) -> bool:
    """Whether the spans run from 0 to the end with no gap."""
    # One microsecond is what rounding an onset and a duration apart can open.
    joined = (
        (onset[1:] <= offset[:-1] + 1).all() and (np.diff(offset) >= 0).all() and (np.diff(onset) > 0).all()
    )
    # Frames may stop one short of the end; a lone long event that does is an event.
    slack = (
        max(microseconds(reading.task.protocol.resolution), int(np.median(offset - onset)))
        if len(onset) > 1
        else 0
    )
    return bool(
        joined and onset[0] == 0 and offset[-1] >= reading.task.recordings[recording].duration - slack
    )


def _classes(frame: Frame, column: Column | None, reading: Reading) -> Ints:
    if column is None:
        named = [found for label in frame.origin.labels if (found := reading.classes.get(label)) is not None]
        if not named and len(reading.task.listed_classes) > 1:
            gaps = (
                "These spans do not run from 0 to the end without a gap, and"
                if lanes.value_columns(frame, reading)
                else "Events need a class, and"
            )
            raise refusal(
                f"{gaps} no column names one. Add a column with {listed(reading.task.classes)}.",
                frame.origin.file,
            )
        labels = np.full(len(frame), named[-1] if named else 0)
    else:
        labels = _named_classes(frame, column, reading)
    for flags in lanes.value_columns(frame, reading):
        if not np.isin(flags.numbers[:], (0, 1)).all() or flags.numbers[:].all() or flags.role is Role.SCORE:
            continue
        names_the_event = reading.classes.in_heading(flags.heading) == 0 or topic_of(flags.heading) == "event"
        if names_the_event or (flags.role is Role.LABEL and column is None):
            labels = np.where(flags.numbers[:] == 0, IGNORED, labels)
            reading.findings.note(
                f"Rows with 0 or “no” under {quoted(flags.heading)} are not events.", frame.origin.file
            )
        else:
            reading.unused_columns(frame.origin.file, [flags])
    return labels


def _named_classes(frame: Frame, column: Column, reading: Reading) -> Ints:
    known = {name: reading.classes.get(name) for name in dict.fromkeys(column.texts)}
    if len(reading.task.listed_classes) == 1:
        known |= {name: 0 for name in known if text.is_missing(name)}
        unknown = [name for name, found in known.items() if found is None]
        doubtful = any(topic_of(name) == "other" for name in unknown)
        if frame.origin.container == "document" and reading.is_truth and unknown and not doubtful:
            # A clinician describes the kinds of one event in free words.
            known |= dict.fromkeys(unknown, 0)
            kinds = listed(map(quoted, unknown))
            reading.findings.note(
                f"Rows described as {kinds} all count as {reading.task.classes[0]}.", frame.origin.file
            )
    return lanes.class_numbers(frame, column, known, reading)


def _confidence(frame: Frame, reading: Reading) -> Floats | None:
    columns = [column for column in lanes.value_columns(frame, reading) if column.role is Role.SCORE]
    if not columns or reading.is_truth:
        return None
    return lanes.checked(frame, columns[0], reading)[:].astype(np.float64)
