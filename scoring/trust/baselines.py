"""What is scored with no model at all."""

from typing import Any

import numpy as np

from scoring.measure import ratios
from scoring.measure.result import measure
from scoring.measure.tally import Units, tally
from scoring.model import metrics
from scoring.model.cells import Cells, Reference
from scoring.model.events import Events

Row = dict[str, Any]


def baselines(reference: Reference) -> dict[str, Row]:
    task, grid = reference.task, reference.grid
    everything = np.arange(len(task.classes))
    if task.protocol.exclusive:
        commonest = int(reference.without_exclusions(reference.truth.positive).sum(axis=1).argmax())
        said = {
            f"Always {task.classes[label]}": [label]
            for label in (commonest, task.background)
            if label is not None
        }
    else:
        said = {"Always positive": everything.tolist(), "Never positive": []}
    rows = {}
    for name, labels in said.items():
        whole = [
            Events.of(0 * grid.durations, grid.durations, label, np.arange(len(grid.recordings)))
            for label in labels
        ]
        cells = Cells(
            np.repeat(np.isin(everything, labels)[:, None], grid.size, axis=1), Events.joined(whole)
        )
        rows[name] = measure(reference, cells).flat()
    return rows | {"Chance": _chance(reference)}


def _chance(reference: Reference) -> Row:
    """The expected cell metrics of guessing each class as often as it occurs.

    Events have no such closed form.
    """
    protocol = reference.task.protocol
    perfect = {
        key: values.sum(axis=1, keepdims=True)
        for key, values in tally(reference, reference.truth, Units(reference)).items()
    }
    positive, negative = perfect["tp"], perfect["tn"]
    share = np.nan_to_num(ratios.divide(positive, positive + negative))
    counts = perfect | {
        "tp": share * positive,
        "fn": (1 - share) * positive,
        "fp": share * negative,
        "tn": (1 - share) * negative,
    }
    of_cells = {*metrics.CELL_RATIOS, *metrics.CURVES, "kappa"}
    values = {key: value for key, value in ratios.pooled(counts, protocol).items() if key in of_cells}
    by_class = ratios.of_classes(counts, protocol)
    values |= {
        metrics.MACRO + key: ratios.macro(value, counts) for key, value in by_class.items() if key in of_cells
    }
    return {
        key: None if np.isnan(value[0]) else round(float(value[0]), 12) + 0.0 for key, value in values.items()
    }
