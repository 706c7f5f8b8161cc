"""The rows that people add to a table of events: totals, repeated headings, sections and remarks."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from scoring.problems import quoted
from scoring.read import text
from scoring.read.context import Context
from scoring.read.layouts import owners
from scoring.read.layouts.timed_columns import microseconds_in, start_and_end
from scoring.read.tables import Column, Table, strings
from scoring.read.topics import NO_EVENTS, SET_ASIDE, TOTAL
from scoring.read.vocabulary import Role

Kind = Literal["event", "no events", "section", "total", "heading", "remark"]


def without_remarks(table: Table, context: Context) -> Table:
    """Rows that say "no events" or name a section stay, without times, since they speak of a recording."""
    timed, columns = start_and_end(table), [column for column in table.columns if column.is_text]
    suspect = np.isnan(microseconds_in(table, timed[0]) + microseconds_in(table, timed[1]))
    for column in columns:
        if column not in timed and (
            totals := [cell for cell in set(column.texts) if _is_no_event(cell.lower(), column)]
        ):
            suspect |= np.isin(column.texts, totals)
    kept, timeless = np.ones(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
    sections = [""] * len(table)
    for row in np.flatnonzero(suspect).tolist():
        cells = {column: column.texts[row] for column in columns if column.texts[row]}
        kind, content = _kind_of(cells, context), " ".join(cells.values())
        kept[row], timeless[row] = kind in ("event", "no events", "section"), kind != "event"
        if kind == "section" and (recording := context.recordings.within(content)) is not None:
            sections[row] = context.name(recording)
        elif kind in ("total", "remark"):
            context.findings.note(
                f"Line {table.lines[row]}, {quoted(content)}, is not an event and was not used.",
                table.origin.file,
            )
    if not timeless.any():
        return table
    blanked = [
        Column(column.heading, np.where(timeless, "", column.cells[:]), column.line)
        if column in timed and column.is_text
        else column
        for column in table.columns
    ]
    table = replace(table, columns=blanked)
    if any(sections) and owners.naming_column(table.take(~timeless), None, context) is None:
        table.columns.append(Column("recording", strings(sections)))
    return table.take(kept)


def _is_no_event(cell: str, column: Column) -> bool:
    return bool(TOTAL.match(cell) or (column.role is Role.REMARK and SET_ASIDE.search(cell)))


def _kind_of(cells: dict[Column, str], context: Context) -> Kind:
    names = [
        cell
        for cell in cells.values()
        if not text.is_value(cell) and context.recordings.within(cell) is not None
    ]
    content = " ".join(cell for cell in cells.values() if cell not in names).lower()
    if names and not content:
        return "section"
    if any(column.role is Role.REMARK and SET_ASIDE.search(cell.lower()) for column, cell in cells.items()):
        return "remark"
    if NO_EVENTS.search(content):
        return "no events"
    if (
        TOTAL.match(content)
        and "obstruction" not in content
        and not any(context.classes.get(cell) is not None for cell in cells.values())
    ):
        return "total"
    if all(text.folded(cell) == text.folded(column.heading) for column, cell in cells.items()):
        return "heading"
    # A lone word with digits may be a mistyped time or recording, which must be refused.
    is_words = len(content.split()) > 2 or not re.search(r"\d", content)
    is_alone = len(cells) == 1 and next(iter(cells)).role is not Role.RECORDING
    return "remark" if is_alone and is_words and not text.is_value(content) else "event"
