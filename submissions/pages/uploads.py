"""The upload form, the dry run and the sample."""

from typing import Any

from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from challenge import access
from challenge.access import Viewer
from challenge.data import sharing, starter_model, versions
from challenge.models import Phase
from challenge.web import downloads
from challenge.web.lookup import phase_of
from challenge.web.uploads import files_in
from scoring.model.limits import Limits
from submissions import intake, quota
from submissions.pages import checks, receiving, results
from submissions.pages.trials import context_of as trial_context
from submissions.runs import runners, trials

RECENT = 5


@receiving.announced
def submit(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    viewer, found = phase_of(request, slug, phase)
    in_page = "HX-Request" in request.headers
    if request.method != "POST":
        return _poll(request, viewer, found) if in_page else _form(request, viewer, found, {})
    intake.admit(viewer)
    upload = receiving.upload_in(request, files_in(request, "file"))
    if request.POST.get("action") == "trial":
        trial = trials.start(viewer, found, upload.files, upload.options)
        if not in_page:
            return redirect("trial", trial.pk)
        return render(request, "submissions/parts/trial.html", trial_context(trial))
    if checks.comes_first(request, viewer, found, upload):
        checked = checks.checked(viewer, found, upload) | {"form": "upload"}
        response = (
            render(request, "submissions/parts/dry_run.html", checked)
            if in_page
            else _form(request, viewer, found, checked)
        )
        response.status_code = 400 if "problems" in checked else 200
        return response
    submission = intake.accept(viewer, found, upload)
    if not in_page:
        return redirect("submission", submission.pk)
    return render(
        request,
        "submissions/parts/outcome.html",
        results.context_of(viewer, submission, submission.evaluation) | {"brief": True},
    )


def _standing(viewer: Viewer, phase: Phase) -> dict[str, Any]:
    if (team := viewer.team) is None:
        return {"phase": phase, "can_upload": False}
    now = timezone.now()
    why_not, allowance = access.why_no_upload(team, phase, now), quota.allowance(team, phase, now)
    trials_so_far = phase.runs.filter(team=team, submission=None).defer("log", "result")
    return {
        "why_no_run": quota.why_no_run(team, phase, now),
        "trials": trials_so_far[:RECENT] if phase.takes_code and viewer.sees_trials_of(team.pk) else [],
        "phase": phase,
        "why_not": why_not,
        "allowance": allowance,
        "can_upload": not why_not and allowance.left != 0,
        "history": results.history(viewer, team.submissions.filter(phase=phase), slice(RECENT)),
    }


def _form(request: HttpRequest, viewer: Viewer, phase: Phase, checked: dict[str, Any]) -> HttpResponse:
    task = versions.task_for(phase)
    context: dict[str, Any] = {
        "protocol": task.protocol,
        "is_over": phase.state == "closed" or viewer.challenge.archived_at,
        "recordings": task.recordings_of(phase.split),
        "limit": Limits().upload_bytes,
        "can_check": not viewer.why_no_dry_run(phase),
        "upcoming": next((each for each in viewer.phases if each != phase and each.state != "closed"), None),
    }
    if phase.takes_code:
        context |= {
            "offer": runners.offer(),
            "why_no_trial": viewer.why_no_trial(phase),
            "invalid_runs": quota.invalid_runs_a_day(phase),
            "has_starter_model": starter_model.is_offered(viewer.challenge),
        }
    return render(request, "submissions/submit.html", context | _standing(viewer, phase) | checked)


def _poll(request: HttpRequest, viewer: Viewer, phase: Phase) -> HttpResponse:
    """The page reloads when the phase opens or closes. At a pause that would take the chosen files away."""
    standing, offers_upload = _standing(viewer, phase), request.GET.get("open") == "yes"
    if phase.state == "closed" if offers_upload else standing["can_upload"]:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "submissions/parts/standing.html", standing | {"can_upload": offers_upload})


def sample(request: HttpRequest, slug: str, phase: str) -> FileResponse:
    return downloads.file_attachment(*sharing.sample(*phase_of(request, slug, phase)))
