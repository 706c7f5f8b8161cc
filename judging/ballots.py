"""Judges' ballots: what the boards fill in, what makes a ballot valid, and drafts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from django.db import transaction
from django.utils import timezone

from challenge import audit
from challenge.errors import Denied
from challenge.models import Challenge, Phase, Team, User
from challenge.typed import without_nul
from judging.models import Ballot
from scoring.bundle.settings import Criterion
from scoring.model import ranking
from scoring.model.problems import listed, quoted
from submissions import leaderboard

# Team ids are text, as in JSON.
Points = dict[str, float]
LONGEST_TEXT = 5000


@dataclass
class Panel:
    """What one challenge's judges give points on, and to whom."""

    challenge: Challenge

    @cached_property
    def teams(self) -> list[Team]:
        return list(self.challenge.finalist_teams())

    @cached_property
    def phases(self) -> dict[str, Phase | None]:
        return {"qualifying": self.challenge.qualifying_phase(), "live": self.challenge.live_phase()}

    @cached_property
    def criteria(self) -> list[Criterion]:
        """One that is measured on a phase the challenge does not have is left out."""
        listed = [Criterion(**each) for each in self.challenge.criteria]
        return [each for each in listed if not each.measured or self.phases[each.measured]]

    @cached_property
    def rows(self) -> dict[str, dict[int, leaderboard.Row]]:
        """The finalists' rows on each board. The live board is absent while its round has yet to close."""
        return {
            name: {row.team_id: row for row in leaderboard.compute(phase).rows}
            for name, phase in self.phases.items()
            if phase and (not phase.is_live or phase.state == "closed")
        }

    def merits(self, board: str) -> dict[str, float]:
        rows = self.rows.get(board, {})
        return {str(team.pk): rows[team.pk].merit if team.pk in rows else -inf for team in self.teams}

    def measured(self, criterion: Criterion) -> Points | None:
        return _points(self.merits(criterion.measured)) if criterion.measured in self.rows else None

    def filled_in(self, points: Mapping[str, Points]) -> dict[str, Points]:
        """A ballot's own points, and the boards' where it has none."""
        found = {each.key: points.get(each.key) or self.measured(each) for each in self.criteria}
        return {key: self._among_finalists(own) for key, own in found.items() if own}

    def _among_finalists(self, points: Points) -> Points:
        """When a team that has points is no longer a finalist, the others keep their order."""
        kept = {str(team.pk): points[str(team.pk)] for team in self.teams if str(team.pk) in points}
        return points if len(kept) == len(points) else _points(kept)

    def has_uncast_points(self, ballot: Ballot) -> bool:
        """Whether the judge's sheet shows other points than those that count."""
        return bool(ballot.draft) and self.filled_in(ballot.draft["points"]) != self.filled_in(
            ballot.points or {}
        )

    def counts(self, ballot: Ballot) -> bool:
        """Not after the finalists have changed to include a team that it gives no points to."""
        given = ballot.points
        return given is not None and all(
            str(team.pk) in given.get(each.key, ())
            for each in self.criteria
            if not each.measured or each.key in given
            for team in self.teams
        )


def _points(merits: Mapping[str, Any]) -> Points:
    return {team: float(points) for team, points in ranking.points(merits).items()}


def _open_ballot(challenge: Challenge, judge: User) -> tuple[Panel, Ballot]:
    challenge.lock()
    panel = Panel(challenge)
    if challenge.published_at:
        raise Denied("The standings are published, so the ballots are locked.")
    if not panel.teams:
        raise Denied("The finalists have not been chosen yet.")
    return panel, Ballot.objects.get_or_create(challenge=challenge, judge=judge)[0]


def _text(text: object) -> str:
    if len(str(text)) > LONGEST_TEXT:
        raise Denied(f"Keep a comment or reason within {LONGEST_TEXT:,} characters.", status=400)
    return without_nul(text).replace("\r\n", "\n").strip()


@transaction.atomic
def save_draft(
    challenge: Challenge, judge: User, points: dict[str, Points], reason: str, comments: Mapping[str, str]
) -> None:
    panel, ballot = _open_ballot(challenge, judge)
    # Points that are the boards' own are not kept, so they go on following the boards.
    own = {
        each.key: points[each.key]
        for each in panel.criteria
        if points.get(each.key) and points[each.key] != panel.measured(each)
    }
    draft = {
        "points": own,
        "reason": _text(reason),
        "comments": {key: _text(text) for key, text in comments.items() if _text(text)},
    }
    as_cast = {"points": ballot.points, "reason": ballot.reason, "comments": ballot.comments}
    ballot.draft = None if draft == as_cast else draft
    ballot.save()


@transaction.atomic
def cast(
    challenge: Challenge,
    judge: User,
    points: dict[str, Points],
    reason: str = "",
    comments: Mapping[str, str] | None = None,
) -> Ballot:
    panel, ballot = _open_ballot(challenge, judge)
    keys, own, reason = [each.key for each in panel.criteria], {}, _text(reason)
    problems = [
        f"There is no criterion {quoted(key)}. Use {listed(keys)}."
        for key in {**points, **(comments or {})}
        if key not in keys
    ]
    for criterion in panel.criteria:
        given, measured = points.get(criterion.key), panel.measured(criterion)
        if criterion.measured and (not given or given == measured):
            continue
        if problem := _problem(panel, criterion, given or {}, measured, reason):
            problems.append(f"{criterion.title}: {problem}")
        own[criterion.key] = given
    if problems:
        raise Denied(*problems, status=400)
    changed = [each.title for each in panel.criteria if each.measured and each.key in own]
    what = (
        ("Revised" if ballot.cast_at else "Cast")
        + " a ballot"
        + (f", changing the measured {listed(changed)}" if changed else "")
    )
    ballot.points, ballot.reason, ballot.draft, ballot.cast_at = own, reason, None, timezone.now()
    if comments is not None:
        ballot.comments = {key: _text(text) for key, text in comments.items() if _text(text)}
    ballot.save()
    audit.record(challenge, judge, what, reason if changed else "")
    return ballot


def _problem(panel: Panel, criterion: Criterion, given: Points, measured: Points | None, reason: str) -> str:
    names = {str(team.pk): team.name for team in panel.teams}
    scale = listed([str(points) for points in range(len(names), 0, -1)], 20)
    if criterion.measured and measured is None:
        return "this comes from the live round, which has not closed. Leave it out."
    if strangers := [quoted(team) for team in given if team not in names]:
        return f"{listed(strangers)} is not a finalist's id. Use {listed(names)}."
    if missing := [name for team, name in names.items() if team not in given]:
        return f"the points are incomplete: there are none for {listed(missing)}."
    for points in set(given.values()):
        tied = [team for team in given if given[team] == points]
        if len(tied) > 1 and (measured is None or len({measured[team] for team in tied}) > 1):
            return (
                f"{listed(names[team] for team in tied)} tie, and the boards did not produce that tie. "
                f"Give {scale}, each once."
            )
    if given != _points(given):
        return f"give {scale}, each once."
    return (
        "this differs from the board. Give a reason for the change."
        if criterion.measured and not reason
        else ""
    )


@transaction.atomic
def open_deliberation(challenge: Challenge, by: User) -> None:
    challenge.lock()
    live = challenge.live_phase()
    if challenge.deliberating_since or challenge.published_at:
        raise Denied("Deliberation has already been opened.")
    if not challenge.finalist_teams() or (live and live.state != "closed"):
        raise Denied("Deliberation comes after the finalists are chosen and the live round has closed.")
    challenge.deliberating_since = timezone.now()
    challenge.save(update_fields=["deliberating_since"])
    audit.record(challenge, by, "Opened deliberation: the judges see each other's sheets")
