"""A reading: what each column of a table is. It is a value, so it can be shown, compared and declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

from scoring.model.options import Options
from scoring.model.problems import counted, listed, quoted, refusal
from scoring.read.context import Context
from scoring.read.tables import Column, Table
from scoring.read.words.names import IGNORED
from scoring.read.words.vocabulary import unit_of


class Part(StrEnum):
    SKIP = auto()
    RECORDING = auto()
    INDEX = auto()
    TIME = auto()
    ONSET = auto()
    OFFSET = auto()
    DURATION = auto()
    RANGE = auto()
    CLASS = auto()
    LABEL = auto()
    SCORE = auto()
    CONFIDENCE = auto()


@dataclass(frozen=True)
class Named:
    """The part of a column that holds one class's or one recording's values."""

    kind: Part
    position: int
    name: str

    def __str__(self) -> str:
        is_taken = self.kind is Part.RECORDING or self.name.lower() in list(Part)
        return f"{self.kind}:{self.name}" if is_taken else self.name


AnyPart = Part | Named
# What a layout proposes. A column that it leaves out is to be skipped.
Proposal = Mapping[Column, AnyPart]
TIMES = (Part.TIME, Part.ONSET, Part.OFFSET, Part.DURATION, Part.RANGE)


@dataclass(frozen=True)
class Reading:
    parts: tuple[AnyPart, ...]
    # Microseconds in one unit of each column, were it a time. 0 for samples at an unknown rate.
    units: tuple[float, ...]
    # For a first row of 0, 1, ...: "heading", "values", or blank while that is open.
    first_row: str = ""
    # The lines among the rows that are headings, totals or remarks. The check finds them.
    remarks: frozenset[int] = field(default=frozenset(), compare=False)
    is_declared: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, table: Table, proposal: Proposal, declared: Options) -> "Reading":
        units = (unit_of(column.heading) for column in table.columns)
        return cls(
            tuple(proposal.get(column, Part.SKIP) for column in table.columns),
            tuple(declared.unit or (table.origin.unit if unit is None else unit) for unit in units),
            declared.first_row or "" if table.doubt else "",
        )

    @property
    def lists_events(self) -> bool:
        return Part.ONSET in self.parts or Part.RANGE in self.parts

    def in_words(self, table: Table) -> str:
        return ", ".join(
            f"{quoted(column.heading, 30)} = {part}" if column.heading else str(part)
            for column, part in zip(table.columns[:12], self.parts, strict=False)
        ) + (f" and {counted(len(self.parts) - 12, 'more column')}" if len(self.parts) > 12 else "")


def of_class(position: int, context: Context) -> AnyPart:
    return Part.SKIP if position == IGNORED else Named(Part.CLASS, position, context.task.classes[position])


def of_recording(position: int, context: Context) -> Named:
    return Named(Part.RECORDING, position, context.name(position))


def part_named(word: str, context: Context) -> AnyPart:
    """As people write it. `class:` or `recording:` before a name tells it from a part of that name."""
    if word.lower() in list(Part):
        return Part(word.lower())
    if (label := context.classes.get(word.removeprefix("class:"))) is not None:
        return of_class(label, context)
    if (recording := context.recordings.exactly(word.removeprefix("recording:"))) is not None:
        return of_recording(recording, context)
    choices = listed([*Part, *context.task.classes], 20)
    raise refusal(f"The option columns has {quoted(word)}, which is no part of a table. Use {choices}.")
