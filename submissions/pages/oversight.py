"""The organizer's view of the queue, and the review of a draft version."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from challenge.data import menus, names, versions
from challenge.models import Version
from challenge.typed import whole_number
from challenge.web.confirming import asking
from challenge.web.lookup import organizer_of
from challenge.web.pages import act, matching, paged, rows_of
from scoring.bundle import dataset
from scoring.bundle.truth import Truth
from scoring.model.task import Task
from submissions import corrections, leaderboard, private_part
from submissions.models import Job, Run, Submission
from submissions.pages.results import history
from submissions.runs import queue as runs
from submissions.runs import runners
from submissions.worker import health, queue, workers

MOST_EVENTS_LISTED, TIMELINE_STEPS = 200, 1000


def submissions(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    jobs = Job.objects.filter(version__challenge=viewer.challenge)
    own_runs = Run.objects.filter(phase__challenge=viewer.challenge)
    if request.method == "POST":
        return act(request, {"retry": lambda: f"Queued {queue.retry(jobs) + runs.retry(own_runs)} again."})
    listed = Submission.objects.filter(phase__challenge=viewer.challenge)
    if team := whole_number(request.GET.get("team")):
        listed = listed.filter(team=team)
    page = paged(request, listed)
    context = {
        "page": page,
        "history": history(viewer, listed, rows_of(page)),
        "checks": health.checks(),
        "workers": workers.alive().count(),
        "jobs": dict(jobs.values_list("status").annotate(Count("pk"))),
        "longest_wait": round(health.longest_wait()),
    }
    if own_runs.exists() or any(phase.takes_code for phase in viewer.phases):
        context |= {
            "runs": dict(own_runs.order_by().values_list("state").annotate(Count("pk"))),
            "runners": runners.alive().filter(problem="").count(),
            "why_no_runner": runners.why_none(),
            "has_runs": True,
        }
    return render(request, "submissions/manage/submissions.html", context)


def review(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, user = viewer.challenge, viewer.user
    if request.method == "POST":
        is_first, action = challenge.version_id is None, request.POST.get("action")
        pending = versions.pending(challenge)
        given_away = private_part.given_away_by(pending) if pending and action == "apply" else []
        actions = {
            "confirm": asking(
                request,
                lambda: corrections.confirm(
                    challenge, user, whole_number(request.POST.get("edits")), request.POST.get("reason")
                ),
            ),
            "read": lambda: corrections.change_reading(challenge, request.POST),
            "reread": lambda: corrections.change_reading(challenge),
            "apply": asking(request, lambda: corrections.apply(challenge, user), *given_away),
            "discard": lambda: corrections.discard(challenge, user),
            "retry": lambda: queue.retry(Job.objects.filter(version__challenge=challenge)),
        }
        then = reverse("home") if action == "discard" else reverse("manage", args=[slug])
        return act(request, actions, then if is_first and action in ("confirm", "discard") else "")
    earlier = challenge.versions.filter(state=Version.State.APPLIED).order_by("-number")
    number = whole_number(request.GET.get("version"))
    version = earlier.filter(number=number).first() or versions.pending(challenge) or earlier[0]
    context: dict[str, Any] = {"version": version, "earlier": earlier}
    if version.state == Version.State.PREVIEW:
        context["progress"] = progress = corrections.progress(version)
        context["boards"] = (
            [] if progress.waiting else [corrections.compared(version, phase) for phase in viewer.phases]
        )
    elif version.state == Version.State.APPLIED and version.pk != challenge.version_id:
        context["old_boards"] = [(phase, leaderboard.under(version, phase)) for phase in viewer.phases]
    if version.state != Version.State.APPLIED:
        context |= {
            "changes": corrections.changes(version),
            "to_rescore": corrections.to_rescore(challenge).count(),
        }
    task = versions.load_task(version)
    truth = versions.load_truth(version, task)
    matches = matching(request)
    page = paged(
        request,
        [at for at, each in enumerate(task.recordings) if matches(each.name, each.subject, each.split)],
    )
    summaries = {row.name: row for split in dataset.summarise(task, truth, task.splits) for row in split.rows}
    context |= {
        "readings": menus.offered(version.readings, task, task.label_options),
        "has_names": bool(names.offered(version, task)),
        "may_change": version.state == Version.State.DRAFT
        or (version.pk == challenge.version_id and not versions.pending(challenge)),
        "page": page,
        "read": [
            _as_read(task, truth, position) | {"summary": summaries[task.recordings[position].name]}
            for position in page
        ],
    }
    return render(request, "submissions/manage/review.html", context)


def _as_read(task: Task, truth: Truth, position: int) -> dict[str, Any]:
    """One recording's events, and their places on a timeline."""
    recording, events = task.recordings[position], truth.events[truth.events.recording == position]
    rows = list(zip(events.onset.tolist(), events.offset.tolist(), events.label.tolist(), strict=True))

    def place(start: int, end: int) -> tuple[int, int]:
        first, last = (time * TIMELINE_STEPS // max(recording.duration, 1) for time in (start, end))
        return first, max(last - first, 2)

    return {
        "recording": recording,
        "file": truth.files.get(position, ""),
        "count": len(rows),
        "events": [
            (onset, offset, task.classes[label]) for onset, offset, label in rows[:MOST_EVENTS_LISTED]
        ],
        "classes": len(task.classes),
        "marks": sorted({(*place(onset, offset), label) for onset, offset, label in rows}),
        "excluded": [place(*span) for span in recording.exclude],
    }
