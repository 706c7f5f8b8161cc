"""A run as the API and the pages give it, to someone who may see all of it."""

from typing import Any

from submissions.models import Run, Status
from submissions.runs import queue

OUR_FAULT = "The trial failed on our side, several times. Start another, or tell an organizer."


def facts(run: Run) -> dict[str, Any]:
    return {
        "log": run.log,
        "exit_code": run.exit_code,
        "seconds": run.seconds,
        "processor_seconds": run.processor_seconds,
        "seconds_per_hour": run.per_hour(run.seconds),
        "peak_megabytes": run.peak_megabytes,
        "environment": run.environment,
    }


def trial(run: Run) -> dict[str, Any]:
    status, errors = run.state, run.problems
    if run.state == Run.State.DONE:
        status = Status.INVALID if errors else Status.SCORED
    elif run.state == Run.State.FAILED:
        errors = [{"file": "", "line": 0, "message": OUR_FAULT}]
    told = {
        "id": run.pk,
        "status": status,
        "phase": run.phase.slug,
        "place_in_queue": queue.place_of(run),
        "options": run.options,
        "errors": errors,
    }
    return {"notes": [], "metrics": {}} | run.result | told | facts(run)
