"""Every run of values at or above any threshold, without trying one threshold after another.

As the threshold falls, runs only grow and join, so they form a tree with a node for each value: the widest
run in which that value is the lowest. It is a run from that value down to its parent's.
"""

from dataclasses import dataclass

import numpy as np

from scoring.model.units import Floats, Ints


@dataclass(frozen=True)
class RunTree:
    """Node `i` is the run `[low[i], high[i])`. A node whose parent is at -inf is never part of another.

    Of equal values the later is the parent, so only the last one's node is a run at any threshold. What is
    said of a node at -inf means nothing.
    """

    low: Ints
    high: Ints
    parent: Ints

    @classmethod
    def of(cls, values: Floats) -> "RunTree":
        """The tree of values that begin and end with -inf."""
        before = _nearest_lower(values, np.less)
        after = len(values) - 1 - _nearest_lower(values[::-1].copy(), np.less_equal)[::-1]
        return cls(before + 1, after, np.where(values[before] >= values[after], before, after))


def _nearest_lower(values: Floats, is_lower: np.ufunc) -> Ints:
    """For each value above -inf, the place of the nearest one before it that is lower.

    A value whose candidate is not lower takes over that one's candidate, which mostly halves the way. Behind
    a long rise it does not, so the last few are looked up in a pyramid of minima.
    """
    found = np.arange(-1, len(values) - 1).clip(0)
    asking = np.flatnonzero(~is_lower(values[:-1], values[1:]) & (values[1:] > -np.inf)) + 1
    for _ in range(12):
        if not len(asking):
            return found
        found[asking] = further = found[found[asking]]
        asking = asking[~is_lower(values[further], values[asking])]
    found[asking] = _by_pyramid(values, values[asking], found[asking], is_lower)
    return found


def _by_pyramid(values: Floats, wanted: Floats, stops: Ints, is_lower: np.ufunc) -> Ints:
    """The last place before each stop whose value is lower than the wanted one."""
    minima, found, heights = [values], stops.copy(), np.zeros(len(stops), dtype=np.int8)
    rising = np.arange(len(stops))
    # Up, through ever larger blocks that end at the stop, until one holds a lower value.
    while len(rising):
        level = minima[-1]
        holds = is_lower(level[found[rising] - 1], wanted[rising])
        found[rising[holds]] -= 1
        rising = rising[~holds]
        found[rising] >>= 1
        heights[rising] += 1
        minima.append(np.minimum(level[:-1:2], level[1::2]))
    # Then down, into the later half whenever that holds one.
    for height in range(int(heights.max(initial=0)), 0, -1):
        own = np.flatnonzero(heights >= height)
        later = 2 * found[own] + 1
        found[own] = later - ~is_lower(minima[height - 1][later], wanted[own])
    return found
