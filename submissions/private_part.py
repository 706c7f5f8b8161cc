"""A phase's private part: setting subjects aside, choosing the upload that counts, and settling."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from django.db import transaction
from django.utils import timezone

from challenge import audit
from challenge.access import Viewer
from challenge.data import data_files, drafts, versions
from challenge.errors import Denied
from challenge.models import Phase, User, Version
from scoring.model.problems import counted, listed
from submissions import arrivals, leaderboard
from submissions.models import WAITING, Status, Submission


def why_none_can_be_set_aside(phase: Phase) -> str:
    if phase.is_live or phase.private_split:
        return "Only an open phase without a private part can be given one."
    if phase.split in phase.challenge.public_splits or phase.challenge.labels_released_at:
        return f"Teams get the labels of {phase.split}, so no part of it can be private."
    uploads = Submission.objects.filter(phase__challenge=phase.challenge, team__is_baseline=False)
    if uploads.filter(phase__split=phase.split).exists():
        return f"Teams have had scores on every subject of {phase.split}. Add a phase with new recordings."
    return ""


def set_aside(phase: Phase, subjects: int, by: User) -> None:
    """Moves whole subjects to a new split, in the draft.

    They are drawn by lot: teams see who is in which part, so the labels must play no role.
    """
    challenge = phase.challenge
    with drafts.editing(challenge) as draft:
        if why := why_none_can_be_set_aside(phase):
            raise Denied(why)
        task = versions.load_task(draft)
        people = sorted(task.subjects_of(phase.split))
        if not 0 < subjects < len(people):
            raise Denied(
                f"The split {phase.split} has {counted(len(people), 'subject')}, and each part needs one. "
                "Give a smaller number, or add recordings.",
                status=400,
            )
        taken = {
            *task.splits,
            *challenge.public_splits,
            *(s for each in challenge.phases.all() for s in each.splits),
        }
        names = (f"private-{number}" if number > 1 else "private" for number in count(1))
        phase.private_split = next(name for name in names if name not in taken)
        phase.save(update_fields=["private_split"])
        drawn = secrets.SystemRandom().sample(people, subjects)
        moved = [each for each in task.recordings_of(phase.split) if each.person.casefold() in drawn]
        drafts.put_recordings(draft, [replace(each, split=phase.private_split) for each in moved])
        audit.record(
            challenge, by, f"Set {listed(each.name for each in moved)} aside as the private part of {phase}"
        )


def given_away_by(draft: Version) -> list[str]:
    """What teams would learn of a sealed part if recordings crossed its border as in this draft."""
    challenge = draft.challenge
    if challenge.version is None:
        return []
    before, after = data_files.splits_in(challenge.version), data_files.splits_in(draft)
    said = []
    for phase in (
        each for each in challenge.phases.all() if each.awaits_settling and each.submissions.exists()
    ):
        moved = {name: split for name, split in after.items() if before.get(name) not in (None, split)}
        if left := [name for name in moved if before[name] == phase.private_split]:
            said.append(
                f"The private part of {phase} loses {listed(left)}, whose results were sealed so far."
            )
        entered = [name for name in moved if (before[name], moved[name]) == tuple(phase.splits)]
        if entered:
            said.append(
                f"Teams have had scores on {listed(entered)}, which would be in the private part of {phase}. "
                "From their old and new scores they can tell how they did on it."
            )
    return said


@transaction.atomic
def choose(submission: Submission, by: User, chosen: bool = True) -> None:
    challenge = submission.phase.challenge
    challenge.lock()
    submission.refresh_from_db()
    phase = challenge.phases.get(pk=submission.phase_id)
    if not phase.private_split:
        rule = "last valid" if phase.is_live else "best"
        raise Denied(f"This phase has no private part. It counts your {rule} upload by itself.")
    if phase.settled_at:
        raise Denied("This phase is settled, so the upload that counts can no longer change.")
    if chosen and (submission.status != Status.SCORED or submission.disqualified_because):
        raise Denied("Only an upload that is scored, and not disqualified, can count.")
    own = phase.submissions.filter(team=submission.team_id)
    if chosen:
        own.filter(is_chosen=True).update(is_chosen=False)
    own.filter(pk=submission.pk).update(is_chosen=chosen)
    challenge.boards_changed()
    audit.record(
        challenge, by, f"{'Chose' if chosen else 'No longer chose'} {submission} for {submission.team}"
    )


def counts(viewer: Viewer, submissions: Sequence[Submission]) -> set[int]:
    """Of these, the ones that count for their teams. With a private part, those that would decide."""
    # The best of a team's uploads is itself news about their scores. The last, or the chosen one, is not.
    known = [
        each
        for each in submissions
        if each.is_chosen or each.phase.is_live or viewer.sees_scores_of(each.team_id, each.phase)
    ]
    marked = set()
    for phase in {each.phase for each in known}:
        teams = {each.team_id for each in known if not each.team.is_baseline}
        valid = phase.submissions.filter(status=Status.SCORED, disqualified_because="", team__in=teams)
        order = leaderboard.counted_first(phase, "private")
        marked |= set(dict(valid.order_by(*order).reverse().values_list("team", "pk")).values())
    return marked & {each.pk for each in known}


@transaction.atomic
def settle(phase: Phase, by: User) -> None:
    """Closes the phase for good, and lets its private part decide."""
    challenge = phase.challenge
    challenge.lock()
    phase.refresh_from_db()
    phase.challenge = challenge
    if not phase.awaits_settling:
        raise Denied(
            "This phase is already settled." if phase.settled_at else "This phase has no private part."
        )
    if phase.private_split not in versions.truth_of(versions.current_id(challenge)).splits:
        raise Denied(
            f"The private part of {phase} has no confirmed recordings with labels yet. "
            "Add them, and confirm that under Review."
        )
    # What is still coming in has said so within two beats.
    lately = timezone.now() - 2 * arrivals.BEAT
    arrivals.require_none_before(phase, min(phase.closes or lately, timezone.now()))
    # One that is scored later could still be cancelled, or be the team's choice.
    unscored = phase.submissions.filter(status__in=[*WAITING, Status.FAILED], disqualified_because="")
    if first := unscored.filter(team__is_baseline=False).select_related("team").last():
        remedy = "Wait a moment." if first.is_waiting else "Try it again, or disqualify it, on its page."
        raise Denied(f"An upload of {first.team}, {first}, is {first.status}. {remedy}")
    phase.settled_at = now = timezone.now()
    phase.closes = min(phase.closes or now, now)
    phase.opens = phase.opens if phase.opens and phase.opens < phase.closes else None
    phase.save()
    challenge.boards_changed()
    audit.record(challenge, by, f"Settled {phase}: its private part decides")
