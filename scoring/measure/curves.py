"""Precision-recall and ROC, from one sort of the scores.

Only a positive cell's score is a threshold at which recall changes, so no ranks are needed.
"""

from dataclasses import dataclass
from math import nan

import numpy as np

from scoring.model.cells import Cells, Reference
from scoring.model.units import Array, Floats, Mask


@dataclass(frozen=True)
class Curve:
    """At each threshold, from the highest down: the true and false positives at or above it."""

    true: Array
    false: Array
    false_on_it: Array
    cells: int

    @classmethod
    def of(cls, truth: Mask, scores: Floats) -> "Curve":
        """The curve of flat arrays, with a threshold at each distinct score of a positive cell.

        Tied cells enter together. Without positives it has no point.
        """
        positive, negative = scores[truth], scores[~truth]
        positive.sort()
        negative.sort()
        first = np.flatnonzero(np.concatenate([[True], positive[1:] != positive[:-1]])[: len(positive)])
        thresholds = positive[first]
        below = np.searchsorted(negative, thresholds)
        # Most thresholds equal no negative's score, and need no second search.
        tied = np.flatnonzero(negative.take(below, mode="clip") == thresholds) if len(negative) else below[:0]
        not_above = below.copy()
        not_above[tied] = np.searchsorted(negative, thresholds[tied], "right")
        return cls(
            (len(positive) - first)[::-1],
            (len(negative) - below)[::-1],
            (not_above - below)[::-1],
            len(scores),
        )

    @property
    def positives(self) -> int:
        """How many cells are truly positive."""
        return int(self.true[-1]) if len(self.true) else 0

    @property
    def precision(self) -> Floats:
        """tp / (tp + fp) at each threshold. Each has a true positive, so it is always defined."""
        return self.true / (self.true + self.false)

    @property
    def recall(self) -> Floats:
        """tp / positives at each threshold. Empty without positives."""
        return self.true / self.positives

    def areas(self) -> dict[str, float]:
        """Average precision, Σ ΔR·P; and AUC, P(positive > negative) with a tie counting half.

        As scikit-learn defines them. Both are NaN without positives, and AUC also without negatives.
        """
        positives, negatives = self.positives, self.cells - self.positives
        if not positives:
            return {"average_precision": nan, "roc_auc": nan}
        gained = self.true.copy()
        gained[1:] -= self.true[:-1]
        beaten_twice = 2 * (negatives - self.false) + self.false_on_it
        return {
            "average_precision": float((gained * self.precision).sum()) / positives,
            "roc_auc": int(gained @ beaten_twice) / (2 * positives * negatives) if negatives else nan,
        }


def curve_of(
    reference: Reference, prediction: Cells, classes: slice = slice(None), cells: slice = slice(None)
) -> Curve:
    """The curve over some classes and cells, pooled, and without the excluded cells.

    Hard labels count as scores of 0 and 1.
    """
    scores = prediction.positive if prediction.scores is None else prediction.scores
    truth, scores = reference.truth.positive[classes, cells], scores[classes, cells]
    if len(reference.grid.excluded_spans):
        kept = ~reference.grid.excluded[cells]
        truth, scores = truth[:, kept], scores[:, kept]
    return Curve.of(truth.ravel(), scores.ravel().astype(np.float64, copy=False))
