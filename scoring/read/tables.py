"""What passes between containers and layouts: sheets of raw cells, and frames of named columns."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from scoring.read import text
from scoring.read.ranges import RANGE
from scoring.read.text import STRINGS
from scoring.read.values import Spool, Values
from scoring.read.vocabulary import Role, role_of
from scoring.units import SECOND, Array, Ints, Mask

# How the rest of a column is written when its first row could be pandas' header, 0.
Doubt = Literal["", "decimals", "whole numbers"]
SAMPLE = 200


@dataclass(eq=False)
class Column:
    heading: str
    cells: Values
    # Set when the file has this column as a row: the line that all of it stands on.
    line: int = 0

    @property
    def role(self) -> Role | None:
        return role_of(self.heading)

    @property
    def is_text(self) -> bool:
        return not isinstance(self.cells, Spool) and self.cells.dtype == STRINGS

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that are not missing, from all along the column."""
        cells = self.cells[:SAMPLE] if isinstance(self.cells, Spool) else self.cells
        if self.is_text:
            cells = cells[cells != ""]
        spread = map(str, cells[:: max(len(cells) // SAMPLE, 1)].tolist())
        return [cell for cell in spread if not text.is_missing(cell)]

    @cached_property
    def kind(self) -> Literal["empty", "values", "ranges", "words"]:
        if not self.is_text:
            return "values"
        if not self.sample:
            return "empty"
        if 2 * sum(map(text.is_value, self.sample)) >= len(self.sample):
            return "values"
        ranges = sum(bool(RANGE.match(cell.lower().lstrip("[("))) for cell in self.sample)
        return "ranges" if ranges and 3 * ranges >= len(self.sample) else "words"

    @cached_property
    def numbers(self) -> Values:
        return self.cells if isinstance(self.cells, Spool) else text.numbers(self.cells)

    @cached_property
    def texts(self) -> list[str]:
        cells = self.cells[:].tolist()
        return cells if self.is_text else [f"{cell:.12g}" for cell in cells]

    def missing(self) -> Mask:
        if not self.is_text:
            return np.isnan(self.cells[:])
        gone = {cell for cell in set(self.texts) if text.is_missing(cell)}
        return np.array([cell in gone for cell in self.texts], dtype=bool)

    def take(self, rows: Array | slice) -> "Column":
        return Column(self.heading, self.cells[:][rows], self.line)


def strings(cells: list[str] | list[list[str]]) -> Array:
    return np.array(cells, dtype=STRINGS)


@dataclass
class Origin:
    """Where a table came from. `labels` are the sheet, keys or title that lead to it."""

    file: str
    labels: tuple[str, ...] = ()
    container: Literal["text", "spreadsheet", "document", "array"] = "text"
    unit: int = SECOND
    right_to_left: bool = False

    def inside(self, label: str) -> "Origin":
        return replace(self, labels=(*self.labels, label))


@dataclass
class Sheet:
    """Rows of text with no blank row. Where the heading is, if any, is not yet known."""

    origin: Origin
    cells: Array
    lines: Ints


@dataclass
class Table:
    """Columns of one length. With none, the file is blank, or says that there are no events."""

    origin: Origin
    columns: list[Column] = field(default_factory=list)
    lines: Ints | range = range(0)
    doubt: Doubt = ""
    titles: list[tuple[int, str]] = field(default_factory=list)
    says_none: bool = False
    # The line above the first row, if it could stand for a first value that is blank or mistyped.
    doubtful_line: int = 0
    empty_list: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Array | slice) -> "Table":
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=np.asarray(self.lines)[rows], doubt="")

    def with_role(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def without(self, *columns: Column | None) -> "Table":
        return replace(self, columns=[column for column in self.columns if column not in columns])
