"""Word documents as a clinician types them: tables, sentences, or data pasted in."""

import re
import zipfile
from dataclasses import replace

from scoring.model.problems import quoted
from scoring.read.containers import trees
from scoring.read.containers.plain_text import forms, literals, prose
from scoring.read.containers.word import markup
from scoring.read.containers.word.markup import WordTable
from scoring.read.containers.word.tables import ReadTable, read_table, report
from scoring.read.context import Context
from scoring.read.tables import Origin, Table
from scoring.read.words import text
from scoring.read.words.ranges import LOOKS_LIKE_TIME, without_dates
from scoring.read.words.vocabulary import Role


def tables_in(archive: zipfile.ZipFile, file: str, context: Context) -> list[Table]:
    """Lines are counted through the document: each paragraph and each row of a table is one."""
    document, origin = markup.load(archive, file), Origin(file, container="document")
    for aside in document.asides:
        if LOOKS_LIKE_TIME.search(without_dates(text.plain(aside).lower())) or aside.strip().isdigit():
            what = "is struck out, hidden, or in a header, comment or footnote, and was not used."
            context.findings.note(f"{quoted(aside.strip(), 120)} {what}", file)
    paragraphs, grids = _walk(document.blocks, origin, context)
    lines = [line for _, line in paragraphs]
    if not grids and (
        pasted := prose.with_values(paragraphs, origin)
        or (_is_pasted_data(lines) and _pasted(lines, origin, context))
    ):
        return pasted
    events = [table for grid in grids if grid.lists_events for table in grid.tables]
    others = [grid for grid in grids if not grid.lists_events]
    listing = prose.Listing(origin, context)
    for number, line in prose.paired(paragraphs):
        listing.add_line(number, line)
    if any(grid.says_none for grid in others):
        listing.without_events[""] = 0
    found = events + listing.tables(beside_tables=bool(events))
    if (
        not found
        and others
        and not any(timed.with_role(Role.ONSET) for grid in others for timed in grid.tables)
    ):
        return [table for grid in others for table in grid.tables]
    for grid in others:
        report(grid.rows, file, context)
    if not found and (document.has_pictures or others or any(line.strip() for line in lines)):
        raise prose.nothing_found(file)
    if document.has_pictures:
        context.findings.note("Pictures are not read. Type any times that they show.", file)
    return found or [Table(origin)]


def _walk(
    blocks: list[str | WordTable], origin: Origin, context: Context
) -> tuple[list[prose.Line], list[ReadTable]]:
    paragraphs: list[prose.Line] = []
    grids, line = [], 1
    for block in blocks:
        if isinstance(block, WordTable):
            before = [paragraph for _, paragraph in paragraphs if paragraph.strip()]
            own = replace(origin, right_to_left=block.right_to_left)
            grids.append(read_table(list(enumerate(block.rows, line)), before, own, context))
            line += len(block.rows)
        else:
            paragraphs.append((line, block))
            line += 1
    return paragraphs, grids


def _is_pasted_data(lines: list[str]) -> bool:
    """A vector or a delimited table that was pasted in as paragraphs."""
    filled = [line.strip() for line in lines if line.strip()]
    if filled and literals.is_literal(filled[0]) and not LOOKS_LIKE_TIME.search(filled[0]):
        return True
    split = [re.split(r"[,;\t]|(?<=\d) +(?=\d)", line) for line in filled]
    rows = [cells for cells in split if any(text.is_value(cell.strip()) for cell in cells)]
    are_bare = all(
        len(cell.split()) < 3 and not re.search(r"\d ?- ?\d", cell) for cells in rows for cell in cells
    )
    are_words = len(filled) > 20 and all(
        len(line.split()) < 3 and not LOOKS_LIKE_TIME.search(line) for line in filled
    )
    return are_words or (are_bare and 2 * len(rows) >= len(filled) > 0)


def _pasted(lines: list[str], origin: Origin, context: Context) -> list[Table]:
    content = "\n".join(lines)
    if literals.is_literal(content):
        return list(
            trees.tables_in(literals.parse(content, origin.file), replace(origin, container="array"), context)
        )
    tables = forms.tables_in_lines(lines, lines, origin, context)
    for table in tables:
        report([(line, [title]) for line, title in table.titles], origin.file, context)
    return tables
