"""The polyphonic sound detection score: the area under a curve of sensitivity against false detections."""

from dataclasses import dataclass
from fractions import Fraction
from math import nan

import numpy as np

from scoring.measure.detections import FALSE, FOUND, Changes, Detections, Scenario
from scoring.measure.subjects import HOUR
from scoring.measure.tally import Units
from scoring.model.cells import Cells, Reference
from scoring.model.units import Array, Floats, Ints

SCENARIOS = {
    "psds1": Scenario(Fraction(7, 10), Fraction(7, 10), None, alpha_ct=0, alpha_st=1),
    "psds2": Scenario(Fraction(1, 10), Fraction(1, 10), Fraction(3, 10), alpha_ct=0.5, alpha_st=1),
}
HIGHEST_RATE = 100
THRESHOLDS_A_BLOCK = 256


@dataclass(frozen=True)
class Roc:
    """A staircase: each sensitivity holds from its rate, in false detections an hour, to the next rate."""

    rates: Floats
    sensitivities: Floats

    @property
    def area(self) -> float:
        """The mean height over the rates from 0 to 100. NaN for a curve with no point."""
        if not len(self.rates):
            return nan
        return float((np.diff(self.rates, append=HIGHEST_RATE) * self.sensitivities).sum()) / HIGHEST_RATE

    def at(self, rates: Floats) -> Floats:
        """The height at each of the rates, which are 0 or more."""
        return self.sensitivities[np.searchsorted(self.rates, rates, side="right") - 1]


@dataclass(frozen=True)
class _Steps:
    """A class's changes in order. `step` numbers their distinct thresholds, from the highest down."""

    step: Ints
    kind: Array
    unit: Array
    amount: Array

    @classmethod
    def of(cls, changes: Changes) -> "_Steps":
        order = np.argsort(changes.threshold)[::-1]
        thresholds = changes.threshold[order]
        step = np.zeros(len(order), dtype=np.int64)
        step[1:] = np.cumsum(thresholds[1:] != thresholds[:-1])
        return cls(step, changes.kind[order], changes.unit[order], changes.amount[order])

    def totals(self, amounts: Array, kinds: Array) -> Floats:
        return np.cumsum(np.bincount(self.step, amounts * kinds))

    def near_the_curve(self, weights: Floats, allowed: Floats) -> "_Steps":
        """With the thresholds joined at which each row of weights has more false detections than it allows.

        Those are most of them, and every row would have to go through them all.
        """
        from scipy.sparse import coo_array

        if not len(self.step):
            return self
        block, false = self.step // THRESHOLDS_A_BLOCK, self.amount * (self.kind == FALSE)
        shape = (int(block[-1]) + 1, weights.shape[1])
        change, fall = (
            coo_array((own.astype(float), (block, self.unit)), shape).tocsr()
            for own in (false, np.minimum(false, 0))
        )
        is_near = np.zeros(shape[0], dtype=bool)
        for rows in np.array_split(np.arange(len(weights)), -(-len(weights) // 100)):
            changed = change @ weights[rows].T
            fewest = changed.cumsum(axis=0) - changed + fall @ weights[rows].T
            is_near |= (fewest <= allowed[rows]).any(axis=1)
        begins = (np.diff(self.step, prepend=-1) > 0) & is_near[block]
        begins[1:] |= is_near[block[:-1]] & ~is_near[block[1:]]
        step, kinds = np.cumsum(begins.astype(np.int64)), int(self.kind.max()) - FOUND + 1
        keys = (step * kinds + self.kind - FOUND) * shape[1] + self.unit
        _, first, row = np.unique(keys, return_index=True, return_inverse=True)
        return _Steps(step[first], self.kind[first], self.unit[first], np.bincount(row, self.amount))


class _Sweep:
    """What PSDS needs of the truth, for each class and unit."""

    def __init__(self, reference: Reference, prediction: Cells, units: Units) -> None:
        self.detections = Detections(reference, prediction, units)
        places = [(self.detections.unit_at(spans.starts), spans) for spans in self.detections.truth]
        self.events = np.stack([np.bincount(unit, minlength=units.count) for unit, _ in places])
        self.true_time = np.stack([np.bincount(unit, own.lengths, units.count) for unit, own in places])
        self.time = units.shares_of(reference.grid.scored_times)

    def roc(self, classes: list[_Steps], scenario: Scenario, weights: Floats) -> Roc:
        events, true_time = self.events @ weights, self.true_time @ weights
        present, curves = np.flatnonzero(events), []
        if not len(present) or not (time := self.time @ weights):
            return Roc(np.zeros(0), np.zeros(0))
        for label in present:
            steps = classes[label]
            amounts = steps.amount * weights[steps.unit]
            rates = steps.totals(amounts, steps.kind == FALSE) * HOUR / time
            if scenario.alpha_ct and len(present) > 1:
                worth = np.zeros(len(events) - FOUND)
                worth[present] = scenario.alpha_ct / (len(present) - 1) * HOUR / true_time[present]
                rates += steps.totals(amounts, worth[steps.kind]).clip(0)
            curves.append(_best(rates, steps.totals(amounts, steps.kind == FOUND) / events[label]))
        rates = np.unique(np.concatenate([curve.rates for curve in curves]))
        heights = np.stack([curve.at(rates) for curve in curves])
        return Roc(rates, (heights.mean(axis=0) - scenario.alpha_st * heights.std(axis=0)).clip(0))


def _best(rates: Floats, sensitivities: Floats) -> Roc:
    """The highest sensitivity at or below each rate. Above every score, both are 0."""
    within = rates <= HIGHEST_RATE
    rates, sensitivities = np.append(0, rates[within]), np.append(0, sensitivities[within])
    order = np.argsort(rates, kind="stable")
    best = np.maximum.accumulate(sensitivities[order])
    rises = np.diff(best, prepend=-1) > 0
    return Roc(rates[order][rises], best[rises])


def rocs_of(reference: Reference, prediction: Cells) -> dict[str, Roc]:
    """Each scenario's PSD-ROC: the mean over classes of their curves, less their standard deviation.

    A class's rate is its false detections an hour of scored time, plus `alpha_ct` times the mean over the
    other classes of its cross-triggers an hour of their truth. A class with no truth is left out of all
    means, and with no truth at all the curve has no point.
    """
    sweep = _Sweep(reference, prediction, Units(reference))
    weights = np.ones(len(sweep.time))
    return {
        key: sweep.roc([_Steps.of(own.pop(0)) for _ in range(len(own))], SCENARIOS[key], weights)
        for key, own in sweep.detections.changes(SCENARIOS).items()
    }


def weighted(reference: Reference, prediction: Cells, key: str, units: Units, weights: Floats) -> Floats:
    """One scenario's PSDS for each row of weights, which says how often each unit counts.

    A detection or a true event belongs to the unit in which it starts.
    """
    sweep, scenario = _Sweep(reference, prediction, units), SCENARIOS[key]
    allowed = weights @ sweep.time * HIGHEST_RATE / HOUR
    classes = [
        _Steps.of(own).near_the_curve(weights, allowed + 1)
        for own in sweep.detections.changes({key: scenario})[key]
    ]
    return np.array([sweep.roc(classes, scenario, row).area for row in weights])
