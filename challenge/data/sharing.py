"""What teams download, checked and logged alike for pages and API."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from challenge import audit
from challenge.access import Viewer, terms_digest
from challenge.data import apart, blobs, bundles, data_files, parsing, versions
from challenge.errors import Denied, not_found
from challenge.models import DataFile, Phase
from challenge.people.accounts import digest_of
from scoring import SCORER_VERSION
from scoring.read.sources import Source


class Archive(NamedTuple):
    """Files to be sent as one zip."""

    name: str
    files: Iterable[Source]


class Made(NamedTuple):
    """A file that was made for this request."""

    name: str
    content: bytes
    content_type: str


def accept_terms(viewer: Viewer) -> None:
    viewer.own_team().members.filter(user=viewer.user).update(accepted_terms=terms_digest(viewer.challenge))
    audit.record(viewer.challenge, viewer.user, "Accepted the data terms")


def _allow(viewer: Viewer, why_not: str, what: str, from_byte: int = 0) -> None:
    viewer.require(not why_not, why_not)
    viewer.challenge.downloads.create(
        user=viewer.user, team=str(viewer.team or ""), what=what, from_byte=from_byte
    )


def data_file(viewer: Viewer, file_id: int, first_byte: Callable[[DataFile], int]) -> DataFile:
    """`first_byte` says where a resumed download goes on, for the log."""
    file = viewer.challenge.data_files.filter(pk=file_id).first()
    if file is None:
        raise not_found()
    _allow(viewer, viewer.why_no_download(data_files.split_of(file)), file.name, first_byte(file))
    return file


def whole_split(viewer: Viewer, split: str) -> Archive:
    _allow(viewer, viewer.why_no_download(split), f"All files of {split}")
    files = data_files.by_split(viewer.challenge).get(split, [])
    return Archive(f"{viewer.challenge.slug}-{split}.zip", list(map(blobs.source_of, files)))


def starter_kit(viewer: Viewer) -> Archive:
    _allow(viewer, viewer.why_no_data(), "Starter kit")
    return Archive(f"{viewer.challenge.slug}-starter-kit.zip", bundles.starter_kit(viewer.challenge))


def sample(viewer: Viewer, phase: Phase) -> tuple[str, Path]:
    """Its name, and where it lies. It is made once on each machine."""
    task = versions.task_for(phase)
    if phase.split not in task.splits:
        raise Denied("This phase has no recordings yet.")
    made_from = (
        SCORER_VERSION,
        task.protocol,
        task.classes,
        [(each.name, each.duration) for each in task.recordings_of(phase.split)],
    )
    path = settings.SAMPLES_DIR / f"{digest_of(repr(made_from))}.zip"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        apart.for_challenges.run(parsing.write_sample, [], task, phase.split, path)
    return f"{viewer.challenge.slug}-{phase.slug}-sample.zip", path


def export(viewer: Viewer) -> Archive:
    viewer.require_organizer()
    audit.record(viewer.challenge, viewer.user, "Exported the bundle, with all its labels")
    return Archive(f"{viewer.challenge.slug}.zip", bundles.export(viewer.challenge))
