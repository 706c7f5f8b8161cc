"""Text files: decodes them and picks the way to read them."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO

from scoring.read import text
from scoring.read.containers import delimited, literals, long_text, prose, sleep_lab, trees
from scoring.read.containers.decoding import encoding_of
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.context import Context, Unrecognised
from scoring.read.tables import Origin, Table
from scoring.read.values import CHUNK
from scoring.read.vocabulary import is_known_word

SAMPLE_BYTES = 1 << 16
LONG_TEXT_BYTES = 1 << 17


def tables_in(raw: IO[bytes], size: int, file: str, context: Context) -> list[Table]:
    def is_known(word: str) -> bool:
        is_name = context.classes.get(word) is not None or context.recordings.exactly(word) is not None
        return is_name or is_known_word(word)

    encoding = encoding_of(raw.read(SAMPLE_BYTES), is_known)
    raw.seek(0)
    stream = io.TextIOWrapper(raw, encoding, errors="replace")
    sample = text.plain(stream.read(SAMPLE_BYTES))
    if re.search(r"[\x00-\x08\x0e-\x19]", sample):
        raise Unrecognised("This is not text, or it is damaged. Save it again as CSV.", file)
    if sample.strip() == '""':
        # What pandas writes for an empty table.
        return [Table(Origin(file))]
    stream.seek(0)
    if size > LONG_TEXT_BYTES:
        if table := long_text.table_of(stream, sample, file, context):
            return [table]
        stream.seek(0)
        if size > context.budget.limits.table_cells:
            _count_cells(stream, file, context)
    if literals.is_literal(sample):
        context.check_document(file, size)
        tree = literals.parse(text.plain(stream.read()), file)
        return list(trees.tables_in(tree, Origin(file, container="array"), context))
    return tables_in_lines(
        stream,
        sample.split("\n")[: -1 if size > 4 * SAMPLE_BYTES else None] or [sample],
        Origin(file),
        context,
    )


def tables_in_lines(lines: Iterable[str], head: list[str], origin: Origin, context: Context) -> list[Table]:
    """`head` is the first of the lines, by which their form is told."""
    head = [line[:4000] for line in head[:400]]
    if sleep_lab.is_export(head):
        return [sleep_lab.table_of([text.plain(line) for line in lines], origin)]
    if prose.is_prose(head, context):
        return prose.tables_of(list(enumerate(map(text.plain, lines), 1)), origin, context)
    delimiter = delimited.find_delimiter(head, origin.file, len(context.task.classes))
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
