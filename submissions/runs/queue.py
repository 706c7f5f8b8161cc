"""The runners' queue. A submission's jobs wait, in the workers' queue, until its run is done."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from challenge.data import blobs
from challenge.models import Challenge
from submissions.models import OutputFile, Run, Status, Submission
from submissions.worker.workers import LEASE

logger = logging.getLogger(__name__)
State = Run.State
# Seconds before each further try, after a fault of ours.
TRIES = (0, 2, 10, 60)
RUNNER_LOST = "Its runner was stopped, or lost the database."
LOOKED_AT = 50


def add(submission: Submission) -> None:
    Run.objects.create(
        submission=submission,
        phase=submission.phase,
        team=submission.team,
        user=submission.user,
        options=submission.options,
        priority=Run.Priority.LIVE if submission.phase.is_live else Run.Priority.OPEN,
    )


def due() -> QuerySet[Run]:
    return Run.objects.filter(state=State.QUEUED, due_at__lte=timezone.now()).order_by("priority", "id")


def place_of(run: Run) -> int | None:
    """From 1, while it is queued."""
    if run.state != State.QUEUED:
        return None
    return 1 + due().filter(Q(priority__lt=run.priority) | Q(priority=run.priority, pk__lt=run.pk)).count()


def claim(runner: str) -> Run | None:
    for pk in list(due().values_list("pk", flat=True)[:LOOKED_AT]):
        with transaction.atomic():
            if (run := Run.objects.select_related("phase__challenge").filter(pk=pk).first()) is None:
                continue
            run.phase.challenge.lock()
            taken = {"runner": runner, "lease_until": Now() + LEASE, "started_at": timezone.now(), "log": ""}
            if not _could_signal(run) and _change(run, Q(state=State.QUEUED), state=State.RUNNING, **taken):
                return Run.objects.select_related("phase__challenge").get(pk=pk)
    return None


def _could_signal(run: Run) -> bool:
    """Two runs on one machine can pass bits, by its load or by locks on the system's files.

    So a team never has one that hears concealed recordings beside one whose log it reads.
    """
    others = Run.objects.filter(team=run.team_id, state=State.RUNNING) if run.team_id else []
    return any(_hears_concealed(other) != _hears_concealed(run) for other in others)


def _hears_concealed(run: Run) -> bool:
    return bool(run.submission_id and run.phase.kept_splits)


def held_by(runner: str) -> Q:
    return Q(state=State.RUNNING, runner=runner)


def renew(run: Run, runner: str, log: str) -> bool:
    """False once the run is no longer this runner's."""
    return bool(Run.objects.filter(held_by(runner), pk=run.pk).update(lease_until=Now() + LEASE, log=log))


@transaction.atomic
def _change(run: Run, only_if: Q, **fields: Any) -> bool:
    run.phase.challenge.lock()
    if not Run.objects.filter(only_if, pk=run.pk).update(**fields):
        return False
    # Once the run is done, the submission stays "running" until it is scored.
    if run.submission_id and fields["state"] != State.DONE:
        Submission.objects.filter(pk=run.submission_id).update(status=fields["state"])
    if fields["state"] in (State.DONE, State.FAILED):
        for key in run.trial_files.values_list("key", flat=True):
            transaction.on_commit(lambda key=key: blobs.discard(key))  # type: ignore[misc]
        run.trial_files.all().delete()
    return True


@transaction.atomic
def finish(run: Run, runner: str, output: Iterable[blobs.Blob], **found: Any) -> bool:
    """False if the run is no longer this runner's."""
    if not _change(run, held_by(runner), state=State.DONE, failure="", **found):
        return False
    OutputFile.objects.bulk_create((OutputFile(run=run, **blob) for blob in output), batch_size=500)
    if run.submission:
        run.submission.jobs.update(due_at=timezone.now())
    return True


def give_back(run: Run, runner: str) -> None:
    _change(run, held_by(runner), state=State.QUEUED)


def fail(run: Run, cause: str, only_if: Q) -> None:
    fields: dict[str, Any] = {"state": State.FAILED, "failures": run.failures + 1, "failure": cause[:2000]}
    if run.failures < len(TRIES):
        fields |= {"state": State.QUEUED, "due_at": timezone.now() + timedelta(seconds=TRIES[run.failures])}
    _change(run, only_if & Q(state=State.RUNNING, failures=run.failures), **fields)


def retry(runs: QuerySet[Run]) -> int:
    failed = Q(state=State.FAILED, submission__isnull=False)
    return sum(
        _change(run, Q(state=State.FAILED), state=State.QUEUED, failures=0, due_at=timezone.now())
        for run in runs.filter(failed)
    )


def show_in_submissions(challenge: Challenge) -> None:
    """After their statuses were set from jobs, which know nothing of a run that is not done."""
    for status in (Status.RUNNING, Status.FAILED):
        Submission.objects.filter(phase__challenge=challenge, run__state=status).update(status=status)


def sweep() -> None:
    lapsed = Q(lease_until__lt=Now())
    for run in Run.objects.filter(lapsed, state=State.RUNNING):
        logger.warning("The runner %s was lost during %s", run.runner, run)
        fail(run, RUNNER_LOST, lapsed)
