"""What a table says: one recording's vector, or a list of events."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from scoring.model.events import Events
from scoring.model.units import Ints
from scoring.read.tables import Doubt
from scoring.read.values import Values, without_first


@dataclass(frozen=True)
class Vector:
    """`scores` has an entry per class; None for a background that the file has no column for."""

    file: str
    recording: int
    scores: list[Values | None]
    labels: Values | None = None
    step: Fraction | None = None
    first_time: int = 0
    # Where its rows are numbered or timed: the first one's number, in steps.
    counts_from: int | None = None
    spans: tuple[Ints, Ints] | None = None
    doubt: Doubt = ""
    # Whether nothing has said where its values begin: no heading, index or option.
    is_bare: bool = False
    doubtful_line: int = 0

    def __len__(self) -> int:
        return next(len(column) for column in self.scores if column is not None)

    def without_first(self) -> "Vector":
        scores = [None if column is None else without_first(column) for column in self.scores]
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
    # Whether someone has said what unit its times are in.
    has_unit: bool = False


@dataclass(frozen=True)
class Blank:
    file: str
    recording: int
    is_list: bool = False


Content = Vector | EventList | Blank


def no_events(file: str, recordings: list[int], names_recordings: bool = False) -> EventList:
    return EventList(file, recordings, Events.of(), np.zeros(0, dtype=np.int64), names_recordings)


def says_the_same(ours: list[Content], theirs: list[Content], threshold: float) -> bool:
    """Whether two readings of one table would give the same cells."""

    def compared(content: Content) -> list[Any]:
        if isinstance(content, EventList):
            return [content.recordings, *content.events.in_order().columns()]
        if isinstance(content, Blank):
            return [content.recording]
        scores = [np.zeros(0) if own is None else own[:] for own in content.scores]
        decisions = np.greater_equal(scores[0], threshold) if content.labels is None else content.labels[:]
        return [content.recording, content.step or 0, content.spans or (), decisions, *scores]

    left, right = ([part for content in side for part in compared(content)] for side in (ours, theirs))
    return len(left) == len(right) and all(map(np.array_equal, left, right))
