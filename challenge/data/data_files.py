"""The files that teams download, and which split each belongs to."""

import re
from collections.abc import Callable
from typing import IO

from challenge.data import blobs, versions
from challenge.models import Challenge, DataFile, Version
from scoring.bundle import audio
from scoring.bundle.truth import lists_events
from scoring.model.limits import MEGABYTE
from scoring.model.problems import Findings
from scoring.model.task import Task
from scoring.read.words.names import RecordingNames

LARGEST_LABEL_FILE = 2 * MEGABYTE
LABEL_NAME = re.compile(r"(?<!un)label|annot|truth|events|sleep.?profile|hypnogram|selections", re.IGNORECASE)


def add(challenge: Challenge, version: Version, files: list[blobs.Blob], split: str = "") -> list[str]:
    """A file replaces one of the same name. Returns notes on those that are kept for the organizers alone."""
    task, labels = versions.load_task(version), set(version.label_files.values_list("sha256", flat=True))
    names, split_by_name = RecordingNames([each.name for each in task.recordings]), _splits(task)
    rows, findings = [], Findings()
    for blob in files:
        row = DataFile(challenge=challenge, **blob)
        if (found := names.of_file(row.name)) is None:
            row.split = next(
                (part for part in row.name.lower().split("/")[:-1] if part in task.splits), split
            )
        else:
            row.recording = task.recordings[found].name
        row.looks_like_labels = row.sha256 in labels or _looks_like_labels(row, task)
        if not _shared_under(row, challenge, split_by_name):
            why = (
                "This looks like concealed labels"
                if row.looks_like_labels
                else "It is named after no recording and in no split's folder"
            )
            findings.note(f"{why}, so teams do not get it.", row.name)
        rows.append(row)
    replaced = {blob["name"] for blob in files}
    DataFile.objects.filter(
        pk__in=[pk for pk, name in challenge.data_files.values_list("pk", "name") if name in replaced]
    ).delete()
    DataFile.objects.bulk_create(rows, batch_size=500)
    return findings.notes


def _looks_like_labels(file: DataFile, task: Task) -> bool:
    """Annotations often lie beside the recordings."""
    if file.name.lower().endswith(audio.SUFFIXES):
        return False
    return bool(LABEL_NAME.search(file.name)) or (
        file.size < LARGEST_LABEL_FILE and lists_events(task, blobs.source_of(file))
    )


def _splits(task: Task) -> dict[str, str]:
    return {recording.name: recording.split for recording in task.recordings}


def _shared_under(file: DataFile, challenge: Challenge, split_by_name: dict[str, str]) -> str:
    """The split whose rules say who gets the file; blank for the organizers alone."""
    split = split_by_name.get(file.recording, file.split)
    return "" if file.looks_like_labels and split not in challenge.public_splits else split


def _current_splits(challenge: Challenge) -> dict[str, str]:
    return _splits(versions.task_of(challenge.version_id)) if challenge.version_id else {}


def by_split(challenge: Challenge) -> dict[str, list[DataFile]]:
    split_by_name = _current_splits(challenge)
    groups: dict[str, list[DataFile]] = {}
    for file in challenge.data_files.all():
        groups.setdefault(_shared_under(file, challenge, split_by_name), []).append(file)
    return groups


def split_of(file: DataFile) -> str:
    return _shared_under(file, file.challenge, _current_splits(file.challenge))


def sounds(challenge: Challenge) -> dict[str, Callable[[], IO[bytes]]]:
    """A way to open each recording's audio, by the recording's name."""
    sources = {
        file.recording: blobs.source_of(file)
        for file in challenge.data_files.exclude(recording="")
        if file.name.lower().endswith(audio.SUFFIXES)
    }
    return {name: source.open for name, source in sources.items()}
