"""Counts per class and per stretch of cells. Every ratio is a function of their sums."""

import numpy as np

from scoring.measure.matching import bounded, match_events, tidy
from scoring.measure.tolerance import Matched, match_within_tolerance
from scoring.model.cells import Cells, Reference
from scoring.model.events import Events
from scoring.model.spans import Spans
from scoring.model.units import Array, Ints, Mask

# Each array has a row per class and a column per unit.
Tally = dict[str, Array]


class Units:
    """Stretches of cells that are counted apart: recordings, or blocks within them."""

    def __init__(self, reference: Reference, edges: Ints | None = None) -> None:
        self.grid, self.classes = reference.grid, len(reference.task.classes)
        self.are_recordings = edges is None
        self.edges = self.grid.first if edges is None else edges
        self.count = len(self.edges) - 1

    @property
    def recordings(self) -> Ints:
        """The recording that each unit is, or lies in."""
        if self.are_recordings:
            return np.arange(self.count)
        return self.grid.recording_of(self.edges[:-1]).clip(max=len(self.grid.recordings) - 1)

    def shares_of(self, amounts: Ints) -> Array:
        """Each unit's part of its recording's amount, by its number of cells."""
        if self.are_recordings:
            return amounts
        return amounts[self.recordings] * (np.diff(self.edges) / self.grid.counts[self.recordings].clip(1))

    def for_all_classes(self, cells: Ints) -> Ints:
        """The same places on the axis that has one class's cells after another's."""
        return (np.arange(self.classes)[:, None] * self.grid.size + cells).ravel()

    def runs(self, positive: Mask) -> Spans:
        """The runs of positive cells, on the axis of `for_all_classes`. None crosses a recording."""
        return Spans.runs(positive.ravel(), self.for_all_classes(self.grid.first[:-1]))

    def cells_in(self, runs: Spans) -> Array:
        """How many cells of the runs lie in each class and unit. A run across an edge is shared."""
        covered = runs.covered(self.for_all_classes(self.edges[:-1]), self.for_all_classes(self.edges[1:]))
        return covered.reshape(self.classes, self.count)

    def of_runs(self, runs: Spans) -> Ints:
        """Each run's place, class × count + unit, by its first cell."""
        return np.searchsorted(self.for_all_classes(self.edges[:-1]), runs.starts, side="right") - 1

    def of_events(self, events: Events) -> Ints:
        """Each event's place, class × count + unit, by its onset. One past the end goes to the last cell."""
        unit = events.recording
        if not self.are_recordings:
            cell = self.grid.cell_at(events.recording, events.onset)
            unit = np.searchsorted(self.edges[:-1], cell, side="right") - 1
        return events.label * self.count + unit

    def add_up(self, places: Ints, weights: Array | None = None) -> Array:
        """How many of the places, or how much of their weights, each class and unit has. 0 for none."""
        return np.bincount(places, weights, self.classes * self.count).reshape(self.classes, self.count)


def tally(reference: Reference, prediction: Cells, units: Units) -> Tally:
    """tp, fp, fn and tn in cells, the sums behind IoU, and the event counts of the protocol's `match`.

    An excluded cell is in no count, and is negative on both sides when runs are formed. With one class a
    cell, a cell with no true class is left out, and one with no predicted class counts as a miss.
    """
    protocol = reference.task.protocol
    true = reference.without_exclusions(reference.truth.positive)
    predicted = reference.without_exclusions(prediction.positive)
    if protocol.exclusive:
        scored = true.any(axis=0)
        predicted = predicted & scored
        cells = np.diff(np.concatenate([[0], np.cumsum(scored)])[units.edges])
    else:
        cells = np.diff(units.edges)
        if len(reference.grid.excluded_spans):
            cells = cells - Spans.runs(reference.grid.excluded).covered(units.edges[:-1], units.edges[1:])
    true_runs, predicted_runs = units.runs(true), units.runs(predicted)
    tp = units.cells_in(Spans.runs((true & predicted).ravel()))
    fn, fp = units.cells_in(true_runs) - tp, units.cells_in(predicted_runs) - tp
    counts = {"tp": tp, "fp": fp, "fn": fn, "tn": cells - tp - fp - fn}
    if not protocol.exclusive:
        counts |= _overlap_of_runs(true_runs, predicted_runs, units)
    if protocol.lists_events:
        counts |= tally_listed_events(reference, prediction.events, units)
    elif protocol.match == "overlap":
        counts |= _touching_runs(true_runs, _tidy_runs(reference, predicted_runs), units)
    return counts


def _overlap_of_runs(true: Spans, predicted: Spans, units: Units) -> Tally:
    first, stop = predicted.overlapping(true)
    total = np.concatenate([[0], np.cumsum(predicted.lengths)])
    shared = predicted.covered(true.starts, true.ends)
    iou = shared / (true.lengths + total[stop] - total[first] - shared)
    place = units.of_runs(true)
    return {
        "true_runs": units.add_up(place),
        "detected_runs": units.add_up(place[shared > 0]),
        "iou_sum": units.add_up(place, iou).astype(np.float64),
    }


def _touching_runs(true: Spans, predicted: Spans, units: Units) -> Tally:
    true_place, predicted_place = units.of_runs(true), units.of_runs(predicted)
    return {
        "true_events": units.add_up(true_place),
        "predicted_events": units.add_up(predicted_place),
        "event_tp": units.add_up(true_place[np.less(*predicted.overlapping(true))]),
        "predicted_hits": units.add_up(predicted_place[np.less(*true.overlapping(predicted))]),
    }


def _tidy_runs(reference: Reference, runs: Spans) -> Spans:
    protocol, grid = reference.task.protocol, reference.grid
    if not (protocol.merge_gap or protocol.min_event) or not len(runs):
        return runs
    label, first = np.divmod(runs.starts, grid.size)
    recording, onset, _ = grid.bounds(first)
    events = tidy(Events.of(onset, grid.bounds(first + runs.lengths - 1)[2], label, recording), protocol)
    shift = events.label * grid.size + grid.first[events.recording]
    cells = -(-(events.offset - grid.resolution) // grid.stride) + 1
    order = np.argsort(shift + events.onset // grid.stride)
    return Spans((shift + events.onset // grid.stride)[order], (shift + cells)[order])


def tally_listed_events(reference: Reference, listed: Events, units: Units) -> Tally:
    """True, predicted and matched events, for matching by `collar`, `iou` or `tolerance`.

    An event at least half inside excluded spans is left out. Repeated events each count, and only one of them
    can be matched to a partner.
    """
    protocol, grid = reference.task.protocol, reference.grid
    true = bounded(grid.outside_exclusions(reference.truth.events))
    predicted = grid.outside_exclusions(tidy(bounded(listed), protocol))
    if protocol.match == "tolerance":
        return _within_tolerance(match_within_tolerance(true, predicted, grid.durations, protocol), units)
    partner, any_partner = match_events(true, predicted, protocol)
    true_place, predicted_place = units.of_events(true), units.of_events(predicted)
    found = partner >= 0
    # A matched pair counts in one unit, even when a block's edge lies between the two onsets.
    predicted_place[partner[found]] = true_place[found]
    event_tp = units.add_up(true_place[found])
    return {
        "true_events": units.add_up(true_place),
        "predicted_events": units.add_up(predicted_place),
        "event_tp": event_tp,
        "predicted_hits": event_tp,
        "found_as_any_class": units.add_up(true_place[any_partner >= 0]),
    }


def _within_tolerance(matched: Matched, units: Units) -> Tally:
    true_place, predicted_place = units.of_events(matched.true), units.of_events(matched.predicted)
    return {
        "true_events": units.add_up(true_place),
        "predicted_events": units.add_up(predicted_place),
        "event_tp": units.add_up(true_place[matched.is_found]),
        "false_events": units.add_up(predicted_place[matched.is_false]),
    }
