"""Finds the onsets and offsets of a table: by heading, in ranges, or by what the numbers look like."""

import re
from dataclasses import replace

import numpy as np

from scoring.problems import Refused, quoted, refusal
from scoring.read import text
from scoring.read.context import Context, refuse_rows
from scoring.read.layouts import owners
from scoring.read.ranges import LOOKS_LIKE_TIME, find_ranges
from scoring.read.tables import Column, Table, strings
from scoring.read.topics import topic_of
from scoring.read.values import MOST_IN_MEMORY
from scoring.read.vocabulary import Role, unit_of
from scoring.units import SECOND, Floats

ADD_HEADING = "Add a first row that names the columns, such as onset,offset."


def are_present(table: Table) -> bool:
    return bool(table.with_role(Role.ONSET) and table.with_role(Role.OFFSET, Role.DURATION))


def start_and_end(table: Table) -> tuple[Column, Column]:
    def most_usable(columns: list[Column]) -> Column:
        return min(columns, key=lambda column: (unit_of(column.heading) == 0, column.kind != "values"))

    ends = table.with_role(Role.OFFSET) or table.with_role(Role.DURATION)
    return most_usable(table.with_role(Role.ONSET)), most_usable(ends)


def _one_pair(table: Table, context: Context) -> Table:
    """Adds up minutes and seconds that have a column each, and says which other times are passed over."""
    for role in (Role.ONSET, Role.OFFSET):
        by_unit = {unit_of(column.heading): column for column in table.with_role(role)}
        if (minutes := by_unit.get(60 * SECOND)) and (seconds := by_unit.get(SECOND)):
            whole, part = microseconds_in(table, minutes), microseconds_in(table, seconds)
            if not (whole % (60 * SECOND) > 0).any() and not (part >= 60 * SECOND).any():
                table = table.without(minutes, seconds)
                table.columns.insert(0, Column(f"{role.name.lower()} (s)", (whole + part) / SECOND))
    used = start_and_end(table)
    context.unused_columns(table.origin.file, table.without(*used).with_role(Role.ONSET, Role.OFFSET))
    return table


def microseconds_in(table: Table, column: Column) -> Floats:
    """NaN where the cell is no time."""
    unit = unit_of(column.heading)
    if unit == 0:
        message = f"The column {quoted(column.heading)} counts samples or frames. Give times in seconds."
        raise refusal(message, table.origin.file)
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
                table,
                column,
                [row],
                lambda cell: f"The comma in {cell} may mean decimals or thousands. {remedy}",
            )
        )
    return text.times(column.cells[:], unit or table.origin.unit)


def named(table: Table, owner: int | None, context: Context) -> Table:
    """The frame with an onset and an offset column, if it lists events under any other guise."""
    if any(column.heading == "Selection" for column in table.columns) and are_present(table):
        return _raven(table)
    if are_present(table):
        return _one_pair(table, context)
    if len(table) > MOST_IN_MEMORY:
        return table
    ranges = [column for column in table.columns if column.kind == "ranges"]
    if ranges and context.recordings.in_cell(ranges[0].sample[0]) is None:
        # Beside the events' ranges there may be those of oxygen saturation, or of normal breathing.
        others = [column for column in ranges if topic_of(column.heading) == "other"]
        if len(others) < len(ranges):
            context.unused_columns(table.origin.file, others)
            table = table.without(*others)
        return _spread_ranges(table, [column for column in ranges if column in table.columns], context)
    if (times := table.with_role(Role.TIME)) and table.with_role(Role.DURATION, Role.OFFSET):
        return _renamed(table, {times[0]: f"onset {times[0].heading}"})
    return _guessed(table, owner, context)


def _renamed(table: Table, headings: dict[Column, str]) -> Table:
    columns = [Column(headings[c], c.cells, c.line) if c in headings else c for c in table.columns]
    return replace(table, columns=columns)


def _raven(table: Table) -> Table:
    """Raven lists a selection once for each view, and over several files counts time through them all."""
    by_heading = {column.heading.lower(): column for column in table.columns}
    if "view" in by_heading:
        table = table.take(np.sort(np.unique(by_heading["selection"].texts, return_index=True)[1]))
        by_heading = {column.heading.lower(): column for column in table.columns}
    about_files = [column for heading, column in by_heading.items() if "file" in heading or "path" in heading]
    table = table.without(*about_files)
    if source := by_heading.get("begin file") or by_heading.get("begin path"):
        table.columns.append(Column("recording", source.cells))
        if (
            (within := by_heading.get("file offset (s)"))
            and are_present(table)
            and (ends := table.with_role(Role.OFFSET))
        ):
            length = microseconds_in(table, ends[0]) - microseconds_in(table, table.with_role(Role.ONSET)[0])
            table = table.without(*table.with_role(Role.ONSET, Role.OFFSET, Role.DURATION))
            table.columns += [Column("onset", within.cells), Column("duration", length / SECOND)]
    return table


def _spread_ranges(table: Table, columns: list[Column], context: Context) -> Table:
    """A row for each range. A cell that holds none stays as it is, to be judged with the other rows."""
    rows, onsets, offsets = [], [], []
    for row in range(len(table)):
        for column in columns:
            cell = column.texts[row]
            found = find_ranges(cell, unit_of(column.heading) or table.origin.unit)
            if found.stretches and LOOKS_LIKE_TIME.search(found.rest):
                context.unused(table.origin.file, int(table.lines[row]), found.rest.strip())
            written = [stretch.in_seconds() for stretch in found.stretches]
            for onset, offset in written or [(cell, "")]:
                rows.append(row)
                onsets.append(onset)
                offsets.append(offset)
    spread = table.without(*columns, *table.with_role(Role.ONSET, Role.OFFSET)).take(
        np.array(rows, dtype=int)
    )
    spread.columns += [Column("onset", strings(onsets)), Column("offset", strings(offsets))]
    return spread


def _guessed(table: Table, owner: int | None, context: Context) -> Table:
    naming = owners.naming_column(table, owner, context)
    unnamed = [
        column
        for column in table.without(naming).columns
        if column.kind == "values" and column.role in (None, Role.TIME)
        if context.classes.in_heading(column.heading) is None
        and context.recordings.in_cell(column.heading) is None
    ]
    if len(unnamed) < 2:
        return table
    times = [microseconds_in(table, column) / SECOND for column in unnamed]
    renamed = {}
    if len(unnamed) > 2 and _numbers_rows(*times[:3]):
        renamed[unnamed.pop(0)], _ = "index", times.pop(0)
    has_class = any(column.kind == "words" for column in table.without(naming).columns)
    if not _are_events(times[0], times[1], has_class, context.any_scale or context.task.protocol.exclusive):
        return table
    if table.doubt == "whole numbers":
        message = f"The first row, 0 and 1, is either pandas' header or an event. {ADD_HEADING}"
        raise refusal(message, table.origin.file, int(table.lines[0]))
    if table.doubt:
        context.findings.note(
            "The first row is pandas' header, not an event, and was dropped.", table.origin.file
        )
        return _guessed(table.take(slice(1, None)), owner, context)
    mirrored = table.origin.right_to_left and bool(np.all(~(times[0] <= times[1])))
    renamed |= {
        unnamed[mirrored]: f"onset {unnamed[0].heading}",
        unnamed[not mirrored]: f"offset {unnamed[1].heading}",
    }
    for column, values in zip(unnamed[2:], times[2:], strict=True):
        renamed[column] = _further_column(table, values, np.abs(times[1] - times[0]))
    if any(column.heading for column in unnamed):
        first, second = (quoted(column.heading) for column in unnamed[:2])
        context.findings.note(
            f"The columns {first} and {second} were read as onset and offset.", table.origin.file
        )
    return _renamed(table, renamed)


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


def _further_column(table: Table, values: Floats, lengths: Floats) -> str:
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
        table.origin.file,
        int(table.lines[0]),
    )
