"""Tests and applies a reading in which each row has a start and an end."""

from dataclasses import replace

import numpy as np

from scoring.model.events import Events
from scoring.model.problems import Refused, listed, quoted, refusal
from scoring.model.units import SECOND, Floats, Ints, in_seconds, microseconds
from scoring.read.check import recording_names, remarks, values
from scoring.read.check.trial import Trial
from scoring.read.contents import Content, EventList, no_events
from scoring.read.layouts.classes import says_when_not
from scoring.read.layouts.survey import FEWEST_WINDOWS
from scoring.read.layouts.values import is_explained
from scoring.read.reading import Part, Reading
from scoring.read.tables import Column, Rows
from scoring.read.values import is_binary
from scoring.read.words.names import IGNORED
from scoring.read.words.ranges import LOOKS_LIKE_TIME, find_ranges
from scoring.read.words.vocabulary import unit_of

LARGEST_TIME = 1e18
TIME_FORMS = "Write seconds (64.5) or a clock time (01:04)."


def apply(trial: Trial) -> list[Content]:
    shape = trial.table.shape
    trial = _with_ranges_spread(_without_pandas_header(trial))
    context, naming = trial.context, trial.one(Part.RECORDING)
    timed = trial.all_of(Part.ONSET) + (trial.all_of(Part.OFFSET) or trial.all_of(Part.DURATION))
    rows = remarks.sort_rows(trial, timed, np.isnan(sum(map(trial.times, timed))))
    spoken = np.flatnonzero(rows.events | rows.about)
    recordings = _recordings(trial, spoken, rows.sections)
    mentioned = np.unique(recordings).tolist() or ([] if trial.named_for is None else [trial.named_for])
    empty = no_events(trial.file, mentioned, names_recordings=bool(naming or rows.sections))
    used = rows.events[spoken] & context.is_wanted[recordings]
    if not used.any():
        return [empty]
    trial, recordings = trial.only(spoken[used]), recordings[used]
    onset, offset = _times(trial)
    # A table with fewer rows than recordings lists detections, however long each is.
    is_sparse = naming is not None and len(recordings) < len(context.wanted)
    if not is_sparse and (tiles := _tiles(trial, recordings, onset, offset)):
        found = values.of_rows(trial)
        vectors = [
            replace(found.vector(trial, at, own), spans=(onset[own], offset[own]))
            for at, own in tiles.items()
        ]
        return [*vectors, no_events(trial.file, sorted(set(mentioned) - set(tiles)))]
    kept, labels, confidence = _detections(trial, recordings, onset, offset)
    events = Events.of(onset[kept], offset[kept], labels, recordings[kept], confidence)
    lines = trial.table.line_numbers[kept]
    has_unit = bool(context.options.for_shape(shape).unit or unit_of(timed[0].heading))
    return [
        replace(
            empty, events=events, lines=lines, has_offsets=bool(trial.one(Part.OFFSET)), has_unit=has_unit
        )
    ]


def _without_pandas_header(trial: Trial) -> Trial:
    if not trial.table.doubt or trial.reading.first_row:
        return trial
    if trial.table.doubt == "whole numbers":
        remedy = "Say which, or add a first row that names the columns, such as onset,offset."
        message = f"The first row, 0 and 1, is either pandas' header or an event. {remedy}"
        raise refusal(message, trial.file, trial.table.lines[0])
    trial.pass_over(np.array([0]), "is pandas' header, not an event, and was dropped.")
    return trial.only(slice(1, None))


def _with_ranges_spread(trial: Trial) -> Trial:
    """A row for each range. A cell that holds none stays as it is, to be judged with the other rows."""
    if not (columns := trial.all_of(Part.RANGE)):
        return trial
    spread = []
    for row, line in enumerate(trial.table.lines):
        for column in columns:
            unit = trial.reading.units[trial.table.columns.index(column)]
            found = find_ranges(column.cell(row), unit or SECOND)
            if found.stretches and LOOKS_LIKE_TIME.search(found.rest):
                trial.note(
                    f"Line {line}: {quoted(found.rest.strip(), 120)} looks like a time and was not used."
                )
            spread += [(row, *each.in_seconds()) for each in found.stretches] or [(row, column.cell(row), "")]
    rows, onsets, offsets = zip(*spread, strict=True) if spread else ((), (), ())
    table = trial.table.take(np.array(rows, dtype=int))
    kept = [at for at, part in enumerate(trial.reading.parts) if part is not Part.RANGE]
    table.columns = [
        *(table.columns[at] for at in kept),
        Column.of("onset", onsets),
        Column.of("offset", offsets),
    ]
    parts = (*(trial.reading.parts[at] for at in kept), Part.ONSET, Part.OFFSET)
    reading = Reading(parts, (SECOND,) * len(parts), is_declared=trial.reading.is_declared)
    return replace(trial, table=table, reading=reading)


def _recordings(trial: Trial, rows: Ints, sections: dict[int, int]) -> Ints:
    """A row that holds only a recording's name opens a section for it."""
    naming = trial.one(Part.RECORDING)
    if sections and (naming is None or naming.missing[rows].all()):
        names = (trial.context.name(sections[row]) if row in sections else "" for row in rows.tolist())
        return recording_names.of_rows(trial.only(rows), Column.of("recording", names))
    if naming is None:
        return np.full(len(rows), recording_names.required(trial.named_for, trial.table, trial.context))
    return recording_names.of_rows(trial.only(rows), naming.take(rows))


def _times(trial: Trial) -> tuple[Ints, Ints]:
    """Minutes and seconds that have a column each are added up."""
    starts, ends = trial.all_of(Part.ONSET), trial.all_of(Part.OFFSET) or trial.all_of(Part.DURATION)
    times, problems = {column: trial.times(column) for column in starts + ends}, []
    for column, own in times.items():
        unreadable, negative = ~(np.abs(own) < LARGEST_TIME), (own < 0) & (own > -LARGEST_TIME)
        problems += trial.faults(
            column, np.flatnonzero(unreadable), lambda cell: f"{cell} is not a time. {TIME_FORMS}"
        )
        problems += trial.faults(
            column,
            np.flatnonzero(negative),
            lambda cell: f"{cell} is negative. Count from the recording's start.",
        )
    onset, end = (np.rint(np.sum([times[column] for column in own], axis=0)) for own in (starts, ends))
    if (
        trial.one(Part.OFFSET)
        and (backwards := np.flatnonzero((end < onset) & (end >= 0) & (onset < LARGEST_TIME))).size
    ):
        start = quoted(starts[0].cell(backwards[0]))
        remedy = "Correct or swap the two" + ("." if ends[0].role else ", or read the column as duration.")
        problems += trial.faults(
            ends[0],
            backwards,
            lambda cell: f"The event starts at {start} and ends earlier, at {cell}. {remedy}",
        )
    if problems:
        raise Refused(problems)
    return onset.astype(np.int64), (end if trial.one(Part.OFFSET) else onset + end).astype(np.int64)


def _tiles(trial: Trial, recordings: Ints, onset: Ints, offset: Ints) -> dict[int, Rows]:
    """Each recording's rows in order, if they have values and all run from 0 to the end with no gap."""
    has_values = trial.one(Part.LABEL, Part.SCORE) or trial.named(Part.CLASS)
    if not has_values or trial.one(Part.CONFIDENCE) or _names_detections(trial):
        return {}
    tiles: dict[int, Rows] = {}
    groups, resolution = (
        recording_names.groups(recordings),
        microseconds(trial.context.task.protocol.resolution),
    )
    for recording, own in groups.items():
        rows = np.arange(own.start, own.stop) if isinstance(own, slice) else own
        rows = rows[np.argsort(onset[rows], kind="stable")]
        starts, ends, duration = onset[rows], offset[rows], trial.context.durations[recording]
        usual = int(np.median(ends - starts))
        # Windows may stop one short of the end; a lone long event that does is an event.
        reaches_end = ends[-1] >= duration - (max(resolution, usual) if len(rows) > 1 else 0)
        # One microsecond is what rounding an onset and a duration apart can open.
        breaks = (starts > np.append(0, ends[:-1] + 1)) | np.append(
            False, (np.diff(ends) < 0) | (np.diff(starts) == 0)
        )
        if reaches_end and not breaks.any():
            tiles[recording] = rows
        elif len(rows) >= FEWEST_WINDOWS and np.mean(np.abs(ends - starts - usual) <= 1) > 0.8:
            _doubt_windows(
                trial, rows[breaks], np.median(np.diff(starts)) * len(rows) / duration, usual, np.diff(starts)
            )
    return tiles if len(tiles) == len(groups) else {}


def _names_detections(trial: Trial) -> bool:
    """Beside a class, a score is a detection's confidence, unless rows also say when nothing happens."""
    names, context = trial.one(Part.CLASS), trial.context
    if names is None or not context.one_class or trial.one(Part.LABEL):
        return names is not None
    return not says_when_not(names, context)


def _doubt_windows(trial: Trial, broken: Ints, coverage: float, length: int, steps: Ints) -> None:
    """Read as events, a vector with a row missing would be positive nearly everywhere."""
    if np.median(steps) <= 1.25 * length and coverage > 0.8:
        trial.doubt(
            f"These windows of {in_seconds(length)} s cover nearly all of the recording, but a row is "
            "missing or doubled, or they do not touch. Give every window one row, and read the start as "
            "time if they do not touch. If each row is a detection, confirm the columns.",
            trial.table.lines[broken[0] if len(broken) else -1],
        )


def _detections(trial: Trial, recordings: Ints, onset: Ints, offset: Ints) -> tuple[Ints, Ints, Floats]:
    """The row, class and confidence of each event."""
    context, count = trial.context, len(onset)
    score = None if context.is_truth else trial.one(Part.SCORE, Part.CONFIDENCE)
    for column in filter(None, (score, trial.one(Part.LABEL))):
        if not is_explained(column, context):
            trial.doubt(
                f"It is not clear whether {trial.name_of(column)} is about these events.",
                trial.table.lines[0],
            )
    confidence = np.ones(count) if score is None else values.numbers(trial, score)[:].astype(np.float64)
    if trial.named(Part.CLASS) and not trial.one(Part.CLASS):
        flags = {at: own for at, own in enumerate(values.by_class(trial, needs_all=False)) if own is not None}
        if all(map(is_binary, flags.values())):
            trial.note("A row is an event of each class that it has a 1 for.")
            which, rows = np.nonzero(np.stack([own[:] for own in flags.values()]))
            return rows, np.array(list(flags))[which], confidence[rows]
        if not context.one_class:
            message = (
                "These spans have a score for each class, but do not run from 0 to the end without a gap."
            )
            raise refusal(f"{message} Add the missing rows, or list events with their class.", trial.file)
        confidence = flags[0][:].astype(np.float64)
    covers_all = (offset - onset).sum() >= context.durations[np.unique(recordings)].sum()
    labels = _classes(trial, covers_all)
    if score and not context.one_class and count >= FEWEST_WINDOWS:
        spans = len(np.unique(np.column_stack([recordings, onset, offset]), axis=0))
        if spans * len(np.unique(labels)) == count > spans and covers_all:
            remedy = "For a score per class and step, read the start as time and skip the end."
            trial.doubt(
                f"Every span is listed for every class, and each row would be a detection. {remedy}",
                trial.table.lines[0],
            )
    if flagging := trial.one(Part.LABEL):
        is_event = values.numbers(trial, flagging, are_labels=True)[:] != 0
        labels[~is_event] = IGNORED
        if not is_event.all():
            trial.note(f"Rows with 0 or “no” in {trial.name_of(flagging)} are not events.")
    rows = np.flatnonzero(labels >= 0)
    return rows, labels[rows], confidence[rows]


def _classes(trial: Trial, covers_all: bool) -> Ints:
    context, column = trial.context, trial.one(Part.CLASS)
    if column is not None and (column.kind != "empty" or covers_all):
        labels = values.classes(trial, column, negatives=covers_all and not context.is_truth)
        if context.one_class and trial.table.made_from:
            return np.where(labels == values.NO_CLASS, 0, labels)
        trial.pass_over(np.flatnonzero(labels == values.NO_CLASS), "has no class, and was read as a gap.")
        return labels
    named = [
        found for label in trial.table.origin.labels if (found := context.classes.get(label)) is not None
    ]
    if not named and not context.one_class:
        remedy = f"Add a column with {listed(context.task.classes)}."
        raise refusal(f"Events need a class, and no column names one. {remedy}", trial.file)
    return np.full(len(trial.table), named[-1] if named else 0)


def doubt_moments(trial: Trial, contents: list[Content]) -> None:
    """Two columns that mostly agree are one time written twice, and not a start and an end."""
    if trial.context.is_truth and trial.context.task.offset_inclusive:
        return
    for found in (content for content in contents if isinstance(content, EventList)):
        if 2 * np.count_nonzero(found.events.onset == found.events.offset) > len(found.events):
            remedy = "Give each its end or duration; if they are meant so, confirm the columns."
            trial.doubt(f"Most of these events have no length. {remedy}", found.lines[0])
