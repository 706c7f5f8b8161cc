"""API routes for the final."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from challenge.models import Phase, User
from challenge.web import downloads
from challenge.web.lookup import organizer_of, phase_of, viewer_of
from challenge.web.schema import route, shape, valid
from challenge.web.uploads import files_in
from judging import ballots, documents, finalists, live_round, standings
from judging.models import Document
from judging.results import studies

TEAMS = shape("Finalists", teams=fields.ListField(child=fields.IntegerField(min_value=0, max_value=2**62)))
REASON = {"reason": fields.CharField(required=False, allow_blank=True, max_length=2000)}
WHY, MINUTES = shape("Reason", **REASON), shape("Minutes", minutes=fields.FloatField(), **REASON)
ROUND = shape(
    "Round",
    state=fields.ChoiceField(["waiting", "open", "paused", "closed"]),
    closes=fields.DateTimeField(allow_null=True),
    seconds_left=fields.FloatField(),
    revealed=fields.IntegerField(),
)
BALLOT = shape(
    "Ballot",
    points=fields.DictField(child=fields.DictField(child=fields.FloatField(min_value=0, max_value=1000))),
    comments=fields.DictField(child=fields.CharField(allow_blank=True), required=False),
    **REASON,
)
WARNINGS = fields.ListField(child=fields.CharField())
STANDINGS = shape(
    "Standings",
    published=fields.BooleanField(),
    warnings=WARNINGS,
    results=shape(
        "Standing",
        many=True,
        rank=fields.IntegerField(),
        team=fields.CharField(),
        total=fields.FloatField(),
        **{name: fields.DictField(child=fields.FloatField()) for name in ("points", "judges_points")},
        tie_break=fields.CharField(allow_blank=True),
    ),
)
FINAL = ["the final"]


@route("PUT", {200: TEAMS}, request=TEAMS, tags=FINAL)
def choose_finalists(request: Request, slug: str) -> Response:
    """Sets the finalists, until the live round opens."""
    viewer = organizer_of(request, slug)
    teams = finalists.choose(viewer.challenge, valid(TEAMS, request)["teams"], viewer.user)
    return Response({"teams": [team.pk for team in teams]})


def _round_step(summary: str, body: Any, step: Callable[[Phase, User, dict[str, Any]], object]) -> Any:
    @route("POST", {200: ROUND}, request=body, description=summary, tags=FINAL)
    def view(request: Request, slug: str, phase: str) -> Response:
        viewer, found = phase_of(request, slug, phase)
        viewer.require_organizer()
        step(found, viewer.user, valid(body, request) if body else {})
        return Response(
            {
                "state": found.state,
                "closes": found.ends_at,
                "seconds_left": found.seconds_left,
                "revealed": len(found.revealed),
            }
        )

    return view


ROUND_STEPS = {
    "open": _round_step(
        "Opens the live round.",
        MINUTES,
        lambda phase, by, given: live_round.open_for(phase, given["minutes"], by),
    ),
    "pause": _round_step(
        "Stops the clock and the uploads.",
        WHY,
        lambda phase, by, given: live_round.pause(phase, by, given.get("reason", "")),
    ),
    "resume": _round_step(
        "Starts the clock again.", None, lambda phase, by, given: live_round.resume(phase, by)
    ),
    "extend": _round_step(
        "Adds minutes.",
        MINUTES,
        lambda phase, by, given: live_round.extend(phase, given["minutes"], by, given.get("reason", "")),
    ),
    "close": _round_step(
        "Closes the round now.",
        WHY,
        lambda phase, by, given: live_round.close(phase, by, given.get("reason", "")),
    ),
    "run-finalists": _round_step(
        "Runs each finalist's counted model from the qualifying phase, unless that has been done.",
        None,
        lambda phase, by, given: live_round.run_finalists(phase, by),
    ),
    "reveal": _round_step(
        "Shows one more team, from last place up.",
        None,
        lambda phase, by, given: live_round.reveal_next(phase, by),
    ),
}


@route("POST", {200: shape("Published", warnings=WARNINGS)}, request=None, tags=FINAL)
def publish(request: Request, slug: str, phase: str) -> Response:
    """Locks the ballots and makes the standings public, once every finalist is revealed.

    Warns of missing ballots.
    """
    viewer, _ = phase_of(request, slug, phase)
    viewer.require_organizer()
    return Response({"warnings": standings.publish(viewer.challenge, viewer.user)})


@route("POST", {204: None}, request=None, tags=FINAL)
def deliberate(request: Request, slug: str) -> Response:
    """Lets the judges see each other's sheets."""
    viewer = organizer_of(request, slug)
    ballots.open_deliberation(viewer.challenge, viewer.user)
    return Response(status=204)


@route("POST", {204: None}, request=WHY, tags=FINAL)
def release(request: Request, slug: str) -> Response:
    """Releases the labels, and with them the plots. Phases that are open close."""
    viewer = organizer_of(request, slug)
    standings.release_labels(viewer.challenge, viewer.user, valid(WHY, request).get("reason", ""))
    return Response(status=204)


@route("PUT", {200: BALLOT}, request=BALLOT, tags=FINAL)
def ballot(request: Request, slug: str) -> Response:
    """Casts or revises the caller's ballot.

    The measured criteria may be left out; changing one needs a reason.
    """
    viewer = viewer_of(request, slug)
    viewer.require(viewer.judges, "Only this challenge's judges can do that.")
    given = valid(BALLOT, request)
    cast = ballots.cast(
        viewer.challenge, viewer.user, given["points"], given.get("reason", ""), given.get("comments")
    )
    return Response(
        {
            "points": ballots.Panel(viewer.challenge).filled_in(cast.points or {}),
            "reason": cast.reason,
            "comments": cast.comments,
        }
    )


@route("GET", {200: STANDINGS}, tags=FINAL)
def standings_now(request: Request, slug: str) -> Response:
    """For organizers, for judges in deliberation, and for anyone once published."""
    viewer = viewer_of(request, slug)
    rows, warnings = (
        standings.seen_by(viewer),
        standings.warnings(ballots.Panel(viewer.challenge)) if viewer.organizes else [],
    )
    return Response({"results": rows, "published": bool(viewer.challenge.published_at), "warnings": warnings})


@route(
    "POST",
    {201: shape("Document", id=fields.IntegerField())},
    request={
        "multipart/form-data": shape(
            "NewDocument", kind=fields.ChoiceField(Document.Kind.choices), file=fields.FileField()
        )
    },
    tags=FINAL,
)
def hand_in(request: Request, slug: str) -> Response:
    """Hands in the team's preliminary report, final report or slides."""
    viewer = viewer_of(request, slug)
    document = documents.hand_in(
        viewer.own_team(), request.POST.get("kind", ""), files_in(request, "file")[0], viewer.user
    )
    return Response({"id": document.pk}, 201)


@route("GET", {(200, studies.WORD): OpenApiTypes.BINARY}, tags=FINAL)
def report(request: Request, slug: str) -> HttpResponse:
    """The results report, for whichever phases have results."""
    return downloads.attachment(*studies.report_for(organizer_of(request, slug)))
