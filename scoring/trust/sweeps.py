"""How a submission's score and rank move with the two choices that re-binning needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from scoring.measure.result import measure
from scoring.model import metrics, ranking
from scoring.model.cells import Reference
from scoring.model.options import Options
from scoring.model.problems import Refused
from scoring.trust.entries import Entry

FRACTIONS = (0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
THRESHOLDS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)


def _with(options: Options, name: str, value: Any) -> Options:
    return replace(options, **{name: value})


def sweep(reference: Reference, entry: Entry, rivals: list[float | None]) -> dict[str, Any]:
    """One option varies at a time. An option that could not change a decision is left out.

    So is an entry that an earlier release scored, if its files are now read differently.
    """
    protocol, options = reference.task.protocol, entry.options
    if protocol.rank_by in metrics.PSDS:
        # It tries every threshold itself, and uses no cells.
        return {}
    try:
        prediction = entry.read()
        aligned = prediction.aligned(options)
    except Refused:
        return {}
    if not np.array_equal(aligned.cells.positive, entry.cells.positive):
        return {}
    key, tried = protocol.rank_by, {}
    if aligned.uses_fraction:
        tried["min_fraction"] = list(FRACTIONS)
    if aligned.uses_threshold:
        scores = np.zeros(0) if aligned.cells.scores is None else aligned.cells.scores
        low, high = float(scores.min(initial=0)), float(scores.max(initial=1))
        tried["threshold"] = [round(low + (high - low) * share, 4) for share in THRESHOLDS]
    sweeps = {}
    for option, settings in tried.items():
        used = getattr(protocol, option) if getattr(options, option) is None else getattr(options, option)
        settings = sorted({*settings, used})
        values = [
            measure(reference, prediction.aligned(_with(options, option, each)).cells).flat()[key]
            for each in settings
        ]
        merits = [ranking.merit(key, value) for value in values]
        sweeps[option] = {
            "settings": settings,
            "values": values,
            "ranks": [1 + sum(ranking.merit(key, rival) > merit for rival in rivals) for merit in merits],
            "used": settings.index(used),
            "best": settings.index(used)
            if merits[settings.index(used)] == max(merits)
            else int(np.argmax(merits)),
        }
    return sweeps
