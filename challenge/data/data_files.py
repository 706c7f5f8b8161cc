"""The files that teams download, and which split each belongs to."""

from collections.abc import Callable, Collection

from django.db.models import QuerySet

from challenge import audit
from challenge.data import apart, blobs, leftovers, parsing, versions
from challenge.models import Challenge, DataFile, LabelFile, User, Version
from scoring.bundle import audio
from scoring.model.problems import Findings, listed
from scoring.model.task import Task
from scoring.read.containers.tools import edf
from scoring.read.words.names import RecordingNames

NOT_GIVEN_OUT = "No organizer has given this out yet"
# EDF files that could not be stripped, and what may hold such. A public split does not make them harmless.
MAY_NAME_A_PATIENT = (*edf.SUFFIXES, ".zip", ".gz")


def add(
    challenge: Challenge,
    version: Version,
    files: list[blobs.Blob],
    split: str = "",
    label_digests: Collection[str] = (),
) -> list[DataFile]:
    """They are withheld until `give` is called. Only then does each replace a file of its name.

    `label_digests` are of files that are known to hold labels, besides the label files themselves.
    """
    task = versions.load_task(version)
    labels = {
        *LabelFile.objects.filter(version__challenge=challenge).values_list("sha256", flat=True),
        *label_digests,
    }
    names, rows = RecordingNames([each.name for each in task.recordings]), []
    for blob in files:
        row = DataFile(challenge=challenge, withheld=True, **blob)
        if (found := names.of_file(row.name)) is None:
            row.split = next(
                (part for part in row.name.lower().split("/")[:-1] if part in task.splits), split
            )
        else:
            row.recording = task.recordings[found].name
        row.looks_like_labels = row.sha256 in labels
        rows.append(row)
    _remove_namesakes(challenge.data_files.filter(withheld=True), rows)
    return DataFile.objects.bulk_create(rows, batch_size=500)


def _remove_namesakes(among: QuerySet[DataFile], files: Collection[DataFile]) -> None:
    newest = {file.name: file.pk for file in files}
    older = [pk for pk, name in among.values_list("pk", "name") if newest.get(name, pk) != pk]
    leftovers.delete_with_files(DataFile.objects.filter(pk__in=older))


def look_again(challenge: Challenge, task: Task) -> None:
    """For files that an earlier release took in, which knew fewer forms of labels."""
    unsuspected = challenge.data_files.filter(looks_like_labels=False)
    for digest in holding_labels(task, list(unsuspected.values("name", "key", "size", "sha256"))):
        for file in unsuspected.filter(sha256=digest):
            file.looks_like_labels = True
            file.save(update_fields=["looks_like_labels"])
            audit.record(challenge, None, f"Found that the data file {file} looks like labels")


def holding_labels(task: Task, files: list[blobs.Blob]) -> set[str]:
    """The digests of those that do."""
    others = [blob for blob in files if not blob["name"].lower().endswith(audio.SUFFIXES)]
    return {
        blob["sha256"]
        for blob in others
        # One at a time, since from an object store each is first copied here.
        if apart.for_challenges.run(
            parsing.has_labels, [blobs.source_at(blob["name"], blob["size"], blob["key"])], task
        )
    }


def give(files: Collection[DataFile]) -> None:
    """From now on each follows its split, unless it looks like concealed labels."""
    for file in files:
        file.withheld = False
    DataFile.objects.bulk_update(files, ["withheld"], batch_size=500)
    _remove_namesakes(DataFile.objects.filter(challenge__in={file.challenge_id for file in files}), files)


def give_out(
    challenge: Challenge, file_ids: Collection[int], by: User, holds_no_labels: bool = False
) -> None:
    files = [file for file in challenge.data_files.all() if file.pk in file_ids]
    give(files)
    if holds_no_labels:
        challenge.data_files.filter(pk__in=[file.pk for file in files]).update(looks_like_labels=False)
    said = ", as holding no labels" if holds_no_labels else ""
    audit.record(challenge, by, f"Gave out {listed(map(str, files)) or 'no file'}{said}")


def why_kept(file: DataFile, challenge: Challenge, split_by_name: dict[str, str]) -> str:
    """Blank if the file follows a split."""
    split = split_by_name.get(file.recording, file.split)
    if file.looks_like_labels and file.name.lower().endswith(MAY_NAME_A_PATIENT):
        return "This looks like concealed labels, or may name a patient"
    # A table in the folder of a public split may have rows for any recording.
    if file.looks_like_labels and not (file.recording and split in challenge.public_splits):
        return "This looks like concealed labels"
    if not split:
        return (
            "Its recording is in no split"
            if file.recording
            else "It is named after no recording and in no split's folder"
        )
    return NOT_GIVEN_OUT if file.withheld else ""


def notes_on(files: Collection[DataFile], version: Version) -> list[str]:
    split_by_name, findings = splits_in(version), Findings()
    for file in files:
        if why := why_kept(file, version.challenge, split_by_name):
            findings.note(f"{why}, so teams do not get it.", file.name)
    return findings.notes


def splits_in(version: Version) -> dict[str, str]:
    return dict(version.recordings.values_list("name", "split"))


def _splits(task: Task) -> dict[str, str]:
    return {recording.name: recording.split for recording in task.recordings}


def shared_under(file: DataFile, challenge: Challenge, split_by_name: dict[str, str]) -> str:
    """The split whose rules say who gets the file; blank for the organizers alone."""
    return "" if why_kept(file, challenge, split_by_name) else split_by_name.get(file.recording, file.split)


def _current_splits(challenge: Challenge) -> dict[str, str]:
    return _splits(versions.task_of(challenge.version_id)) if challenge.version_id else {}


def by_split(challenge: Challenge) -> dict[str, list[DataFile]]:
    split_by_name = _current_splits(challenge)
    groups: dict[str, list[DataFile]] = {}
    for file in challenge.data_files.all():
        groups.setdefault(shared_under(file, challenge, split_by_name), []).append(file)
    return groups


def split_of(file: DataFile) -> str:
    return shared_under(file, file.challenge, _current_splits(file.challenge))


def for_models(challenge: Challenge, recordings: Collection[str]) -> list[DataFile]:
    """No file that looks like labels, public or not, so that a trial meets what a real run does."""
    usable = challenge.data_files.filter(withheld=False, looks_like_labels=False)
    return [file for file in usable if file.recording in recordings]


def sounds(
    challenge: Challenge, may_have: Callable[[str], bool], kinds: tuple[str, ...] = audio.SUFFIXES
) -> dict[str, DataFile]:
    """By each recording's name, its file of these kinds, in the splits that the reader may have."""
    return {
        file.recording: file
        for split, files in sorted(by_split(challenge).items())
        if may_have(split)
        for file in files
        if file.recording and file.name.lower().endswith(kinds)
    }
