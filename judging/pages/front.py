"""A challenge's front page."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from challenge.access import Standing, Viewer
from challenge.data import versions
from challenge.exposure import VISITOR
from challenge.models import Phase
from challenge.people import questions
from challenge.templatetags import prose
from challenge.web.lookup import viewer_of
from challenge.web.pages import paged
from judging import next_step, standings
from judging.ballots import Panel
from scoring.model.units import SECOND
from scoring.report import methods
from submissions import leaderboard

TOP, ANNOUNCEMENTS_A_PAGE = 5, 5


@dataclass(frozen=True)
class Milestone:
    """`state` is "past", "now" or "ahead"."""

    title: str
    state: str
    phase: Phase | None = None
    start: datetime | None = None
    end: datetime | None = None


def page(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    challenge, step, panel = viewer.challenge, next_step.for_viewer(viewer), Panel(viewer.challenge)
    has_judging = bool(viewer.live_phase or panel.teams or challenge.members.filter(judges=True).exists())
    if unread := set(questions.unread_announcements(viewer).values_list("pk", flat=True)):
        questions.mark_read(viewer, "read_announcements_at")
    lead, rest = prose.parted(challenge.description, slug)
    context: dict[str, Any] = {
        "lead": lead,
        "rest": rest,
        "step": step,
        "step_address": step and step.address(slug),
        "numbers": _numbers(viewer),
        "timeline": list(_timeline(viewer, has_judging)),
        "page": paged(request, challenge.announcements.all(), max(ANNOUNCEMENTS_A_PAGE, len(unread))),
        "unread_announcements": unread,
        "winners": standings.seen_by(viewer) if challenge.published_at else [],
        "criteria": panel.criteria if has_judging else [],
        "finalists": len(panel.teams) or challenge.finalists,
        "qualifying": panel.phases["qualifying"],
    }
    if challenge.version_id:
        task = versions.task_of(challenge.version_id)
        context |= {
            "protocol": task.protocol,
            "methods": methods.describe(task, viewer.phases),
            **_top(viewer),
        }
    return render(request, "judging/front.html", context)


def _numbers(viewer: Viewer) -> list[tuple[str, str]]:
    """None of them depends on a label or a score."""
    challenge = viewer.challenge
    teams = challenge.teams.filter(approved=True, disqualified_because="")
    recordings = versions.task_of(challenge.version_id).recordings if challenge.version_id else ()
    seconds = sum(each.duration for each in recordings) / SECOND
    counts = [
        (teams.count(), "team", "teams"),
        (challenge.members.filter(team__in=teams).count(), "person", "people"),
        (len(recordings), "recording", "recordings"),
        (round(seconds / 3600), "hour of signal", "hours of signal")
        if seconds >= 2 * 3600
        else (round(seconds / 60), "minute of signal", "minutes of signal"),
    ]
    return [(f"{count:,}", one if count == 1 else many) for count, one, many in counts if count]


def _timeline(viewer: Viewer, has_judging: bool) -> Iterator[Milestone]:
    challenge = viewer.challenge
    for phase in viewer.phases:
        state = {"waiting": "ahead", "closed": "past"}.get(
            phase.state, "past" if challenge.archived_at or challenge.published_at else "now"
        )
        times = (phase.started_at, phase.ends_at) if phase.is_live else (phase.opens, phase.closes)
        yield Milestone(phase.name, state, phase, *times)
    if has_judging:
        yield Milestone("Winners", "past" if challenge.published_at else "ahead", end=challenge.published_at)


def _top(viewer: Viewer) -> dict[str, Any]:
    """For the staff as a visitor sees it, since their front page may be on a projector."""
    public = Viewer.standing_in(
        Standing.of(viewer.member) if viewer.team and viewer.member else VISITOR,
        viewer.challenge,
        viewer.phases,
    )
    concealed = [each for each in viewer.phases if each.split not in viewer.challenge.public_splits]
    warm_ups = [each for each in viewer.phases if each not in concealed]
    candidates = reversed([*warm_ups, *concealed])
    for phase in (
        each for each in candidates if public.board_view(each) and (not each.is_live or each.all_revealed)
    ):
        board, view, _ = leaderboard.seen_by(public, phase)
        if rows := [row for row in board.rows if row.ratios][:TOP]:
            names = public.sees_names(phase)
            shown = [
                (row, row.shown_name(names), names and row.method, viewer.is_in(row.team_id)) for row in rows
            ]
            return {"top": shown, "top_phase": phase, "top_view": view, "top_count": len(board.rows)}
    return {}
