"""Choosing the finalists."""

from collections.abc import Collection

from django.db import transaction

from challenge import access, audit
from challenge.errors import Denied
from challenge.models import Challenge, Team, User
from challenge.people import mail
from scoring.model.problems import listed


@transaction.atomic
def choose(challenge: Challenge, team_ids: Collection[int], by: User) -> list[Team]:
    challenge.lock()
    live = challenge.live_phase()
    if challenge.published_at or (live and live.started_at):
        raise Denied("The final has begun, so its teams can no longer change.")
    teams = [team for team in challenge.teams.all() if team.pk in team_ids]
    if not teams or len(teams) != len(team_ids):
        raise Denied("Choose one or more of this challenge's teams, each once.", status=400)
    if reasons := [f"{team}: {access.why_out(team)}" for team in teams if access.why_out(team)]:
        raise Denied(*reasons, status=400)
    new = User.objects.filter(memberships__team__in=[team for team in teams if not team.is_finalist])
    mail.notify(
        challenge,
        new,
        "Your team is in the final",
        "Hand in your final report and slides on your team's page.",
    )
    if qualifying := challenge.qualifying_phase():
        # From here on, adding a phase must not move the points.
        challenge.phases.filter(pk=qualifying.pk).update(qualifies=True)
    challenge.teams.update(is_finalist=False)
    challenge.teams.filter(pk__in=team_ids).update(is_finalist=True)
    challenge.boards_changed()
    audit.record(challenge, by, f"Chose the finalists: {listed(map(str, teams), 100)}")
    return teams
