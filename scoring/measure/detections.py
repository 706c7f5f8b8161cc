"""How found events, false detections and cross-triggers come and go as the threshold falls."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property

import numpy as np

from scoring.measure.run_tree import RunTree
from scoring.measure.tally import Units
from scoring.model.cells import Cells, Reference
from scoring.model.events import Events
from scoring.model.grid import HALF
from scoring.model.levels import SILENT, Levels
from scoring.model.spans import Spans, expand
from scoring.model.units import Array, Floats, Ints, Mask, reaches

# What a change counts. From 0 up, it is cross-triggers on that class.
FOUND, FALSE = -2, -1
# Recordings are taken together up to this many values, which keeps the work in the processor's cache.
VALUES_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Scenario:
    """The shares that make a detection true, an event found and a cross-trigger, and PSDS's two weights."""

    dtc: Fraction
    gtc: Fraction
    cttc: Fraction | None
    alpha_ct: float
    alpha_st: float


@dataclass(frozen=True)
class Changes:
    """A row each: from `threshold` down, the count of that `kind` in that `unit` is higher by `amount`."""

    threshold: Floats
    kind: Array
    unit: Array
    amount: Array

    @classmethod
    def joined(cls, parts: list["Changes"]) -> "Changes":
        """The rows of them all."""
        return cls(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(cls)))


class Detections:
    """One prediction against the truth, on the time axis that all recordings share.

    True events of a class that touch are joined. Those at least half inside excluded spans are left out, and
    so are such detections.
    """

    def __init__(self, reference: Reference, prediction: Cells, units: Units) -> None:
        self.grid, self.units = reference.grid, units
        events = self.grid.outside_exclusions(reference.truth.events)
        self.truth = [self.grid.union(events[events.label == label]) for label in range(units.classes)]
        self.levels = prediction.levels or Levels.of_events(
            prediction.events, self.grid.durations, units.classes
        )

    def unit_at(self, times: Ints) -> Ints:
        """The unit that each time lies in."""
        recording = np.searchsorted(self.grid.origins, times, side="right") - 1
        onsets = times - self.grid.origins[recording]
        return self.units.of_events(Events.of(onsets, onsets, 0, recording))

    def changes(self, scenarios: Mapping[str, Scenario]) -> dict[str, list[Changes]]:
        """For each scenario, the changes of each class."""
        parts: dict[str, list[list[Changes]]] = {key: [[] for _ in self.truth] for key in scenarios}
        for batch in self._batches():
            for label in range(len(self.truth)):
                runs = _Runs(batch, label)
                for key, scenario in scenarios.items():
                    parts[key][label] += runs.changes(scenario)
        return {key: [Changes.joined(own.pop(0)) for _ in self.truth] for key, own in parts.items()}

    def _batches(self) -> Iterator["_Batch"]:
        first = self.levels.first
        starts = np.unique(first[:-1] // VALUES_AT_ONCE, return_index=True)[1].tolist()
        for start, stop in zip(starts, [*starts[1:], len(first) - 1], strict=True):
            yield _Batch(self, start, stop)


class _Batch:
    """Some recordings' pieces, with a silent one before, between and after them."""

    def __init__(self, whole: Detections, start: int, stop: int) -> None:
        self.whole, self.levels = whole, whole.levels.between(start, stop)
        origins, first = whole.grid.origins[start : stop + 1], self.levels.first
        ends = self.levels.ends + np.repeat(origins[:-1], np.diff(first))
        # Piece i lasts from edges[i] to edges[i + 1].
        self.edges = np.concatenate([origins[:1] - 1, np.insert(ends, first, origins)])
        self.recording = np.repeat(np.arange(start - 1, stop), [1, *np.diff(first) + 1])
        self.covers = [self._cover(spans) for spans in whole.truth]
        self.excluded = self._cover(whole.grid.excluded_spans)

    def _cover(self, spans: Spans) -> Ints | None:
        """How much of the spans lies before each edge. None if they miss these recordings."""
        first, stop = spans.overlapping(Spans(self.edges[:1], self.edges[-1:]))
        own = Spans(spans.starts[first[0] : stop[0]], spans.ends[first[0] : stop[0]])
        return own.before(self.edges) if len(own) else None

    @cached_property
    def heard(self) -> list[Ints]:
        """For each class, the pieces of the recordings that have it."""
        last = np.flatnonzero(np.diff(self.recording, append=-2)) + 1
        first = np.concatenate([[0], last[:-1]])
        has = [first < 0 if cover is None else cover[last] > cover[first] for cover in self.covers]
        return [expand(first[own], last[own])[1] for own in has]


class _Runs:
    """One class's detections in a batch, at every threshold."""

    def __init__(self, batch: _Batch, label: int) -> None:
        self.batch, self.label = batch, label
        self.scores = np.insert(batch.levels.scores[label], batch.levels.first, SILENT)
        self.is_live = self.scores > SILENT
        self.tree = RunTree.of(self.scores)
        self.length = self._amount(batch.edges)
        self.counts = self.is_live
        if batch.excluded is not None:
            self.counts = self.is_live & ~reaches(self._amount(batch.excluded), self.length, HALF)

    def _amount(self, before: Ints, nodes: Ints | slice = slice(None)) -> Ints:
        return before[self.tree.high[nodes]] - before[self.tree.low[nodes]]

    def _reaching(self, label: int, share: Fraction) -> Ints:
        """The nodes of which that class's truth covers the share."""
        nodes, cover = self.batch.heard[label], self.batch.covers[label]
        if cover is None:
            return nodes
        return nodes[reaches(self._amount(cover, nodes), self.length[nodes], share) & self.counts[nodes]]

    def changes(self, scenario: Scenario) -> Iterator[Changes]:
        is_true = np.zeros(len(self.scores), dtype=bool)
        is_true[self._reaching(self.label, scenario.dtc)] = True
        is_false = self.counts & ~is_true
        yield self._found(is_true, scenario.gtc)
        yield self._counted(np.flatnonzero(is_false), FALSE)
        for other, cover in enumerate(self.batch.covers if scenario.cttc else ()):
            if scenario.cttc and other != self.label and cover is not None:
                nodes = self._reaching(other, scenario.cttc)
                yield self._counted(nodes[is_false[nodes]], other)

    def _counted(self, nodes: Ints, kind: int) -> Changes:
        """Each node counts from its own threshold down to its parent's, in the unit where it starts."""
        whole, parents = self.batch.whole, self.tree.parent[nodes]
        if whole.units.are_recordings:
            # Nearly always one run ends where another of the same kind begins, and that is no change.
            amount = -np.bincount(parents, minlength=len(self.scores)).astype(np.int8)
            amount[nodes] += 1
            at = np.flatnonzero((amount != 0) & self.is_live)
            return _changes(self.scores[at], kind, self.batch.recording[at], amount[at])
        at, unit = np.concatenate([nodes, parents]), whole.unit_at(self.batch.edges[self.tree.low[nodes]])
        kept, amount = self.is_live[at], np.repeat([1, -1], len(nodes))
        return _changes(self.scores[at[kept]], kind, np.tile(unit, 2)[kept], amount[kept])

    def _found(self, is_true: Mask, share: Fraction) -> Changes:
        """A node is its own piece and its children, so only a child unlike its parent changes more."""
        tree, edges, truth = self.tree, self.batch.edges, self.batch.whole.truth[self.label]
        nodes = self.batch.heard[self.label]
        nodes = nodes[self.is_live[nodes] & self.is_live[tree.parent[nodes]]]
        turning = nodes[is_true[nodes] != is_true[tree.parent[nodes]]]
        pieces, parents = np.flatnonzero(is_true), tree.parent[turning]
        spans = Spans(
            edges[np.concatenate([pieces, tree.low[turning]])],
            edges[np.concatenate([pieces + 1, tree.high[turning]])],
        )
        which, event = expand(*truth.overlapping(spans))
        shared = np.minimum(spans.ends[which], truth.ends[event])
        shared -= np.maximum(spans.starts[which], truth.starts[event])
        at = np.concatenate([pieces, parents])[which]
        gained, threshold = np.where(is_true[at], shared, -shared), self.scores[at]
        order = np.lexsort((-threshold, event))
        event, gained, threshold = event[order], gained[order], threshold[order]
        opens, total = np.flatnonzero(np.diff(event, prepend=-1)), np.cumsum(gained)
        covered = total - np.repeat((total - gained)[opens], np.diff(opens, append=len(event)))
        length = truth.ends[event] - truth.starts[event]
        amount = reaches(covered, length, share).astype(np.int8) - reaches(covered - gained, length, share)
        rows = np.flatnonzero(amount)
        unit = self.batch.whole.unit_at(truth.starts[event[rows]])
        return _changes(threshold[rows], FOUND, unit, amount[rows])


def _changes(threshold: Floats, kind: int, unit: Ints, amount: Array) -> Changes:
    return Changes(
        threshold, np.full(len(unit), kind, np.int8), unit.astype(np.int32), amount.astype(np.int8)
    )
