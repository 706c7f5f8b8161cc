"""Finds the onsets and offsets of a table: by heading, in ranges, or by what the numbers look like."""

import re
from dataclasses import replace

import numpy as np

from scoring.problems import Refused, quoted, refusal
from scoring.read import text
from scoring.read.frames import Column, Frame, strings
from scoring.read.layouts import owners
from scoring.read.ranges import LOOKS_LIKE_TIME, find_ranges
from scoring.read.reading import Reading, refuse_rows
from scoring.read.topics import topic_of
from scoring.read.values import MOST_IN_MEMORY
from scoring.read.vocabulary import Role, unit_of
from scoring.units import SECOND, Floats

ADD_HEADING = "Add a first row that names the columns, such as onset,offset."


def are_present(frame: Frame) -> bool:
    return bool(frame.with_role(Role.ONSET) and frame.with_role(Role.OFFSET, Role.DURATION))


def start_and_end(frame: Frame) -> tuple[Column, Column]:
    def most_usable(columns: list[Column]) -> Column:
        return min(columns, key=lambda column: (unit_of(column.heading) == 0, column.kind != "values"))

    ends = frame.with_role(Role.OFFSET) or frame.with_role(Role.DURATION)
    return most_usable(frame.with_role(Role.ONSET)), most_usable(ends)


def _one_pair(frame: Frame, reading: Reading) -> Frame:
    """Adds up minutes and seconds that have a column each, and says which other times are passed over."""
    for role in (Role.ONSET, Role.OFFSET):
        by_unit = {unit_of(column.heading): column for column in frame.with_role(role)}
        if (minutes := by_unit.get(60 * SECOND)) and (seconds := by_unit.get(SECOND)):
            whole, part = microseconds_in(frame, minutes), microseconds_in(frame, seconds)
            if not (whole % (60 * SECOND) > 0).any() and not (part >= 60 * SECOND).any():
                frame = frame.without(minutes, seconds)
                frame.columns.insert(0, Column(f"{role.name.lower()} (s)", (whole + part) / SECOND))
    used = start_and_end(frame)
    reading.unused_columns(frame.origin.file, frame.without(*used).with_role(Role.ONSET, Role.OFFSET))
    return frame


def microseconds_in(frame: Frame, column: Column) -> Floats:
    """NaN where the cell is no time."""
    unit = unit_of(column.heading)
    if unit == 0:
        message = f"The column {quoted(column.heading)} counts samples or frames. Give times in seconds."
        raise refusal(message, frame.origin.file)
    if re.search(r"\bm(m|in)?\.s(s|ec)?\b", column.heading.lower()):
        # Under "min.sec", 1.3 is what a spreadsheet leaves of 1.30.
        clocks = [
            re.sub(r"^(\d+)(?:[.,](\d\d?))?$", lambda found: f"{found[1]}:{found[2] or '':0<2}", cell)
            for cell in column.texts
        ]
        return text.times(strings(clocks), SECOND)
    has_commas = column.is_text and any("," in cell for cell in column.sample)
    if (
        has_commas
        and column.role is not Role.TIME
        and (row := text.may_be_thousands(column.texts)) is not None
    ):
        remedy = "Write times without a thousands mark, or with a decimal point."
        raise Refused(
            refuse_rows(
                frame,
                column,
                [row],
                lambda cell: f"The comma in {cell} may mean decimals or thousands. {remedy}",
            )
        )
    return text.times(column.cells[:], unit or frame.origin.unit)


def named(frame: Frame, owner: int | None, reading: Reading) -> Frame:
    """The frame with an onset and an offset column, if it lists events under any other guise."""
    if any(column.heading == "Selection" for column in frame.columns) and are_present(frame):
        return _raven(frame)
    if are_present(frame):
        return _one_pair(frame, reading)
    if len(frame) > MOST_IN_MEMORY:
        return frame
    ranges = [column for column in frame.columns if column.kind == "ranges"]
    if ranges and reading.recordings.in_cell(ranges[0].sample[0]) is None:
        # Beside the events' ranges there may be those of oxygen saturation, or of normal breathing.
        others = [column for column in ranges if topic_of(column.heading) == "other"]
        if len(others) < len(ranges):
            reading.unused_columns(frame.origin.file, others)
            frame = frame.without(*others)
        return _spread_ranges(frame, [column for column in ranges if column in frame.columns], reading)
    if (times := frame.with_role(Role.TIME)) and frame.with_role(Role.DURATION, Role.OFFSET):
        return _renamed(frame, {times[0]: f"onset {times[0].heading}"})
    return _guessed(frame, owner, reading)


def _renamed(frame: Frame, headings: dict[Column, str]) -> Frame:
    columns = [Column(headings[c], c.cells, c.line) if c in headings else c for c in frame.columns]
    return replace(frame, columns=columns)


def _raven(frame: Frame) -> Frame:
    """Raven lists a selection once for each view, and over several files counts time through them all."""
    by_heading = {column.heading.lower(): column for column in frame.columns}
    if "view" in by_heading:
        frame = frame.take(np.sort(np.unique(by_heading["selection"].texts, return_index=True)[1]))
        by_heading = {column.heading.lower(): column for column in frame.columns}
    about_files = [column for heading, column in by_heading.items() if "file" in heading or "path" in heading]
    frame = frame.without(*about_files)
    if source := by_heading.get("begin file") or by_heading.get("begin path"):
        frame.columns.append(Column("recording", source.cells))
        if (
            (within := by_heading.get("file offset (s)"))
            and are_present(frame)
            and (ends := frame.with_role(Role.OFFSET))
        ):
            length = microseconds_in(frame, ends[0]) - microseconds_in(frame, frame.with_role(Role.ONSET)[0])
            frame = frame.without(*frame.with_role(Role.ONSET, Role.OFFSET, Role.DURATION))
            frame.columns += [Column("onset", within.cells), Column("duration", length / SECOND)]
    return frame


def _spread_ranges(frame: Frame, columns: list[Column], reading: Reading) -> Frame:
    """A row for each range. A cell that holds none stays as it is, to be judged with the other rows."""
    rows, onsets, offsets = [], [], []
    for row in range(len(frame)):
        for column in columns:
            cell = column.texts[row]
            found = find_ranges(cell, unit_of(column.heading) or frame.origin.unit)
            if found.stretches and LOOKS_LIKE_TIME.search(found.rest):
                reading.unused(frame.origin.file, int(frame.lines[row]), found.rest.strip())
            written = [stretch.in_seconds() for stretch in found.stretches]
            for onset, offset in written or [(cell, "")]:
                rows.append(row)
                onsets.append(onset)
                offsets.append(offset)
    spread = frame.without(*columns, *frame.with_role(Role.ONSET, Role.OFFSET)).take(
        np.array(rows, dtype=int)
    )
    spread.columns += [Column("onset", strings(onsets)), Column("offset", strings(offsets))]
    return spread


def _guessed(frame: Frame, owner: int | None, reading: Reading) -> Frame:
    naming = owners.naming_column(frame, owner, reading)
    unnamed = [
        column
        for column in frame.without(naming).columns
        if column.kind == "values" and column.role in (None, Role.TIME)
        if reading.classes.in_heading(column.heading) is None
        and reading.recordings.in_cell(column.heading) is None
    ]
    if len(unnamed) < 2:
        return frame
    times = [microseconds_in(frame, column) / SECOND for column in unnamed]
    renamed = {}
    if len(unnamed) > 2 and _numbers_rows(*times[:3]):
        renamed[unnamed.pop(0)], _ = "index", times.pop(0)
    has_class = any(column.kind == "words" for column in frame.without(naming).columns)
    if not _are_events(times[0], times[1], has_class, reading.any_scale or reading.task.protocol.exclusive):
        return frame
    if frame.doubt == "whole numbers":
        message = f"The first row, 0 and 1, is either pandas' header or an event. {ADD_HEADING}"
        raise refusal(message, frame.origin.file, int(frame.lines[0]))
    if frame.doubt:
        reading.findings.note(
            "The first row is pandas' header, not an event, and was dropped.", frame.origin.file
        )
        return _guessed(frame.take(slice(1, None)), owner, reading)
    mirrored = frame.origin.right_to_left and bool(np.all(~(times[0] <= times[1])))
    renamed |= {
        unnamed[mirrored]: f"onset {unnamed[0].heading}",
        unnamed[not mirrored]: f"offset {unnamed[1].heading}",
    }
    for column, values in zip(unnamed[2:], times[2:], strict=True):
        renamed[column] = _further_column(frame, values, np.abs(times[1] - times[0]))
    if any(column.heading for column in unnamed):
        first, second = (quoted(column.heading) for column in unnamed[:2])
        reading.findings.note(
            f"The columns {first} and {second} were read as onset and offset.", frame.origin.file
        )
    return _renamed(frame, renamed)


def _numbers_rows(first: Floats, second: Floats, third: Floats) -> bool:
    counted = first[~np.isnan(first)]
    counts = len(counted) > 0 and counted[0] in (0, 1) and bool((np.diff(counted) == 1).all())
    return counts and bool((third > 1).any()) and not np.allclose(third, second - first)


def _are_events(first: Floats, second: Floats, has_class: bool, any_scale: bool) -> bool:
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if not len(first):
        return False
    ascending, beyond_one = np.mean(second >= first) > 0.5, second.max() > 1
    if len(first) > 2 and counts_evenly(first):
        return bool(ascending and beyond_one)
    if has_class and ascending:
        return True
    if any_scale and (first.min() < 0 or not ascending):
        return False
    if not beyond_one and (
        first.max() <= 1 or bool((np.diff(first) > 0).mean() > 0.9 if len(first) > 9 else False)
    ):
        return bool(len(first) < 3 and ascending and not np.allclose(first + second, 1))
    return True


def counts_evenly(values: Floats) -> bool:
    """Whether the values mostly rise by one step, as an index or times do."""
    steps = np.diff(values)
    usual = float(np.median(steps)) if len(steps) else 0
    return usual > 0 and float(np.mean(np.abs(steps - usual) <= usual / 4)) > 0.75


def _further_column(frame: Frame, values: Floats, lengths: Floats) -> str:
    known = ~np.isnan(values + lengths)
    if np.allclose(values[known], lengths[known], atol=0.0011) or np.allclose(
        values[known], lengths[known] + 1
    ):
        return "duration"
    if known.sum() > 1 and np.array_equal(values[known], np.arange(known.sum()) + 1):
        return "index"
    if np.isin(values[known], (0, 1)).all():
        return "label"
    if ((values[known] >= 0) & (values[known] <= 1)).all():
        return "confidence"
    raise refusal(
        f"It is not clear what the columns of numbers mean. {ADD_HEADING}",
        frame.origin.file,
        int(frame.lines[0]),
    )
