"""Seeded bootstrap draws, as a weight for each unit, and a metric under all of them at once."""

from dataclasses import dataclass
from math import ceil, sqrt
from statistics import NormalDist

import numpy as np

from scoring.measure import psds, ratios, subjects
from scoring.measure.subjects import subjects_of
from scoring.measure.tally import Tally, Units, tally
from scoring.model import metrics
from scoring.model.cells import Cells, Reference
from scoring.model.spans import Spans
from scoring.model.task import FEWEST_SUBJECTS
from scoring.model.units import SECOND, Array, Floats, Ints

DRAWS, SEED = 1000, 2024
SHORTEST_BLOCK, FEWEST_BLOCKS, MOST_BLOCKS = 60 * SECOND, 10, 2000
VALUES_AT_ONCE = 5_000_000


@dataclass(frozen=True)
class Draws:
    """`weights` has a row per draw and a column per unit: how often that unit was drawn."""

    units: Units
    weights: Floats
    # How many independent things were drawn from, which sets how far the interval is widened.
    size: int
    block_cells: int = 0

    def interval(self, values: Floats) -> tuple[float, float] | None:
        """Percentiles, widened as Student's t widens the normal: plain ones are too narrow for few
        subjects.
        """
        from scipy.special import stdtrit

        defined = values[~np.isnan(values)]
        if not len(defined) or self.size < 2:
            return None
        tail = NormalDist().cdf(stdtrit(self.size - 1, 0.025) * sqrt(self.size / (self.size - 1)))
        low, high = np.quantile(defined, [tail, 1 - tail])
        return float(low), float(high)


def draw(reference: Reference, seed: int = SEED) -> Draws:
    """Over subjects, or with too few of them, over blocks within recordings."""
    names, subject_of = subjects_of(reference)
    random = np.random.default_rng(seed)
    if len(names) >= FEWEST_SUBJECTS:
        return Draws(Units(reference), _counts(random, len(names))[:, subject_of], len(names))
    grid, length = reference.grid, _block_cells(reference)
    blocks = np.maximum(grid.counts // length, 1)
    starts = [
        first + np.arange(count) * cells // count
        for first, cells, count in zip(grid.first, grid.counts, blocks, strict=False)
    ]
    recording = np.repeat(np.arange(len(blocks)), blocks)
    # Clips too short for several blocks are drawn from among their subject's other clips.
    stratum = np.where(blocks[recording] > 2, recording, -1 - subject_of[recording])
    weights = np.zeros((DRAWS, len(recording)))
    for each in np.unique(stratum):
        weights[:, stratum == each] = _counts(random, int((stratum == each).sum()))
    return Draws(Units(reference, np.concatenate([*starts, [grid.size]])), weights, len(recording), length)


def _counts(random: np.random.Generator, size: int) -> Floats:
    return random.multinomial(size, np.full(size, 1 / size), DRAWS).astype(np.float64)


def _block_cells(reference: Reference) -> int:
    """Longer than nearly every event, so that the cells of one event are drawn together."""
    grid, task = reference.grid, reference.task
    by_class = np.delete(reference.truth.positive, [] if task.background is None else task.background, axis=0)
    lengths = np.concatenate([[0], *(Spans.runs(one_class, grid.first).lengths for one_class in by_class)])
    wanted = max(SHORTEST_BLOCK // grid.stride, ceil(np.quantile(lengths, 0.95)), grid.size // MOST_BLOCKS)
    return max(min(wanted, grid.size // FEWEST_BLOCKS), 1)


def weighted(reference: Reference, prediction: Cells, key: str, units: Units, weights: Floats) -> Floats:
    """The metric for each row of weights; NaN where it is undefined."""
    protocol, name = reference.task.protocol, key.removeprefix(metrics.MACRO)
    if name in metrics.PSDS:
        return psds.weighted(reference, prediction, name, units, weights)
    by_unit = tally(reference, prediction, units)
    if name in metrics.SUBJECT_F1 | metrics.RATES:
        return _over_subjects(reference, by_unit, units, weights)[name]
    if name.startswith("subject_"):
        return _subject_spread(reference, by_unit, units, weights)[name]
    counts = {kind: values @ weights.T for kind, values in by_unit.items()}
    from_scores = name in metrics.CURVES and prediction.scores is not None
    if key == name:
        return (
            _areas(reference, prediction, slice(None), units, weights)[name]
            if from_scores
            else ratios.pooled(counts, protocol)[name]
        )
    if not from_scores:
        return ratios.macro(ratios.of_classes(counts, protocol)[name], counts)
    by_class = [
        _areas(reference, prediction, slice(label, label + 1), units, weights)[name]
        for label in range(units.classes)
    ]
    return ratios.macro(np.stack(by_class), counts)


def _per_subject(reference: Reference, units: Units, weights: Floats, values: Array) -> Array:
    """The units' values summed for each row of weights and each subject."""
    names, subject_of = subjects_of(reference)
    subject: Ints = subject_of[units.recordings]
    return np.stack([np.bincount(subject, row * values, len(names)) for row in weights])


def _times_drawn(reference: Reference, units: Units, weights: Floats, cells: Array) -> Array:
    """How often each subject was drawn. Blocks give about one subject's worth of cells, which is once."""
    drawn, whole = (
        _per_subject(reference, units, own, cells) for own in (weights, np.ones((1, units.count)))
    )
    return np.maximum(np.rint(np.nan_to_num(ratios.divide(drawn, whole))), drawn > 0)


def _over_subjects(reference: Reference, by_unit: Tally, units: Units, weights: Floats) -> Tally:
    protocol, parts = reference.task.protocol, []
    # No metric over subjects needs the classes apart.
    pooled = {key: values.sum(axis=0) for key, values in by_unit.items()}
    pooled["rate_time"] = units.shares_of(subjects.rate_times(reference))
    for some in np.array_split(weights, min(ceil(weights.size * 40 / VALUES_AT_ONCE), len(weights))):
        counts = {key: _per_subject(reference, units, some, own)[None] for key, own in pooled.items()}
        times = _times_drawn(reference, units, some, np.diff(units.edges))
        parts.append(subjects.over_all(subjects.of_each(counts, protocol), times, protocol))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _subject_spread(reference: Reference, by_unit: Tally, units: Units, weights: Floats) -> Tally:
    right, cells = by_unit["tp"].sum(axis=0), (by_unit["tp"] + by_unit["fn"]).sum(axis=0)
    drawn = (_per_subject(reference, units, weights, own) for own in (right, cells))
    accuracy, times = np.nan_to_num(ratios.divide(*drawn)), _times_drawn(reference, units, weights, cells)
    mean = ratios.divide((times * accuracy).sum(axis=1), times.sum(axis=1))
    variance = ratios.divide((times * (accuracy - mean[:, None]) ** 2).sum(axis=1), times.sum(axis=1))
    return {"subject_accuracy_mean": mean, "subject_accuracy_sd": np.sqrt(variance)}


def _areas(reference: Reference, prediction: Cells, classes: slice, units: Units, weights: Floats) -> Tally:
    """Cells are counted once, per unit and threshold; each draw is then a weighted sum of those counts."""
    from scipy.sparse import csr_array

    assert prediction.scores is not None
    kept = ~reference.grid.excluded
    truth, scores = reference.truth.positive[classes][:, kept], -prediction.scores[classes][:, kept]
    unit = np.broadcast_to(np.repeat(np.arange(units.count), np.diff(units.edges))[kept], truth.shape)
    thresholds = np.unique(scores[truth])
    # Even rows hold the cells between two thresholds, odd rows those on one.
    row = np.searchsorted(thresholds, scores, side="left") + np.searchsorted(thresholds, scores, side="right")
    shape = (2 * len(thresholds) + 1, units.count)
    positive, negative = (
        csr_array((np.ones(side.sum()), (row[side], unit[side])), shape=shape) for side in (truth, ~truth)
    )
    parts = []
    for some in np.array_split(weights, min(ceil(len(weights) * shape[0] / VALUES_AT_ONCE), len(weights))):
        gained, false = positive[1::2] @ some.T, negative @ some.T
        true, called_false = gained.cumsum(axis=0), false.cumsum(axis=0)
        positives, negatives = gained.sum(axis=0), called_false[-1]
        precision = np.nan_to_num(ratios.divide(true, true + called_false[1::2]))
        beaten = negatives - called_false[1::2] + false[1::2] / 2
        parts.append(
            (
                ratios.divide((gained * precision).sum(axis=0), positives),
                ratios.divide((gained * beaten).sum(axis=0), positives * negatives),
            )
        )
    return dict(zip(metrics.CURVES, map(np.concatenate, zip(*parts, strict=True)), strict=True))
