"""A small decision tree, as JSON: CART with the Gini impurity, in which both classes weigh the same."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

DEPTH, FEWEST_IN_A_LEAF = 3, 3
Node = dict[str, Any]


def score(node: Node, features: Mapping[str, float]) -> float:
    while "feature" in node:
        node = node["below" if features[node["feature"]] <= node["threshold"] else "above"]
    return node["score"]


def fitted(rows: Sequence[tuple[Mapping[str, float], bool]]) -> Node | None:
    """None without examples of both classes."""
    truth = np.array([positive for _, positive in rows], dtype=bool)
    if truth.all() or not truth.any():
        return None
    columns = {name: np.array([features[name] for features, _ in rows]) for name in rows[0][0]}
    weights = np.where(truth, 1 / truth.sum(), 1 / (~truth).sum())
    about = f"{len(rows)} images of the training split, {truth.sum()} of them positive"
    return {"fitted_on": about} | _grown(columns, truth, weights, DEPTH)


def _grown(columns: dict[str, np.ndarray], truth: np.ndarray, weights: np.ndarray, depth: int) -> Node:
    is_mixed = truth.any() and not truth.all()
    cuts = [
        (*cut, name)
        for name in columns
        if depth and is_mixed and (cut := _cut(columns[name], truth, weights))
    ]
    if not cuts:
        return {"score": round(float(weights[truth].sum() / weights.sum()), 4)}
    _, threshold, name = min(cuts)
    sides = {"below": columns[name] <= threshold, "above": columns[name] > threshold}
    return {"feature": name, "threshold": threshold} | {
        side: _grown(
            {key: values[own] for key, values in columns.items()}, truth[own], weights[own], depth - 1
        )
        for side, own in sides.items()
    }


def _cut(values: np.ndarray, truth: np.ndarray, weights: np.ndarray) -> tuple[float, float] | None:
    """The impurity that the best threshold leaves, and that threshold."""
    order = np.argsort(values, kind="stable")
    values, weight, positive = values[order], np.cumsum(weights[order]), np.cumsum((weights * truth)[order])
    places = np.flatnonzero(np.diff(values) > 1e-9)
    places = places[(places + 1 >= FEWEST_IN_A_LEAF) & (len(values) - places - 1 >= FEWEST_IN_A_LEAF)]
    if not len(places):
        return None
    sides = (positive[places], weight[places]), (positive[-1] - positive[places], weight[-1] - weight[places])
    impurity = np.sum([own * (1 - own / total) for own, total in sides], axis=0)
    best = places[np.argmin(impurity)]
    return float(impurity.min()), float(values[best] + values[best + 1]) / 2
