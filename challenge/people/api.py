"""API routes for teams, staff and questions."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers as fields
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from challenge.models import Team
from challenge.people import participants, questions, staff, teams
from challenge.web import downloads
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import paged
from challenge.web.schema import REFUSAL, route, shape, valid

NEW_TEAM = shape("NewTeam", name=fields.CharField())
TEAM = shape("Team", id=fields.IntegerField(), name=fields.CharField(), approved=fields.BooleanField())
USERNAME = shape("Username", username=fields.CharField())
NEW_QUESTION = shape(
    "NewQuestion",
    title=fields.CharField(),
    text=fields.CharField(allow_blank=True, default=""),
    private=fields.BooleanField(default=True),
)
QUESTION = shape(
    "Question",
    id=fields.IntegerField(),
    title=fields.CharField(),
    text=fields.CharField(allow_blank=True),
    private=fields.BooleanField(),
    team=fields.CharField(allow_null=True, help_text="Only for that team and the staff."),
    asked_at=fields.DateTimeField(),
    answer=fields.CharField(allow_null=True),
    answered_at=fields.DateTimeField(allow_null=True),
)
ANSWER = shape(
    "Answer",
    answer=fields.CharField(),
    publish=fields.BooleanField(
        allow_null=True, default=None, help_text="By default, if the question is public."
    ),
)
QUESTIONS_A_PAGE = 200


def _described(team: Team) -> dict[str, object]:
    return {"id": team.pk, "name": team.name, "approved": team.approved}


@route("POST", {201: TEAM}, request=NEW_TEAM)
def form_team(request: Request, slug: str) -> Response:
    """Forms a team, which the caller joins."""
    viewer = viewer_of(request, slug)
    return Response(
        _described(teams.form(viewer.challenge, viewer.user, valid(NEW_TEAM, request)["name"])), 201
    )


@route("PATCH", {200: TEAM}, request=NEW_TEAM)
def rename_team(request: Request, slug: str, team_id: int) -> Response:
    """Renames a team. Once a finalist's final has begun, only an organizer can."""
    viewer = viewer_of(request, slug)
    viewer.require(viewer.speaks_for(team_id), "Only the team and the organizers can do that.")
    team = get_object_or_404(viewer.challenge.teams, pk=team_id)
    teams.rename(team, valid(NEW_TEAM, request)["name"], viewer.user, viewer.organizes)
    return Response(_described(team))


@route("GET", {(200, "text/csv"): OpenApiTypes.BINARY}, tags=["teams"])
def participants_csv(request: Request, slug: str) -> HttpResponse:
    """Each team's members, with their names, affiliations and addresses, for organizers."""
    return downloads.attachment(*participants.export(viewer_of(request, slug)))


@route("POST", {201: USERNAME}, request=USERNAME)
def judges(request: Request, slug: str) -> Response:
    """Appoints a judge. A member of a team cannot be one."""
    viewer = organizer_of(request, slug)
    user = staff.user_named(valid(USERNAME, request)["username"])
    staff.appoint(viewer.challenge, user, "judge", viewer.user)
    return Response({"username": user.username}, 201)


@extend_schema(
    methods=["GET"],
    operation_id="questions_list",
    parameters=[OpenApiParameter("page", int)],
    responses={
        200: shape("Questions", count=fields.IntegerField(), results=type(QUESTION)(many=True)),
        "4XX": REFUSAL,
    },
)
@extend_schema(methods=["POST"], request=NEW_QUESTION, responses={201: QUESTION, "4XX": REFUSAL})
@api_view(["GET", "POST"])
def question_list(request: Request, slug: str) -> Response:
    """Lists the questions that the caller may read, the newest first, or asks one."""
    viewer = viewer_of(request, slug)
    questions.require_part(viewer)
    if request.method == "POST":
        return Response(
            questions.describe(viewer, questions.ask(viewer, **valid(NEW_QUESTION, request))), 201
        )
    page = paged(request, viewer.questions().select_related("team"), QUESTIONS_A_PAGE)
    return Response(
        {"count": page.paginator.count, "results": [questions.describe(viewer, each) for each in page]}
    )


@route("POST", {200: QUESTION}, request=ANSWER)
def answer(request: Request, slug: str, question_id: int) -> Response:
    """Answers a question, to its team or to all."""
    viewer = organizer_of(request, slug)
    question, given = get_object_or_404(viewer.challenge.questions, pk=question_id), valid(ANSWER, request)
    publish = not question.private if given["publish"] is None else given["publish"]
    questions.answer(question, given["answer"], viewer.user, publish)
    return Response(questions.describe(viewer, question))
