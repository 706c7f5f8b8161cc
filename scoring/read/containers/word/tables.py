"""A table in a Word document: whose it is, and whether it lists events or something else."""

import re
from dataclasses import dataclass, replace

from scoring.read.containers.plain_text import prose
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.context import Context
from scoring.read.tables import Column, Origin, Table
from scoring.read.words import text
from scoring.read.words.ranges import LOOKS_LIKE_TIME, without_dates
from scoring.read.words.topics import EVENT, NO_EVENTS, OTHER_MATTER, topic_of
from scoring.read.words.vocabulary import Role, unit_announced

Row = tuple[int, list[str]]
LONGEST_HEADING = 80


@dataclass(frozen=True)
class ReadTable:
    rows: list[Row]
    tables: list[Table]
    lists_events: bool

    @property
    def says_none(self) -> bool:
        """As a form does: "Apnea | none"."""
        lines = [": ".join(cells).lower() for _, cells in self.rows]
        return any(NO_EVENTS.search(line) and EVENT.search(line) for line in lines)


def read_table(rows: list[Row], before: list[str], origin: Origin, context: Context) -> ReadTable:
    """`before` are the paragraphs above it."""
    names = (prose.split_name(line, context)[1] for line in reversed(before) if len(line) < LONGEST_HEADING)
    if named_for := next(filter(None, names), ""):
        origin = origin.inside(named_for)
    caption = prose.split_name(before[-1], context)[0].lower().strip() if before else ""
    origin = replace(origin, unit=unit_announced(caption) or origin.unit)
    tables = tables_of(sheet_of(origin, [each for row in rows for each in _unstacked(row)], context), context)
    lists_events = all(_lists_events(table, caption, context) for table in tables)
    if lists_events:
        report([(line, [title]) for line, title in tables[0].titles], origin.file, context)
    return ReadTable(rows, tables, lists_events)


def _unstacked(row: Row) -> list[Row]:
    """Several events typed one under another within the cells of one row."""
    line, cells = row
    stacks = [[part.strip() for part in cell.split("\n") if part.strip()] for cell in cells]
    tall = [stack for stack in stacks if len(stack) > 1 and all(map(text.is_value, stack))]
    if len(tall) > 1 and len(set(map(len, tall))) == 1:
        return [
            (line, [stack[at] if stack in tall else " ".join(stack) for stack in stacks])
            for at in range(len(tall[0]))
        ]
    joints = ["; " if LOOKS_LIKE_TIME.search(cell) else " " for cell in cells]
    return [(line, [joint.join(stack) for joint, stack in zip(joints, stacks, strict=True)])]


def _lists_events(table: Table, caption: str, context: Context) -> bool:
    def is_other(said: str, is_heading: bool = False) -> bool:
        names_a_class = any(context.classes.get(word) is not None for word in [said, *said.split()])
        return topic_of(said, 0 if names_a_class else None, is_heading) == "other"

    def lists_other_things(column: Column) -> bool:
        about = f"{column.heading} {' '.join(column.sample) * (not column.heading)}".lower()
        return column.kind == "words" and bool(OTHER_MATTER.search(about)) and not EVENT.search(about)

    # A line with numbers above the table, such as the patient's age, is not its caption, nor is a sentence.
    captions = [
        said for said in (caption, *(title for _, title in table.titles)) if not re.search(r"\d|\.$", said)
    ]
    if any(is_other(said, is_heading=True) and not NO_EVENTS.search(said.lower()) for said in captions):
        return False
    if any(map(lists_other_things, table.columns[:2])) and not any(
        EVENT.search(column.heading.lower()) for column in table.columns
    ):
        return False
    ranges = [column for column in table.columns if column.kind == "ranges"]
    onsets = table.with_role(Role.ONSET) if table.with_role(Role.OFFSET, Role.DURATION) else []
    if starts := onsets or ranges:
        return not all(is_other(column.heading) for column in starts)
    timed = [column for column in table.columns if column.kind == "values" and not column.heading]
    return any(text.time(cell) > 1e6 for column in timed[1:] for cell in column.sample)


def report(rows: list[Row], file: str, context: Context) -> None:
    for line, cells in rows:
        content = " | ".join(filter(None, cells))
        if LOOKS_LIKE_TIME.search(without_dates(content.lower())) or sum(map(str.isdigit, cells)) > 1:
            context.unused(file, line, content)
