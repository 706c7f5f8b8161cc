"""Finds the titles and the heading of a sheet of cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from math import isclose

import numpy as np

from scoring.model.problems import refusal
from scoring.model.units import Array, Ints
from scoring.read.containers.arrangements import is_counting, is_data, rows_as_columns, side_by_side
from scoring.read.containers.plain_text.long_text import Body, Irregular
from scoring.read.context import Context
from scoring.read.tables import Column, Doubt, Origin, Table
from scoring.read.words import text
from scoring.read.words.vocabulary import NEGATIVE_CLASS, Role, role_of, unit_announced

HEAD_ROWS, HEAD_COLUMNS, ROWS_AT_ONCE = 40, 200, 100_000
Rows = list[list[str]]


@dataclass
class Sheet:
    """Rows of text with no blank row. Where the heading is, if any, is not yet known."""

    origin: Origin
    cells: Array
    lines: Ints


def sheet_of(origin: Origin, rows: Iterable[tuple[int, list[str]]], context: Context) -> Sheet:
    """`rows` are numbered by their line. They may be ragged or blank."""
    blocks: list[Array] = []
    lines: list[Array] = []
    width = height = 0
    numbered = iter(rows)
    while block := list(islice(numbered, ROWS_AT_ONCE)):
        width, height = max(width, *(len(row) for _, row in block)), height + len(block)
        context.check_cells(origin.file, width * height)
        cells = text.strings(
            [row if len(row) == width else row + [""] * (width - len(row)) for _, row in block]
        )
        cells = np.strings.strip(cells)
        filled = (cells != "").any(axis=1)
        blocks.append(cells[filled])
        lines.append(np.array([line for line, _ in block])[filled])
    padded = [
        np.hstack([cells, np.full((len(cells), width - cells.shape[1]), "", text.STRINGS)])
        for cells in blocks
    ]
    return Sheet(
        origin,
        np.vstack(padded or [text.strings([]).reshape(0, 0)]),
        np.concatenate(lines or [np.zeros(0, int)]),
    )


def tables_of(sheet: Sheet, context: Context, rest: Body | None = None) -> list[Table]:
    """With `rest`, the sheet is only the top of a long file, from which the rows are then taken."""
    if not len(sheet.cells):
        return [Table(sheet.origin)]
    used = np.flatnonzero((sheet.cells != "").any(axis=0))
    # In a row of text, a leading blank is a missing value, and dropping it would shift the rest.
    left = 0 if len(sheet.cells) == 1 and sheet.origin.container == "text" else used[0]
    cells = sheet.cells[:, left : used[-1] + 1]
    head: Rows = cells[:HEAD_ROWS, :HEAD_COLUMNS].tolist()
    start = _first_row_of_data(head, context)
    body = cells[start:]
    lines: Ints | range = sheet.lines[start:]
    heading = _heading(cells[:start].tolist(), body, sheet)
    above = zip(sheet.lines[: start - bool(heading)].tolist(), head, strict=False)
    titles = [(line, " ".join(filter(None, row))) for line, row in above]
    origin = _under_titles(sheet.origin, titles, context)
    turned = rows_as_columns(heading, body, list(map(int, lines)), context)
    if rest and (turned or not len(body)):
        raise Irregular
    if turned:
        doubt = "" if heading or turned[0].heading or origin.container == "array" else _doubt(turned, origin)
        return [Table(origin, turned, range(1, len(turned[0]) + 1), doubt, titles)]
    names = _column_names([""] * left + heading, sheet.cells.shape[1], context)
    columns = [Column.of(name, own) for name, own in zip(names, sheet.cells[start:].T, strict=True)]
    doubt = "" if heading else _doubt([each for each in columns if _is_filled(each)], origin)
    doubtful_line = _doubtful_line(
        sheet, start, [each for each in columns if each.heading or _is_filled(each)]
    )
    if rest:
        columns, lines = rest.read(int(lines[0]), columns)
    # pandas and R leave the heading over their row numbers blank.
    for column in columns[left : next((at for at, name in enumerate(heading, left) if name), left)]:
        column.role = Role.INDEX
    columns = [column for column in columns if column.heading or _is_filled(column)]
    table = Table(origin, columns, lines, doubt, titles, doubtful_line=doubtful_line)
    return side_by_side(table, head[: max(start - 1, 0)], context)


def _is_filled(column: Column) -> bool:
    return column.kind != "empty" if column.words is None else any(column.words)


def _column_names(heading: list[str], width: int, context: Context) -> list[str]:
    """pandas' 0, 1, 2 name nothing, unless classes or recordings are called so."""
    numbers = [name for name in heading if name.isdigit()]
    are_names = any(
        all(find(name) is not None for name in numbers)
        for find in (context.classes.get, context.recordings.exactly)
    )
    if is_counting(numbers) and not (are_names and len(numbers) > 1):
        heading = ["" if name.isdigit() else name for name in heading]
    return heading + [""] * (width - len(heading))


def _first_row_of_data(head: Rows, context: Context) -> int:
    def names_a_class(row: int, column: int) -> bool:
        """As data: a class name with no numbers under it is not a heading."""
        cell = head[row][column]
        if (
            cell in (later[column] for later in head[row + 1 : row + 2])
            and not role_of(cell)
            and len(head[row]) == 1
        ):
            return True
        is_class = context.classes.get(cell) is not None or bool(NEGATIVE_CLASS.fullmatch(cell.lower()))
        beside_heading = any(
            role_of(other) not in (None, Role.LABEL)
            and context.classes.get(other) is None
            and context.recordings.in_cell(other) is None
            for other in head[row]
        )
        return (
            is_class
            and not beside_heading
            and not any(text.is_value(later[column]) for later in head[row + 1 :])
        )

    def is_heading(row: int) -> bool:
        cells = [cell for cell in head[row] if cell]
        recordings = [cell for cell in cells if context.recordings.in_cell(cell) is not None]
        if len(set(recordings)) > 1 and set(recordings) != {"0", "1"}:
            # Recordings may be named by numbers, which head a table only if values lie below.
            under = [at for at, cell in enumerate(head[row]) if cell in recordings]
            below = [text.number(later[at]) for later in head[row + 1 : row + 4] for at in under if later[at]]
            are_names = not all(map(is_data, recordings)) or (
                bool(below) and all(0 <= value <= 1 for value in below)
            )
            return are_names and not any(is_data(cell) and cell not in recordings for cell in cells)
        roles = [cell for cell in cells if role_of(cell) and cell not in recordings]
        if any(is_data(cell) and cell not in roles for cell in cells):
            return False
        # "t" and "no" would also pass for true and false.
        is_mistakable = any(
            is_data(cell) and below[:1].isdigit()
            for later in head[row + 1 : row + 2]
            for cell, below in zip(head[row], later, strict=True)
        )
        return is_mistakable or len([cell for cell in roles if context.classes.get(cell) is None]) > 1

    first_data = next(
        (
            row
            for row, cells in enumerate(head)
            if any(
                is_data(cell) or (cell and names_a_class(row, column)) for column, cell in enumerate(cells)
            )
        ),
        len(head),
    )
    for row, cells in enumerate(head):
        if is_heading(row):
            two_rows = row + 1 < len(head) and is_heading(row + 1)
            return row + 1 + two_rows
        # Above a clear heading, a row such as "Sampling rate, 20" is a title.
        lead = next(filter(None, cells), "")
        if row >= first_data and (is_data(lead) or context.recordings.exactly(lead) is not None):
            break
    return first_data + _is_pandas_heading(head[first_data:])


def _is_pandas_heading(rows: Rows) -> bool:
    """Whether a first row of 0, 1, ... is surely a heading. Where it may be values, the length decides."""
    if len(rows) > 1 and is_counting([cell for cell in rows[0] if text.is_value(cell)]):
        # A column with no name stands beside those with one: "time, 0".
        pairs = zip(rows[0], rows[1], strict=True)
        if any(
            role_of(cell)
            and not is_data(cell)
            and cell != below
            and (is_data(below) or role_of(cell) is Role.RECORDING)
            for cell, below in pairs
        ):
            return not any(text.is_missing(cell) for cell in rows[0] if cell)
    if not rows or not is_counting(rows[0]):
        return False
    if rows[0][0] == "" or rows[0][2:3] == ["2"]:
        return True
    if len(rows[0]) == 1:
        return any(row[0] and not is_data(row[0]) for row in rows[1:2]) and not any(
            is_data(row[0]) for row in rows[2:4]
        )
    has_names = any(cell and not is_data(cell) for row in rows[1:2] for cell in row)
    first, second = ([text.number(row[at]) for row in rows[1:4]] for at in (0, 1))

    def counts_from(values: list[float], steps: int) -> bool:
        step = values[2] - values[1] if len(values) == 3 else 0
        return step > 0 and isclose(values[0], steps * step) and isclose(values[1], (steps + 1) * step)

    is_second_a_clock = counts_from(second, 0) or (counts_from(second, 1) and max(first) <= 1)
    return has_names or counts_from(first, 0) or (is_second_a_clock and not counts_from(first, 1))


def _heading(above: Rows, body: Array, sheet: Sheet) -> list[str]:
    if not above:
        return []
    row = above[-1]
    named, filled = [cell for cell in row if cell], int((body[:HEAD_ROWS] != "").any(axis=0).sum())
    if len(row) == 1 and role_of(row[0]) in (Role.REMARK, Role.RECORDING, Role.INDEX) and len(body):
        return []
    is_one_short = (
        len(named) == len(row) - 1 == filled - 1 and not row[-1] and bool((body[:, -1] != "").all())
    )
    if is_one_short and (len(named) > 1 or len(row[0].split()) == 1):
        # R's write.table and pandas' print have no heading over the row names.
        leads = [text.number(cell) for cell in body[:HEAD_ROWS, 0].tolist()]
        follow = [later in (lead + 1, leads[0]) for lead, later in pairwise(leads)]
        counts = min(leads) in (0, 1) and (all(follow) or (len(follow) > 5 and np.mean(follow) > 0.7))
        if counts or (role_of(row[0]) in (Role.ONSET, Role.OFFSET) and not text.is_value(body[0, 0])):
            return ["", *named]
        if len(named) > 1 and text.is_value(body[0, 0]) and text.time(body[0, -1]) > 1e6:
            message = "The heading has one name fewer than the rows have cells. Name every column."
            raise refusal(message, sheet.origin.file, sheet.lines[len(above) - 1])
    if len(named) == 1 and row[0] and filled > 1:
        return []
    if len(above) > 1 and sum(map(bool, above[-2])) > 1:
        return [cell or upper for cell, upper in zip(row, above[-2], strict=True)]
    return row


def _under_titles(origin: Origin, titles: list[tuple[int, str]], context: Context) -> Origin:
    for _, title in titles:
        if context.recordings.within(title) is not None:
            origin = origin.inside(title)
        origin = replace(origin, unit=unit_announced(title) or origin.unit)
    return origin


def _doubtful_line(sheet: Sheet, start: int, columns: list[Column]) -> int:
    if not start or len(sheet.lines) < start + 2:
        return 0
    above, first, second = sheet.lines[start - 1 : start + 2].tolist()
    if first - above > second - first:
        return 2 * first - second
    if len(columns) > 1 or columns[0].role:
        return 0
    under_heading = start > 1 and role_of(sheet.cells[start - 2, 0]) is not None
    like_a_value = columns[0].kind == "words" or re.fullmatch(
        r"(\w+ )?[\d.,]+\D{0,9}|[OolI]", columns[0].heading
    )
    return above if under_heading or like_a_value else 0


def _doubt(columns: list[Column], origin: Origin) -> Doubt:
    if not columns or len(columns[0]) < 2 or not is_counting([column.cell(0) for column in columns]):
        return ""
    whole = [column.each(str.isdigit)[1:] for column in columns]
    # A spreadsheet does not keep 1.0 apart from 1.
    is_whole = all(each.all() if origin.container == "spreadsheet" else each.any() for each in whole)
    return "whole numbers" if is_whole else "decimals"
