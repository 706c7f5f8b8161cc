"""The files that teams download, and which split each belongs to."""

from collections.abc import Callable
from typing import IO

from challenge import blobs, versions
from challenge.models import Challenge, DataFile, Version
from scoring import audio
from scoring.read.names import RecordingNames


def add(challenge: Challenge, version: Version, files: list[blobs.Blob], split: str = "") -> None:
    """A file replaces one of the same name. One that is neither named after a recording nor in a
    split's folder, or that is a label file, is kept for the organizers alone."""
    recordings = list(version.recordings.values_list("name", "split"))
    names, splits = RecordingNames([name for name, _ in recordings]), {split for _, split in recordings}
    labels = set(version.label_files.values_list("sha256", flat=True))
    rows = []
    for blob in files:
        found = names.of_file(blob["name"])
        folder = next((part for part in blob["name"].lower().split("/")[:-1] if part in splits), split)
        owner = {"split": folder} if found is None else {"recording": recordings[found][0]}
        rows.append(DataFile(challenge=challenge, **blob, **({} if blob["sha256"] in labels else owner)))
    replaced = {blob["name"] for blob in files}
    DataFile.objects.filter(
        pk__in=[pk for pk, name in challenge.data_files.values_list("pk", "name") if name in replaced]
    ).delete()
    DataFile.objects.bulk_create(rows, batch_size=500)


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
