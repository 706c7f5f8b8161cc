"""Word documents as a clinician types them: which tables and sentences are the events."""

import re
from dataclasses import replace
from itertools import groupby
from typing import IO

from scoring.problems import quoted
from scoring.read import text
from scoring.read.containers import literals, plain_text, prose, trees, word_xml
from scoring.read.containers.sheets import frames_of, sheet_of
from scoring.read.containers.word_xml import Table
from scoring.read.frames import Frame, Origin
from scoring.read.ranges import LOOKS_LIKE_TIME, without_dates
from scoring.read.reading import Reading
from scoring.read.vocabulary import EVENT_WORDS, NO_EVENTS, NOT_EVENTS, OTHER_MATTERS, Role

Row = tuple[int, list[str]]


def frames_in(stream: IO[bytes], file: str, reading: Reading) -> list[Frame]:
    """Lines are counted through the document: each paragraph and each row of a table is one."""
    document, origin = word_xml.load(stream, file), Origin(file, container="document")
    for aside in document.asides:
        if LOOKS_LIKE_TIME.search(without_dates(text.plain(aside).lower())) or aside.strip().isdigit():
            what = "is struck out, hidden, or in a header, comment or footnote, and was not used."
            reading.findings.note(f"{quoted(aside.strip(), 120)} {what}", file)
    paragraphs, tables = _numbered(document.blocks)
    lines = [line for _, line in paragraphs]
    if not tables and _is_pasted_data(lines):
        return _pasted(lines, origin, reading)
    read = [_read_table(rows, right_to_left, paragraphs, origin, reading) for rows, right_to_left in tables]
    events = [frame for frames, are_events in read if are_events for frame in frames]
    listing = prose.Listing(origin, reading)
    for number, line in prose.paired(paragraphs):
        listing.add_line(number, line, only_plain_events=bool(events))
    others = [
        (frames, rows) for (frames, are_events), (rows, _) in zip(read, tables, strict=True) if not are_events
    ]
    listing.says_none |= any(
        NO_EVENTS.search(": ".join(row).lower()) and EVENT_WORDS.search(" ".join(row).lower())
        for _, rows in others
        for _, row in rows
    )
    found = events + listing.frames()
    if not found and others:
        return [frame for frames, _ in others for frame in frames]
    for _, rows in others:
        _report(rows, file, reading)
    if not found and (document.has_pictures or any(line.strip() for line in lines)):
        raise prose.nothing_found(file)
    if document.has_pictures:
        reading.findings.note("Pictures are not read. Type any times that they show.", file)
    return found or [Frame(origin)]


def _numbered(blocks: list[str | Table]) -> tuple[list[tuple[int, str]], list[tuple[list[Row], bool]]]:
    paragraphs, tables, line = [], [], 1
    for block in blocks:
        if isinstance(block, Table):
            tables.append((list(enumerate(block.rows, line)), block.right_to_left))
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
        _report([(line, [title]) for line, title in frame.titles], origin.file, reading)
    return frames


def _read_table(
    rows: list[Row], right_to_left: bool, paragraphs: list[tuple[int, str]], origin: Origin, reading: Reading
) -> tuple[list[Frame], bool]:
    """The table's frames, and whether they list events."""
    before = [line for number, line in paragraphs if rows and number < rows[0][0] and line.strip()]
    owner = next(
        (line for line in reversed(before) if len(line) < 80 and reading.recordings.within(line) is not None),
        "",
    )
    origin = replace(origin.inside(owner) if owner else origin, right_to_left=right_to_left)
    caption = before[-1] if before and len(before[-1].split()) < 9 else ""
    if unit := prose.UNIT_OF_ALL.search(caption.lower()):
        origin = replace(origin, unit=text.UNITS[unit[1]])
    sheet = sheet_of(origin, [each for row in rows for each in _unstacked(row)], reading)
    frames = frames_of(sheet, reading)
    are_events = all(_lists_events(frame, caption if caption != owner else "", reading) for frame in frames)
    if are_events:
        _report([(line, [title]) for line, title in frames[0].titles], origin.file, reading)
    return frames, are_events


def _unstacked(row: Row) -> list[Row]:
    """Several events typed one under another within the cells of one row."""
    line, cells = row
    stacks = [[part for part in cell.split("\n") if part.strip()] for cell in cells]
    tall = [
        stack for stack in stacks if len(stack) > 1 and all(text.is_value(part.strip()) for part in stack)
    ]
    if len(tall) < 2 or len(list(groupby(map(len, tall)))) > 1:
        return [
            (
                line,
                [
                    ("; " if LOOKS_LIKE_TIME.search(cell) else " ").join(stack)
                    for cell, stack in zip(cells, stacks, strict=True)
                ],
            )
        ]
    return [
        (line, [stack[place] if stack in tall else " ".join(stack) for stack in stacks])
        for place in range(len(tall[0]))
    ]


def _lists_events(frame: Frame, caption: str, reading: Reading) -> bool:
    headings = [
        column.heading
        for column in frame.columns
        if column.role not in (Role.RECORDING, Role.REMARK, Role.INDEX)
    ]
    about = " ".join(
        [*headings, *(title for _, title in frame.titles if reading.recordings.within(title) is None)]
    ).lower()
    for words in (about, caption.lower()):
        if EVENT_WORDS.search(words) and not re.search(r"\b(exclu|art[ie]fact)", words):
            break
        off_topic = (NOT_EVENTS.search(words) or OTHER_MATTERS.search(words)) and not NO_EVENTS.search(words)
        # A line with numbers above the table, such as the patient's age, is not its caption.
        if off_topic and (words is about or not re.search(r"\d", words)):
            return False
    if frame.with_role(Role.ONSET) and frame.with_role(Role.OFFSET, Role.DURATION):
        return True
    names = " ".join(
        cell for column in frame.columns if column.kind == "words" for cell in column.sample
    ).lower()
    if OTHER_MATTERS.search(names) and not EVENT_WORDS.search(names):
        return False
    timed = [column for column in frame.columns if column.kind == "values" and not column.heading]
    beyond_one = any(text.time(cell) > 1e6 for column in timed[1:] for cell in column.sample)
    return beyond_one or any(column.kind == "ranges" for column in frame.columns)


def _report(rows: list[Row], file: str, reading: Reading) -> None:
    for line, cells in rows:
        content = " | ".join(filter(None, cells))
        if (
            LOOKS_LIKE_TIME.search(without_dates(content.lower()))
            or sum(cell.isdigit() for cell in cells) > 1
        ):
            reading.unused(file, line, content)
