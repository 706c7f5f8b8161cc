"""The queue, whose truth is the database. A message that is lost or doubled changes nothing."""

import logging
from datetime import timedelta
from typing import Any

from celery import current_app
from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, Now
from django.utils import timezone

from challenge.models import Challenge
from submissions.models import WAITING, WORST, Evaluation, Job, PrivateScores, Run, Status, Submission
from submissions.worker import workers

logger = logging.getLogger(__name__)
SEND_AGAIN_AFTER = timedelta(seconds=3)
# Seconds before each further try. After the quick ones the submission shows as failed.
QUICK_TRIES, SLOW_TRIES = (0, 1, 2), (10, 60, 600, 3600)
EXHAUSTED = "It ran out of time or memory, or its worker was stopped."


def add(submission: Submission, version_id: int, priority: int) -> None:
    job = Job.objects.create(submission=submission, version_id=version_id, priority=priority)
    transaction.on_commit(lambda: send("score", job.pk))


def send(task: str, row_id: int) -> bool:
    try:
        current_app.send_task(task, [row_id])
    except Exception as error:  # Each broker fails in its own way, and the sweep mends them all.
        logger.warning("The queue did not take %s %s: %s", task, row_id, error)
        return False
    return True


def due() -> QuerySet[Job]:
    """Live uploads first; a job that has failed waits behind those that have not."""
    has_output = Q(submission__run=None) | Q(submission__run__state=Run.State.DONE)
    return Job.objects.filter(has_output, status=Status.QUEUED, due_at__lte=timezone.now()).order_by(
        "priority", "failures", "id"
    )


def place_of(submission: Submission) -> int | None:
    """From 1, while it is queued."""
    job = submission.jobs.filter(status=Status.QUEUED).order_by("priority").first()
    if job is None or submission.status != Status.QUEUED:
        return None
    return 1 + due().filter(Q(priority__lt=job.priority) | Q(priority=job.priority, pk__lt=job.pk)).count()


def claim(named: int, worker: str) -> Job | None:
    """The named job, unless it is taken or a more urgent one waits."""
    while first := list(due().values_list("pk", "priority", "failures")[:1]):
        pk, priority, failures = first[0]
        as_urgent = due().filter(pk=named, priority=priority, failures=failures).exists()
        job = Job.objects.select_related("submission__phase__challenge", "version").get(
            pk=named if as_urgent else pk
        )
        if _change(
            job,
            Q(status=Status.QUEUED),
            status=Status.RUNNING,
            worker=worker,
            lease_until=Now() + workers.LEASE,
        ):
            return job
    return None


@transaction.atomic
def _change(job: Job, only_if: Q, **fields: Any) -> bool:
    challenge = job.submission.phase.challenge
    challenge.lock()
    changed = bool(Job.objects.filter(only_if, pk=job.pk).update(**fields))
    if changed and job.version_id == challenge.version_id:
        is_slow_try = fields["status"] in WAITING and fields.get("failures", job.failures) > len(QUICK_TRIES)
        Submission.objects.filter(pk=job.submission_id).update(
            status=Status.FAILED if is_slow_try else fields["status"]
        )
    return changed


def finish(job: Job, evaluation: Evaluation, private: PrivateScores | None = None) -> bool:
    """False if another worker was first, or the job is no longer wanted."""
    with transaction.atomic():
        status = Status.INVALID if evaluation.errors else Status.SCORED
        if not _change(job, Q(status__in=[*WAITING, Status.FAILED]), status=status, failure=""):
            return False
        evaluation.save()
        if private:
            private.save()
        challenge = job.submission.phase.challenge
        if job.version_id == challenge.version_id:
            Submission.objects.filter(pk=job.submission_id).update(
                evaluation=evaluation, merit=evaluation.merit
            )
            challenge.boards_changed()
    return True


def fail(job: Job, cause: str, only_if: Q) -> None:
    """A file that exhausts a worker gets only the quick tries; a fault of ours may pass, and gets the
    slow ones too.
    """
    delays = QUICK_TRIES + (SLOW_TRIES if cause != EXHAUSTED else ())
    fields: dict[str, Any] = {"status": Status.FAILED, "failures": job.failures + 1, "failure": cause[:2000]}
    if job.failures < len(delays):
        fields |= {
            "status": Status.QUEUED,
            "due_at": timezone.now() + timedelta(seconds=delays[job.failures]),
        }
    _change(job, only_if & Q(status=Status.RUNNING, failures=job.failures), **fields)


def retry(jobs: QuerySet[Job]) -> int:
    stuck = Q(status=Status.FAILED) | Q(status=Status.QUEUED, failures__gt=0)
    failed = jobs.filter(stuck).select_related("submission__phase__challenge")
    return sum(_change(job, stuck, status=Status.QUEUED, failures=0, due_at=timezone.now()) for job in failed)


def follow_current_version(challenge: Challenge) -> None:
    """Inside the transaction that applies a version, so that no board ever mixes two."""
    of_version = {"submission": OuterRef("pk"), "version": challenge.version_id}
    evaluation = Evaluation.objects.filter(**of_version)
    Submission.objects.filter(phase__challenge=challenge).exclude(status=Status.CANCELLED).update(
        status=Subquery(Job.objects.filter(**of_version).values("status")),
        evaluation=Subquery(evaluation.values("pk")),
        merit=Coalesce(Subquery(evaluation.values("merit")), Value(WORST)),
    )


def wake(count: int, unsent_for: timedelta = timedelta(0)) -> None:
    """Sends for the most urgent jobs. Each worker sends for one more as it finishes, so a few are enough."""
    first = due().values_list("pk", "sent_at")[:count]
    sent = [pk for pk, sent_at in first if sent_at <= timezone.now() - unsent_for and send("score", pk)]
    if sent and unsent_for:
        Job.objects.filter(pk__in=sent).update(sent_at=timezone.now())


def sweep() -> None:
    lapsed = Q(lease_until__lt=Now())
    for job in Job.objects.filter(lapsed, status=Status.RUNNING).select_related(
        "submission__phase__challenge"
    ):
        logger.warning("%s lost its worker, %s", job, job.worker)
        fail(job, EXHAUSTED, lapsed)
    wake(workers.alive().count(), SEND_AGAIN_AFTER)


def broker_answers() -> bool:
    try:
        with current_app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0, timeout=2)
    except Exception:  # As in `send`.
        return False
    return True
