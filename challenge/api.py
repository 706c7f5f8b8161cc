"""API routes for challenges and their data."""

from typing import Any

from django.db import transaction
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as fields
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from challenge import access, lifecycle
from challenge.data import bundles, data_files, sharing
from challenge.models import Challenge
from challenge.web import downloads
from challenge.web.lookup import viewer_of
from challenge.web.pages import logged, paged, takes_audio
from challenge.web.schema import REFUSAL, Reading, route, shape
from challenge.web.uploads import files_in

PHASE = shape(
    "Phase",
    many=True,
    **{name: fields.CharField() for name in ("slug", "split", "kind", "state", "feedback", "takes")},
    **{name: fields.IntegerField() for name in ("run_seconds", "run_megabytes")},
    private_split=fields.CharField(allow_null=True),
    settled=fields.BooleanField(),
    **{name: fields.DateTimeField(allow_null=True) for name in ("opens", "closes")},
)
CHALLENGE = shape(
    "Challenge",
    slug=fields.CharField(),
    title=fields.CharField(),
    archived=fields.BooleanField(),
    phases=PHASE,
    notes=fields.ListField(child=fields.CharField(), required=False),
    readings=Reading(many=True, required=False),
)
ZIP = {(200, "application/zip"): OpenApiTypes.BINARY}


def _described(challenge: Challenge) -> dict[str, Any]:
    phases = [
        {"slug": phase.slug, "split": phase.split, "kind": phase.kind, "state": phase.state}
        | {
            "feedback": phase.feedback,
            "takes": phase.takes,
            "run_seconds": phase.run_seconds,
            "run_megabytes": phase.run_megabytes,
            "private_split": phase.private_split or None,
            "settled": bool(phase.settled_at),
        }
        | (
            {"opens": phase.started_at, "closes": phase.ends_at}
            if phase.is_live
            else {"opens": phase.opens, "closes": phase.closes}
        )
        for phase in challenge.phases.all()
    ]
    return {
        "slug": challenge.slug,
        "title": challenge.title,
        "archived": bool(challenge.archived_at),
        "phases": phases,
    }


@takes_audio
@extend_schema(
    methods=["GET"],
    operation_id="challenges_list",
    responses=shape("Challenges", count=fields.IntegerField(), results=type(CHALLENGE)(many=True)),
)
@extend_schema(
    methods=["POST"],
    request={
        "multipart/form-data": shape(
            "Bundle",
            bundle=fields.FileField(),
            **{
                name: fields.CharField(required=False, help_text="In place of the bundle's.")
                for name in ("title", "slug")
            },
        )
    },
    responses={201: CHALLENGE, "4XX": REFUSAL},
)
@api_view(["GET", "POST"])
def challenges(request: Request) -> Response:
    """Lists the challenges, or imports a zipped bundle. `notes` say what was read and what was not used."""
    if request.method != "POST":
        page = paged(
            request, access.visible_challenges(request.user).prefetch_related("phases").order_by("id")
        )
        return Response({"count": page.paginator.count, "results": [_described(each) for each in page]})
    access.require(
        request.user, access.may_create_challenges(request.user), "Ask an administrator to let you organize."
    )
    user = access.signed_in(request.user)
    version = bundles.import_bundle(
        files_in(request, "bundle")[0], user, *(request.POST.get(name, "") for name in ("title", "slug"))
    )
    with transaction.atomic():
        version.challenge.lock()
        lifecycle.make_current(version, user, "Imported from a bundle")
    return Response(
        _described(version.challenge) | {"notes": version.notes, "readings": version.readings}, 201
    )


@route("GET", {200: CHALLENGE}, operation_id="challenge_retrieve", tags=["challenges"])
def challenge(request: Request, slug: str) -> Response:
    """A challenge and the state of its phases."""
    return Response(_described(viewer_of(request, slug).challenge))


@route("POST", {204: None}, request=None, tags=["data"])
def accept_terms(request: Request, slug: str) -> Response:
    """Accepts the data terms, which the challenge's data page shows."""
    sharing.accept_terms(viewer_of(request, slug))
    return Response(status=204)


@route(
    "GET",
    {
        200: shape(
            "DataFiles",
            results=shape(
                "DataFile",
                many=True,
                size=fields.IntegerField(),
                **{name: fields.CharField() for name in ("name", "split", "sha256", "url")},
            ),
        )
    },
    operation_id="data_list",
)
def data(request: Request, slug: str) -> Response:
    """The files that the caller may download now."""
    viewer = viewer_of(request, slug)
    viewer.require(not viewer.why_no_data(), viewer.why_no_data())
    results = [
        {
            "name": file.name,
            "split": split,
            "size": file.size,
            "sha256": file.sha256,
            "url": reverse("api-data-file", args=[slug, file.pk]),
        }
        for split, files in data_files.by_split(viewer.challenge).items()
        if not viewer.why_no_download(split)
        for file in files
    ]
    return Response({"results": results})


@logged
@route("GET", {(200, "application/octet-stream"): OpenApiTypes.BINARY})
def data_file(request: Request, slug: str, file_id: int) -> HttpResponseBase:
    """One file. Send `Range` to resume."""
    return downloads.data_file(request, viewer_of(request, slug), file_id)


@logged
@route("GET", ZIP, tags=["data"])
def starter_kit(request: Request, slug: str) -> HttpResponseBase:
    """A bundle for `breathboard score`, with the public labels only."""
    return downloads.zip_attachment(*sharing.starter_kit(viewer_of(request, slug)))


@route("GET", ZIP, tags=["challenges"])
def export(request: Request, slug: str) -> HttpResponseBase:
    """The whole challenge as a bundle, for organizers."""
    return downloads.zip_attachment(*sharing.export(viewer_of(request, slug)))
