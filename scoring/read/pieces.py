"""What a layout finds: one recording's vector, or a list of events."""

from dataclasses import dataclass, replace
from fractions import Fraction

from scoring.events import Events
from scoring.read.tables import Doubt
from scoring.read.values import Values, without_first
from scoring.units import Ints


@dataclass(frozen=True)
class Vector:
    """`scores` has an entry per class; None for a background that the file has no column for."""

    file: str
    recording: int
    scores: list[Values | None]
    labels: Values | None = None
    step: Fraction | None = None
    first_time: int = 0
    spans: tuple[Ints, Ints] | None = None
    doubt: Doubt = ""
    doubtful_line: int = 0

    def __len__(self) -> int:
        return next(len(lane) for lane in self.scores if lane is not None)

    def without_first(self) -> "Vector":
        scores = [None if lane is None else without_first(lane) for lane in self.scores]
        labels = None if self.labels is None else without_first(self.labels)
        return replace(self, scores=scores, labels=labels, doubt="")


@dataclass(frozen=True)
class EventList:
    """`recordings` are those it speaks of, also to say that one has no events."""

    file: str
    recordings: list[int]
    events: Events
    lines: Ints
    names_recordings: bool = False
    # Which offsets were written as such, and so fall under `offset_inclusive`.
    has_offsets: bool = True


@dataclass(frozen=True)
class Blank:
    file: str
    recording: int
    is_list: bool = False


Piece = Vector | EventList | Blank
