"""The upload form, the dry run and the sample."""

from base64 import b64encode
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from challenge import access, versions
from challenge.errors import Denied
from challenge.web.downloads import attachment
from challenge.web.lookup import phase_of
from challenge.web.uploads import files_in
from scoring.limits import Limits
from scoring.samples import sample_submission
from submissions import intake, plots, quota
from submissions.pages import results

RECENT = 5


def submit(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    viewer, found = phase_of(request, slug, phase)
    task = versions.task_of(versions.current_id(viewer.challenge))
    context: dict[str, Any] = {"phase": found, "protocol": task.protocol, "limit": Limits().upload_bytes}
    if request.method == "POST":
        intake.admit(viewer)
        upload = intake.Upload.of(
            files_in(request, "file"), request.POST, request.headers.get("Idempotency-Key", "")
        )
        if request.POST.get("action") != "check":
            submission = intake.accept(viewer, found, upload)
            if "HX-Request" not in request.headers:
                return redirect("submission", submission.pk)
            return render(
                request,
                "submissions/parts/outcome.html",
                results.context_of(viewer, submission, None) | {"brief": True},
            )
        aligned = intake.dry_run(viewer, found, upload)
        context |= {
            "aligned": aligned,
            "plot": b64encode(plots.of_dry_run(task, found.split, aligned.cells).encode()).decode(),
        }
        if "HX-Request" in request.headers:
            return render(request, "submissions/parts/dry_run.html", context)
    now, team = timezone.now(), viewer.team
    context |= {"can_check": not viewer.why_no_dry_run(found), "recordings": task.recordings_of(found.split)}
    context["upcoming"] = next(
        (each for each in viewer.phases if each != found and each.state != "closed"), None
    )
    if team:
        context["why_not"], context["allowance"] = (
            access.why_no_upload(team, found, now),
            quota.allowance(team, found, now),
        )
        context["can_upload"] = not context["why_not"] and context["allowance"].left != 0
        context["history"] = results.history(viewer, team.submissions.filter(phase=found), slice(RECENT))
    if "HX-Request" in request.headers:
        # The page polls this; the form follows when the phase opens or closes.
        if (request.GET.get("open") == "no" and context.get("can_upload")) or (
            request.GET.get("open") == "yes" and found.state == "closed"
        ):
            return HttpResponse(headers={"HX-Refresh": "true"})
        # Reloading at a pause, or when the quota ends, would take away the chosen files or the result.
        return render(
            request,
            "submissions/parts/standing.html",
            context | {"can_upload": request.GET.get("open") == "yes" and found.state != "closed"},
        )
    return render(request, "submissions/submit.html", context)


def sample(request: Any, slug: str, phase: str) -> HttpResponse:
    viewer, found = phase_of(request, slug, phase)
    task = versions.task_of(versions.current_id(viewer.challenge))
    if found.split not in task.splits:
        raise Denied("This phase has no recordings yet.")
    return attachment(f"{slug}-{phase}-sample.zip", sample_submission(task, found.split), "application/zip")
