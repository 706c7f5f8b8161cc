"""The organizer's list of phases, with what keeps their labels concealed."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from challenge import lifecycle
from challenge.data import starter_model, versions
from challenge.models import Phase
from challenge.typed import whole_number
from challenge.web.confirming import asking
from challenge.web.lookup import organizer_of
from challenge.web.pages import act
from challenge.web.uploads import files_in
from scoring.bundle.phases import warnings_about_code
from scoring.bundle.truth import too_few_subjects
from scoring.model.task import FEWEST_SUBJECTS, Task
from submissions import baselines, private_part
from submissions.pages import receiving
from submissions.runs import runners


def listing(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, user = viewer.challenge, viewer.user
    if request.method != "POST":
        version = versions.working(challenge)
        task = versions.load_task(version)
        context = {
            "rows": [_described(phase, viewer.phases, task) for phase in viewer.phases],
            "fewest": FEWEST_SUBJECTS,
            "version": version,
            "final_split": lifecycle.split_for_final(challenge),
            "qualifying": challenge.qualifying_phase(),
            "open_phases": sum(not phase.is_live for phase in viewer.phases),
            "why_no_runner": runners.why_none(),
            "has_starter_model": starter_model.is_offered(challenge),
        }
        return render(request, "submissions/manage/phases.html", context)

    def phase() -> Phase:
        return get_object_or_404(challenge.phases, pk=whole_number(request.POST.get("phase")))

    def round_scores() -> str:
        for each in challenge.phases_with_exact_scores():
            lifecycle.round_scores(each, user)
        return "Outside the staff, scores are now given as the board shows them."

    def settle() -> object:
        chosen = phase()
        warnings = [f"{chosen} closes for good, and teams can no longer choose the upload that counts."]
        warnings += [
            "Its board is frozen, so teams see the private part only once you clear the freeze."
        ] * chosen.is_frozen
        return asking(request, lambda: private_part.settle(chosen, user), *warnings)()

    def add_baseline() -> str:
        chosen, upload = phase(), receiving.upload_in(request, files_in(request, "file"))
        added = baselines.add(chosen, request.POST.get("name", ""), upload, user, chosen.takes_code)
        return f"{added.team} goes on the board once it is scored."

    def add_starter_model() -> str:
        return f"{baselines.add_starter_model(phase(), user).team} goes on the board once it has run."

    actions = {
        "baseline": add_baseline,
        "starter-model": add_starter_model,
        "remove-baseline": lambda: baselines.remove(
            phase(), whole_number(request.POST.get("baseline")), user
        ),
        "round": round_scores,
        "earlier": lambda: lifecycle.move(phase(), -1, user),
        "later": lambda: lifecycle.move(phase(), 1, user),
        "final": asking(request, lambda: lifecycle.add_final(challenge, user)),
        "set-aside": lambda: private_part.set_aside(
            phase(), whole_number(request.POST.get("subjects")), user
        ),
        "settle": settle,
    }
    is_drafted = request.POST.get("action") == "set-aside"
    return act(request, actions, reverse("manage-review", args=[slug]) if is_drafted else "")


def _described(phase: Phase, phases: list[Phase], task: Task) -> dict[str, Any]:
    subjects = len(task.subjects_of(phase.split))
    return {
        "phase": phase,
        "baselines": baselines.latest(phase),
        "warnings": warnings_about_code(phase, phases, phase.challenge.public_splits),
        "subjects": subjects,
        "private_subjects": len(task.subjects_of(phase.private_split)) if phase.private_split else 0,
        "too_few": too_few_subjects(task, phase.private_split),
        "offered": 0 if private_part.why_none_can_be_set_aside(phase) else subjects // 2,
    }
