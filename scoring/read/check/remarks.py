"""The rows that people add to a table: totals, repeated headings, sections and remarks."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scoring.model.units import Mask
from scoring.read.check.trial import Trial
from scoring.read.context import Context
from scoring.read.tables import Column
from scoring.read.words import text
from scoring.read.words.topics import NO_EVENTS, SET_ASIDE, TOTAL
from scoring.read.words.vocabulary import Role

Kind = Literal["event", "no events", "section", "remark"]


def without_repeated_headings(trial: Trial) -> Trial:
    """As when several tables are appended to one file."""
    headed = [column for column in trial.table.columns if column.heading]
    if not headed or any(column.words is None or column.heading not in column.words for column in headed):
        return trial
    if any(
        trial.context.classes.get(column.heading) is not None and column.kind == "words" for column in headed
    ):
        return trial
    repeats = np.logical_and.reduce([column.each(column.heading.__eq__) for column in headed])
    trial.pass_over(np.flatnonzero(repeats), "repeats the heading and was not used.")
    return trial.only(~repeats)


@dataclass(frozen=True)
class SortedRows:
    """`about` marks the rows that are no event but still speak of a recording, such as "No events"."""

    events: Mask
    about: Mask
    # The recording that a row opens a section for, by row.
    sections: dict[int, int]


def sort_rows(trial: Trial, timed: list[Column], lacks_a_time: Mask) -> SortedRows:
    context = trial.context
    timeless = np.logical_and.reduce([column.missing for column in timed])
    suspect = lacks_a_time.copy()
    for column in trial.table.columns:
        if column.kind == "words" and column not in timed:
            suspect |= column.each(lambda cell, column=column: _is_no_event(cell.lower(), column))  # type: ignore[misc]
    events, about, sections, remarks = ~timeless, timeless.copy(), {}, []
    for row in np.flatnonzero(suspect).tolist():
        cells = {column: cell for column in trial.table.columns if (cell := column.cell(row))}
        if timeless[row]:
            cells = {column: cell for column, cell in cells.items() if not text.is_missing(cell)}
        kind = _kind_of(cells, context)
        if (
            kind == "section"
            and (recording := context.recordings.within(" ".join(cells.values()))) is not None
        ):
            sections[row] = recording
        if kind != "event":
            events[row], about[row] = False, kind != "remark" or (timeless[row] and not cells)
        is_lost = timeless[row] and any(context.classes.get(cell) is not None for cell in cells.values())
        if cells and (kind == "remark" or is_lost):
            remarks.append(row)
    trial.pass_over(np.array(remarks, dtype=int), "is not an event and was not used.")
    return SortedRows(events, about, sections)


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
    if NO_EVENTS.search(content) and not any(map(text.is_value, cells.values())):
        return "no events"
    names_a_class = any(context.classes.get(cell) is not None for cell in cells.values())
    if TOTAL.match(content) and "obstruction" not in content and not names_a_class:
        return "remark"
    if cells and all(text.folded(cell) == text.folded(column.heading) for column, cell in cells.items()):
        return "remark"
    # A lone word with digits may be a mistyped time or recording, which must be refused.
    is_words = len(content.split()) > 2 or not re.search(r"\d", content)
    is_alone = len(cells) == 1 and next(iter(cells)).role is not Role.RECORDING
    return "remark" if is_alone and is_words and not text.is_value(content) else "event"
