"""What containers hand on: columns of one length, with their headings and the line of each row."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Any, Literal

import numpy as np

from scoring.model.problems import Problem
from scoring.model.units import SECOND, Array, Floats, Ints, Mask
from scoring.read.values import Spool, Values, chunks
from scoring.read.words import text
from scoring.read.words.ranges import is_range
from scoring.read.words.vocabulary import Role, role_of

# How the rest of a table is written when its first row could be pandas' header: 0, 1, ...
Doubt = Literal["", "decimals", "whole numbers"]
Rows = Array | slice
SAMPLE = 200
_ID = re.compile(r".*\S([_ :#/-])\d+(\.\d+)?")


@dataclass(eq=False)
class Column:
    """Text is held once for each distinct cell, in `words`, and `cells` then says which one a row has.

    So whatever is asked of a cell is worked out once a word, however long the table is.
    """

    heading: str
    cells: Values
    words: list[str] | None = None
    # Set when the file has this column as a row: the line that all of it stands on.
    line: int = 0
    # What the heading says that the column is.
    role: Role | None = None

    def __post_init__(self) -> None:
        self.role = self.role or role_of(self.heading)

    @classmethod
    def of(cls, heading: str, cells: Values | Iterable[str], line: int = 0) -> "Column":
        if isinstance(cells, Spool) or (isinstance(cells, np.ndarray) and cells.dtype != text.STRINGS):
            return cls(heading, cells, None, line)
        places: dict[str, int] = {}
        texts = cells.tolist() if isinstance(cells, np.ndarray) else cells
        codes = np.array([places.setdefault(cell, len(places)) for cell in texts], dtype=np.int32)
        return cls(heading, codes, list(places), line)

    def __len__(self) -> int:
        return len(self.cells)

    def __bool__(self) -> bool:
        """A column with no rows is still there."""
        return True

    def take(self, rows: Rows) -> "Column":
        cells = self.cells[:][rows]
        if self.words is None:
            return replace(self, cells=cells)
        present, codes = np.unique(cells, return_inverse=True)
        return replace(self, cells=codes, words=[self.words[code] for code in present.tolist()])

    def texts(self, rows: slice = slice(None)) -> list[str]:
        cells = self.cells[rows].tolist()
        if self.words is None:
            return [f"{cell:.{15 if cell % 1 == 0 else 12}g}" for cell in cells]
        return [self.words[code] for code in cells]

    def cell(self, row: int) -> str:
        return self.texts(slice(row, row + 1))[0]

    @cached_property
    def as_text(self) -> "Column":
        """Recordings and classes may be named by numbers."""
        if self.words is not None:
            return self
        distinct, codes = np.unique(self.cells[:], return_inverse=True)
        return replace(self, cells=codes, words=Column("", distinct).texts())

    def each(self, about: Callable[[str], Any], dtype: type = bool) -> Array:
        """What `about` says of each row's text."""
        column = self.as_text
        return np.array([about(word) for word in column.words or []], dtype=dtype)[column.cells[:]]

    @cached_property
    def sample(self) -> list[str]:
        """Some of the distinct cells that are not missing, from all along the column."""
        words = self.words or Column("", np.unique(self._spread(self.cells))).texts()
        return [word for word in words[:: max(len(words) // SAMPLE, 1)] if not text.is_missing(word)]

    @staticmethod
    def _spread(values: Values) -> Array:
        return values[:SAMPLE] if isinstance(values, Spool) else values[:: max(len(values) // SAMPLE, 1)]

    @cached_property
    def kind(self) -> Literal["empty", "values", "ranges", "words"]:
        """What most of the cells that are filled hold."""
        if self.words is None:
            return "empty" if not self.some_numbers.size and self.missing.all() else "values"
        if not self.sample:
            return "empty"
        if 2 * self.some_numbers.size > len(self._spread(self.cells)):
            return "values"
        filled = [self.words[code] for code in self._spread(self.cells[:][~self.missing]).tolist()]
        if 2 * sum(map(text.is_value, filled)) >= len(filled):
            return "values"
        ranges = sum(is_range(cell.lstrip("[(")) for cell in filled)
        return "ranges" if 3 * ranges >= len(filled) else "words"

    @cached_property
    def numbers(self) -> Values:
        """NaN where a cell is no number."""
        return self.cells if self.words is None else text.numbers(text.strings(self.words))[self.cells[:]]

    @cached_property
    def some_numbers(self) -> Array:
        some = self._spread(self.numbers)
        return some[np.isfinite(some)]

    def times(self, unit: float = SECOND) -> Floats:
        """Microseconds, not yet rounded. NaN where a cell is no time."""
        if self.words is None:
            return text.times(self.cells[:], unit)
        return text.times(text.strings(self.words), unit)[self.cells[:]]

    @cached_property
    def amounts(self) -> Floats:
        """Numbers as they are written, and clock times in seconds."""
        numbers = self.numbers[:].astype(np.float64, copy=False)
        unread = np.isnan(numbers)
        return np.where(unread, self.times() / SECOND, numbers) if unread.any() else numbers

    @cached_property
    def missing(self) -> Mask:
        return np.isnan(self.cells[:]) if self.words is None else self.each(text.is_missing)

    @cached_property
    def is_constant(self) -> bool:
        """Blanks aside, as in a row that only names a recording."""
        if self.words is not None or (len(self.some_numbers) and np.ptp(self.some_numbers)):
            return self.words is not None and len(self.sample) == 1
        first = self.some_numbers[:1].sum()
        return all(((chunk == first) | np.isnan(chunk)).all() for _, chunk in chunks(self.cells))

    @cached_property
    def is_fractions(self) -> bool:
        """Whether it is mostly from 0 to 1, as labels and probabilities are."""
        some = self.some_numbers
        return len(some) > 0 and bool(np.mean((some >= 0) & (some <= 1)) >= 0.75)

    @cached_property
    def is_whole(self) -> bool:
        parts = (self.some_numbers, *(chunk for _, chunk in chunks(self.numbers)))
        return not any(part.dtype.kind == "f" and (np.abs(part - np.rint(part)) > 0).any() for part in parts)

    @cached_property
    def ids(self) -> "Ids | None":
        """The two halves of cells such as S5_120, if all are of that form."""
        forms = [_ID.fullmatch(cell) for cell in self.sample] if self.kind == "words" else []
        if not forms or forms[0] is None or not all(forms):
            return None
        names, _, numbers = np.strings.rpartition(text.strings(self.words or []), text.strings(forms[0][1]))
        stems, rows = Column.of(self.heading, names, self.line), self.cells[:]
        return Ids(replace(stems, cells=stems.cells[:][rows]), text.numbers(numbers)[rows])


@dataclass(frozen=True)
class Ids:
    names: Column
    numbers: Floats


@dataclass
class Origin:
    """Where a table came from. `labels` are the sheet, keys or title that lead to it."""

    file: str
    labels: tuple[str, ...] = ()
    container: Literal["text", "spreadsheet", "document", "array"] = "text"
    # Microseconds in the unit of its times, where a title or the format gives one.
    unit: int = SECOND
    right_to_left: bool = False

    def inside(self, label: str) -> "Origin":
        return replace(self, labels=(*self.labels, label))


@dataclass(frozen=True)
class Listing:
    """All that a tool's file lists. Its table has the onset, duration and class of those that are classes.

    Each name has its count, and its class as `ClassNames` gives it. `problems` must be settled first.
    """

    names: dict[str, tuple[int, int | None]]
    tiers: Counter[str]
    problems: list[Problem]


@dataclass
class Table:
    """With no columns, the file is blank, or says that there are no events."""

    origin: Origin
    columns: list[Column] = field(default_factory=list)
    lines: Ints | range = range(0)
    doubt: Doubt = ""
    titles: list[tuple[int, str]] = field(default_factory=list)
    says_none: bool = False
    # The line above the first row, if it could stand for a first value that is blank or mistyped.
    doubtful_line: int = 0
    empty_list: bool = False
    # Set where the columns are not the file's own, but were made from its text: what kind of text.
    made_from: str = ""
    listing: Listing | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Rows) -> "Table":
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.line_numbers[rows], doubt="")

    @property
    def line_numbers(self) -> Ints:
        lines = self.lines
        return np.arange(lines.start, lines.stop, lines.step) if isinstance(lines, range) else lines

    def with_role(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @cached_property
    def shape(self) -> str:
        """The same for tables with the same headings, or without any, with words in the same columns."""
        marks = [text.folded(column.heading) or column.kind == "words" for column in self.columns]
        marks += [self.made_from] * bool(self.listing)
        return sha256(ascii(marks).encode()).hexdigest()[:10]
