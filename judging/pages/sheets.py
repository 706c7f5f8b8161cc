"""The judge's sheet, the standings, and teams' documents."""

from contextlib import suppress
from math import isfinite
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from challenge.data import versions
from challenge.errors import Denied
from challenge.models import User
from challenge.web import downloads
from challenge.web.lookup import viewer_of
from challenge.web.pages import act
from challenge.web.uploads import files_in
from judging import ballots, documents, standings
from judging.ballots import Panel, Points
from judging.models import Ballot, Document


def _signature(points: Points | None) -> str:
    return repr(sorted((points or {}).items()))


def _typed(request: HttpRequest, panel: Panel) -> tuple[dict[str, Points], str, dict[str, str]]:
    points: dict[str, Points] = {}
    for criterion in panel.criteria:
        for team in panel.teams:
            with suppress(ValueError):
                if isfinite(value := float(request.POST.get(f"{criterion.key}:{team.pk}", ""))):
                    points.setdefault(criterion.key, {})[str(team.pk)] = value
        # Points that the page filled in and the judge left alone go on following the board.
        if _signature(points.get(criterion.key)) == request.POST.get(f"filled:{criterion.key}"):
            points.pop(criterion.key, None)
    comments = {each.key: request.POST.get(f"comment:{each.key}", "") for each in panel.criteria}
    return points, request.POST.get("reason", ""), comments


def _state(panel: Panel, judge: User) -> dict[str, Any]:
    ballot = panel.challenge.ballots.filter(judge=judge).first() or Ballot()
    return {"ballot": ballot, "counts": panel.counts(ballot)}


def sheet(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    viewer.require(viewer.judges, "Only this challenge's judges have a sheet.")
    challenge, panel, problems, status = viewer.challenge, Panel(viewer.challenge), [], 200
    if request.method == "GET" and "HX-Request" in request.headers:
        has_closed = viewer.live_phase and viewer.live_phase.state == "closed"
        return render(request, "judging/parts/round_closed.html") if has_closed else HttpResponse(status=204)
    if request.method == "POST":
        typed = _typed(request, panel)
        try:
            # Saved first, so that a refused ballot loses nothing.
            ballots.save_draft(challenge, viewer.user, *typed)
            if request.POST.get("action") == "cast":
                ballots.cast(challenge, viewer.user, *typed)
        except Denied as denied:
            problems, status = denied.problems, denied.status
        if "HX-Request" in request.headers:
            context = _state(panel, viewer.user) | {"problems": problems}
            return render(request, "judging/parts/ballot_state.html", context, status=status)
        if not problems:
            return redirect(request.path)
    state = _state(panel, viewer.user)
    ballot = state["ballot"]
    shown = (not challenge.published_at and ballot.draft) or {
        "points": ballot.points or {},
        "reason": ballot.reason,
        "comments": ballot.comments,
    }
    context = {
        "panel": panel,
        **state,
        "reason": shown["reason"],
        "problems": problems,
        "criteria": _criteria(panel, panel.filled_in(shown["points"]), shown["comments"]),
        "documents": documents.latest(team.pk for team in panel.teams),
        "kinds": Document.Kind.choices,
        "boards": [(panel.phases[name], rows) for name, rows in panel.rows.items()] if panel.teams else [],
        "keys": versions.task_of(versions.current_id(challenge)).protocol.board_keys if panel.teams else [],
    }
    return render(request, "judging/sheet.html", context, status=status)


def _criteria(panel: Panel, points: dict[str, Points], comments: dict[str, str]) -> list[dict[str, Any]]:
    rows = []
    for each in panel.criteria:
        measured, given = panel.measured(each), points.get(each.key, {})
        choices = sorted(
            {*map(float, range(1, len(panel.teams) + 1)), *(measured or {}).values()}, reverse=True
        )
        teams = [(team, given.get(str(team.pk))) for team in panel.teams]
        rows.append(
            {
                "criterion": each,
                "sealed": each.measured and measured is None,
                "filled": _signature(measured),
                "choices": choices,
                "teams": teams,
                "comment": comments.get(each.key, ""),
            }
        )
    return rows


def standings_page(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    rows, panel = standings.seen_by(viewer), Panel(viewer.challenge)
    context: dict[str, Any] = {"rows": rows, "panel": panel}
    if viewer.sees_all_ballots:
        context["warnings"] = standings.warnings(panel)
        context["sheets"] = [
            (each, _criteria(panel, panel.filled_in(each.points or {}), each.comments))
            for each in standings.counted_ballots(panel)
        ]
    return render(request, "judging/standings.html", context)


def team_documents(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    team = viewer.own_team()
    if request.method == "POST":
        return act(
            request,
            {
                "hand-in": lambda: documents.hand_in(
                    team, request.POST.get("kind", ""), files_in(request, "file")[0], viewer.user
                )
            },
        )
    return render(
        request,
        "judging/documents.html",
        {"latest": documents.latest([team.pk]).get(team.pk), "kinds": Document.Kind.choices},
    )


def document(request: HttpRequest, document_id: int) -> HttpResponseBase:
    found = get_object_or_404(Document, pk=document_id)
    viewer = viewer_of(request, found.team.challenge)
    viewer.require(viewer.sees_work_of(found.team_id), "This is another team's document.")
    return downloads.stored_attachment(request, found)
