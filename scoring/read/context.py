"""The state of one reading: what is asked for, and what has been found wrong."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.limits import size_in_words
from scoring.problems import MOST_OF_A_KIND, Findings, Problem, Refused, listed, quoted
from scoring.read.names import ClassNames, RecordingNames
from scoring.read.sources import Budget, OverLimit
from scoring.read.tables import Column, Table
from scoring.task import Task
from scoring.units import Array, Mask


class Unrecognised(Refused):
    """The file holds nothing that looks like events or values. It may be a stray, such as a README."""

    def __init__(self, message: str, file: str, line: int = 0) -> None:
        super().__init__([Problem(file, line, message)])


@dataclass
class Context:
    task: Task
    wanted: Collection[int]
    budget: Budget
    findings: Findings
    is_truth: bool = False
    any_scale: bool = False
    whole_splits: bool = True

    @cached_property
    def recordings(self) -> RecordingNames:
        return RecordingNames([recording.name for recording in self.task.recordings])

    @cached_property
    def classes(self) -> ClassNames:
        return ClassNames(self.task)

    @cached_property
    def is_wanted(self) -> Mask:
        return np.isin(np.arange(len(self.task.recordings)), list(self.wanted))

    @property
    def one_class(self) -> bool:
        return len(self.task.classes) == 1

    def name(self, recording: int) -> str:
        return self.task.recordings[recording].name

    def check_cells(self, file: str, cells: int) -> None:
        limit = self.budget.limits.table_cells
        if cells > limit:
            remedy = "Hand in one column of values per recording, with no index or time column."
            raise OverLimit(file, f"This table has more than {limit:,} cells. {remedy}")

    def check_document(self, file: str, size: int) -> None:
        limit = self.budget.limits.document_bytes
        if size > limit:
            remedy = "Save the values as npy, or as one column of text per recording."
            raise OverLimit(file, f"A file of this kind may hold {size_in_words(limit)} at most. {remedy}")

    def unused_columns(self, file: str, columns: Sequence[Column]) -> None:
        if columns:
            self.findings.note(
                f"These columns were not used: {listed(quoted(column.heading) for column in columns)}.", file
            )

    def unused(self, file: str, line: int, content: str) -> None:
        self.findings.note(f"{file}, line {line}: {quoted(content, 120)} looks like a time and was not used.")


def refuse_rows(
    table: Table, column: Column, rows: Sequence[int] | Array, explain: Callable[[str], str]
) -> list[Problem]:
    """A problem for each of the first rows; `explain` gets the cell as it is written."""
    problems = []
    for row in map(int, rows[:MOST_OF_A_KIND]):
        cell = column.cells[row : row + 1][0]
        shown = (quoted(cell) if cell else "A blank") if column.is_text else quoted(f"{cell:.12g}")
        place = [quoted(label) for label in (*table.origin.labels[-1:], column.heading) if label]
        if column.line or table.origin.container == "array":
            place.append(f"value {row + 1:,}")
        where = f" ({', '.join(place)})" if place else ""
        problems.append(
            Problem(table.origin.file, column.line or int(table.lines[row]), explain(shown + where))
        )
    if len(rows) > MOST_OF_A_KIND:
        problems.append(Problem(table.origin.file, 0, "There are more like these further on. Mend them all."))
    return problems
