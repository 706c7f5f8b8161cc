"""How many uploads a team has left. A day is a calendar day in UTC."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from math import ceil

from django.db import transaction
from django.db.models import Count, Q, Sum

from challenge import audit
from challenge.errors import Denied
from challenge.models import Phase, Team, User
from challenge.typed import reason_from
from scoring.model.problems import counted
from submissions.models import WAITING, Status

MOST_GRANTED = 1000
# Runs a day that give no score: at least this many, and in a phase with no daily limit this many.
FEWEST_INVALID_RUNS, INVALID_RUNS_IF_UNLIMITED = 5, 20


@dataclass(frozen=True)
class Allowance:
    """None is no limit."""

    today: int | None
    in_all: int | None
    renews_at: datetime

    @property
    def left(self) -> int | None:
        return min((limit for limit in (self.today, self.in_all) if limit is not None), default=None)


def _day_of(moment: datetime) -> tuple[datetime, datetime]:
    midnight = datetime.combine(moment.astimezone(UTC).date(), time(), UTC)
    return midnight, midnight + timedelta(days=1, microseconds=-1)


def invalid_runs_a_day(phase: Phase) -> int:
    return max(phase.max_per_day, FEWEST_INVALID_RUNS) if phase.max_per_day else INVALID_RUNS_IF_UNLIMITED


def why_no_run(team: Team, phase: Phase, moment: datetime) -> str:
    """A model can choose how it fails, and so tell its team a little. One that waits may yet fail."""
    if not phase.takes_code:
        return ""
    day, limit = _day_of(moment), invalid_runs_a_day(phase)
    has_run_in_vain = Q(status__in=[Status.INVALID, Status.FAILED], run__seconds__isnull=False)
    # A model may also bring its sandbox down, which looks like a fault of ours.
    spent = has_run_in_vain | Q(status=Status.FAILED) | Q(status__in=WAITING)
    granted = team.grants.filter(phase=phase, granted_at__range=day).aggregate(all=Sum("count", default=0))
    # One that a correction has made invalid did not fail.
    today = team.submissions.filter(phase=phase, received_at__range=day).exclude(
        evaluations__cells_key__gt=""
    )
    if today.filter(spent).count() < limit + granted["all"]:
        return ""
    return (
        f"Your team may have {limit} runs a day that fail or still wait, and has them. "
        "Use trials to find the fault, or ask an organizer for more."
    )


def allowance(team: Team, phase: Phase, moment: datetime) -> Allowance:
    """Uploads that wait hold a place; invalid, failed and cancelled ones give it back."""
    day = _day_of(moment)
    midnight = day[0]
    if not phase.max_per_day and not phase.max_total:
        return Allowance(None, None, midnight + timedelta(days=1))
    counting = team.submissions.filter(phase=phase, status__in=[*WAITING, Status.SCORED])
    used = counting.aggregate(today=Count("pk", filter=Q(received_at__range=day)), in_all=Count("pk"))
    more = team.grants.filter(phase=phase).aggregate(
        today=Sum("count", filter=Q(granted_at__range=day), default=0), in_all=Sum("count", default=0)
    )
    today, in_all = (
        max(limit + more[key] - used[key], 0) if limit else None
        for key, limit in (("today", phase.max_per_day), ("in_all", phase.max_total))
    )
    return Allowance(today, in_all, midnight + timedelta(days=1))


def require_one(team: Team, phase: Phase, moment: datetime) -> None:
    found = allowance(team, phase, moment)
    if found.in_all == 0:
        raise Denied(
            "Your team has used all its uploads in this phase. An organizer can grant more.", status=429
        )
    used_up = f"Your team has used today's uploads. They renew on {found.renews_at:%d %B at %H:%M} UTC."
    if message := used_up if found.today == 0 else why_no_run(team, phase, moment):
        raise Denied(message, status=429, retry_after=ceil((found.renews_at - moment).total_seconds()))


@transaction.atomic
def grant(team: Team, phase: Phase, count: int, by: User, reason: object) -> None:
    if not 0 < count <= MOST_GRANTED:
        raise Denied(f"Grant from 1 to {MOST_GRANTED:,} uploads.", status=400)
    team.grants.create(phase=phase, count=count)
    audit.record(
        team.challenge, by, f"Granted {team} {counted(count, 'more upload')} in {phase}", reason_from(reason)
    )
