"""A trial: its log as it grows, and then its reading, plots and score."""

from base64 import b64encode
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from challenge.data import menus, versions
from challenge.people.accounts import digest_of
from scoring import Options
from scoring.model.metrics import MACRO
from submissions import plots
from submissions.models import Run
from submissions.pages.lookup import trial_of
from submissions.runs import runners, telling


def context_of(run: Run) -> dict[str, Any]:
    told, phase = telling.trial(run), run.phase
    task = versions.task_for(phase)
    whole = sum(each.duration for each in task.recordings_of(phase.split))
    return {
        "trial": run,
        "phase": phase,
        "told": told,
        "progress": digest_of(repr((run.state, told["place_in_queue"], run.log)))[:16],
        "protocol": task.protocol,
        "why_waiting": run.state == Run.State.QUEUED and runners.why_none(),
        "ratios": told["metrics"] | {MACRO + key: value for key, value in told.get("macro", {}).items()},
        "readings": menus.offered(told.get("readings", []), task, Options(**run.options), phase.split),
        "plots": [
            (plots.TITLES[name], b64encode(svg.encode()).decode())
            for name, svg in told.get("plots", {}).items()
        ],
        "projected": run.seconds * whole / run.signal if run.seconds and run.exit_code == 0 else None,
    }


def trial(request: HttpRequest, trial_id: int) -> HttpResponse:
    context = context_of(trial_of(request, trial_id)[1])
    if "HX-Request" not in request.headers:
        return render(request, "submissions/trial.html", context)
    if request.GET.get("was") == context["progress"]:
        return HttpResponse(status=204)
    return render(request, "submissions/parts/trial.html", context)
