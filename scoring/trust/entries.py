"""A team's counted submission, as figures, reports and the bootstrap need it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from scoring.measure.result import Result
from scoring.model.cells import Cells
from scoring.model.options import Options
from scoring.model.ranking import model_letter
from scoring.pipeline import Prediction


@dataclass
class Entry:
    """`number` counts the challenge's teams from 0, and gives each its letter and colour."""

    name: str
    number: int
    result: Result
    options: Options
    load_cells: Callable[[], Cells]
    read: Callable[[], Prediction]
    lettered: bool = True

    @cached_property
    def cells(self) -> Cells:
        return self.load_cells()

    @cached_property
    def values(self) -> dict[str, Any]:
        return self.result.flat()

    @property
    def letter(self) -> str:
        return model_letter(self.number)

    @property
    def label(self) -> str:
        return f"{self.letter}: {self.name}" if self.lettered else self.name
