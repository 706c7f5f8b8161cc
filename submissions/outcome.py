"""What one viewer is told about one submission. The page shows exactly what the API returns."""

from typing import Any

from challenge.access import Viewer
from challenge.data import versions
from challenge.models import Part, Version
from scoring.model import metrics
from submissions import private_part
from submissions.models import Evaluation, Run, Status, Submission
from submissions.runs import queue as runs
from submissions.runs import telling
from submissions.worker import queue

SCORES = ("metrics", "macro", "classes", "recordings", "confusion", "subjects")
OUR_FAULT = (
    "Scoring failed on our side. Your files are kept and no quota was spent. "
    "It is tried again, and the organizers can see why."
)
SEALED = "The files cannot be read. Why is shown once the round has closed."
UNREADABLE = (
    "The model's output cannot be read. What is wrong is not shown, since the model has heard concealed "
    "recordings. A trial shows how its output is read."
)
OUTDATED = "The organizers have changed the recordings, which its output no longer fits. Hand it in again."
RUN_FAILED = (
    "The model could not be run, through a fault on our side. It is kept, and no upload was spent. "
    "The organizers can see why, and try it again."
)
TOO_HEAVY = (
    "Scoring ran out of time or memory, several times. Your files are kept and no quota was spent. "
    "If the files are very large, hand in fewer values a second; if not, tell an organizer."
)


def describe(viewer: Viewer, submission: Submission, evaluation: Evaluation | None) -> dict[str, Any]:
    told: dict[str, Any] = {
        "id": submission.pk,
        "status": submission.status,
        "team": submission.team.name,
        "phase": submission.phase.slug,
        "received_at": submission.received_at,
        "method": submission.method,
        "note": submission.note,
        "options": evaluation.options if evaluation else submission.options,
        "disqualified": submission.disqualified_because,
        "notes": [],
        "errors": [],
    }
    phase, run = submission.phase, submission.model_run
    sees_output = viewer.sees_output_of(submission.team_id, phase)
    if phase.private_split:
        told |= {"chosen": submission.is_chosen, "counts": bool(private_part.counts(viewer, [submission]))}
    if submission.status == Status.QUEUED:
        told["place_in_queue"] = runs.place_of(run) if run and run.is_waiting else queue.place_of(submission)
    if run:
        # What an organizer chose for one shape of table says what shapes the output has.
        own = {name: value for name, value in run.options.items() if name != "shapes"}
        told |= {"run": telling.facts(run)} if sees_output else {"options": own}
    if evaluation is None:
        if submission.status == Status.FAILED:
            told["errors"] = [_said(_why_failed(submission, viewer.challenge.version_id))]
        return told
    result = evaluation.result
    told |= {
        "status": Status.INVALID if evaluation.errors else Status.SCORED,
        "version": evaluation.version.number,
        "scorer_version": evaluation.scorer_version,
        "sha256": evaluation.hashes,
    }
    # All of these quote the files.
    if sees_output:
        told |= {
            "errors": evaluation.errors,
            "notes": result.get("notes", []),
            "files": evaluation.files,
            "readings": evaluation.readings,
        }
    elif run and viewer.sees_files_of(submission.team_id, phase):
        told |= {
            "errors": (run.problems or [_said(_why_unread(submission))]) if evaluation.errors else [],
            "files": [],
        }
    else:
        told |= {"errors": [_said(SEALED)] if evaluation.errors else [], "files": []}
    if not result or not viewer.sees_scores_of(submission.team_id, phase):
        return told
    told |= _scores(viewer, evaluation, "public")
    if viewer.sees_private_part(phase) and evaluation.scores_on("private").result:
        told["private"] = _scores(viewer, evaluation, "private")
    return told


def _said(message: str) -> dict[str, Any]:
    return {"file": "", "line": 0, "message": message}


def _why_unread(submission: Submission) -> str:
    was_valid = (
        submission.evaluations.filter(version__state=Version.State.APPLIED).exclude(cells_key="").exists()
    )
    return OUTDATED if was_valid else UNREADABLE


def _why_failed(submission: Submission, version_id: int | None) -> str:
    if submission.model_run and submission.model_run.state == Run.State.FAILED:
        return RUN_FAILED
    is_heavy = submission.jobs.filter(version=version_id, failure=queue.EXHAUSTED).exists()
    return TOO_HEAVY if is_heavy else OUR_FAULT


def _scores(viewer: Viewer, evaluation: Evaluation, part: Part) -> dict[str, Any]:
    result, submission = evaluation.scores_on(part).result, evaluation.submission
    if viewer.sees_details_of(submission.team_id, submission.phase, part):
        return {key: value for key, value in result.items() if key != "notes"} | {"feedback": "exact"}
    pooled, macro = metrics.only_ratios(result["metrics"]), result["macro"]
    classes = {name: metrics.only_ratios(values) for name, values in result["classes"].items()}
    if viewer.sees_exact_scores(submission.phase, part):
        return {"metrics": pooled, "macro": macro, "classes": classes, "feedback": "exact"}
    keys = versions.task_of(evaluation.version_id).protocol.board_keys
    macro_keys = [key.removeprefix(metrics.MACRO) for key in keys if key.startswith(metrics.MACRO)]
    return {
        "metrics": metrics.as_shown(pooled, keys),
        "macro": metrics.as_shown(macro, macro_keys),
        "classes": {name: dict.fromkeys(values) for name, values in classes.items()},
        "feedback": "board",
    }
