"""From a draft version to the current one: re-score, preview the boards, then apply or discard."""

from dataclasses import dataclass, replace
from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils.datastructures import MultiValueDict

from challenge import audit, ending, lifecycle
from challenge.data import drafts, menus, versions
from challenge.errors import Denied
from challenge.models import Challenge, Phase, Recording, User, Version
from challenge.typed import reason_from
from scoring import Options
from scoring.model.problems import listed
from submissions import leaderboard
from submissions.models import WAITING, Job, Status, Submission
from submissions.runs import queue as runs
from submissions.worker import queue, workers


def to_rescore(challenge: Challenge) -> QuerySet[Submission]:
    return Submission.objects.filter(phase__challenge=challenge).exclude(status=Status.CANCELLED)


def change_options(submission: Submission, options: Options, by: User) -> None:
    with drafts.editing(submission.phase.challenge) as draft:
        draft.options = draft.options | {str(submission.pk): options.as_json()}
        audit.record(
            draft.challenge,
            by,
            f"Drafted new alignment options for {submission}: {options.as_json() or 'none'}",
        )


def change_reading(challenge: Challenge, posted: MultiValueDict[str, Any] | None = None) -> None:
    """Reads the label files again in a draft, with what was chosen in the menus."""
    with drafts.editing(challenge) as draft:
        if posted is not None:
            draft.tables = draft.tables | {"labels": menus.for_labels(draft.tables["labels"], posted)}


def _pending(challenge: Challenge, *states: str) -> Version:
    challenge.lock()
    version = versions.pending(challenge)
    if version is None or version.state not in states:
        raise Denied("There is no change at that step. Reload the page.")
    return version


@transaction.atomic
def confirm(challenge: Challenge, by: User, edits: int, reason: object = "") -> Version:
    """With no submissions the draft applies at once; otherwise they are all re-scored for a preview."""
    draft = _pending(challenge, Version.State.DRAFT)
    if draft.edits != edits:
        raise Denied("The draft has changed since this page was shown. Look again, then confirm.")
    lifecycle.require_sound(draft)
    _require_same_splits(challenge, draft)
    submissions = list(to_rescore(challenge).order_by("pk").values_list("pk", flat=True))
    if not submissions:
        lifecycle.make_current(draft, by)
        return draft
    draft.state, draft.reason = Version.State.PREVIEW, reason_from(reason)
    draft.save()
    Job.objects.bulk_create(
        (Job(submission_id=pk, version=draft, priority=Job.Priority.RESCORE) for pk in submissions),
        batch_size=500,
    )
    audit.record(
        challenge,
        by,
        f"Began to re-score {len(submissions):,} submissions under {draft}: "
        f"{listed(changes(draft), 20) or 'no change'}",
        draft.reason,
    )
    transaction.on_commit(lambda: queue.wake(max(workers.alive().count(), 1)))
    return draft


def _require_same_splits(challenge: Challenge, draft: Version) -> None:
    if challenge.version_id is None:
        return
    task = versions.load_task(draft)
    lost = versions.truth_of(challenge.version_id).splits - versions.load_truth(draft, task).splits
    for phase, split in ((each, split) for each in challenge.phases.all() for split in each.splits):
        if (split not in task.splits and not challenge.draft) or (
            split in lost and phase.submissions.exists()
        ):
            raise Denied(
                f"The phase {phase} needs the split {split}, with labels for every recording. Add them."
            )


def _but_for_split(row: Recording) -> object:
    return replace(versions.plain(row), split="")


def changes(draft: Version) -> list[str]:
    """How the draft differs from the current version, in words."""
    current = draft.challenge.version
    if current is None:
        return []
    said = [
        f"{key} {old.get(key, 'as in the protocol')} → {new.get(key, 'as in the protocol')}"
        for old, new in ((current.tables[name], draft.tables[name]) for name in ("scoring", "labels"))
        for key in old | new
        if old.get(key) != new.get(key) and key != "shapes"
    ]
    if current.tables["labels"].get("shapes") != draft.tables["labels"].get("shapes"):
        said.append("another reading of the label files' columns")
    before, after = ({row.name: row for row in version.recordings.all()} for version in (current, draft))
    both = [name for name in after if name in before]
    moves: dict[tuple[str, str], list[str]] = {}
    for name in (name for name in both if before[name].split != after[name].split):
        moves.setdefault((before[name].split, after[name].split), []).append(name)
    said += [
        f"moved {listed(names)} from {old} to {new or 'no split'}" for (old, new), names in moves.items()
    ]
    for what, names in (
        ("added", [name for name in after if name not in before]),
        ("removed", [name for name in before if name not in after]),
        ("new labels for", [name for name in both if before[name].events != after[name].events]),
        (
            "new duration, subject, sleep time or exclusions for",
            [name for name in both if _but_for_split(before[name]) != _but_for_split(after[name])],
        ),
        (
            "new alignment options for submission",
            [key for key in draft.options if draft.options[key] != current.options.get(key)],
        ),
    ):
        said += [f"{what} {listed(names)}"] if names else []
    return said


@dataclass(frozen=True)
class Progress:
    total: int
    waiting: int
    failed: int
    newly_invalid: int

    @property
    def done(self) -> int:
        return self.total - self.waiting

    @property
    def is_ready(self) -> bool:
        return not self.waiting and not self.failed


def progress(version: Version) -> Progress:
    """Uploads that have no result yet under either version do not hold a correction up."""
    jobs = version.jobs.filter(submission__status__in=[Status.SCORED, Status.INVALID])
    return Progress(
        **jobs.aggregate(
            total=Count("pk"),
            waiting=Count("pk", filter=Q(status__in=WAITING)),
            failed=Count("pk", filter=Q(status=Status.FAILED)),
            newly_invalid=Count("pk", filter=Q(status=Status.INVALID, submission__status=Status.SCORED)),
        )
    )


def compared(version: Version, phase: Phase) -> dict[str, Any]:
    before, after = leaderboard.board(phase, "whole"), leaderboard.under(version, phase)
    old, new = ({row.team_id: row for row in board.rows} for board in (before, after))
    rows = [
        {
            "name": row.name,
            "old": old.get(team),
            "new": new.get(team),
            "rise": old[team].rank - row.rank if team in old and team in new else 0,
        }
        for team, row in (new | {team: row for team, row in old.items() if team not in new}).items()
    ]
    return {
        "phase": phase,
        "rows": rows,
        "old_key": before.protocol.rank_by,
        "new_key": after.protocol.rank_by,
    }


@transaction.atomic
def apply(challenge: Challenge, by: User) -> None:
    version = _pending(challenge, Version.State.PREVIEW)
    if (live := challenge.live_phase()) and live.revealed and not live.all_revealed:
        raise Denied("The reveal is under way, and this could reorder it. Finish the reveal, then apply.")
    if not progress(version).is_ready:
        raise Denied("Not every submission has been re-scored yet. Wait, or try the failed ones again.")
    Job.objects.filter(version=challenge.version_id, status__in=[*WAITING, Status.FAILED]).update(
        status=Status.CANCELLED
    )
    lifecycle.make_current(version, by, version.reason)
    queue.follow_current_version(challenge)
    runs.show_in_submissions(challenge)
    for is_live, priority in ((True, Job.Priority.LIVE), (False, Job.Priority.OPEN)):
        version.jobs.filter(
            status__in=WAITING, submission__phase__kind=Phase.Kind.LIVE if is_live else Phase.Kind.OPEN
        ).update(priority=priority)


@transaction.atomic
def discard(challenge: Challenge, by: User) -> None:
    """A challenge that was never confirmed goes with its draft."""
    version = _pending(challenge, Version.State.DRAFT, Version.State.PREVIEW)
    if challenge.version_id is None:
        ending.delete(challenge, by)
        return
    version.jobs.filter(status__in=[*WAITING, Status.FAILED]).update(status=Status.CANCELLED)
    # Subjects that were set aside only in this draft go back to where they were.
    splits, in_draft = versions.task_of(challenge.version_id).splits, version.recordings.values("split")
    challenge.phases.filter(private_split__in=in_draft).exclude(private_split__in=splits).update(
        private_split=""
    )
    version.state = Version.State.DISCARDED
    version.save()
    audit.record(challenge, by, f"Discarded {version}")
