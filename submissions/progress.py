"""A team's scores from upload to upload, as points for a plot."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from django.db.models import F

from challenge.access import Viewer
from challenge.data import versions
from challenge.models import Phase, Team
from scoring.model import metrics
from submissions import private_part
from submissions.models import Status, Submission

MOST_POINTS = 100


@dataclass(frozen=True)
class Point:
    """`x` and `y` are percentages of the plot, from its top left."""

    submission: Submission
    shown: str
    x: float
    y: float
    counts: bool


@dataclass(frozen=True)
class Plot:
    """`best` is the line of the best so far, as segments, and `ticks` are heights with their labels."""

    phase: Phase
    key: str
    points: list[Point]
    best: list[tuple[float, float, float, float]]
    ticks: list[tuple[float, str]]


def of_team(viewer: Viewer, team: Team) -> list[Plot]:
    """For each phase in which it has two scores that it may see."""
    phases = [each for each in viewer.phases if viewer.sees_scores_in_lists(team.pk, each)]
    return [plot for phase in phases if (plot := _plot(viewer, team, phase))]


def _plot(viewer: Viewer, team: Team, phase: Phase) -> Plot | None:
    scored = team.submissions.filter(phase=phase, status=Status.SCORED, disqualified_because="")
    rows = list(scored.select_related("phase", "team").annotate(ratios=F("evaluation__ratios"))[:MOST_POINTS])
    if len(rows) < 2:
        return None
    key = versions.task_of(versions.current_id(viewer.challenge)).protocol.rank_by
    # As the board rounds them, or a point's place would give more digits.
    rounded = [(each, metrics.as_shown(each.ratios, [key]).get(key)) for each in reversed(rows)]
    values = {each: value for each, value in rounded if value is not None}
    if len(values) < 2:
        return None
    low, high = min(values.values()), max(values.values())
    heights = [
        round(90 - 80 * (value - low) / (high - low), 2) if high > low else 50 for value in values.values()
    ]
    places = [round(100 * (at + 0.5) / len(values), 2) for at in range(len(values))]
    counting = private_part.counts(viewer, rows)
    points = [
        Point(each, metrics.show(key, value), x, y, each.pk in counting)
        for (each, value), x, y in zip(values.items(), places, heights, strict=True)
    ]
    records = accumulate(heights, max if metrics.describe(key).lower_is_better else min)
    best = [
        segment
        for (x, y), (next_x, next_y) in pairwise(zip(places, records, strict=True))
        for segment in ((x, y, next_x, y), (next_x, y, next_x, next_y))
    ]
    levels = {90.0: low, 50.0: (low + high) / 2, 10.0: high} if high > low else {50.0: low}
    return Plot(phase, key, points, best, [(y, metrics.show(key, value)) for y, value in levels.items()])
