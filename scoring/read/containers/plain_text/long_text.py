"""The body of a long text file, once its form is known from the top. No cell of it is handled singly."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import IO, Any

import numpy as np

from scoring.model.problems import refusal
from scoring.model.units import Array, Floats, Ints
from scoring.read.containers import arrow
from scoring.read.containers.plain_text.delimited import NONE, SPACES
from scoring.read.containers.threads import worked_ahead
from scoring.read.context import Context
from scoring.read.tables import Column, Origin, Table
from scoring.read.values import MOST_IN_MEMORY, Gatherer, gather
from scoring.read.words import text
from scoring.read.words.vocabulary import Role

BLOCK = LONGEST_LINE = 1 << 22
# The most bytes that two threads take to parse one byte each.
ROOM = 24
_PLAIN_NUMBER = re.compile(r"(?:(?:[+-]?(?!0\d)\d{1,15}(?:\.\d*)?(?:e[+-]?\d+)?|nan|)\n)*", re.IGNORECASE)
Lines = Ints | range


class Irregular(Exception):
    """The file has to be read row by row, if only to find the line at fault."""


class _NotNumbers(Irregular):
    """A column that begins with numbers holds something else further down."""


@dataclass
class Body:
    """`stream` gives UTF-8."""

    stream: IO[bytes]
    delimiter: str
    file: str
    context: Context

    def read(self, first_line: int, top: list[Column]) -> tuple[list[Column], Lines]:
        """The columns of `top` continued to the end of the file, and the line of each row."""
        as_numbers = [_is_plain(column) for column in top]
        if len(top) == 1 and top[0].kind == "values" and top[0].some_numbers.size:
            return self._lone_column(first_line, top[0], as_numbers[0])
        try:
            return self._columns(first_line, top, as_numbers)
        except _NotNumbers:
            return self._columns(first_line, top, [False] * len(top))

    def _lone_column(self, first_line: int, top: Column, is_plain: bool) -> tuple[list[Column], Lines]:
        """It may be far longer than a table, so its text is kept only where that helps to show a fault."""
        values, lines, is_sound = Gatherer(), _Lines(first_line), True
        for block, numbers in _in_threads(partial(numbers_in, is_plain=is_plain), self._blocks(first_line)):
            values.add(numbers)
            lines.add(block, len(numbers))
            is_sound &= numbers.dtype.kind != "f" or not np.isnan(numbers).any()
        if not is_sound and lines.rows <= MOST_IN_MEMORY:
            return self._columns(first_line, [top], [False])
        return [Column(top.heading, values.values, role=top.role)], self._joined(lines.parts)

    def _columns(
        self, first_line: int, top: list[Column], as_numbers: list[bool]
    ) -> tuple[list[Column], Lines]:
        growing, lines = [_Growing() for _ in top], _Lines(first_line)
        parse = partial(_parse, delimiter=self.delimiter, as_numbers=as_numbers)
        for block, parsed in _in_threads(parse, self._blocks(first_line)):
            lines.add(block, parsed.num_rows)
            self.context.check_cells(self.file, len(top) * lines.rows)
            for own, column in zip(growing, parsed.columns, strict=True):
                own.add(column)
        columns = [
            Column(column.heading, own.finished(), None if is_numbers else list(own.places), role=column.role)
            for column, own, is_numbers in zip(top, growing, as_numbers, strict=True)
        ]
        table = _without_blank_rows(Table(Origin(self.file), columns, self._joined(lines.parts)))
        return table.columns, table.lines

    def _blocks(self, first_line: int) -> Iterator[bytes]:
        """Whole lines."""
        self.stream.seek(0)
        to_skip = first_line - 1
        for block in _cut_at(self.stream, b"\n", self.file):
            if to_skip:
                *above, block = block.split(b"\n", to_skip)
                to_skip -= len(above)
            if (b"#" in block and b"\n# " in b"\n" + block) or b"\x1a" in block or b"`" in block:
                raise Irregular
            if block:
                yield _single_spaced(block) if self.delimiter == SPACES else block

    def _joined(self, parts: list[Lines]) -> Lines:
        """A range, where the rows are evenly spaced."""
        parts = [part for part in parts if len(part)]
        step, count = int(parts[0][1] - parts[0][0]) if len(parts[0]) > 1 else 1, sum(map(len, parts))
        is_even = all(later[0] - part[-1] == step for part, later in pairwise(parts)) and all(
            step == 1 or len(part) == 1 if isinstance(part, range) else (np.diff(part) == step).all()
            for part in parts
        )
        if is_even:
            return range(parts[0][0], parts[0][0] + step * count, step)
        self.context.check_cells(self.file, count)
        return np.concatenate(
            [np.arange(part[0], part[-1] + 1) if isinstance(part, range) else part for part in parts]
        )


@dataclass
class _Lines:
    """The line of each row, block by block."""

    next: int
    rows: int = 0
    parts: list[Lines] = field(default_factory=list)

    def add(self, block: bytes, rows: int) -> None:
        ends = np.frombuffer(block, np.uint8) == ord("\n")
        count = int(np.count_nonzero(ends))
        own: Lines = range(self.next, self.next + count)
        if count != rows:
            own = self.next + np.flatnonzero(np.diff(np.flatnonzero(ends), prepend=-1) > 1)
        if len(own) != rows:
            raise Irregular
        self.parts.append(own)
        self.next, self.rows = self.next + count, self.rows + rows


def _without_blank_rows(table: Table) -> Table:
    """Those with only delimiters, as a spreadsheet leaves them."""
    blank = np.array(len(table.columns) > 1)
    for column in table.columns:
        if blank.any():
            blank = blank & (column.missing if column.words is None else column.each("".__eq__))
    return table.take(~blank) if blank.any() else table


@dataclass
class _Growing:
    """One column, block by block. `places` numbers its words."""

    parts: list[Array] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)

    def finished(self) -> Array:
        cells = np.concatenate(self.parts)
        self.parts.clear()
        return cells

    def add(self, column: Any) -> None:
        # pyarrow's own conversions import pandas, which takes longer than the parsing.
        for chunk in filter(len, column.chunks):
            if hasattr(chunk, "dictionary"):
                words = (text.plain(word).strip() for word in chunk.dictionary.to_pylist())
                codes = np.array([self.places.setdefault(word, len(self.places)) for word in words], np.int32)
                self.parts.append(codes[np.frombuffer(chunk.indices.buffers()[1], np.int32, len(chunk))])
            else:
                self.parts.append(_floats(chunk))


def _in_threads(work: Callable[[bytes], Any], blocks: Iterator[bytes]) -> Iterator[tuple[bytes, Any]]:
    return (
        (block, made()) for block, made in worked_ahead(work, blocks, lambda block: 2 * len(block) > BLOCK)
    )


def _floats(chunk: Any) -> Floats:
    present, data = chunk.buffers()
    values = np.frombuffer(data, np.float64, len(chunk))
    if not chunk.null_count:
        return values
    return np.where(
        np.unpackbits(np.frombuffer(present, np.uint8), count=len(chunk), bitorder="little"), values, np.nan
    )


def _is_plain(column: Column) -> bool:
    """Whether its text is nothing but numbers that a parser reads as we would."""
    is_numbers = _PLAIN_NUMBER.fullmatch("\n".join([*(column.words or []), ""]))
    return bool(is_numbers) and column.role is not Role.RECORDING


def _parse(block: bytes, delimiter: str, as_numbers: list[bool]) -> Any:
    import pyarrow
    from pyarrow import csv

    names, words = (
        list(map(str, range(len(as_numbers)))),
        pyarrow.dictionary(pyarrow.int32(), pyarrow.string()),
    )
    types = {
        name: pyarrow.float64() if is_numbers else words
        for name, is_numbers in zip(names, as_numbers, strict=True)
    }
    # Its parser aborts the process when memory runs out, where this raises MemoryError.
    np.empty(ROOM * len(block), np.uint8)
    try:
        return csv.read_csv(
            pyarrow.BufferReader(arrow.own_copy(block)),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter="\x1f" if delimiter == NONE else delimiter),
            csv.ConvertOptions(column_types=types, null_values=[""]),
            memory_pool=pyarrow.system_memory_pool(),
        )
    except pyarrow.ArrowMemoryError:
        raise
    except pyarrow.ArrowException as error:
        raise (_NotNumbers if "conversion error to double" in str(error) else Irregular) from None


def numbers_in(block: bytes, is_plain: bool = True) -> Array:
    """Of lines that hold one value each. NaN for a line that holds something else."""
    raw = np.frombuffer(block, np.uint8)
    if len(raw) % 2 == 0 and (raw.view("<u2") | 1 == int.from_bytes(b"1\n", "little")).all():
        return raw[::2] - ord("0")
    own = _Growing([np.zeros(0, np.int32)])
    try:
        own.add(_parse(block, NONE, [is_plain]).column(0))
    except _NotNumbers:
        return numbers_in(block, is_plain=False)
    cells = own.finished()
    return cells if is_plain else text.numbers(text.strings(list(own.places)))[cells]


def _single_spaced(block: bytes) -> bytes:
    if b"\t" in block:
        block = block.replace(b"\t", b" ")
    while b"  " in block:
        block = block.replace(b"  ", b" ")
    return block.replace(b"\n ", b"\n").replace(b" \n", b"\n").lstrip(b" ")


def _cut_at(stream: IO[bytes], separator: bytes, file: str) -> Iterator[bytes]:
    """Each ends in the separator. Lines end in one way, and blank space at the very end is left out."""
    rest, more = b"", stream.read(BLOCK).removeprefix(b"\xef\xbb\xbf")
    while more:
        block, more = rest + more, stream.read(BLOCK)
        if more:
            # The last line may go on, and blank lines count only if something follows them.
            end = len(block.rstrip())
            cut = (
                max(block.rfind(b"\n", 0, end), block.rfind(b"\r", 0, end))
                if separator == b"\n"
                else block.rfind(separator, 0, end)
            ) + 1
            block, rest = block[:cut], block[cut:]
        elif not block.endswith(separator) or block[-2:-1].isspace():
            block = block.rstrip(b" \r\n")
            block = block and block.removesuffix(separator) + separator
        if len(rest) > LONGEST_LINE:
            raise refusal("Megabytes of this file hold no values. Write it again.", file)
        if block:
            yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def one_row(stream: IO[bytes], lines: list[str], file: str) -> Table:
    """A file that is one row or one flat list of values, perhaps under a title. `lines` are its first."""
    start = next((row for row, line in enumerate(lines[:20]) if _starts_values(line)), None)
    if start is None or not (lines[start].lstrip().startswith("[") or start == len(lines) - 1):
        raise Irregular
    if any(mark in title for title in lines[:start] for mark in ",;\t{["):
        raise Irregular
    stream.seek(0)
    for _ in range(start):
        stream.readline()
    row = Column("", gather(_row(stream, lines[start], file)), line=start + 1)
    return Table(Origin(file), [row], range(1, len(row) + 1))


def _starts_values(line: str) -> bool:
    first = re.split(r"[\s,;\]]", line[:100].strip().removeprefix("[").strip(), maxsplit=1)[0]
    return bool(first) and (text.is_value(first) or text.is_missing(first.strip('"')))


def _row(stream: IO[bytes], first_line: str, file: str) -> Iterator[Array]:
    bracketed = first_line.lstrip().startswith("[")
    separator = next((mark for mark in ";\t," if mark in first_line), " ").encode()
    if separator == b"," and re.search(r"\d,\d+ +\d", first_line):
        separator = b" "
    opened = closed = 0
    for block in _cut_at(stream, separator, file):
        opened, closed = opened + block.count(b"["), closed + block.count(b"]")
        if opened > bracketed or (b"\n" in block and not bracketed):
            raise Irregular
        bare = block.translate(None, b"[]") if bracketed else block
        if separator == b" ":
            bare = _single_spaced(bare.replace(b"\n", b" ")).replace(b" ", b"\n")
        else:
            # A value that is left out must not pass as a blank line.
            bare = bare.translate(None, b"\n ").replace(separator, b"\n").replace(b"\n\n", b"\nnan\n")
        if bare:
            yield numbers_in(b"nan" * bare.startswith(b"\n") + bare)
    if opened != closed:
        raise refusal("A list opens and never closes, so the file is cut off. Write it again.", file)
