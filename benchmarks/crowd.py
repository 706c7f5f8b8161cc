"""Copies a site's one scored submission until 1,000 teams have 100 each, with made-up scores."""

import random

from django.db.models import F

from challenge.models import Challenge, Team
from submissions.models import Evaluation, Submission


def fill_board() -> float:
    """Returns the best score."""
    challenge, submission, draw = (
        Challenge.objects.get(),
        Submission.objects.values().get(),
        random.Random(0).random,
    )
    evaluation = Evaluation.objects.values().get() | {"result": {}, "files": []}
    Team.objects.bulk_create(
        Team(challenge=challenge, name=f"Team {k}", name_key=str(k), number=k) for k in range(1, 1000)
    )
    rows = list(
        enumerate([(team.pk, draw()) for team in Team.objects.all() for _ in range(100)][1:], start=2)
    )
    Submission.objects.bulk_create(
        (
            Submission(**submission | {"id": pk, "team_id": team, "merit": merit})
            for pk, (team, merit) in rows
        ),
        500,
    )
    Evaluation.objects.bulk_create(
        (
            Evaluation(
                **evaluation
                | {
                    "id": pk,
                    "submission_id": pk,
                    "merit": merit,
                    "ratios": evaluation["ratios"] | {"f1": merit},
                }
            )
            for pk, (_, merit) in rows
        ),
        500,
    )
    Submission.objects.update(evaluation=F("pk"))
    challenge.boards_changed()
    return max(merit for _, (_, merit) in rows)
