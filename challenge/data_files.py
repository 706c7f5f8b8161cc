"""The files that teams download, and which split each belongs to."""

import re
from collections.abc import Callable
from typing import IO

from challenge import blobs, versions
from challenge.models import Challenge, DataFile, Version
from scoring import audio
from scoring.problems import Findings
from scoring.read.containers.decoding import decode
from scoring.read.names import RecordingNames
from scoring.read.vocabulary import Role, role_of

LABEL_NAME = re.compile(r"(?<!un)label|annot|truth|events|sleep.?profile|hypnogram|selections", re.IGNORECASE)


def add(challenge: Challenge, version: Version, files: list[blobs.Blob], split: str = "") -> list[str]:
    """A file replaces one of the same name. Returns notes on those that are kept for the organizers alone."""
    recordings = list(version.recordings.values_list("name", "split"))
    names, splits = RecordingNames([name for name, _ in recordings]), {split for _, split in recordings}
    labels = set(version.label_files.values_list("sha256", flat=True))
    rows, findings = [], Findings()
    for blob in files:
        found = names.of_file(blob["name"])
        folder = next((part for part in blob["name"].lower().split("/")[:-1] if part in splits), split)
        recording, own_split = ("", folder) if found is None else recordings[found]
        row = DataFile(challenge=challenge, **blob)
        if not own_split:
            findings.note(
                "Named after no recording and in no split's folder, so teams do not get it.", row.name
            )
        elif own_split not in challenge.public_splits and (row.sha256 in labels or _looks_like_labels(row)):
            findings.note(
                "This looks like the labels of a concealed split, so teams do not get it.", row.name
            )
        else:
            row.recording, row.split = recording, "" if recording else own_split
        rows.append(row)
    replaced = {blob["name"] for blob in files}
    DataFile.objects.filter(
        pk__in=[pk for pk, name in challenge.data_files.values_list("pk", "name") if name in replaced]
    ).delete()
    DataFile.objects.bulk_create(rows, batch_size=500)
    return findings.notes


def _looks_like_labels(file: DataFile) -> bool:
    """Annotations often lie beside the recordings."""
    if file.name.lower().endswith(audio.SUFFIXES):
        return False
    if LABEL_NAME.search(file.name) or (file.name.lower().endswith(".docx") and re.search(r"\d", file.name)):
        return True
    with blobs.open_key(file.key) as stream:
        headings = {role_of(cell) for cell in re.split(r"[,;\t\n]", decode(stream.read(300)))}
    return Role.ONSET in headings and bool(headings & {Role.OFFSET, Role.DURATION})


def by_split(challenge: Challenge) -> dict[str, list[DataFile]]:
    """Files of no split come under the blank name."""
    split_of = _splits(challenge)
    groups: dict[str, list[DataFile]] = {}
    for file in challenge.data_files.all():
        groups.setdefault(split_of.get(file.recording, file.split), []).append(file)
    return groups


def split_of(file: DataFile) -> str:
    return _splits(file.challenge).get(file.recording, file.split)


def _splits(challenge: Challenge) -> dict[str, str]:
    recordings = versions.task_of(challenge.version_id).recordings if challenge.version_id else ()
    return {recording.name: recording.split for recording in recordings}


def sounds(challenge: Challenge) -> dict[str, Callable[[], IO[bytes]]]:
    """A way to open each recording's audio, by the recording's name."""
    sources = {
        file.recording: blobs.source_of(file)
        for file in challenge.data_files.exclude(recording="")
        if file.name.lower().endswith(audio.SUFFIXES)
    }
    return {name: source.open for name, source in sources.items()}
