"""Text files: decodes them and picks the way to read them."""

import io
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, cast

from scoring.read.containers import trees
from scoring.read.containers.plain_text import delimited, literals, long_text, octave, prose, sleep_lab
from scoring.read.containers.plain_text.decoding import encoding_of
from scoring.read.containers.plain_text.long_text import Irregular
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.containers.tools import chb_mit, label_studio, praat
from scoring.read.context import Context, Unrecognised
from scoring.read.sources import CELLS_A_LIST
from scoring.read.tables import Origin, Table
from scoring.read.values import CHUNK
from scoring.read.words import text
from scoring.read.words.vocabulary import is_known_word

SAMPLE_BYTES = 1 << 16
LONG_TEXT_BYTES = 1 << 13
# The lines by which the form of a file is told.
TOP_LINES = 32
_NOT_TEXT = bytes([*range(9), *range(14, 26)])


def tables_in(raw: IO[bytes], size: int, file: str, context: Context) -> list[Table]:
    def is_known(word: str) -> bool:
        is_name = context.classes.get(word) is not None or context.recordings.exactly(word) is not None
        return is_name or is_known_word(word)

    encoding = encoding_of(raw.read(SAMPLE_BYTES), is_known)
    raw.seek(0)
    stream = io.TextIOWrapper(raw, encoding, errors="replace")
    sample, origin = text.plain(stream.read(SAMPLE_BYTES)), Origin(file)
    is_whole = not stream.read(1)
    if len((encoded := sample.encode()).translate(None, _NOT_TEXT)) < len(encoded):
        raise Unrecognised("This is not text, or it is damaged. Save it again as CSV.", file)
    if sample.strip() == '""':
        # What pandas writes for an empty table.
        return [Table(origin)]
    stream.seek(0)
    if octave.is_saved_text(sample):
        context.check_document(file, size)
        return list(
            trees.tables_in(octave.parse(stream.read(), file), Origin(file, container="array"), context)
        )
    if praat.is_text_grid(sample):
        context.check_document(file, size)
        return [praat.table_in(stream.read(), origin, context)]
    if chb_mit.is_summary(sample):
        context.check_document(file, size)
        _spend_on_lists(stream, file, context)
        return list(chb_mit.tables_in(text.plain(stream.read()), origin, context))
    lines = sample.split("\n", 400)
    head = lines[:400] if is_whole else lines[:-1] or lines
    is_literal = literals.is_literal(sample[:4000])
    if size > LONG_TEXT_BYTES:
        with suppress(Irregular), _as_utf8(stream, encoding) as body:
            if is_literal or (len(lines) < 22 and not is_whole):
                return [long_text.one_row(body, lines, file)]
            return _long(body, head, origin, context)
        stream.seek(0)
        if size > context.budget.limits.table_cells:
            _count_cells(stream, file, context)
    if is_literal:
        context.check_document(file, size)
        _spend_on_lists(stream, file, context)
        tree = literals.parse(text.plain(stream.read()), file)
        if label_studio.is_export(tree):
            return list(label_studio.tables_in(tree, origin, context))
        return list(trees.tables_in(tree, Origin(file, container="array"), context))
    return tables_in_lines(stream, head, origin, context)


@contextmanager
def _as_utf8(stream: io.TextIOWrapper, encoding: str) -> Iterator[IO[bytes]]:
    if encoding.startswith("utf-8"):
        yield cast("IO[bytes]", stream.buffer)
        return
    with tempfile.SpooledTemporaryFile(16 << 20) as copy:
        while block := stream.read(CHUNK):
            copy.write(block.encode())
        yield copy


def _long(body: IO[bytes], head: list[str], origin: Origin, context: Context) -> list[Table]:
    top = [line[:4000] for line in head[:TOP_LINES]]
    if len(head) <= TOP_LINES or sleep_lab.is_export(top) or prose.is_prose(top, context):
        raise Irregular
    # Only where a comma may be a decimal mark does it take more lines to tell.
    delimiter = _delimiter(
        head if "." not in top[-1] and top[-1].startswith(("0,", "1,")) else top, origin, context
    )
    if delimiter == delimited.SPACES and any(" " in name.strip() for name in context.classes.spelled):
        raise Irregular
    sheet = sheet_of(origin, delimited.split_rows(head[:TOP_LINES], delimiter, origin.file), context)
    if len(sheet.cells) < 4:
        raise Irregular
    return tables_of(sheet, context, long_text.Body(body, delimiter, origin.file, context))


def _delimiter(head: list[str], origin: Origin, context: Context) -> str:
    lines = [line[:4000] for line in head[:400]]
    return delimited.find_delimiter(lines, origin.file, len(context.task.classes))


def tables_in_lines(lines: Iterable[str], head: list[str], origin: Origin, context: Context) -> list[Table]:
    """Row by row. `head` is the first of the lines, by which their form is told."""
    top = [line[:4000] for line in head[:400]]
    if sleep_lab.is_export(top):
        return [sleep_lab.table_of([text.plain(line) for line in lines], origin)]
    if prose.is_prose(top, context):
        return prose.tables_of(list(enumerate(map(text.plain, lines), 1)), origin, context)
    delimiter = _delimiter(head, origin, context)
    rows = delimited.split_rows(lines, delimiter, origin.file)
    if delimiter == delimited.SPACES:
        rows = _with_whole_class_names(rows, context)
    return tables_of(sheet_of(origin, rows, context), context)


def _with_whole_class_names(
    rows: Iterable[tuple[int, list[str]]], context: Context
) -> Iterator[tuple[int, list[str]]]:
    """Splitting at spaces cuts "Fine Crackle" in two."""
    names = [name.casefold().split() for name in context.classes.spelled if " " in name.strip()]
    for line, row in rows:
        for name in sorted(names, key=len, reverse=True):
            for start in range(len(row) - len(name), -1, -1):
                if [cell.casefold() for cell in row[start : start + len(name)]] == name:
                    row[start : start + len(name)] = [" ".join(row[start : start + len(name)])]
        yield line, row


def _count_cells(stream: IO[str], file: str, context: Context) -> None:
    """Refuses a table that is too large before any of it is held."""
    cells = unbroken = 0
    while block := stream.read(CHUNK):
        cells += block.count("\n") + max(block.count(mark) for mark in ",;\t ")
        unbroken = 0 if "\n" in block else unbroken + len(block)
        context.check_cells(file, cells)
        context.check_document(file, unbroken)
    stream.seek(0)


def _spend_on_lists(stream: IO[str], file: str, context: Context) -> None:
    """Refuses too many values, or too many lists, before any is built."""
    while block := stream.read(CHUNK):
        lists = sum(map(block.count, "[{("))
        values = block.count(",") or block.count(" ") + block.count("\n")
        context.budget.spend_single_cells(file, max(values, CELLS_A_LIST * lists))
    stream.seek(0)
