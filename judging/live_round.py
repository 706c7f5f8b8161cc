"""The live round: open, pause, resume, extend, close, reveal.

Its clock is in the database, not in a timer.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from challenge import audit
from challenge.data import data_files, versions
from challenge.errors import Denied
from challenge.models import Challenge, Phase, Team, User, Version
from scoring import Options
from scoring.model.problems import listed
from submissions import arrivals, intake, leaderboard
from submissions.models import WAITING, Status, Submission
from submissions.runs import runners
from submissions.worker import health

LONGEST_MINUTES = 7 * 24 * 60
_IS = {"waiting": "has not been opened", "open": "is open", "paused": "is paused", "closed": "has closed"}


@dataclass(frozen=True)
class Check:
    """One that is not `needed` is only advice."""

    title: str
    passes: bool
    remedy: str
    needed: bool = True


def readiness(phase: Phase) -> list[Check]:
    challenge, answers = phase.challenge, health.checks()
    labelled = challenge.version_id and phase.split in versions.truth_of(challenge.version_id).splits
    qualifying, with_files = challenge.qualifying_phase(), data_files.by_split(challenge)
    why_no_runner = runners.why_none()
    return [
        Check("Labels loaded", bool(labelled), f"Add labels for every recording of the split {phase.split}."),
        Check("Finalists set", bool(challenge.finalist_teams()), "Choose the finalists."),
        Check(
            "Worker answering", answers["worker"] and answers["queue"], "Start a worker, and check the queue."
        ),
        *[Check("Sandbox working", not why_no_runner, why_no_runner)] * phase.takes_code,
        Check(
            "Challenge public",
            not challenge.draft,
            "Open the challenge to the public, so that the finalists can see it.",
        ),
        Check(
            "Labels still concealed",
            not challenge.labels_released_at,
            "The labels have been released, so a round would not be fair.",
        ),
        Check(
            "Recordings for the models" if phase.takes_code else "Recordings to download",
            phase.split in with_files,
            "None are stored, so "
            + (
                "the models would get only their names." if phase.takes_code else "hand them out another way."
            ),
            needed=False,
        ),
        Check(
            "No other phase on its split",
            not challenge.phases.filter(split=phase.split).exclude(pk=phase.pk).exists(),
            "Teams may have had its recordings and scores.",
            needed=False,
        ),
        Check(
            "Judges appointed",
            challenge.members.filter(judges=True).exists(),
            "Invite the judges.",
            needed=False,
        ),
        Check(
            "Qualifying phase closed",
            not qualifying or qualifying.state == "closed",
            "While it is open, its board can still move the points.",
            needed=False,
        ),
        Check(
            "No private part left to settle",
            not qualifying or not qualifying.awaits_settling,
            "Settle it under Manage and Phases. Until then its public part gives the points.",
            needed=False,
        ),
    ]


@contextmanager
def _step(phase: Phase, name: str, *allowed: str) -> Iterator[None]:
    if not phase.is_live:
        raise Denied("This phase is not a live round. Its dates open and close it.")
    with transaction.atomic():
        challenge = phase.challenge
        challenge.lock()
        phase.refresh_from_db()
        phase.challenge = challenge
        if phase.state not in allowed:
            raise Denied(f"The round {_IS[phase.state]}, so it cannot be {name} now.")
        _log_end(phase)
        yield
        phase.save()
        challenge.boards_changed()


def _duration(minutes: float) -> timedelta:
    if not 0 < minutes <= LONGEST_MINUTES:
        raise Denied(f"Give the minutes as a number above 0, up to {LONGEST_MINUTES:,}.", status=400)
    return timedelta(minutes=minutes)


def open_for(phase: Phase, minutes: float, by: User) -> None:
    failed = [check for check in readiness(phase) if check.needed and not check.passes]
    with _step(phase, "opened", "waiting"):
        length = _duration(minutes)
        if failed:
            raise Denied(*(f"Not ready. {check.remedy}" for check in failed))
        phase.started_at = timezone.now()
        phase.ends_at = phase.started_at + length
        audit.record(phase.challenge, by, f"Opened the live round for {minutes:g} minutes")


def pause(phase: Phase, by: User, why: str = "") -> None:
    with _step(phase, "paused", "open"):
        phase.paused_at = timezone.now()
        audit.record(phase.challenge, by, "Paused the live round", why)


def resume(phase: Phase, by: User) -> None:
    with _step(phase, "resumed", "paused"):
        phase.ends_at, phase.paused_at = timezone.now() + timedelta(seconds=phase.seconds_left), None
        audit.record(phase.challenge, by, "Resumed the live round")


def extend(phase: Phase, minutes: float, by: User, why: str = "") -> None:
    with _step(phase, "extended", "open", "paused"):
        assert phase.ends_at is not None
        phase.ends_at += _duration(minutes)
        audit.record(phase.challenge, by, f"Extended the live round by {minutes:g} minutes", why)


def close(phase: Phase, by: User, why: str = "") -> None:
    with _step(phase, "closed", "open", "paused"):
        phase.ends_at, phase.paused_at, phase.end_is_logged = phase.paused_at or timezone.now(), None, True
        audit.record(phase.challenge, by, "Closed the live round", why)


def run_finalists(phase: Phase, by: User) -> str:
    """Hands in each finalist's counted model from the qualifying phase, and says what was done.

    They are dated at the round's start, so that any model that a team hands in itself counts instead.
    """
    with _step(phase, "given models", "open", "paused", "closed"):
        challenge, qualifying = phase.challenge, phase.challenge.qualifying_phase()
        if not (phase.takes_code and qualifying and qualifying.takes_code):
            raise Denied("That needs a round and a qualifying phase that both take code.")
        if phase.revealed:
            raise Denied("The reveal has begun, so nothing more can be handed in.")
        assert phase.started_at is not None
        counted = {row.team_id: row.submission_id for row in leaderboard.compute(qualifying).rows}
        had_one = phase.submissions.filter(received_at=phase.started_at).exclude(status=Status.CANCELLED)
        teams = challenge.finalist_teams().exclude(pk__in=had_one.values("team"))
        started, lacking = (
            [team for team in teams if team.pk in counted],
            [team for team in teams if team.pk not in counted],
        )
        for team in started:
            model = qualifying.submissions.get(pk=counted[team.pk] or 0)
            assert model.evaluation is not None
            upload = intake.Upload(
                [], Options(**model.evaluation.options), phase.started_at, method=model.method
            )
            stored = list(model.files.values("name", "key", "size", "sha256"))
            because = f"Its counted model from {qualifying}, {model}"
            entered = intake.enter(team, by, phase, upload, stored, True, because)
            audit.record(challenge, by, f"Uploaded {entered} for {team} in {phase}", because)
    said = (
        f"Started the models of {listed(map(str, started), 100)}."
        if started
        else "There was no model left to start."
    )
    return said + (f" There is none in {qualifying} for {listed(map(str, lacking), 100)}." if lacking else "")


def reveal_next(phase: Phase, by: User, already_shown: int | None = None) -> leaderboard.Row:
    """With `already_shown`, a second click on the same button reveals nothing more."""
    with _step(phase, "revealed", "closed"):
        assert phase.ends_at is not None
        arrivals.require_none_before(phase, phase.ends_at)
        unsettled = phase.submissions.filter(status__in=[*WAITING, Status.FAILED], disqualified_because="")
        rows = leaderboard.compute(phase).rows
        counted_at = {row.team_id: row.received_at for row in rows}
        for each in unsettled.filter(team__in=list(counted_at)).select_related("team"):
            if (moment := counted_at[each.team_id]) is None or each.received_at >= moment:
                remedy = (
                    "Wait a moment." if each.is_waiting else "Try it again, or disqualify it, on its page."
                )
                raise Denied(f"The last upload of {each.team}, {each}, is {each.status}. {remedy}")
        sealed = [row for row in rows if row.team_id not in phase.revealed]
        if not phase.revealed:
            require_no_preview(phase.challenge)
        if not sealed:
            raise Denied("Every finalist has been revealed.")
        if already_shown not in (None, len(phase.revealed)):
            raise Denied("That team has just been revealed. Press again for the next.")
        phase.revealed = [*phase.revealed, sealed[-1].team_id]
        audit.record(phase.challenge, by, f"Revealed the result of {sealed[-1].name}")
    return sealed[-1]


def require_no_preview(challenge: Challenge) -> None:
    if challenge.versions.filter(state=Version.State.PREVIEW).exists():
        raise Denied("A correction is being previewed. Apply or discard it first, under Manage and Review.")


def _log_end(phase: Phase) -> None:
    if phase.state == "closed" and Phase.objects.filter(pk=phase.pk, end_is_logged=False).update(
        end_is_logged=True
    ):
        phase.end_is_logged = True
        audit.record(phase.challenge, None, f"Closed the live round on time, at {phase.ends_at:%H:%M:%S} UTC")


def log_ended() -> None:
    """For the record only: a round is closed from its end on, whether or not this has run."""
    for phase in Phase.objects.filter(ends_at__lte=timezone.now(), paused_at=None, end_is_logged=False):
        with _step(phase, "logged", "open", "paused", "closed"):
            pass


class HandIn(NamedTuple):
    """`activity` is "running" or "queued" while one of its uploads is."""

    team: Team
    has_valid: bool
    last: Submission | None
    activity: str


def hand_ins(phase: Phase) -> list[HandIn]:
    """One for each finalist. Nothing here depends on a score."""
    uploads = list(
        phase.submissions.exclude(status=Status.CANCELLED).order_by("received_at", "id").defer("merit")
    )
    valid = {
        each.team_id for each in uploads if each.status == Status.SCORED and not each.disqualified_because
    }
    last = {each.team_id: each for each in uploads}
    activity = {each.team_id: status for status in WAITING for each in uploads if each.status == status}
    return [
        HandIn(team, team.pk in valid, last.get(team.pk), activity.get(team.pk, ""))
        for team in phase.challenge.finalist_teams()
    ]
