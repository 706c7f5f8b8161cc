"""Describing, cancelling, disqualifying and reinstating a submission."""

from django.db import transaction

from challenge import audit
from challenge.errors import Denied
from challenge.models import Phase, User
from challenge.typed import reason_from
from submissions.models import WAITING, Run, Status, Submission


def has_fixed_methods(phase: Phase) -> bool:
    return phase.state == "closed" or bool(phase.challenge.archived_at)


@transaction.atomic
def describe(submission: Submission, method: str, note: str, by: User, is_organizer: bool) -> None:
    phase, challenge = submission.phase, submission.phase.challenge
    challenge.lock()
    if method != submission.method:
        if not is_organizer and has_fixed_methods(phase):
            raise Denied("This phase has closed, so only an organizer can change what its board says.")
        audit.record(
            challenge, by, f"Renamed the method of {submission} from “{submission.method}” to “{method}”"
        )
        challenge.boards_changed()
    Submission.objects.filter(pk=submission.pk).update(method=method, note=note)


@transaction.atomic
def cancel(submission: Submission, by: User) -> None:
    """Only before scoring starts: a score that was seen has been paid for."""
    phase = submission.phase
    phase.challenge.lock()
    if phase.is_live and phase.state == "closed":
        raise Denied("The round has closed, so what was handed in stays.")
    # One that is queued again after a fault has heard the recordings already.
    runs = Run.objects.filter(submission=submission)
    if runs.exclude(started_at=None).exists():
        raise Denied("The model has been started, so this can no longer be cancelled.")
    if not Submission.objects.filter(pk=submission.pk, status=Status.QUEUED).update(status=Status.CANCELLED):
        raise Denied("Scoring has begun, so this can no longer be cancelled.")
    submission.jobs.filter(status__in=[*WAITING, Status.FAILED]).update(status=Status.CANCELLED)
    runs.update(state=Run.State.CANCELLED)
    audit.record(phase.challenge, by, f"Cancelled {submission} of {submission.team}")


@transaction.atomic
def disqualify(submission: Submission, by: User, reason: object) -> None:
    _set_standing(submission, reason_from(reason))
    audit.record(
        submission.phase.challenge,
        by,
        f"Disqualified {submission} of {submission.team}",
        submission.disqualified_because,
    )


@transaction.atomic
def reinstate(submission: Submission, by: User) -> None:
    _set_standing(submission, "")
    audit.record(submission.phase.challenge, by, f"Reinstated {submission} of {submission.team}")


def _set_standing(submission: Submission, disqualified_because: str) -> None:
    submission.phase.challenge.lock()
    submission.disqualified_because = disqualified_because
    submission.save(update_fields=["disqualified_because"])
    submission.phase.challenge.boards_changed()
