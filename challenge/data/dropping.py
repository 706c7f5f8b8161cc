"""Whatever an organizer drops in: recordings, label files, a recordings.csv, or zips of them."""

import re
from dataclasses import replace

from challenge.data import apart, blobs, data_files, drafts, leftovers, parsing, versions
from challenge.data.drafts import USUAL_SPLITS, put_recordings
from challenge.models import Challenge, DataFile, LabelFile, Version
from scoring.bundle import edf_copies
from scoring.model import task as library
from scoring.model.limits import Limits
from scoring.model.problems import Findings
from scoring.model.units import SECOND
from scoring.read.containers import READ
from scoring.read.containers.tools import edf, wfdb
from scoring.read.sources import Budget, Source, unpacked
from scoring.read.words.names import RecordingNames, by_name, stated_subject

_LABEL_AFFIX = re.compile(
    r"[ _.-]*(labels?|events?|annotations?|truth|nsrr|profusion|\.edf)[ _.-]*", re.IGNORECASE
)


def take_in(challenge: Challenge, uploads: list[Source]) -> tuple[list[DataFile], list[str]]:
    """Returns the recordings' files, which are withheld so far, and what the organizer should know."""
    found = apart.for_challenges.run(parsing.dropped, uploads)
    with blobs.storing() as batch, unpacked(uploads, Budget(Limits.for_bundles()), Findings()) as files:
        labels = [batch.store(files[place]) for place in found.labels]
        signals = [
            batch.store(edf_copies.copied(files[place], plan)) for place, plan in found.signals.items()
        ]
        said = edf_copies.what_is_removed(found.signals.values())
        with drafts.editing(challenge) as draft:
            put_recordings(draft, found.listed)
            durations = {files[place]: duration for place, duration in found.durations.items()}
            _add_sounds(draft, durations, keep_durations=found.has_list)
            _add_labels(draft, labels, may_name_recordings=not found.has_list and not durations)
            added = data_files.add(challenge, draft, signals)
            batch.keep()
    if any(count for count, _ in found.annotations.values()):
        own = [
            blobs.in_memory(files[place].name, content) for place, (_, content) in found.annotations.items()
        ]
        said.append(_take_annotations(challenge, own, labels))
    return added, said


def _take_annotations(challenge: Challenge, files: list[Source], beside: list[blobs.Blob]) -> str:
    """All or none. Beside a scorer's files they are mere remarks, and would pass for no events."""
    draft = versions.working(challenge)
    names = RecordingNames(list(draft.recordings.values_list("name", flat=True)))
    known = [each.name for each in draft.label_files.all()]
    used = [name for name in known if names.of_file(name) is not None]
    used += draft.recordings.exclude(label_file="").values_list("label_file", flat=True)
    has_edf = any(name.lower().endswith(edf.SUFFIXES) for name in known)
    if (
        any(not name.lower().endswith(edf.SUFFIXES) for name in used)
        # One file for all recordings may be waiting for its names to be settled.
        or (draft.names.get("names") and not has_edf)
        or any(each["name"] in used for each in beside)
    ):
        return "Their annotations were not taken as labels, since there are label files."
    with blobs.storing() as batch:
        stored = list(map(batch.store, files))
        with drafts.editing(challenge) as draft:
            _add_labels(draft, stored, may_name_recordings=False)
            batch.keep()
    return "Their annotations were taken as the labels. A label file for a recording replaces them."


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
            name = _stem(file.name)
            rows.append(library.Recording(name, _split_by_folder(file.name), duration, stated_subject(name)))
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

    def recording_of(name: str) -> int | None:
        """A header stands beside its recording's labels, and replaces only its namesake."""
        return None if name.lower().endswith(wfdb.HEADER) else names.of_file(name)

    recordings = {recording_of(blob["name"]) for blob in labels} - {None}
    paths = [f"/{blob['name'].lower()}" for blob in labels if recording_of(blob["name"]) is None]

    def is_replaced(name: str) -> bool:
        # "labels.csv" replaces "labels/labels.csv", but "hidden/labels.csv" not "test/labels.csv".
        old = f"/{name.lower()}"
        return recording_of(name) in recordings or any(
            old.endswith(new) or new.endswith(old) for new in paths
        )

    replaced = [old.pk for old in draft.label_files.all() if is_replaced(old.name)]
    leftovers.delete_with_files(LabelFile.objects.filter(pk__in=replaced))
    LabelFile.objects.bulk_create(LabelFile(version=draft, **blob) for blob in labels)
