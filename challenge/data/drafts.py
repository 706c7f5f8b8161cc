"""Editing recordings, labels and protocol. Edits go to a draft version, which is read again after each.

A mistake never loses an edit: it stays on the draft as a problem until it is mended.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace

from django.db import transaction
from django.db.models import Max

from challenge.data import apart, blobs, data_files, leftovers, parsing, versions
from challenge.errors import Denied
from challenge.models import Challenge, DataFile, LabelFile, Recording, Version
from scoring import SCORER_VERSION
from scoring.bundle import recordings as table
from scoring.bundle.truth import Truth, warn_of_gaps
from scoring.model import task as library
from scoring.model.limits import Limits
from scoring.model.problems import Findings, Problem, listed, one_per_cause
from scoring.model.task import Task
from scoring.model.units import SECOND
from scoring.read.containers import READ
from scoring.read.sources import Budget, Source, unpacked
from scoring.read.words.names import RecordingNames, by_name

USUAL_SPLITS = ("train", "test", "private", "hidden")
NO_SPLIT = "No split is chosen for"
PREVIEWING = "A correction is being previewed. Apply or discard it before making another."
UNREAD = Problem("", 0, "The labels are being read. If this stays, save the recordings again.")
_LABEL_AFFIX = re.compile(r"[ _.-]*(labels?|events?|annotations?|truth)[ _.-]*", re.IGNORECASE)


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
        findings.readings = read.readings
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
            problems=problems, notes=findings.notes, readings=findings.readings, checked_by=SCORER_VERSION
        ):
            store_truth(draft, truth)


def _check_recordings(task: Task, findings: Findings) -> None:
    if not task.recordings:
        findings.refuse("There are no recordings yet. Drop in their audio, or list them.")
    if unknown := [recording.name for recording in task.recordings if not recording.duration]:
        findings.refuse(
            f"The duration of {listed(unknown)} is not known. Drop in the audio, or type it in the table."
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
    fields = ["split", "duration", "subject", "exclude", "positive"]
    Recording.objects.bulk_create(
        rows.values(),
        batch_size=500,
        update_conflicts=True,
        update_fields=fields,
        unique_fields=["version", "name"],
    )


def take_in(challenge: Challenge, uploads: list[Source]) -> list[DataFile]:
    """Whatever an organizer drops in: audio, label files, a recordings.csv, or zips of them.

    Returns the audio, which is withheld so far.
    """
    found = apart.for_challenges.run(parsing.dropped, uploads)
    with blobs.storing() as batch, unpacked(uploads, Budget(Limits.for_bundles()), Findings()) as files:
        stored = {place: batch.store(file) for place, file in enumerate(files) if place not in found.lists}
        with editing(challenge) as draft:
            put_recordings(draft, found.listed)
            durations = {files[place]: duration for place, duration in found.durations.items()}
            _add_sounds(draft, durations, keep_durations=bool(found.lists))
            labels = [blob for place, blob in stored.items() if place not in found.durations]
            _add_labels(draft, labels, may_name_recordings=not found.lists and not durations)
            added = data_files.add(challenge, draft, [stored[place] for place in found.durations])
            batch.keep()
    return added


def _stem(name: str) -> str:
    return name.rpartition("/")[2].rpartition(".")[0][:200]


def _split_by_folder(name: str) -> str:
    """Blank unless a folder says it: any guess would give the recording to somebody."""
    return next((part for part in name.lower().split("/")[:-1] if part in USUAL_SPLITS), "")


def _add_sounds(draft: Version, durations: dict[Source, int], keep_durations: bool) -> None:
    known = list(map(versions.plain, draft.recordings.all()))
    names, rows = RecordingNames([each.name for each in known]), []
    for file, duration in sorted(durations.items(), key=lambda item: by_name(item[0].name)):
        found = names.in_cell(_stem(file.name))
        if found is None:
            rows.append(library.Recording(_stem(file.name), _split_by_folder(file.name), duration))
        elif not keep_durations and abs(known[found].duration - duration) >= min(SECOND, duration):
            # A typed duration is often rounded, and stays if the audio bears it out.
            rows.append(replace(known[found], duration=duration))
    put_recordings(draft, rows)


def _add_labels(draft: Version, labels: list[blobs.Blob], may_name_recordings: bool) -> None:
    """A file replaces an older one of the same name or for the same recording."""
    known = list(draft.recordings.values_list("name", flat=True))
    if not known and may_name_recordings and len(labels) > 1:
        # With no audio, label files such as S5.docx still say which recordings there are.
        named = [
            blob["name"]
            for blob in labels
            if re.search(r"\d", _stem(blob["name"])) and blob["name"].lower().endswith(tuple(READ - {""}))
        ]
        put_recordings(
            draft,
            [
                library.Recording(_LABEL_AFFIX.sub("", _stem(name)), _split_by_folder(name), 0)
                for name in sorted(named, key=by_name)
            ],
        )
    names = RecordingNames(known)

    recordings = {names.of_file(blob["name"]) for blob in labels} - {None}
    paths = [f"/{blob['name'].lower()}" for blob in labels if names.of_file(blob["name"]) is None]

    def is_replaced(name: str) -> bool:
        # "labels.csv" replaces "labels/labels.csv", but "hidden/labels.csv" not "test/labels.csv".
        old = f"/{name.lower()}"
        return names.of_file(name) in recordings or any(
            old.endswith(new) or new.endswith(old) for new in paths
        )

    replaced = [old.pk for old in draft.label_files.all() if is_replaced(old.name)]
    leftovers.delete_with_files(LabelFile.objects.filter(pk__in=replaced))
    LabelFile.objects.bulk_create(LabelFile(version=draft, **blob) for blob in labels)
