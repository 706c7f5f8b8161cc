"""Word documents as a clinician types them: tables, sentences, or data pasted in."""

import re
from dataclasses import replace
from typing import IO

from scoring.problems import quoted
from scoring.read import text
from scoring.read.containers import literals, plain_text, prose, trees, word_xml
from scoring.read.containers.word_tables import ReadTable, read_table, report
from scoring.read.containers.word_xml import Table
from scoring.read.frames import Frame, Origin
from scoring.read.ranges import LOOKS_LIKE_TIME, without_dates
from scoring.read.reading import Reading
from scoring.read.vocabulary import Role


def frames_in(stream: IO[bytes], file: str, reading: Reading) -> list[Frame]:
    """Lines are counted through the document: each paragraph and each row of a table is one."""
    document, origin = word_xml.load(stream, file), Origin(file, container="document")
    for aside in document.asides:
        if LOOKS_LIKE_TIME.search(without_dates(text.plain(aside).lower())) or aside.strip().isdigit():
            what = "is struck out, hidden, or in a header, comment or footnote, and was not used."
            reading.findings.note(f"{quoted(aside.strip(), 120)} {what}", file)
    paragraphs, tables = _walk(document.blocks, origin, reading)
    lines = [line for _, line in paragraphs]
    if not tables and (
        pasted := prose.with_values(paragraphs, origin)
        or (_is_pasted_data(lines) and _pasted(lines, origin, reading))
    ):
        return pasted
    events = [frame for table in tables if table.lists_events for frame in table.frames]
    others = [table for table in tables if not table.lists_events]
    listing = prose.Listing(origin, reading)
    for number, line in prose.paired(paragraphs):
        listing.add_line(number, line)
    if any(table.says_none for table in others):
        listing.without_events[""] = 0
    found = events + listing.frames(beside_tables=bool(events))
    if (
        not found
        and others
        and not any(timed.with_role(Role.ONSET) for table in others for timed in table.frames)
    ):
        return [frame for table in others for frame in table.frames]
    for table in others:
        report(table.rows, file, reading)
    if not found and (document.has_pictures or others or any(line.strip() for line in lines)):
        raise prose.nothing_found(file)
    if document.has_pictures:
        reading.findings.note("Pictures are not read. Type any times that they show.", file)
    return found or [Frame(origin)]


def _walk(
    blocks: list[str | Table], origin: Origin, reading: Reading
) -> tuple[list[prose.Line], list[ReadTable]]:
    paragraphs: list[prose.Line] = []
    tables, line = [], 1
    for block in blocks:
        if isinstance(block, Table):
            before = [paragraph for _, paragraph in paragraphs if paragraph.strip()]
            own = replace(origin, right_to_left=block.right_to_left)
            tables.append(read_table(list(enumerate(block.rows, line)), before, own, reading))
            line += len(block.rows)
        else:
            paragraphs.append((line, block))
            line += 1
    return paragraphs, tables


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


def _pasted(lines: list[str], origin: Origin, reading: Reading) -> list[Frame]:
    content = "\n".join(lines)
    if literals.is_literal(content):
        return list(
            trees.frames_in(literals.parse(content, origin.file), replace(origin, container="array"), reading)
        )
    frames = plain_text.frames_in_lines(lines, lines, origin, reading)
    for frame in frames:
        report([(line, [title]) for line, title in frame.titles], origin.file, reading)
    return frames
