"""API routes for uploads, results and boards."""

import json
from typing import Any

from django.core.cache import caches
from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from challenge.data import sharing
from challenge.errors import not_found
from challenge.typed import whole_number
from challenge.web import downloads
from challenge.web.lookup import phase_of
from challenge.web.pages import site_address
from challenge.web.schema import Problem, Reading, route, shape
from challenge.web.uploads import files_in
from scoring.model.options import FIRST_ROWS, NAMES, OF_READING
from scoring.model.problems import warnings_in
from submissions import intake, leaderboard, moderation, outcome, private_part
from submissions.models import Status
from submissions.pages import receiving
from submissions.pages.lookup import evaluation_asked_for, submission_of

MOST_ROWS = 1000


def texts() -> fields.ListField:
    return fields.ListField(child=fields.CharField())


def ratios(**kwargs: Any) -> fields.DictField:
    return fields.DictField(child=fields.FloatField(allow_null=True), **kwargs)


UPLOAD = {
    "multipart/form-data": shape(
        "Upload",
        file=fields.ListField(child=fields.FileField()),
        **{name: fields.FloatField(required=False) for name in NAMES if name not in OF_READING},
        columns=fields.CharField(required=False, help_text="Each column's part, such as skip,time,score."),
        time_unit=fields.CharField(required=False, help_text="s, ms, min, or a number of samples a second."),
        first_row=fields.ChoiceField(
            FIRST_ROWS, required=False, help_text="What a first row of 0, 1, ... is."
        ),
        tier=fields.CharField(
            required=False, help_text="The tier or annotator that counts, in a tool's file."
        ),
        method=fields.CharField(required=False, help_text="A short name for the model, for the board."),
        note=fields.CharField(required=False, help_text="For the team and the staff."),
        team=fields.IntegerField(required=False, help_text="Only for an organizer who uploads for a team."),
        reason=fields.CharField(required=False, help_text="Why an organizer uploads for the team."),
    )
}
FILES = shape(
    "FileRead",
    many=True,
    **{name: fields.CharField() for name in ("recording", "file", "read_as")},
    padded=fields.IntegerField(),
    cut=fields.IntegerField(),
)
STATUS = fields.ChoiceField(Status.values)
SCORES = {
    "feedback": fields.CharField(
        required=False, help_text="board: only the board's columns, rounded. Or exact."
    ),
    "metrics": ratios(required=False),
    "macro": ratios(required=False),
    **{
        name: fields.DictField(child=ratios(), required=False)
        for name in ("classes", "recordings", "confusion", "subjects")
    },
}
RUN = {
    "log": fields.CharField(allow_blank=True),
    "exit_code": fields.IntegerField(allow_null=True),
    "seconds": fields.FloatField(allow_null=True),
    "processor_seconds": fields.FloatField(allow_null=True),
    "seconds_per_hour": fields.FloatField(allow_null=True, help_text="For each hour of signal."),
    "peak_megabytes": fields.IntegerField(allow_null=True),
    "environment": fields.DictField(),
}
ACCEPTED = shape("Accepted", id=fields.IntegerField(), status=STATUS)
SUBMISSION = shape(
    "Submission",
    id=fields.IntegerField(),
    status=STATUS,
    team=fields.CharField(),
    phase=fields.CharField(),
    received_at=fields.DateTimeField(),
    method=fields.CharField(allow_blank=True),
    note=fields.CharField(allow_blank=True),
    options=fields.DictField(),
    disqualified=fields.CharField(allow_blank=True),
    notes=texts(),
    errors=Problem(many=True),
    place_in_queue=fields.IntegerField(required=False, allow_null=True),
    version=fields.IntegerField(required=False),
    scorer_version=fields.IntegerField(required=False),
    sha256=fields.ListField(child=fields.CharField(), required=False),
    files=type(FILES.child)(many=True, required=False),
    readings=Reading(many=True, required=False),
    **SCORES,
    private=type(shape("PrivatePart", **SCORES))(required=False),
    run=type(shape("Run", **RUN))(
        required=False, help_text="Of a model. On concealed recordings, for staff."
    ),
    chosen=fields.BooleanField(required=False, help_text="In a phase with a private part."),
    counts=fields.BooleanField(required=False, help_text="Chosen, or else the best on the public part."),
)
BOARD = shape(
    "Leaderboard",
    count=fields.IntegerField(),
    next=fields.CharField(allow_null=True),
    previous=fields.CharField(allow_null=True),
    rank_by=fields.CharField(),
    view=fields.ChoiceField(["whole", "frozen", "revealed"]),
    part=fields.CharField(help_text="public or private"),
    results=shape(
        "Row",
        many=True,
        rank=fields.IntegerField(),
        team=fields.CharField(),
        metrics=ratios(),
        macro=ratios(),
        method=fields.CharField(allow_null=True, allow_blank=True, help_text="Null on a board of letters."),
        uploads=fields.IntegerField(allow_null=True),
        received_at=fields.DateTimeField(allow_null=True),
        public_rank=fields.IntegerField(required=False),
        change=fields.IntegerField(required=False, help_text="Places gained from the public rank."),
    ),
    baselines=shape("Baseline", many=True, team=fields.CharField(), metrics=ratios(), macro=ratios()),
)


@receiving.announced
@route(
    "POST",
    {202: ACCEPTED},
    request=UPLOAD,
    parameters=[
        OpenApiParameter(
            "Idempotency-Key", location="header", description="A repeated key returns the first submission."
        )
    ],
    tags=["submissions"],
)
def submit(request: Request, slug: str, phase: str) -> Response:
    """Hands in one or more files, or a model. 429 over quota; 403 when the phase is not open."""
    viewer, found = phase_of(request, slug, phase)
    intake.admit(viewer)
    submission = intake.accept(viewer, found, receiving.upload_in(request, files_in(request, "file")))
    return Response({"id": submission.pk, "status": submission.status}, 202)


@route(
    "POST",
    {
        200: shape(
            "DryRun",
            notes=texts(),
            warnings=texts(),
            files=FILES,
            readings=Reading(many=True),
            plot=fields.CharField(help_text="SVG"),
        )
    },
    request=UPLOAD,
    tags=["submissions"],
)
def check(request: Request, slug: str, phase: str) -> Response:
    """A dry run: reads and aligns the files. It costs no quota and never touches concealed labels."""
    viewer, found = phase_of(request, slug, phase)
    intake.admit(viewer)
    aligned = intake.dry_run(viewer, found, receiving.upload_in(request, files_in(request, "file")))
    read = {"warnings": warnings_in(aligned.notes), "files": aligned.files, "readings": aligned.readings}
    return Response({"notes": aligned.notes, **read, "plot": aligned.plot})


@route("GET", {(200, "application/zip"): OpenApiTypes.BINARY}, tags=["submissions"])
def sample(request: Request, slug: str, phase: str) -> FileResponse:
    """A submission of the right shape, with made-up values."""
    return downloads.file_attachment(*sharing.sample(*phase_of(request, slug, phase)))


@route(
    "GET",
    {200: SUBMISSION},
    parameters=[OpenApiParameter("version", int, description="An earlier version's result.")],
    tags=["submissions"],
)
def submission(request: Request, submission_id: int) -> Response:
    """Its status, and as much of its result as the caller may see."""
    viewer, found = submission_of(request, submission_id)
    return Response(outcome.describe(viewer, found, evaluation_asked_for(request, found)))


@route("POST", {204: None}, request=None, tags=["submissions"])
def cancel(request: Request, submission_id: int) -> Response:
    """Takes back a submission that is still queued. It then costs no quota."""
    viewer, found = submission_of(request, submission_id)
    viewer.require(viewer.speaks_for(found.team_id))
    moderation.cancel(found, viewer.user)
    return Response(status=204)


@route("POST", {200: SUBMISSION}, request=None, tags=["submissions"])
def choose(request: Request, submission_id: int) -> Response:
    """Makes this the upload whose private part counts for the team, until the phase is settled."""
    viewer, found = submission_of(request, submission_id)
    viewer.require(viewer.is_in(found.team_id), "Only its own team can choose an upload.")
    private_part.choose(found, viewer.user)
    found.refresh_from_db()
    return Response(outcome.describe(viewer, found, found.evaluation))


@route(
    "POST", {200: shape("Settled", settled_at=fields.DateTimeField())}, request=None, tags=["leaderboards"]
)
def settle(request: Request, slug: str, phase: str) -> Response:
    """Closes the phase for good, and lets its private part decide. 409 while uploads are unscored."""
    viewer, found = phase_of(request, slug, phase)
    viewer.require_organizer()
    private_part.settle(found, viewer.user)
    return Response({"settled_at": found.settled_at})


@route(
    "GET",
    {200: BOARD},
    parameters=[
        OpenApiParameter("page", int),
        OpenApiParameter("page_size", int),
        OpenApiParameter("part", enum=["public", "private"], description="By default, the one that decides."),
    ],
    tags=["leaderboards"],
)
def board(request: Request, slug: str, phase: str) -> HttpResponse:
    """The board as the caller may see it. In a live round, only the rows revealed so far."""
    viewer, found = phase_of(request, slug, phase)
    shown, view, is_exact = leaderboard.seen_by(viewer, found, request.GET.get("part", ""))
    names = viewer.sees_names(found)
    page = max(whole_number(request.GET.get("page")), 1)
    size = min(whole_number(request.GET.get("page_size")) or leaderboard.PAGE_SIZE, MOST_ROWS)
    if page > 1 and (page - 1) * size >= len(shown.rows):
        raise not_found()

    def content() -> str:
        part = f"part={shown.part}&" if found.private_split else ""
        link = f"{site_address(request, request.path)}?{part}page_size={size}&page="
        return json.dumps(
            {
                "count": len(shown.rows),
                "next": f"{link}{page + 1}" if page * size < len(shown.rows) else None,
                "previous": f"{link}{page - 1}" if page > 1 else None,
                "rank_by": shown.protocol.rank_by,
                "view": view,
                "part": shown.part,
                "results": [
                    row.as_json(shown.protocol, names) for row in shown.rows[(page - 1) * size : page * size]
                ],
                "baselines": [row.as_json(shown.protocol, names) for row in shown.baselines],
            }
        )

    digest = shown.digest_for(names)
    key = f"board-{found.pk}-{digest}-{view}-{is_exact}-{names}-{page}-{size}-{request.get_host()}"
    return HttpResponse(caches["local"].get_or_set(key, content), content_type="application/json")
