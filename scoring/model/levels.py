"""A submission's scores on its own spans, for metrics that try every threshold on those and not on cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scoring.model.events import Events
from scoring.model.spans import expand
from scoring.model.units import Floats, Ints

# Below every threshold: nothing is detected here.
SILENT = -np.inf


@dataclass(frozen=True)
class Levels:
    """Recording `r` is cut, from 0 to its end, into the pieces `first[r]` to `first[r + 1]`.

    `ends` are times within the recording, and `scores` has a row per class.
    """

    first: Ints
    ends: Ints
    scores: Floats

    @classmethod
    def of_one(cls, ends: Ints, scores: Floats) -> "Levels":
        return cls(np.array([0, len(ends)]), ends, scores)

    @classmethod
    def joined(cls, parts: Sequence["Levels"]) -> "Levels":
        sizes = np.concatenate([np.diff(part.first) for part in parts])
        return cls(
            np.concatenate([[0], np.cumsum(sizes)]),
            np.concatenate([part.ends for part in parts]),
            np.concatenate([part.scores for part in parts], axis=1),
        )

    @classmethod
    def of_events(cls, events: Events, durations: Ints, classes: int) -> "Levels":
        """At each moment the highest confidence among the events of a class, which are cut at the end."""
        origins = np.concatenate([[0], np.cumsum(durations)])
        onset, offset = (
            origins[events.recording] + np.minimum(time, durations[events.recording])
            for time in (events.onset, events.offset)
        )
        edges = np.unique(np.concatenate([origins, onset, offset]))
        low, high = np.searchsorted(edges, onset), np.searchsorted(edges, offset)
        scores = np.empty((classes, len(edges) - 1))
        for label in range(classes):
            own = (events.label == label) & (high > low)
            scores[label] = _highest(low[own], high[own], events.confidence[own], len(edges) - 1)
        first = np.searchsorted(edges, origins)
        return cls(first, edges[1:] - np.repeat(origins[:-1], np.diff(first)), scores)

    def between(self, start: int, stop: int) -> "Levels":
        """Those of the recordings `start` to `stop`, without a copy."""
        pieces = slice(self.first[start], self.first[stop])
        return Levels(self.first[start : stop + 1] - pieces.start, self.ends[pieces], self.scores[:, pieces])

    def only(self, recordings: Ints) -> "Levels":
        pieces = expand(self.first[recordings], self.first[recordings + 1])[1]
        first = np.concatenate([[0], np.cumsum(np.diff(self.first)[recordings])])
        return Levels(first, self.ends[pieces], self.scores[:, pieces])


def _highest(low: Ints, high: Ints, values: Floats, size: int) -> Floats:
    """For each place, the highest value among the ranges that hold it.

    A range is two blocks whose length is a power of two, and each block is halved in turn, so that many long
    ranges cost no more than short ones.
    """
    powers, highest = np.frexp(high - low)[1] - 1, np.full(size, SILENT)
    for power in range(int(powers.max(initial=0)), -1, -1):
        length, own = 1 << power, powers == power
        highest[length:] = np.maximum(highest[length:], highest[:-length])
        for start in (low[own], high[own] - length):
            np.maximum.at(highest, start, values[own])
    return highest
