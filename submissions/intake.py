"""Taking an upload in. The form and the API both come through here."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.datastructures import MultiValueDict

from challenge import access, audit, throttle
from challenge.access import Viewer
from challenge.data import apart, blobs, menus, parsing, versions
from challenge.errors import Denied, too_large
from challenge.models import Phase, Team, User, Version
from challenge.typed import one_line, reason_from, several_lines, whole_number
from scoring import Options
from scoring.model.limits import CHECKED_FIRST_BYTES, Limits
from scoring.model.problems import warnings_in
from scoring.read.sources import Source
from submissions import quota
from submissions.models import Job, Submission, SubmittedFile
from submissions.runs import queue as runs
from submissions.worker import queue

UPLOADS_A_MINUTE = 600
LONGEST_METHOD, LONGEST_NOTE = 60, 2000
# A person who hands in is not kept waiting for a courtesy.
COURTESY_SECONDS = 10


@dataclass(frozen=True)
class Upload:
    """`received_at` is when its last byte arrived: the moment by which it is judged."""

    files: list[Source]
    options: Options
    received_at: datetime
    idempotency_key: str = ""
    # An organizer who uploads for a team says which, and why.
    team_id: int = 0
    reason: str = ""
    method: str = ""
    note: str = ""

    @classmethod
    def of(
        cls,
        files: list[Source],
        fields: MultiValueDict[str, Any],
        idempotency_key: str = "",
        received_at: datetime | None = None,
    ) -> "Upload":
        received_at, limit = received_at or timezone.now(), Limits().upload_bytes
        if sum(file.size for file in files) > limit:
            raise too_large(limit)
        key = idempotency_key and hashlib.sha256(idempotency_key.encode()).hexdigest()
        return cls(
            files,
            menus.with_choices(Options.parse(fields), fields),
            received_at,
            key,
            whole_number(fields.get("team")),
            fields.get("reason", ""),
            *described_in(fields),
        )


def described_in(fields: MultiValueDict[str, Any]) -> tuple[str, str]:
    """The method's name, and the note."""
    return (
        one_line(fields.get("method", ""), LONGEST_METHOD, "the method's name"),
        several_lines(fields.get("note", ""), LONGEST_NOTE, "the note"),
    )


def admit(viewer: Viewer) -> None:
    """What can be refused before the files are looked at."""
    viewer.require(viewer.team or viewer.organizes, "Form or join a team first.")
    throttle.limit(("uploads", viewer.user.pk), UPLOADS_A_MINUTE, "uploads")


def accept(viewer: Viewer, phase: Phase, upload: Upload) -> Submission:
    """When this returns, the files and the row are stored, and the upload will be scored whatever fails."""
    if not viewer.organizes:
        return accept_for(viewer.own_team(), viewer.user, phase, upload)
    team = viewer.challenge.teams.filter(pk=upload.team_id).first()
    if team is None:
        raise Denied("An organizer uploads only for a team. Give the team and a reason.", status=403)
    return accept_for(team, viewer.user, phase, upload, reason_from(upload.reason))


def accept_for(team: Team, user: User, phase: Phase, upload: Upload, because: str = "") -> Submission:
    challenge = phase.challenge
    if earlier := _check(team, phase, upload, because):
        return earlier
    with blobs.storing() as batch:
        stored = list(map(batch.store, upload.files))
        with transaction.atomic():
            challenge.lock()
            if not challenge.teams.filter(pk=team.pk).exists():
                raise Denied("You have left the team meanwhile. Form or join one first.", status=403)
            team.refresh_from_db()
            phase = challenge.phases.get(pk=phase.pk)
            if earlier := _check(team, phase, upload, because):
                return earlier
            submission = enter(team, user, phase, upload, stored, phase.takes_code, because)
            if because or phase.is_live:
                audit.record(challenge, user, f"Uploaded {submission} for {team} in {phase}", because)
            batch.keep()
    return submission


def enter(
    team: Team,
    user: User,
    phase: Phase,
    upload: Upload,
    stored: list[blobs.Blob],
    is_model: bool,
    because: str,
) -> Submission:
    """Inside a transaction that holds the challenge's lock, for files that are stored."""
    submission = Submission.objects.create(
        phase=phase,
        team=team,
        user=user,
        received_at=upload.received_at,
        options=upload.options.as_json(),
        method=upload.method,
        note=upload.note,
        idempotency_key=upload.idempotency_key,
        for_team_because=because,
    )
    SubmittedFile.objects.bulk_create(
        (SubmittedFile(submission=submission, **blob) for blob in stored), batch_size=500
    )
    if is_model:
        runs.add(submission)
    priority = Job.Priority.LIVE if phase.is_live else Job.Priority.OPEN
    queue.add(submission, versions.current_id(phase.challenge), priority)
    for previewed in phase.challenge.versions.filter(state=Version.State.PREVIEW):
        queue.add(submission, previewed.pk, Job.Priority.RESCORE)
    return submission


def _check(team: Team, phase: Phase, upload: Upload, because: str) -> Submission | None:
    """Returns the earlier submission that this request repeats, if there is one."""
    if upload.idempotency_key and (
        earlier := team.submissions.filter(phase=phase, idempotency_key=upload.idempotency_key).first()
    ):
        same = sorted(file.sha256 for file in earlier.files.all()) == sorted(
            map(blobs.sha256_of, upload.files)
        )
        if not same or earlier.options != upload.options.as_json():
            raise Denied("That Idempotency-Key was used for other files or options. Send a new key.")
        return earlier
    # For a team whose network failed, an organizer may hand in late, up to the first reveal.
    moment = phase.started_at if because and phase.started_at else upload.received_at
    if why_not := access.why_no_upload(team, phase, moment):
        raise Denied(why_not, status=403)
    if not because:
        quota.require_one(team, phase, upload.received_at)
    return None


def dry_run(viewer: Viewer, phase: Phase, upload: Upload, is_courtesy: bool = False) -> parsing.Checked:
    """Stores nothing, costs nothing, and loads no concealed labels."""
    viewer.require(not viewer.why_no_dry_run(phase), viewer.why_no_dry_run(phase))
    version = versions.current_id(viewer.challenge)
    return apart.for_teams.run(
        parsing.dry_run,
        upload.files,
        versions.task_of(version),
        phase.splits,
        upload.options,
        versions.public_shares(viewer.challenge, version),
        not is_courtesy,
        seconds=COURTESY_SECONDS if is_courtesy else None,
    )


def may_hand_in(viewer: Viewer, phase: Phase) -> bool:
    team, now = viewer.team, timezone.now()
    return (
        team is not None
        and not access.why_no_upload(team, phase, now)
        and quota.allowance(team, phase, now).left != 0
    )


def has_warnings(viewer: Viewer, phase: Phase, upload: Upload) -> bool:
    """Whether to stop a person before an upload is spent. Whatever else is wrong, the worker will say."""
    is_spent = (phase.max_per_day or phase.max_total) and may_hand_in(viewer, phase)
    if not is_spent or phase.takes_code or sum(file.size for file in upload.files) > CHECKED_FIRST_BYTES:
        return False
    try:
        return bool(warnings_in(dry_run(viewer, phase, upload, is_courtesy=True).notes))
    except Exception:
        # Nothing that goes wrong in a courtesy may cost the upload.
        return False
