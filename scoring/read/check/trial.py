"""One reading, being tried on one table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scoring.model.problems import Fault, Findings, Problem, Refused, quoted, refusal
from scoring.model.units import Array, Floats
from scoring.read.context import Context
from scoring.read.reading import AnyPart, Named, Part, Reading
from scoring.read.tables import Column, Rows, Table
from scoring.read.words import text

LINES_NAMED = 3


class Doubtful(Refused):
    """The reading could be applied, but is not on a guess. One that is declared is never doubted."""


@dataclass
class Trial:
    """What it notes counts only if this reading is chosen."""

    table: Table
    reading: Reading
    named_for: int | None
    context: Context
    findings: Findings = field(default_factory=Findings)
    remarks: set[int] = field(default_factory=set)

    @property
    def file(self) -> str:
        return self.table.origin.file

    def parts(self) -> Iterator[tuple[Column, AnyPart]]:
        return zip(self.table.columns, self.reading.parts, strict=True)

    def all_of(self, *parts: Part) -> list[Column]:
        return [column for column, part in self.parts() if part in parts]

    def one(self, *parts: Part) -> Column | None:
        return next(iter(self.all_of(*parts)), None)

    def named(self, kind: Part) -> dict[Column, int]:
        """The columns that hold one class's, or one recording's, values."""
        return {
            each: part.position
            for each, part in self.parts()
            if isinstance(part, Named) and part.kind is kind
        }

    def only(self, rows: Rows) -> "Trial":
        is_all = isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all()
        return self if is_all else replace(self, table=self.table.take(rows))

    def name_of(self, column: Column) -> str:
        return quoted(column.heading) if column.heading else f"column {self.table.columns.index(column) + 1}"

    def note(self, said: str) -> None:
        self.findings.note(said, self.file)

    def pass_over(self, rows: Array, why: str) -> None:
        """Names rows that are not used."""
        lines = self.table.line_numbers[rows].tolist()
        self.remarks.update(lines)
        if lines:
            cells = " ".join(filter(None, (column.cell(int(rows[0])) for column in self.table.columns[:12])))
            more = f" So it is with {len(lines) - 1:,} more, up to line {lines[-1]}." if lines[1:] else ""
            self.note(f"Line {lines[0]}, {quoted(cells)}, {why}{more}")

    def faults(
        self, column: Column, rows: Sequence[int] | Array, explain: Callable[[str], str]
    ) -> list[Problem]:
        """One problem for all the rows, if any. `explain` gets the first one's cell and its place."""
        if not len(rows):
            return []
        origin, row = self.table.origin, int(rows[0])
        place = [quoted(label) for label in (*origin.labels[-1:], column.heading) if label]
        if column.line or origin.container == "array":
            place.append(f"value {row + 1:,}")
        cell = column.cell(row)
        shown = (quoted(cell) if cell else "A blank") + (f" ({', '.join(place)})" if place else "")
        lines = tuple(column.line or int(self.table.lines[int(each)]) for each in rows[:LINES_NAMED])
        return [
            Fault(self.file, lines[0], explain(shown), re.sub("“.*?”", "", explain("")), len(rows), lines)
        ]

    def require(self, column: Column, bad_rows: Sequence[int] | Array, explain: Callable[[str], str]) -> None:
        if problems := self.faults(column, bad_rows, explain):
            raise Refused(problems)

    def doubt(self, message: str, line: int = 0) -> None:
        if not self.reading.is_declared:
            raise Doubtful([Problem(self.file, int(line), message)])

    def times(self, column: Column) -> Floats:
        """Microseconds, not yet rounded. NaN where the cell is no time."""
        unit = self.reading.units[self.table.columns.index(column)]
        if not unit:
            remedy = "Give times in seconds, or the samples a second as the time unit."
            raise refusal(
                f"The column {quoted(column.heading)} counts samples or frames. {remedy}", self.file
            )
        if re.search(r"\bm(m|in)?\.s(s|ec)?\b", column.heading.lower()):
            return column.each(text.minutes_and_seconds, float)
        if (
            column.words
            and column not in self.all_of(Part.TIME)
            and (cell := text.may_be_thousands(column.words))
        ):
            remedy = "Write times without a thousands mark, or with a decimal point."
            rows = np.flatnonzero(column.each(cell.__eq__))
            self.require(
                column, rows, lambda cell: f"The comma in {cell} may mean decimals or thousands. {remedy}"
            )
        return column.times(unit)
