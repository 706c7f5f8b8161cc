"""Text files: decodes them and picks the way to read them."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO

from scoring.read import text
from scoring.read.containers import delimited, literals, long_text, prose, sleep_lab, trees
from scoring.read.containers.decoding import encoding_of
from scoring.read.containers.sheets import frames_of, sheet_of
from scoring.read.frames import Frame, Origin
from scoring.read.reading import Reading, Unrecognised
from scoring.read.values import CHUNK
from scoring.read.vocabulary import is_known_word

SAMPLE_BYTES = 1 << 16
LONG_TEXT_BYTES = 1 << 17


def frames_in(raw: IO[bytes], size: int, file: str, reading: Reading) -> list[Frame]:
    def is_known(word: str) -> bool:
        is_name = reading.classes.get(word) is not None or reading.recordings.exactly(word) is not None
        return is_name or is_known_word(word)

    encoding = encoding_of(raw.read(SAMPLE_BYTES), is_known)
    raw.seek(0)
    stream = io.TextIOWrapper(raw, encoding, errors="replace")
    sample = text.plain(stream.read(SAMPLE_BYTES))
    if re.search(r"[\x00-\x08\x0e-\x19]", sample):
        raise Unrecognised("This is not text, or it is damaged. Save it again as CSV.", file)
    if sample.strip() == '""':
        # What pandas writes for an empty table.
        return [Frame(Origin(file))]
    stream.seek(0)
    if size > LONG_TEXT_BYTES:
        if frame := long_text.frame_of(stream, sample, file, reading):
            return [frame]
        stream.seek(0)
        if size > reading.budget.limits.table_cells:
            _count_cells(stream, file, reading)
    if literals.is_literal(sample):
        reading.check_document(file, size)
        tree = literals.parse(text.plain(stream.read()), file)
        return list(trees.frames_in(tree, Origin(file, container="array"), reading))
    return frames_in_lines(
        stream,
        sample.split("\n")[: -1 if size > 4 * SAMPLE_BYTES else None] or [sample],
        Origin(file),
        reading,
    )


def frames_in_lines(lines: Iterable[str], head: list[str], origin: Origin, reading: Reading) -> list[Frame]:
    """`head` is the first of the lines, by which their form is told."""
    head = [line[:4000] for line in head[:400]]
    if sleep_lab.is_export(head):
        return [sleep_lab.frame_of([text.plain(line) for line in lines], origin)]
    if prose.is_prose(head, reading):
        return prose.frames_of(list(enumerate(map(text.plain, lines), 1)), origin, reading)
    delimiter = delimited.find_delimiter(head, origin.file, len(reading.task.classes))
    rows = delimited.split_rows(lines, delimiter, origin.file)
    if delimiter == delimited.SPACES:
        rows = _with_whole_class_names(rows, reading)
    return frames_of(sheet_of(origin, rows, reading), reading)


def _with_whole_class_names(
    rows: Iterable[tuple[int, list[str]]], reading: Reading
) -> Iterator[tuple[int, list[str]]]:
    """Splitting at spaces cuts "Fine Crackle" in two."""
    names = [name.casefold().split() for name in reading.classes.spelled if " " in name.strip()]
    for line, row in rows:
        for name in sorted(names, key=len, reverse=True):
            for start in range(len(row) - len(name), -1, -1):
                if [cell.casefold() for cell in row[start : start + len(name)]] == name:
                    row[start : start + len(name)] = [" ".join(row[start : start + len(name)])]
        yield line, row


def _count_cells(stream: IO[str], file: str, reading: Reading) -> None:
    """Refuses a table that is too large before any of it is held."""
    cells = unbroken = 0
    while block := stream.read(CHUNK):
        cells += block.count("\n") + max(block.count(mark) for mark in ",;\t ")
        unbroken = 0 if "\n" in block else unbroken + len(block)
        reading.check_cells(file, cells)
        reading.check_document(file, unbroken)
    stream.seek(0)
