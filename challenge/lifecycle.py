"""Confirming the first labels, opening a challenge to the public, and rounding its scores."""

from django.db import transaction

from challenge import audit
from challenge.data import versions
from challenge.errors import Denied
from challenge.models import Challenge, Phase, User, Version


def require_sound(draft: Version) -> None:
    if draft.problems:
        raise Denied("The recordings or labels still have problems. Mend those first.")


def make_current(version: Version, user: User, why: str = "") -> None:
    """Inside a transaction that holds the challenge's lock."""
    challenge = version.challenge
    version.state = Version.State.APPLIED
    version.save(update_fields=["state"])
    challenge.version = version
    challenge.save(update_fields=["version"])
    challenge.boards_changed()
    audit.record(challenge, user, f"Applied {version} of the recordings, labels and protocol", why)


def why_not_ready(challenge: Challenge) -> list[str]:
    if challenge.version_id is None:
        return ["Confirm the recordings and labels."]
    splits, phases = versions.task_of(challenge.version_id).splits, list(challenge.phases.all())
    empty = [
        f"The phase {phase} is on the split {split}, which has no recordings. "
        "Assign some, or delete the phase."
        for phase in phases
        for split in phase.splits
        if split not in splits
    ]
    return empty if phases else ["Add a phase."]


@transaction.atomic
def set_draft(challenge: Challenge, user: User, draft: bool) -> None:
    challenge.lock()
    if not draft and (reasons := why_not_ready(challenge)):
        raise Denied(*reasons)
    challenge.draft = draft
    challenge.save(update_fields=["draft"])
    audit.record(
        challenge, user, "Made the challenge a draft again" if draft else "Opened the challenge to the public"
    )


@transaction.atomic
def round_scores(phase: Phase, user: User) -> None:
    phase.challenge.lock()
    phase.feedback = Phase.Feedback.BOARD
    phase.save(update_fields=["feedback"])
    phase.challenge.boards_changed()
    audit.record(phase.challenge, user, f"Changed the phase {phase} (feedback: board)")
