"""The organizer's pages for the final, and the projector."""

import time
from math import inf, nan
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from challenge.access import BoardView, Viewer
from challenge.data import versions
from challenge.errors import not_found
from challenge.models import Phase
from challenge.typed import whole_number, without_nul
from challenge.web.confirming import asking, confirmed
from challenge.web.lookup import organizer_of, phase_of
from challenge.web.pages import act, same_for_all
from challenge.web.uploads import files_in
from judging import ballots, criteria, documents, finalists, live_round, standings
from scoring.model.ranking import shown_name
from submissions import intake, leaderboard
from submissions.pages import receiving
from submissions.runs import runners

OPENING = "The clock starts. When the round closes, the judges see its results, recordings and labels."
CLOSING = "Teams can upload no more, and the round cannot be opened again."
PUBLISHING = "The ballots lock, and the standings become public."
RELEASING = (
    "Everyone gets the labels and the plots. Any phase that is open closes, and any private part is settled."
)


def _minutes(request: HttpRequest) -> float:
    try:
        return float(request.POST.get("minutes", ""))
    except ValueError:
        return nan


def _live(viewer: Viewer) -> Phase:
    if viewer.live_phase is None:
        raise not_found()
    return viewer.live_phase


def control(request: HttpRequest, slug: str) -> HttpResponse:
    """It shows no score, so it is safe on a mirrored screen."""
    viewer = organizer_of(request, slug)
    challenge, user, why = (
        viewer.challenge,
        viewer.user,
        without_nul(request.POST.get("reason", ""))[:2000],
    )

    def upload() -> str:
        receiving.announce_whole(request, _live(viewer))
        submission = intake.accept(
            viewer, _live(viewer), receiving.upload_in(request, files_in(request, "file"))
        )
        return f"Handed in for {submission.team}."

    def publish() -> str:
        with confirmed(request, PUBLISHING, *standings.warnings(ballots.Panel(challenge))):
            standings.publish(challenge, user)
        return "The standings are published."

    if request.method == "POST":
        actions = {
            "open": asking(
                request, lambda: live_round.open_for(_live(viewer), _minutes(request), user), OPENING
            ),
            "pause": lambda: live_round.pause(_live(viewer), user, why),
            "resume": lambda: live_round.resume(_live(viewer), user),
            "extend": lambda: live_round.extend(_live(viewer), _minutes(request), user, why),
            "close": asking(request, lambda: live_round.close(_live(viewer), user, why), CLOSING),
            "reveal": lambda: live_round.reveal_next(
                _live(viewer), user, whole_number(request.POST.get("shown"))
            ),
            "run-finalists": lambda: live_round.run_finalists(_live(viewer), user),
            "upload": upload,
            "deliberate": lambda: ballots.open_deliberation(challenge, user),
            "publish": publish,
            "release": asking(request, lambda: standings.release_labels(challenge, user, why), RELEASING),
        }
        return act(request, actions)
    phase, panel = viewer.live_phase, ballots.Panel(challenge)
    context: dict[str, Any] = {
        "phase": phase,
        "finalists": panel.teams,
        "version": versions.pending(challenge),
        "warnings": standings.warnings(panel),
        "ballots": len(standings.counted_ballots(panel)),
        "is_over": not phase or phase.all_revealed,
    }
    if phase and phase.state == "waiting":
        context["checks"] = checks = live_round.readiness(phase)
        context["is_ready"] = all(check.passes for check in checks if check.needed)
    elif phase:
        context["hand_ins"] = live_round.hand_ins(phase)
        qualifying = challenge.qualifying_phase()
        if phase.takes_code and not phase.revealed:
            context["why_no_runner"] = runners.why_none()
            context["models_from"] = qualifying if qualifying and qualifying.takes_code else None
    # When any of this changes, the page reloads to offer the right buttons.
    context["step"] = (
        phase and (phase.state, phase.revealed),
        context.get("is_ready"),
        (context["ballots"], len(context["warnings"])) if context["is_over"] else 0,
    )
    return render(request, "judging/control.html", context)


def projector(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    """Built from the revealed rows alone, whoever asks."""
    asked_at = time.time()
    viewer, found = phase_of(request, slug, phase)
    view = viewer.projector_view(found)
    shows_standings = bool(viewer.challenge.published_at) and "results" not in request.GET
    context = _on_stage(viewer, found, view, shows_standings)
    if "part" not in request.GET:
        return render(request, "judging/projector.html", context)
    response = render(request, "judging/parts/stage.html", context)
    response["X-As-Of"] = f"{asked_at:.3f}"
    visitor = Viewer(AnonymousUser(), viewer.challenge)
    return same_for_all(response) if visitor.finds_challenge and visitor.board_view(found) else response


def _on_stage(viewer: Viewer, found: Phase, view: BoardView, shows_standings: bool) -> dict[str, Any]:
    board, with_names = leaderboard.board(found, view), not found.anonymous
    hand_ins = [
        (shown_name(each.team.name, each.team.number, with_names), each)
        for each in live_round.hand_ins(found)
    ]
    return {
        "phase": found,
        "protocol": board.protocol,
        "hand_ins": hand_ins,
        "sealed": range(max(len(hand_ins) - len(board.rows), 0)),
        "rows": [(row, row.shown_name(with_names), row.team_id == found.revealed[-1]) for row in board.rows],
        "baselines": board.baselines,
        "standings": standings.seen_by(viewer, with_names) if shows_standings else None,
    }


def choose(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, qualifying = viewer.challenge, viewer.challenge.qualifying_phase()
    if request.method == "POST":
        ids = [whole_number(each) for each in request.POST.getlist("team")]
        return act(
            request,
            {"choose": asking(request, lambda: finalists.choose(challenge, ids, viewer.user))},
            reverse("control", args=[slug]),
        )
    board = leaderboard.board(qualifying, "whole") if qualifying and challenge.version_id else None
    ranked = {row.team_id: row for row in board.rows} if board else {}
    teams = sorted(
        challenge.teams.filter(approved=True, disqualified_because=""),
        key=lambda team: ranked[team.pk].rank if team.pk in ranked else inf,
    )
    chosen = {team.pk for team in teams if team.is_finalist}
    # Teams that tie for the last place in the final are all proposed.
    proposed = {team for team, row in ranked.items() if row.rank <= challenge.finalists}
    context = {
        "rows": [(team, ranked.get(team.pk), team.pk in (chosen or proposed)) for team in teams],
        "documents": documents.latest(team.pk for team in teams),
        "keys": board.protocol.board_keys[:4] if board else [],
        "qualifying": qualifying,
        "is_proposal": not chosen,
        "is_locked": bool(challenge.published_at or (viewer.live_phase and viewer.live_phase.started_at)),
    }
    return render(request, "judging/finalists.html", context)


def edit_criteria(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge = viewer.challenge

    def save() -> str:
        columns = (request.POST.getlist(name) for name in criteria.Typed._fields)
        removed = request.POST.getlist("remove")
        rows = [
            row for row in map(criteria.Typed._make, zip(*columns, strict=False)) if row.key not in removed
        ]
        chosen = criteria.from_form(challenge, rows)
        with confirmed(request, *criteria.consequences(challenge, chosen)):
            criteria.save(challenge, chosen, viewer.user)
        return "Saved."

    if request.method == "POST":
        return act(request, {"save": save})
    used = {each.key for each in ballots.Panel(challenge).criteria}
    return render(request, "judging/criteria.html", {"sources": criteria.SOURCES, "used": used})
