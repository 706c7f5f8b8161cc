"""Sets of half-open intervals on one axis, of microseconds or of cells."""

from dataclasses import dataclass

import numpy as np

from scoring.model.units import Ints, Mask


@dataclass(frozen=True)
class Spans:
    """Sorted intervals `[start, end)` that do not overlap."""

    starts: Ints
    ends: Ints

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts

    @classmethod
    def union(cls, starts: Ints, ends: Ints, joining: int = 0) -> "Spans":
        """The union of any intervals. Those at most `joining` apart become one."""
        order = np.argsort(starts, kind="stable")
        starts, reach = starts[order], np.maximum.accumulate(ends[order])
        opens = np.ones(len(starts), dtype=bool)
        opens[1:] = starts[1:] - reach[:-1] > joining
        return cls(starts[opens], reach[np.roll(opens, -1)])

    @classmethod
    def runs(cls, mask: Mask, breaks: Ints | None = None) -> "Spans":
        """The runs of true values, cut at each of the sorted `breaks`."""
        edges = np.flatnonzero(mask[1:] != mask[:-1]) + 1
        if len(mask):
            edges = np.concatenate([np.full(int(mask[0]), 0), edges, np.full(int(mask[-1]), len(mask))])
        if breaks is not None:
            inner = np.unique(breaks[(breaks > 0) & (breaks < len(mask))])
            cuts = np.repeat(inner[mask[inner] & mask[inner - 1]], 2)
            edges = np.insert(edges, np.searchsorted(edges, cuts), cuts)
        return cls(edges[::2].copy(), edges[1::2].copy())

    def paint(self, length: int) -> Mask:
        edges = np.concatenate([[0], np.column_stack([self.starts, self.ends]).ravel(), [length]])
        return np.repeat(np.arange(len(edges) - 1) % 2 == 1, np.diff(edges))

    def before(self, points: Ints) -> Ints:
        """How much of this set lies before each point."""
        if not len(self):
            return np.zeros(len(points), dtype=np.int64)
        total = np.concatenate([[0], np.cumsum(self.lengths)])
        begun = np.searchsorted(self.starts, points, side="right")
        return total[begun] - np.where(begun > 0, np.maximum(self.ends[begun - 1] - points, 0), 0)

    def covered(self, starts: Ints, ends: Ints) -> Ints:
        """How much of each given interval lies in this set."""
        return self.before(ends) - self.before(starts)

    def overlapping(self, other: "Spans") -> tuple[Ints, Ints]:
        """For each of the other's intervals, the range of this set's intervals that overlap it."""
        first = np.searchsorted(self.ends, other.starts, side="right")
        return first, np.searchsorted(self.starts, other.ends, side="left")

    def where(self, keep: Mask) -> "Spans":
        return Spans(self.starts[keep], self.ends[keep])


def expand(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every member of the ranges `[first, stop)`: which range it is in, and its number."""
    sizes = np.maximum(stop - first, 0)
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
