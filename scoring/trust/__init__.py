"""How far a ranking can be trusted. The result is plain JSON, with entries in the board's order."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scoring.measure.subjects import subjects_of
from scoring.measure.tally import Units
from scoring.model import metrics, ranking
from scoring.model.cells import Reference
from scoring.model.units import SECOND, Floats, Ints
from scoring.trust import resampling
from scoring.trust.baselines import baselines
from scoring.trust.entries import Entry
from scoring.trust.sweeps import sweep

MOST_LEFT_OUT = 2000


def assess(reference: Reference, entries: Sequence[Entry]) -> dict[str, Any]:
    protocol, names = reference.task.protocol, subjects_of(reference)[0]
    key, draws = protocol.rank_by, resampling.draw(reference)
    values = [entry.values[key] for entry in entries]
    drawn = np.stack(
        [resampling.weighted(reference, entry.cells, key, draws.units, draws.weights) for entry in entries]
    )
    places = _places(drawn, key)
    return {
        "subjects": len(names),
        "block_seconds": draws.block_cells * reference.grid.stride / SECOND,
        "intervals": [draws.interval(row) for row in drawn],
        "undefined_draws": np.isnan(drawn).sum(axis=1).tolist(),
        "rank_shares": [(np.bincount(row - 1, minlength=len(entries)) / len(row)).tolist() for row in places],
        "differences": [
            {
                "interval": draws.interval(drawn[at] - drawn[at + 1]),
                "ahead": float(np.mean(places[at] < places[at + 1])),
            }
            for at in range(len(entries) - 1)
        ],
        "left_out": _left_out(reference, entries, key),
        "other_metrics": {
            other: ranking.ranks([ranking.merit(other, entry.values[other]) for entry in entries])
            for other in protocol.ranking_keys
            if len(reference.task.classes) > 1 or not other.startswith(metrics.MACRO)
        },
        "baselines": baselines(reference),
        "sweeps": [
            sweep(reference, entry, values[:at] + values[at + 1 :]) for at, entry in enumerate(entries)
        ],
    }


def _places(values: Floats, key: str) -> Ints:
    """Each entry's (row's) place in each column."""
    merits = np.nan_to_num(
        -values if metrics.describe(key).lower_is_better else values, nan=-np.inf, neginf=-np.inf
    )
    return np.stack([1 + (merits > row).sum(axis=0) for row in merits])


def _left_out(reference: Reference, entries: Sequence[Entry], key: str) -> dict[str, list[int]]:
    names, subject_of = subjects_of(reference)
    if not 1 < len(names) <= MOST_LEFT_OUT:
        return {}
    weights = (subject_of != np.arange(len(names))[:, None]).astype(np.float64)
    values = np.stack(
        [resampling.weighted(reference, entry.cells, key, Units(reference), weights) for entry in entries]
    )
    return dict(zip(names, _places(values, key).T.tolist(), strict=True))
