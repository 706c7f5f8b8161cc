"""Confirming the first labels, opening a challenge to the public, and arranging its phases."""

from itertools import chain, count
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.text import slugify

from challenge import audit
from challenge.data import versions
from challenge.errors import Denied
from challenge.models import Challenge, Phase, User, Version
from scoring.model.problems import listed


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
        "Choose another split for it under Phases, assign some recordings, or delete it."
        for phase in phases
        for split in phase.splits
        if split not in splits
    ]
    return empty if phases else ["Add a phase."]


def lacks_training_data(challenge: Challenge) -> bool:
    """Allowed, since teams may bring their own; but more often a split has another name than train."""
    splits = versions.task_of(challenge.version_id).splits if challenge.version_id else []
    return bool(splits) and not set(splits) & set(challenge.public_splits)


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


def split_for_final(challenge: Challenge) -> str:
    """A concealed split that no phase uses, while there is no live round. Blank if there is none."""
    phases = list(challenge.phases.all())
    if any(phase.is_live for phase in phases) or challenge.published_at or challenge.labels_released_at:
        return ""
    taken = {"", *challenge.public_splits, *(split for phase in phases for split in phase.splits)}
    free = (
        set(versions.working(challenge).recordings.values_list("split", flat=True).order_by().distinct())
        - taken
    )
    return "hidden" if "hidden" in free else min(free, default="")


@transaction.atomic
def add_final(challenge: Challenge, user: User) -> None:
    """It takes what the qualifying phase takes."""
    challenge.lock()
    if not (split := split_for_final(challenge)):
        raise Denied("That needs a concealed split that no phase uses, and no other live round.")
    like = challenge.qualifying_phase() or Phase()
    final = challenge.phases.create(
        slug=free_slug("final", challenge.phases.all()),
        title="Live final",
        split=split,
        kind=Phase.Kind.LIVE,
        max_per_day=0,
        **{name: getattr(like, name) for name in ("takes", "run_seconds", "run_megabytes", "anonymous")},
    )
    challenge.boards_changed()
    audit.record(challenge, user, f"Added the phase {final} (a live round on {split})")


def free_slug(title: str, among: QuerySet[Any], otherwise: str = "challenge") -> str:
    """A short name from a title. One in another script has none of its own."""
    stem = slugify(title)[:44].strip("-_")
    stem = stem if any(map(str.isalpha, stem)) else f"{otherwise}-{stem}".strip("-")[:44]
    taken = set(among.filter(slug__startswith=stem).values_list("slug", flat=True))
    return next(
        slug for slug in chain([stem], (f"{stem}-{number}" for number in count(2))) if slug not in taken
    )


@transaction.atomic
def move(phase: Phase, places: int, user: User | None) -> None:
    """Among the open phases. A live round is always last."""
    challenge = phase.challenge
    challenge.lock()
    phases = [each for each in challenge.phases.all() if not each.is_live]
    if phase not in phases:
        return
    place = phases.index(phase)
    phases.insert(max(place + places, 0), phases.pop(place))
    for position, each in enumerate(phases):
        challenge.phases.filter(pk=each.pk).update(position=position)
    challenge.boards_changed()
    if user:
        audit.record(challenge, user, f"Put the phases in the order {listed(map(str, phases), 20)}")


def place_new(phase: Phase) -> None:
    """A warm-up on public labels goes first, and any other last."""
    everything = phase.challenge.phases.count()
    move(phase, -everything if phase.split in phase.challenge.public_splits else everything, None)
