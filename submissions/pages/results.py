"""One submission: its result, figures and files."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from challenge.access import Viewer
from challenge.data import blobs, menus, versions
from challenge.errors import not_found
from challenge.models import Version
from challenge.web import downloads
from challenge.web.figures import figure_response
from challenge.web.pages import act, go_to
from scoring import SCORER_VERSION, Options
from scoring.model.metrics import MACRO
from submissions import corrections, intake, leaderboard, moderation, outcome, plots, private_part
from submissions.models import Evaluation, PrivateScores, Run, Submission
from submissions.pages import checks, receiving
from submissions.pages.lookup import evaluation_asked_for, submission_of
from submissions.runs import queue as runs
from submissions.runs import runners
from submissions.worker import queue

MOST_FILES_SHOWN = 100
HAS_HEARD = "This is the output of a model that has heard concealed recordings, so only the staff see it."
HEAVY = [f"evaluation__{name}" for name in ("result", "files", "readings", "hashes", "errors")]


def history(viewer: Viewer, submissions: QuerySet[Submission], rows: slice) -> dict[str, Any]:
    """Rows for a list, each with its ranking value only if the viewer may see that."""
    key = (
        versions.task_of(versions.current_id(viewer.challenge)).protocol.rank_by
        if viewer.challenge.version_id
        else "f1"
    )
    listed = list(submissions.select_related("phase", "team", "user", "evaluation").defer(*HEAVY)[rows])
    shown = [each for each in listed if viewer.sees_scores_in_lists(each.team_id, each.phase)]
    public = {each.pk: each.evaluation.ratios for each in shown if each.evaluation}
    unsealed = [each.evaluation_id for each in shown if viewer.part_of(each.phase) == "private"]
    return {
        "key": key,
        "rows": [(each, public.get(each.pk)) for each in listed],
        "counting": private_part.counts(viewer, listed),
        "private": dict(
            PrivateScores.objects.filter(evaluation__in=unsealed).values_list("evaluation", "ratios")
        ),
    }


def context_of(
    viewer: Viewer, submission: Submission, evaluation: Evaluation | None, asked_part: str = ""
) -> dict[str, Any]:
    told, phase = outcome.describe(viewer, submission, evaluation), submission.phase
    part = viewer.part_of(phase, asked_part)
    # The page shows one part at a time.
    part = part if "private" in told else "public"
    if part == "private":
        told = {key: value for key, value in told.items() if key not in outcome.SCORES} | told["private"]
    context: dict[str, Any] = {
        "submission": submission,
        "phase": phase,
        "told": told,
        "part": part,
        "may_cancel": viewer.speaks_for(submission.team_id),
        "may_choose": viewer.is_in(submission.team_id) and phase.awaits_settling,
        "is_model": bool(run := submission.model_run),
    }
    if run:
        context["may_cancel"] &= not run.started_at
        context["why_waiting"] = run.state == Run.State.QUEUED and runners.why_none()
    if evaluation is None:
        return context
    task, scores = versions.task_for(phase, evaluation.version_id), evaluation.scores_on(part)
    shown = plots.REVEALING if "recordings" in told and scores.ratios else ("output",)
    figures = [name for name in plots.available(scores) if name in shown]
    may_see = viewer.sees_output_of(submission.team_id, phase)
    context |= {
        "protocol": task.protocol,
        "figures": [(name, plots.TITLES[name]) for name in figures if may_see],
        "readings": menus.offered(told.get("readings", []), task, Options(**evaluation.options), phase.split),
    }
    if told.get("metrics"):
        context["ratios"] = told["metrics"] | {MACRO + key: value for key, value in told["macro"].items()}
        context["class_keys"] = [
            key for key in task.protocol.class_table_keys if key in next(iter(told["classes"].values()))
        ]
        if (view := viewer.board_view(phase)) and view != "revealed":
            rows = leaderboard.board(phase, view, part).rows
            context["rank"] = next(
                (f"{row.rank} of {len(rows)}" for row in rows if row.evaluation_id == evaluation.pk), ""
            )
    return context


def submission(request: HttpRequest, submission_id: int) -> HttpResponse:
    viewer, found = submission_of(request, submission_id)
    if request.method == "POST":
        return _act_on(request, viewer, found)
    evaluation = evaluation_asked_for(request, found)
    context = context_of(viewer, found, evaluation, request.GET.get("part", ""))
    if "HX-Request" in request.headers:
        if "brief" not in request.GET and not found.is_waiting:
            return HttpResponse(headers={"HX-Refresh": "true"})
        if request.GET.get("was") == f"{found.status}{context['told'].get('place_in_queue', '')}":
            return HttpResponse(status=204)
        return render(request, "submissions/parts/outcome.html", context | {"brief": "brief" in request.GET})
    applied = found.evaluations.filter(version__state=Version.State.APPLIED).order_by("version__number")
    context |= {
        "evaluation": evaluation,
        "is_of_earlier_reader": evaluation and evaluation.scorer_version < SCORER_VERSION,
        "may_check": _may_read_again(viewer, found) and not viewer.why_no_dry_run(found.phase),
        "may_describe": viewer.speaks_for(found.team_id),
        "method_is_fixed": not viewer.organizes and moderation.has_fixed_methods(found.phase),
        "may_explore": evaluation and evaluation.ratios and viewer.team and viewer.explores(found.phase),
        "has_output": "run" in context["told"] and found.run.output.exists(),
        "files": found.files.all()[:MOST_FILES_SHOWN]
        if viewer.sees_files_of(found.team_id, found.phase)
        else [],
        "versions": applied.values_list("version__number", flat=True),
        "failure": viewer.organizes and _last_failure(found),
    }
    return render(request, "submissions/submission.html", context)


def _last_failure(found: Submission) -> str | None:
    of_run = found.model_run and found.model_run.failure
    return of_run or found.jobs.exclude(failure="").values_list("failure", flat=True).last()


def _may_read_again(viewer: Viewer, found: Submission) -> bool:
    """A model's options are in its zip, so its team hands in another."""
    return viewer.organizes if found.model_run else viewer.speaks_for(found.team_id)


def _act_on(request: HttpRequest, viewer: Viewer, found: Submission) -> HttpResponse:
    user, action = viewer.user, request.POST.get("action")
    if action in ("check", "submit", "anyway"):
        return _read_again(request, viewer, found)
    if action in ("choose", "unchoose"):
        viewer.require(viewer.is_in(found.team_id), "Only its own team can choose an upload.")
        return act(request, {action: lambda: private_part.choose(found, user, action == "choose")})
    viewer.require(
        viewer.speaks_for(found.team_id) if action in ("cancel", "describe") else viewer.organizes,
        "Only organizers can do that.",
    )
    actions = {
        "cancel": lambda: moderation.cancel(found, user),
        "describe": lambda: moderation.describe(
            found, *intake.described_in(request.POST), user, viewer.organizes
        ),
        "disqualify": lambda: moderation.disqualify(found, user, request.POST.get("reason")),
        "reinstate": lambda: moderation.reinstate(found, user),
        "retry": lambda: queue.retry(found.jobs.all()) + runs.retry(Run.objects.filter(submission=found)),
        "options": lambda: corrections.change_options(found, _typed_options(request, found), user),
        "correct": lambda: corrections.change_options(
            found, menus.with_choices(Options.parse(request.POST), request.POST), user
        ),
    }
    is_correction = action in ("options", "correct")
    return act(
        request, actions, reverse("manage-review", args=[viewer.challenge.slug]) if is_correction else ""
    )


def _typed_options(request: HttpRequest, found: Submission) -> Options:
    """The form has no field for what was chosen in the menus, so that stays."""
    before = found.evaluation.options if found.evaluation else found.options
    return replace(Options.parse(request.POST), shapes=before.get("shapes"))


def _read_again(request: HttpRequest, viewer: Viewer, found: Submission) -> HttpResponse:
    """Checks the stored files under other options, or hands them in as a new submission."""
    who = "the organizers" if found.model_run else "its team and the organizers"
    viewer.require(_may_read_again(viewer, found), f"Only {who} can do that.")
    intake.admit(viewer)
    files = list(map(blobs.source_of, found.output_files()))
    upload = replace(receiving.upload_in(request, files), method=found.method, note=found.note)
    receiving.announce_whole(request, found.phase)
    if not checks.comes_first(request, viewer, found.phase, upload):
        return go_to(request, reverse("submission", args=[intake.accept(viewer, found.phase, upload).pk]))
    checked = checks.checked(viewer, found.phase, upload) | {"form": "again", "corrects": viewer.organizes}
    return render(
        request, "submissions/parts/dry_run.html", checked, status=400 if "problems" in checked else 200
    )


def figure(request: HttpRequest, submission_id: int, name: str, kind: str) -> HttpResponse:
    viewer, found = submission_of(request, submission_id)
    part = viewer.part_of(found.phase, request.GET.get("part", ""))
    viewer.require(viewer.sees_output_in(found.phase), HAS_HEARD)
    viewer.require(
        viewer.sees_details_of(found.team_id, found.phase, part)
        if name in plots.REVEALING
        else viewer.sees_files_of(found.team_id, found.phase),
        "This figure would show the labels, which are not released.",
    )
    evaluation = evaluation_asked_for(request, found)
    if evaluation is None:
        raise not_found()
    return figure_response(
        (evaluation.cells_key, part, name), kind, lambda: plots.drawing(evaluation, part, name)
    )


def file(request: HttpRequest, submission_id: int, file_id: int) -> HttpResponseBase:
    viewer, found = submission_of(request, submission_id)
    viewer.require(viewer.sees_files_of(found.team_id, found.phase))
    return downloads.stored_attachment(request, get_object_or_404(found.files, pk=file_id))


def output(request: HttpRequest, submission_id: int) -> HttpResponseBase:
    viewer, found = submission_of(request, submission_id)
    viewer.require(viewer.sees_output_of(found.team_id, found.phase), HAS_HEARD)
    files = list(map(blobs.source_of, found.output_files()))
    return downloads.zip_attachment(f"submission-{found.pk}-output.zip", files)
