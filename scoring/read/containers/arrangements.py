"""Tables that are not simply columns: those that run along their rows, and those continued beside
themselves.
"""

import re
from dataclasses import replace
from itertools import dropwhile

from scoring.model.problems import quoted, refusal
from scoring.model.units import Array
from scoring.read.context import Context, unused_columns
from scoring.read.tables import SAMPLE, Column, Table
from scoring.read.words import text
from scoring.read.words.ranges import is_range
from scoring.read.words.topics import topic_of
from scoring.read.words.vocabulary import Role, role_of, unit_of

# An event has at most a number, onset, offset, duration, class and confidence.
WIDEST_EVENT = 6


def is_data(cell: str) -> bool:
    """Missing values are data too: taking a first NaN for a heading would shift the rest."""
    return bool(cell) and (text.is_value(cell) or text.is_missing(cell) or is_range(cell))


def is_counting(row: list[str]) -> bool:
    """pandas' heading for columns without names: 0, 1, 2, ..., perhaps after blanks for the index."""
    numbers = list(dropwhile(lambda cell: not cell, row))
    while numbers[-1:] == [""]:
        numbers = numbers[:-1]
    return bool(numbers) and numbers == list(map(str, range(len(numbers))))


def rows_as_columns(heading: list[str], body: Array, lines: list[int], context: Context) -> list[Column]:
    """The rows as columns, if time runs along them."""
    if not 0 < len(body) <= len(context.task.recordings) + len(context.task.classes) + WIDEST_EVENT:
        return []
    # pandas and R number the rows, under a blank heading. Without a heading, only 0, 1, 2 is surely that.
    numberings = [list(map(str, range(first, first + len(body)))) for first in (0, 1)]
    if (heading[:1] == [""] or (not heading and len(body) > 2)) and body[:, 0].tolist() in numberings:
        is_named = all(context.recordings.exactly(lead) is not None for lead in body[:, 0].tolist())
        body = body if is_named and len(body) > 1 else body[:, 1:]
    if not body.size:
        return []
    leads: list[str] = body[:, 0].tolist()
    are_names = [
        context.classes.get(lead) is not None or context.recordings.in_cell(lead) is not None
        for lead in leads
    ]
    roles = [None if is_name else role_of(lead) for lead, is_name in zip(leads, are_names, strict=True)]
    are_headings = {Role.ONSET, Role.OFFSET} <= set(roles) or (len(leads) > 1 and all(roles) and not heading)
    named = are_headings or _are_names(leads, body, context)
    values = body[:, 1:] if named else body
    if not values.size or (named and len(set(leads)) < len(leads)):
        return []
    if not are_headings and (_names_columns(heading, context) or not _is_long(values, named, context)):
        return []
    # "recording, 0, 1, 2" is a row that counts the columns.
    names = [
        "index" if role is Role.RECORDING and context.recordings.in_cell(lead) is None else lead
        for lead, role in zip(leads, roles, strict=True)
    ]
    return [
        Column.of(name if named else "", row, line)
        for name, row, line in zip(names, values, lines, strict=True)
    ]


def _are_names(leads: list[str], body: Array, context: Context) -> bool:
    if all(context.classes.get(cell) is not None for cell in body[0, :2].tolist()):
        return False
    are_numbered_recordings = set(leads) - {"0", "1"} and all(
        context.recordings.exactly(lead) is not None for lead in leads
    )
    return bool(are_numbered_recordings) or all(lead and not is_data(lead) for lead in leads)


def _names_columns(heading: list[str], context: Context) -> bool:
    known = sum(context.classes.in_heading(cell) is not None or bool(role_of(cell)) for cell in heading)
    recordings = sum(
        context.recordings.in_cell(cell) is not None for cell in heading[:SAMPLE] if not cell.isdigit()
    )
    is_timed = any(role_of(cell) in (Role.ONSET, Role.OFFSET, Role.TIME) for cell in heading[1:])
    # Very many known names are one name and a count: frame_0, frame_1, ...
    return 1 < known < 9 or recordings > 1 or is_timed


def _is_long(values: Array, named: bool, context: Context) -> bool:
    (height, width), fullest = values.shape, (values[::-1, :SAMPLE] != "").sum(axis=1).argmax()
    sample = [cell for cell in values[::-1][fullest, :SAMPLE].tolist() if cell]
    are_labels = all(0 <= text.number(cell) <= 1 for cell in sample) or all(
        context.classes.get(cell) is not None for cell in sample
    )
    if not are_labels and 2 * sum(map(is_data, sample)) < len(sample):
        return False
    widest = WIDEST_EVENT if named else max(WIDEST_EVENT, height, len(context.task.classes) + 2)
    return width > widest or (are_labels and width > 2 and (named or height == 1))


def _about(heading: str) -> str:
    return " ".join(word for word in heading.replace("_", " ").split() if role_of(word) is None)


def _says_whose(heading: str, context: Context) -> bool:
    """As "Apnea start" and "Noise start" do, and "Window start" does not."""
    return context.classes.get(_about(heading)) is not None or topic_of(heading) in ("event", "other")


def side_by_side(table: Table, above: list[list[str]], context: Context) -> list[Table]:
    """Start, end, start, end: more of the same events, or those of another class or recording."""
    onsets, ends = table.with_role(Role.ONSET), table.with_role(Role.OFFSET) or table.with_role(Role.DURATION)
    places = [table.columns.index(column) for pair in zip(onsets, ends, strict=False) for column in pair]
    is_paired = len(onsets) == len(ends) > 1 and max(places[:2]) < min(places[2:])
    if len(onsets) < 2:
        return [table]
    # The same times may also be given twice, in two units or two forms.
    forms = {(unit_of(column.heading), ":" in "".join(column.sample)) for column in onsets if column.sample}
    stems = {re.sub(r"[\d\W_]", "", column.heading.lower()) for column in onsets}
    are_alike = len(stems) == 1 or all(_says_whose(column.heading, context) for column in onsets)
    if (
        not is_paired
        or not are_alike
        or len(forms) > 1
        or (len(table) and onsets[0].texts() == onsets[1].texts())
    ):
        if len({column.heading for column in onsets}) < len(onsets):
            raise refusal(
                "Several columns have the same heading. Put all the events in one table.", table.origin.file
            )
        return [table]
    width = places[2] - places[0]
    shared = (
        table.columns[: len(table.columns) - width * len(onsets)]
        if len(table.columns) - places[-1] == 1
        else []
    )
    names = [cell for row in above for cell in row if cell and context.recordings.within(cell) is not None]
    parts = []
    for number, onset in enumerate(onsets):
        columns = shared + table.columns[len(shared) + number * width :][:width]
        origin = table.origin.inside(names[number]) if len(names) == len(onsets) else table.origin
        about = _about(onset.heading)
        if context.classes.get(about) is not None:
            origin = origin.inside(about)
        elif topic_of(about) == "other":
            context.findings.note(
                unused_columns([quoted(onset.heading), quoted(ends[number].heading)]), origin.file
            )
            continue
        parts.append(replace(table, origin=origin, columns=columns))
    return parts or [table]
