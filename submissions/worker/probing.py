"""Signs that an upload asks about the labels and does not come from a model. They are hints, not proof."""

import numpy as np
from django.db.models import Count

from challenge.models import Challenge
from scoring.model.cells import Cells
from scoring.model.spans import Spans
from scoring.model.units import Floats
from submissions.models import Submission

FEWEST_CELLS = 50
FEWEST_STEPS, ONE_WAY = 30, 0.9
FLAG_FROM = 3


def sign_of(cells: Cells, previous: Cells | None) -> str:
    positive = cells.positive.ravel()
    if len(positive) < FEWEST_CELLS:
        return ""
    if cells.scores is not None and _is_a_ramp(cells.scores):
        return "the scores only fall, or only rise"
    if cells.scores is not None and _varies_in_one_stretch(cells.scores.ravel()):
        return "the scores vary in one stretch only"
    runs, share = Spans.runs(positive), float(positive.mean())
    if len(runs) <= 1:
        return "at most one stretch is positive"
    if previous is not None and previous.positive.shape == cells.positive.shape:
        changed = len(Spans.runs(positive != previous.positive.ravel()))
        if changed == 1:
            return "one stretch differs from the upload before"
        if not changed and _scores_differ(cells, previous):
            return "the decisions of the upload before, with other scores"
    if len(runs) >= 4 and np.mean(np.diff(runs.starts) == np.median(np.diff(runs.starts))) > 0.8:
        return "a regular pattern"
    if 0.25 < share < 0.75 and len(runs) > 0.85 * len(positive) * share * (1 - share):
        return "as if by the toss of a coin"
    return ""


def _is_a_ramp(scores: Floats) -> bool:
    """A model's scores go up about as often as down. A ramp's rank says where each cell is."""
    rises = np.count_nonzero(scores[:, 1:] > scores[:, :-1])
    falls = np.count_nonzero(scores[:, 1:] < scores[:, :-1])
    return bool(rises + falls >= FEWEST_STEPS and max(rises, falls) >= ONE_WAY * (rises + falls))


def _varies_in_one_stretch(scores: Floats) -> bool:
    """As a ramp does, in whatever order its values stand."""
    steps = np.flatnonzero(scores[1:] != scores[:-1])
    length = steps[-1] - steps[0] + 1 if len(steps) >= FEWEST_STEPS else 0
    return bool(0 < length <= len(scores) / 2 and len(steps) >= ONE_WAY * length)


def _scores_differ(cells: Cells, previous: Cells) -> bool:
    if cells.scores is None or previous.scores is None:
        return False
    return not np.array_equal(cells.scores, previous.scores)


def flagged_teams(challenge: Challenge) -> dict[int, dict[str, int]]:
    """The teams with several such uploads: how many of each sign."""
    suspect = Submission.objects.filter(phase__challenge=challenge, evaluation__probing__gt="").exclude(
        phase__split__in=challenge.public_splits
    )
    signs: dict[int, dict[str, int]] = {}
    for team, sign, count in (
        suspect.order_by().values_list("team", "evaluation__probing").annotate(Count("pk"))
    ):
        signs.setdefault(team, {})[sign] = count
    return {team: found for team, found in signs.items() if sum(found.values()) >= FLAG_FROM}
