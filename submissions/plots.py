"""The figures of one evaluation."""

from dataclasses import replace
from functools import partial

from challenge.data import versions
from challenge.errors import not_found
from challenge.models import Part
from scoring import draw
from scoring.model.grid import Grid
from submissions.models import Evaluation, Scores
from submissions.worker import evaluating

TITLES = {
    "output": "The output, as aligned",
    "stems": "Truth and output along time",
    "curve": "Precision and recall",
    "confusion": "Confusion matrix",
    "psd-roc": "PSD-ROC, over all thresholds",
    "agreement": "Event rates, subject by subject",
}
# These show the truth. "output" shows only what the team handed in.
REVEALING = ("stems", "curve", "confusion", "psd-roc", "agreement")


def available(scores: Scores) -> list[str]:
    if not scores.ratios:
        return ["output"] if scores.cells_key else []
    own = [
        name for name, key in (("psd-roc", "psds1"), ("agreement", "event_rate_mae")) if key in scores.ratios
    ]
    return ["output", *own, "stems", "confusion" if "confusion" in scores.result else "curve"]


def drawing(evaluation: Evaluation, part: Part, name: str) -> draw.Drawing:
    from scoring.draw import field_metrics, performance, stems

    if name not in available(evaluation.scores_on(part)):
        raise not_found()
    team, split = evaluation.submission.team, evaluation.submission.phase.split_of(part)
    entry = evaluating.entry_of(evaluation, part)
    panel = stems.Panel(team.name, team.number, entry.cells.positive)
    if name == "output":
        task = versions.task_of(evaluation.version_id)
        return partial(
            stems.stems, task=task, grid=Grid(task.recordings_of(split), task.protocol), panels=[panel]
        )
    if name == "confusion":
        return partial(performance.confusion, table=entry.result.confusion or {})
    reference = versions.reference_of(evaluation.version_id, split)
    alone = [replace(entry, lettered=False)]
    if name == "agreement":
        return partial(field_metrics.agreement, entries=alone, cuts=reference.task.protocol.severity)
    if name in ("curve", "psd-roc"):
        curves = performance.curves if name == "curve" else field_metrics.psd_rocs
        return partial(curves, reference=reference, entries=alone)
    return partial(
        stems.stems, task=reference.task, grid=reference.grid, panels=[panel], truth=reference.truth.positive
    )
