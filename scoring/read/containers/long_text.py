"""One very long column or row of text, read block by block so that memory stays small."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from scoring.problems import refusal
from scoring.read import text
from scoring.read.containers.delimited import NONE, split_rows
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.context import Context
from scoring.read.tables import Column, Origin, Table, strings
from scoring.read.values import CHUNK, gather
from scoring.units import Array

TOP_LINES = 2000
# Spellings of 0 and 1 that are shortened to one digit, which numpy then reads without parsing.
_SPELLINGS = (
    (".000000000000000000e+00\n", "\n"),
    (".000000\n", "\n"),
    (".0\n", "\n"),
    (".\n", "\n"),
    *(
        (word, digit)
        for true, digit in (("True", "1"), ("False", "0"))
        for word in (true, true.upper(), true.lower())
    ),
)


class SeveralRows(Exception):
    """The file is a table after all."""


def table_of(stream: IO[str], sample: str, file: str, context: Context) -> Table | None:
    """None when the file is not one column, row or flat list."""
    lines = sample.split("\n")
    start = next((row for row, line in enumerate(lines[:20]) if _starts_values(line)), None)
    if start is None:
        return None
    titles = [line.strip('" ') for line in lines[:start] if line.strip()]
    if any(mark in title for title in titles[-1:] for mark in ",;\t{["):
        return None
    for _ in range(start):
        stream.readline()
    body = lines[start:]
    try:
        if body[0].lstrip().startswith("[") or len(body) == 1:
            row = Column("", gather(_row(stream, body[0], file)), start + 1)
            return Table(Origin(file), [row], range(1, len(row.cells) + 1))
    except SeveralRows:
        return None
    return _column(stream, lines[:-1], start, file, context)


def _starts_values(line: str) -> bool:
    first = re.split(r"[\s,;\]]", line[:100].strip().removeprefix("[").strip(), maxsplit=1)[0]
    return bool(first) and (text.is_value(first) or text.is_missing(first.strip('"')))


def _column(stream: IO[str], lines: list[str], start: int, file: str, context: Context) -> Table | None:
    filled = [row for row, line in enumerate(lines[start:]) if line.strip()]
    if len(filled) < 2 or any(re.search(r"[\s,;|]", line.strip()) for line in lines[start:]):
        return None
    spacing = int(np.diff(filled).min())
    gap = "\n" * spacing
    blocks = (block.replace(gap, "\n") if spacing > 1 else block for block in _blocks(stream, gap, file))
    values = gather(map(_parse, blocks))
    # The top is judged as a short file's is, so that the same guards against a shift hold.
    [top] = tables_of(
        sheet_of(Origin(file), split_rows(lines[: start + TOP_LINES], NONE, file), context), context
    )
    numbers = range(start + 1, start + 1 + spacing * len(values), spacing)
    return replace(top, columns=[Column(top.columns[0].heading, values)], lines=numbers)


def _row(stream: IO[str], first_line: str, file: str) -> Iterator[Array]:
    bracketed = first_line.lstrip().startswith("[")
    separator = next((mark for mark in ";\t," if mark in first_line), " ")
    if separator == "," and re.search(r"\d,\d+ +\d", first_line):
        separator = " "
    opened = closed = 0
    for block in _blocks(stream, separator, file):
        opened, closed = opened + block.count("["), closed + block.count("]")
        if opened > bracketed or ("\n" in block and not bracketed):
            raise SeveralRows
        bare = block.replace("[", "").replace("]", "") if bracketed else block
        if separator != " ":
            yield _parse(bare.replace("\n", "").replace(" ", "").replace(separator, "\n"))
        elif "  " in bare or "\n" in bare or bare.startswith(" "):
            yield _parse("".join(token + "\n" for token in bare.split()))
        else:
            yield _parse(bare.replace(" ", "\n"))
    if opened != closed:
        raise refusal("A list opens and never closes, so the file is cut off. Write it again.", file)


def _blocks(stream: IO[str], separator: str, file: str) -> Iterator[str]:
    """Whole values, each followed by the separator. Blank space at the very end is left out."""
    rest = ""
    while more := stream.read(CHUNK):
        rest += text.plain(more)
        cut = rest.rfind(separator, 0, len(rest.rstrip()))
        if cut >= 0:
            yield rest[: cut + len(separator)]
            rest = rest[cut + len(separator) :]
        if len(rest) > 2 * CHUNK:
            raise refusal("A megabyte of this file holds no values. Write it again.", file)
    if rest.strip():
        yield rest.strip() + separator


def _parse(block: str) -> Array:
    short, sample = block, block[:400]
    if block[1:400:2].strip("\n"):
        for long, replacement in _SPELLINGS:
            if long in sample or (long[0] != "." and long in block):
                short = short.replace(long, replacement)
    raw = np.frombuffer(short.encode(), dtype=np.uint8)
    if len(raw) % 2 == 0 and (raw[1::2] == ord("\n")).all() and (raw[::2] | 1 == ord("1")).all():
        return raw[::2] - ord("0")
    return text.numbers(strings(block.split("\n")[:-1]))
