"""Where a vector's values lie, and their overlap-weighted means over cells."""

from dataclasses import dataclass

import numpy as np

from scoring.align.timing import Timing
from scoring.model.spans import expand
from scoring.model.units import Array, Floats, Ints, ceil_divide

KEPT_DIGITS = 12


class EvenAxis:
    """Counts in 1/`scale` of a microsecond, so that 2,205 values a second are exact."""

    def __init__(self, timing: Timing, count: int) -> None:
        self.scale, self.count = timing.step.denominator, count
        self.step, self.window = timing.step.numerator, int(timing.window * self.scale)

    def bounds(self, values: Ints) -> tuple[Ints, Ints]:
        """The start and end of the values with these numbers. They are not cut at the duration."""
        return values * self.step, values * self.step + self.window

    def overlapping(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """For each span, the range of values that overlap it: the first, and one past the last.

        Touching is no overlap. The range is empty for a span that no value reaches.
        """
        low = np.clip((starts - self.window) // self.step + 1, 0, self.count)
        return low, np.clip(ceil_divide(ends, self.step), low, self.count)

    def inside(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """For each span, the range of values that lie wholly within it.

        It is not clipped to the values that exist, and is reversed where the span is shorter than a window.
        """
        return ceil_divide(starts, self.step), (ends - self.window) // self.step + 1


class ListedAxis:
    """Spans as a table lists them, in order."""

    scale, window = 1, 0

    def __init__(self, starts: Ints, ends: Ints) -> None:
        self.starts, self.ends, self.count = starts, ends, len(starts)

    def bounds(self, values: Ints) -> tuple[Ints, Ints]:
        """The listed start and end of the values with these numbers."""
        return self.starts[values], self.ends[values]

    def overlapping(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """As `EvenAxis.overlapping`."""
        low = np.searchsorted(self.ends, starts, side="right")
        return low, np.maximum(np.searchsorted(self.starts, ends, side="left"), low)

    def inside(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Always empty: the spans differ in length, so each is weighed by itself."""
        return np.zeros_like(starts), np.zeros_like(starts)


Axis = EvenAxis | ListedAxis


@dataclass
class Overlap:
    """How some cells overlap the values `self.values`.

    Values wholly inside a cell weigh alike and are summed at once; only those across an edge are paired.
    """

    axis: Axis
    starts: Ints
    ends: Ints

    def __post_init__(self) -> None:
        low, high = self.axis.overlapping(self.starts, self.ends)
        inner_low, inner_high = self.axis.inside(self.starts, self.ends)
        inner_low = np.clip(inner_low, low, high)
        inner_high = np.clip(inner_high, inner_low, high)
        (before, early), (after, late) = expand(low, inner_low), expand(inner_high, high)
        self._cell, edge = np.concatenate([before, after]), np.concatenate([early, late])
        starts, ends = self.axis.bounds(edge)
        self._weight = np.minimum(ends, self.ends[self._cell]) - np.maximum(starts, self.starts[self._cell])
        first = int(low[0])
        self.values = slice(first, int(high[-1]))
        self._edge, self._all, self._inner = (
            edge - first,
            (low - first, high - first),
            (inner_low - first, inner_high - first),
        )
        self.weight = self._add_edges(self._weight) + (inner_high - inner_low) * float(self.axis.window)

    def _add_edges(self, amounts: Array) -> Array:
        return np.bincount(self._cell, amounts, len(self.starts))

    def total(self, values: Array) -> Floats:
        """For each cell, Σ overlap × value, over the values of `self.values`. 0 where none overlaps."""
        inner = _over_ranges(np.add, values, *self._inner) * self.axis.window
        return inner + self._add_edges(self._weight * values[self._edge].astype(np.float64))

    def mean(self, values: Array) -> Floats:
        """For each cell, Σ overlap × value / Σ overlap. 0 where no value overlaps.

        Equal values give exactly that value. Other means are rounded to 13 digits, so that equal means are
        equal whatever the order of addition.
        """
        lowest, highest = (_over_ranges(extreme, values, *self._all) for extreme in (np.minimum, np.maximum))
        mean = self.total(values) / np.maximum(self.weight, 1)
        with np.errstate(all="ignore"):
            scale = 10.0 ** (KEPT_DIGITS - np.floor(np.log10(np.abs(mean))))
            rounded = np.rint(mean * scale) / scale
        return np.where(lowest == highest, lowest, np.where(np.isfinite(rounded), rounded, mean))


def _over_ranges(operation: np.ufunc, values: Array, low: Ints, high: Ints) -> Floats:
    """0 for an empty range."""
    padded = np.concatenate([values, np.zeros(1, values.dtype)])
    reduced = operation.reduceat(padded, np.column_stack([low, high]).ravel(), dtype=np.float64)[::2]
    return np.where(high > low, reduced, 0)
