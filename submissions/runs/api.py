"""API routes for trials and baselines."""

from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from challenge.web.lookup import phase_of
from challenge.web.schema import Problem, Reading, route, shape
from challenge.web.uploads import files_in
from submissions import baselines, intake
from submissions.api import ACCEPTED, FILES, RUN, SCORES, STATUS, UPLOAD, texts
from submissions.pages import receiving
from submissions.pages.lookup import trial_of
from submissions.runs import telling, trials

TRIAL = shape(
    "Trial",
    id=fields.IntegerField(),
    status=STATUS,
    phase=fields.CharField(),
    place_in_queue=fields.IntegerField(allow_null=True),
    options=fields.DictField(),
    notes=texts(),
    errors=Problem(many=True),
    files=type(FILES.child)(many=True, required=False),
    readings=Reading(many=True, required=False),
    plots=fields.DictField(child=fields.CharField(), required=False, help_text="SVG"),
    **{name: field for name, field in SCORES.items() if name != "feedback"},
    **RUN,
)
BASELINE = shape(
    "NewBaseline",
    name=fields.CharField(required=False),
    file=fields.ListField(child=fields.FileField(), required=False),
)


@route("POST", {202: ACCEPTED}, request=UPLOAD, operation_id="trials_create", tags=["submissions"])
def start_trial(request: Request, slug: str, phase: str) -> Response:
    """Runs a model on a few training recordings. It costs no upload."""
    viewer, found = phase_of(request, slug, phase)
    intake.admit(viewer)
    upload = receiving.upload_in(request, files_in(request, "file"))
    run = trials.start(viewer, found, upload.files, upload.options)
    return Response({"id": run.pk, "status": run.state}, 202)


@route("GET", {200: TRIAL}, tags=["submissions"])
def trial(request: Request, trial_id: int) -> Response:
    """Its status, its log so far, and in the end its result."""
    return Response(telling.trial(trial_of(request, trial_id)[1]))


@route("POST", {202: ACCEPTED}, request={"multipart/form-data": BASELINE}, tags=["leaderboards"])
def add_baseline(request: Request, slug: str, phase: str) -> Response:
    """Puts files on the board without a rank, under a name. With neither, the spectrogram detector."""
    viewer, found = phase_of(request, slug, phase)
    viewer.require_organizer()
    if request.FILES or request.POST.get("name"):
        upload = receiving.upload_in(request, files_in(request, "file"))
        added = baselines.add(found, request.POST.get("name", ""), upload, viewer.user, found.takes_code)
    else:
        added = baselines.add_starter_model(found, viewer.user)
    return Response({"id": added.pk, "status": added.status}, 202)
