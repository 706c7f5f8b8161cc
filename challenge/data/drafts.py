"""Editing recordings, labels and protocol. Edits go to a draft version, which is read again after each.

A mistake never loses an edit: it stays on the draft as a problem until it is mended.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict

from django.db import transaction
from django.db.models import Max

from challenge.data import apart, blobs, parsing, versions
from challenge.errors import Denied
from challenge.models import Challenge, LabelFile, Recording, Version
from scoring import SCORER_VERSION
from scoring.bundle import recordings as table
from scoring.bundle.truth import Truth, warn_of_gaps
from scoring.model import task as library
from scoring.model.problems import Findings, Problem, listed, one_per_cause
from scoring.model.task import Task

USUAL_SPLITS = ("train", "test", "private", "hidden")
NO_SPLIT = "No split is chosen for"
PREVIEWING = "A correction is being previewed. Apply or discard it before making another."
UNREAD = Problem("", 0, "The labels are being read. If this stays, save the recordings again.")


@contextmanager
def editing(challenge: Challenge) -> Iterator[Version]:
    with transaction.atomic():
        challenge.lock()
        draft = versions.pending(challenge) or _copy_of_current(challenge)
        if draft.state != Version.State.DRAFT:
            raise Denied(PREVIEWING)
        yield draft
        draft.edits, draft.problems = draft.edits + 1, [asdict(UNREAD)]
        draft.save()
    # Outside the lock, which uploads wait for. Until it is done, the draft cannot be confirmed.
    _read_again(draft)


def _copy_of_current(challenge: Challenge) -> Version:
    current = Version.objects.get(pk=versions.current_id(challenge))
    number = challenge.versions.aggregate(highest=Max("number"))["highest"] + 1
    draft = challenge.versions.create(number=number, tables=current.tables, options=current.options)
    for model in (Recording, LabelFile):
        rows = model.objects.filter(version=current).values()
        model.objects.bulk_create(model(**row | {"id": None, "version_id": draft.pk}) for row in rows)  # type: ignore[misc]
    return draft


def _read_again(draft: Version) -> None:
    findings, task, truth = Findings(), None, None
    with findings.collecting():
        task = versions.load_task(draft)
        _check_recordings(task, findings)
        findings.raise_problems()
        files = list(map(blobs.source_of, draft.label_files.all()))
        truth, read = apart.for_challenges.run(parsing.truth_in, files, task)
        findings.take_notes(read)
        findings.readings, findings.names = read.readings, read.names
        read.raise_problems()
        assert truth is not None
        warn_of_gaps(task, truth, list(draft.challenge.phases.all()), findings)
    if unassigned := [each.name for each in task.recordings_of("")] if task else []:
        findings.refuse(
            f"{NO_SPLIT} {listed(unassigned)}. Choose it under Recordings and labels, "
            "since it says who gets a recording."
        )
    with transaction.atomic():
        draft.challenge.lock()
        unchanged = Version.objects.filter(pk=draft.pk, edits=draft.edits, state=Version.State.DRAFT)
        problems = [asdict(problem) for problem in one_per_cause(findings.problems)]
        if unchanged.update(
            problems=problems,
            notes=findings.notes,
            readings=findings.readings,
            names=findings.names,
            checked_by=SCORER_VERSION,
        ):
            store_truth(draft, truth)


def _check_recordings(task: Task, findings: Findings) -> None:
    if not task.recordings:
        findings.refuse("There are no recordings yet. Drop in their audio or EDF files, or list them.")
    if unknown := [recording.name for recording in task.recordings if not recording.duration]:
        findings.refuse(
            f"The duration of {listed(unknown)} is not known. Drop in its file, or type it in the table."
        )
    table.check_recordings(
        [(0, recording) for recording in task.recordings], task.protocol, findings, file=""
    )


def store_truth(version: Version, truth: Truth | None) -> None:
    rows = list(version.recordings.all())
    events: list[list[list[int]]] = [[] for _ in rows]
    for recording, label, onset, offset in (
        zip(*(column.tolist() for column in truth.events.columns()[:4]), strict=True) if truth else ()
    ):
        events[recording].append([onset, offset, label])
    changed = []
    for position, row in enumerate(rows):
        read = (truth.files.get(position, "") if truth else "", events[position])
        if read != (row.label_file, row.events):
            row.label_file, row.events = read
            changed.append(row)
    Recording.objects.bulk_create(
        changed,
        batch_size=500,
        update_conflicts=True,
        update_fields=["label_file", "events"],
        unique_fields=["id"],
    )


def put_recordings(draft: Version, recordings: Iterable[library.Recording]) -> None:
    """Adds them, or replaces those of the same name."""
    rows = {each.name: Recording(version=draft, **asdict(each)) for each in recordings}
    fields = ["split", "duration", "subject", "exclude", "positive", "rate_time"]
    Recording.objects.bulk_create(
        rows.values(),
        batch_size=500,
        update_conflicts=True,
        update_fields=fields,
        unique_fields=["version", "name"],
    )
