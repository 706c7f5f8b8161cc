"""Standings from the ballots; publishing them, and releasing the labels."""

from fractions import Fraction
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from challenge import audit
from challenge.access import Viewer
from challenge.data import versions
from challenge.errors import Denied
from challenge.models import Challenge, Phase, User
from challenge.people import mail
from judging import live_round
from judging.ballots import Panel
from judging.models import Ballot, PublishedStandings
from scoring.model import metrics, ranking
from scoring.model.problems import listed
from scoring.model.units import exact
from submissions import private_part

Row = dict[str, Any]


def counted_ballots(panel: Panel) -> list[Ballot]:
    judges = panel.challenge.members.filter(judges=True).values("user")
    return list(
        filter(
            panel.counts,
            panel.challenge.ballots.filter(judge__in=judges).select_related("judge").order_by("id"),
        )
    )


def missing_judges(panel: Panel) -> list[str]:
    cast = [ballot.judge_id for ballot in counted_ballots(panel)]
    return list(
        panel.challenge.members.filter(judges=True)
        .exclude(user__in=cast)
        .order_by("id")
        .values_list("user__username", flat=True)
    )


def compute(panel: Panel) -> list[Row]:
    """On each criterion the judges' sums give the order, and the order gives the points."""
    teams = {str(team.pk): team for team in panel.teams}
    sheets = [panel.filled_in(ballot.points or {}) for ballot in counted_ballots(panel)] or [
        panel.filled_in({})
    ]
    sums = {
        each.key: {team: sum(sheet.get(each.key, {}).get(team, 0) for sheet in sheets) for team in teams}
        for each in panel.criteria
    }
    points = {key: ranking.points(of_teams) for key, of_teams in sums.items()}
    totals = {
        team: sum((exact(each.weight) * points[each.key][team] for each in panel.criteria), Fraction())
        for team in teams
    }
    hidden = panel.merits("live")
    places = dict(zip(teams, ranking.ranks([(totals[team], hidden[team]) for team in teams]), strict=True))

    def tie_break(team: str) -> str:
        rivals = [other for other in teams if other != team and totals[other] == totals[team]]
        if any(places[other] == places[team] for other in rivals):
            return "Equal total and equal hidden-set result: a shared place."
        return f"Equal total: decided by {_tie_metric(panel)} on the hidden set." if rivals else ""

    return [
        {
            "rank": places[team],
            "team": teams[team].name,
            "number": teams[team].number,
            "total": _plain(totals[team]),
            "points": {key: _plain(of_teams[team]) for key, of_teams in points.items()},
            "judges_points": {key: _plain(of_teams[team]) for key, of_teams in sums.items()},
            "tie_break": tie_break(team),
        }
        for team in sorted(teams, key=places.__getitem__)
    ]


def _tie_metric(panel: Panel) -> str:
    return metrics.describe(versions.task_of(versions.current_id(panel.challenge)).protocol.rank_by).title


def _plain(points: Fraction | float) -> float:
    return int(points) if points == int(points) else float(points)


def seen_by(viewer: Viewer, with_names: bool = True) -> list[Row]:
    viewer.require(viewer.sees_standings, "The standings have not been published yet.")
    challenge, live = viewer.challenge, viewer.live_phase
    rows = challenge.standings.rows if challenge.published_at else compute(Panel(challenge))
    with_names = with_names and (not live or viewer.sees_names(live))
    names = dict(
        challenge.teams.filter(number__in=[row["number"] for row in rows]).values_list("number", "name")
    )
    # The number stays behind, since beside a name it would undo a board of letters.
    return [
        {key: value for key, value in row.items() if key != "number"}
        | {"team": ranking.shown_name(names.get(row["number"], row["team"]), row["number"], with_names)}
        for row in rows
    ]


def warnings(panel: Panel) -> list[str]:
    return [*ballot_warnings(panel), *([] if panel.challenge.published_at else _given_away(panel))]


def ballot_warnings(panel: Panel) -> list[str]:
    said, cast = [], counted_ballots(panel)
    if missing := missing_judges(panel):
        said.append(
            f"No complete ballot from {listed(missing, 20)}. "
            "The standings count only the ballots that were cast."
        )
    elif not cast:
        said.append("No judge is appointed, so only the measured criteria tell the teams apart.")
    changed = [ballot.judge.username for ballot in cast if panel.has_uncast_points(ballot)]
    if changed and not panel.challenge.published_at:
        said.append(
            f"{listed(changed, 20)} changed points after casting, and did not cast again. "
            "The earlier points count, so ask before you publish."
        )
    return said


def _given_away(panel: Panel) -> list[str]:
    """What the points for the measured criteria tell everyone that the boards themselves do not."""
    visitor, live = Viewer(AnonymousUser(), panel.challenge), panel.phases["live"]
    has_names = not live or visitor.sees_names(live)
    measured = {panel.phases[each.measured] for each in panel.criteria if each.measured}
    said = []
    for phase in (phase for phase in panel.phases.values() if phase and phase in measured):
        view = visitor.board_view(phase)
        if view in (None, "frozen"):
            state = "is frozen" if view else "is not public"
            said.append(f"The board of {phase} {state}, and the standings show the finalists' order on it.")
        if has_names and not visitor.sees_names(phase):
            said.append(
                f"The board of {phase} shows letters, and the standings put names to the finalists' letters."
            )
        elif not has_names and visitor.sees_names(phase) and phase.board != Phase.Board.ORGANIZERS:
            said.append(
                f"The standings show letters, but their points follow {phase}, whose scores have names."
            )
    return said


def _require_revealed(challenge: Challenge, what: str) -> None:
    live = challenge.live_phase()
    if live and not live.all_revealed:
        raise Denied(
            f"{what} would give the sealed results away. "
            "Close the live round and reveal every finalist first."
        )


@transaction.atomic
def publish(challenge: Challenge, by: User) -> list[str]:
    """Returns the warnings, which also go on record."""
    challenge.lock()
    panel = Panel(challenge)
    if challenge.published_at or not panel.teams:
        raise Denied(
            "The standings are already published."
            if challenge.published_at
            else "Choose the finalists first."
        )
    _require_revealed(challenge, "Publishing")
    live_round.require_no_preview(challenge)
    if (qualifying := panel.phases["qualifying"]) and qualifying.awaits_settling:
        raise Denied(f"The private part of {qualifying} is to decide its points. Settle that phase first.")
    said = warnings(panel)
    PublishedStandings.objects.create(challenge=challenge, rows=compute(panel))
    challenge.published_at = timezone.now()
    challenge.save(update_fields=["published_at"])
    challenge.boards_changed()
    audit.record(challenge, by, " ".join(["Published the standings.", *said]))
    mail.notify(
        challenge,
        User.objects.filter(memberships__team__challenge=challenge),
        "The standings are published",
        "They are on the site.",
    )
    return said


@transaction.atomic
def release_labels(challenge: Challenge, by: User, why: str = "") -> None:
    """Phases that are still open close, and are settled, since anyone could now hand in the labels."""
    challenge.lock()
    if challenge.labels_released_at:
        raise Denied("The labels are already released.")
    _require_revealed(challenge, "Releasing the labels")
    for phase in challenge.phases.all():
        if phase.awaits_settling:
            private_part.settle(phase, by)
    challenge.labels_released_at = now = timezone.now()
    challenge.save(update_fields=["labels_released_at"])
    open_phases = challenge.phases.filter(kind=Phase.Kind.OPEN)
    open_phases.filter(opens__gte=now).update(opens=None)
    open_phases.filter(Q(closes=None) | Q(closes__gt=now)).update(closes=now)
    challenge.boards_changed()
    audit.record(challenge, by, "Released the labels, and closed any phase that was open", why)
