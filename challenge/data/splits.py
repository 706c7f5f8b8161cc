"""Giving many recordings their split at once, and choosing the splits whose labels are public."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
from django.db import transaction

from challenge import audit
from challenge.data import drafts, versions
from challenge.errors import Denied
from challenge.models import Challenge, User
from scoring.bundle import splitting
from scoring.bundle.recordings import SPLIT
from scoring.model.problems import listed, quoted
from scoring.model.task import Recording

_SEPARATOR = re.compile(r"[_ -]")


def name_from(typed: str) -> str:
    name = "-".join(typed.lower().split())
    if not SPLIT.fullmatch(name):
        raise Denied(
            f"{quoted(typed)} cannot name a split. Use Latin letters, digits and hyphens.", status=400
        )
    return name


def assign(challenge: Challenge, names: Collection[str], split: str) -> None:
    with drafts.editing(challenge) as draft:
        chosen = (each for each in versions.load_task(draft).recordings if each.name in names)
        drafts.put_recordings(draft, (replace(each, split=split) for each in chosen))


def shares_from(typed: Iterable[tuple[str, str]]) -> dict[str, float]:
    """From pairs of a name and a number. A blank or zero share leaves the split out."""
    shares: dict[str, float] = {}
    for name, text in ((name, text.strip(" %")) for name, text in typed if text.strip()):
        if not re.fullmatch(r"\d{1,6}([.,]\d{1,6})?", text, re.ASCII):
            raise Denied(
                f"The share of {quoted(name)} is {quoted(text)}. Write a number, such as 20.", status=400
            )
        if share := float(text.replace(",", ".")):
            shares[name_from(name)] = shares.get(name_from(name), 0) + share
    if not shares:
        raise Denied("Give at least one split a share.", status=400)
    return shares


def subject_in(recording: Recording) -> str:
    """The recording's own, or else its name up to the first underscore, hyphen or space."""
    return recording.subject or _SEPARATOR.split(recording.name)[0]


def names_hold_subjects(recordings: Collection[Recording]) -> bool:
    return 1 < len(set(map(subject_in, recordings))) < len({each.person for each in recordings})


def deal(
    challenge: Challenge, shares: dict[str, float], anew: bool, subjects_from_names: bool
) -> list[Recording]:
    """Returns the recordings that got a split. Without `anew`, only those that had none."""
    with drafts.editing(challenge) as draft:
        task = versions.load_task(draft)
        recordings = [
            replace(
                each,
                split="" if anew else each.split,
                subject=subject_in(each) if subjects_from_names else each.subject,
            )
            for each in task.recordings
        ]
        task = replace(task, recordings=tuple(recordings))
        dealt = splitting.by_subject(task, versions.load_truth(draft, task), shares, np.random.default_rng())
        if not dealt:
            raise Denied("Every recording has a split already. Tick the box to deal them all anew.")
        drafts.put_recordings(
            draft, (replace(each, split=dealt.get(each.name, each.split)) for each in recordings)
        )
    return [each for each in recordings if each.name in dealt]


@transaction.atomic
def set_public(challenge: Challenge, splits: Collection[str], by: User) -> None:
    challenge.lock()
    public = list(dict.fromkeys(map(name_from, splits)))
    for phase in challenge.phases.all():
        if (sealed := phase.split if phase.is_live else phase.private_split) in public:
            raise Denied(f"The split {sealed} decides {phase}, so its labels stay concealed until the end.")
    if set(public) != set(challenge.public_splits):
        challenge.public_splits = public
        challenge.save(update_fields=["public_splits"])
        challenge.boards_changed()
        audit.record(challenge, by, f"Made public the labels of {listed(public) or 'no split'}")
