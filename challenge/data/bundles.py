"""A challenge from a bundle, and a bundle from a challenge."""

from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from challenge import audit, lifecycle
from challenge.data import apart, blobs, data_files, drafts, parsing, pictures, starter_model, versions
from challenge.errors import Denied
from challenge.models import Challenge, LabelFile, Phase, User, Version
from challenge.people import staff
from challenge.typed import one_line
from scoring import SCORER_VERSION, Bundle, Refused
from scoring.bundle import edf_copies, files_of_bundle, write
from scoring.bundle.pictures import FOLDER, MOST_PICTURES, name_for
from scoring.bundle.settings import SLUG, Criterion, PhaseSettings, Settings
from scoring.model.problems import Findings
from scoring.model.task import Task
from scoring.read.sources import Source

PLAIN_SETTINGS = [
    field.name for field in fields(Settings) if field.name not in ("criteria", "phases", "withheld")
]


@transaction.atomic
def create(settings: Settings, task: Task, user: User) -> Version:
    """A challenge with a first draft version. Nobody else sees it until that is confirmed."""
    values = {name: getattr(settings, name) for name in PLAIN_SETTINGS}
    try:
        with transaction.atomic():
            challenge = Challenge.objects.create(
                **values, criteria=[asdict(each) for each in settings.criteria]
            )
    except IntegrityError:
        raise Denied(
            f"There is already a challenge with the short name (slug) {settings.slug}. Choose another."
        ) from None
    Phase.objects.bulk_create(Phase(challenge=challenge, **asdict(phase)) for phase in settings.phases)
    staff.appoint(challenge, user, "organizer", user)
    version = challenge.versions.create(number=1, tables=write.task_tables(task))
    drafts.put_recordings(version, task.recordings)
    return version


def _renamed(settings: Settings, title: str, slug: str) -> Settings:
    """What is blank stays, but a new title alone also gives a new short name."""
    title, slug = one_line(title, 200, "the title"), slug.strip()
    if slug and not SLUG.fullmatch(slug):
        raise Denied("Use up to 50 Latin letters, digits and hyphens for the short name.", status=400)
    derived = title and lifecycle.free_slug(title, Challenge.objects.all(), otherwise=settings.slug)
    return replace(settings, title=title or settings.title, slug=slug or derived or settings.slug)


def import_bundle(given: Source, user: User, title: str = "", slug: str = "") -> Version:
    bundle, plans, suspects = apart.for_challenges.run(parsing.bundle_in, [given])
    bundle = replace(bundle, settings=_renamed(bundle.settings, title, slug))
    with files_of_bundle(given, Findings()) as files, blobs.storing() as batch:
        labels = [batch.store(file) for file in files if file.name.lower().startswith("labels/")]
        data = list(map(batch.store, map(edf_copies.copied, parsing.data_in(files), plans)))
        withheld = set(bundle.settings.withheld)
        digests = [blobs.sha256_of(file) for file in files if file.name.lower().startswith("originals/")]
        digests += [blob["sha256"] for blob in data if blob["name"] in suspects]
        with transaction.atomic():
            version = create(bundle.settings, bundle.task, user)
            LabelFile.objects.bulk_create(
                (LabelFile(version=version, **blob) for blob in labels), batch_size=500
            )
            drafts.store_truth(version, bundle.truth)
            added = data_files.add(version.challenge, version, data, label_digests=digests)
            data_files.give([file for file in added if file.name not in withheld])
            version.notes = (
                bundle.notes + edf_copies.what_is_removed(plans) + data_files.notes_on(added, version)
            )
            version.readings, version.checked_by = bundle.readings, SCORER_VERSION
            version.names = bundle.names
            version.save()
            batch.keep()
        _import_pictures(version, [file for file in files if file.name.lower().startswith(FOLDER)])
    return version


def _import_pictures(version: Version, files: list[Source]) -> None:
    """One that cannot be used costs the bundle nothing but a note."""
    for file in files[:MOST_PICTURES]:
        try:
            pictures.put(version.challenge, file, name_for(file.name))
        except Refused as refused:
            version.notes = [*version.notes, f"Left out: {refused}"]
            version.save(update_fields=["notes"])


@transaction.atomic
def copy(challenge: Challenge, user: User, title: str, slug: str, with_data: bool) -> Challenge:
    """A draft with no dates and no people. The stored files are shared, not copied."""
    source = versions.working(challenge)
    bundle = bundle_of(challenge, source)
    phases = [replace(each, opens=None, closes=None, freezes=None) for each in bundle.settings.phases]
    settings = replace(_renamed(bundle.settings, title, slug), draft=True, phases=tuple(phases))
    version = create(settings, bundle.task if with_data else replace(bundle.task, recordings=()), user)
    _copy_rows(challenge.pictures.all(), challenge_id=version.challenge_id)
    if with_data:
        _copy_rows(challenge.data_files.all(), challenge_id=version.challenge_id)
        _copy_rows(source.label_files.all(), version_id=version.pk)
    # Until it has been read again, it cannot be confirmed.
    Version.objects.filter(pk=version.pk).update(problems=[asdict(drafts.UNREAD)])
    audit.record(challenge, user, f"Copied the challenge{', with its data,' * with_data} to {settings.slug}")
    return version.challenge


def _copy_rows(rows: QuerySet[Any], **changes: int) -> None:
    rows.model.objects.bulk_create(
        (rows.model(**row | changes | {"id": None}) for row in rows.values()), batch_size=500
    )


def bundle_of(challenge: Challenge, version: Version | None = None) -> Bundle:
    """By default, of the current version."""
    settings = Settings(
        **{name: getattr(challenge, name) for name in PLAIN_SETTINGS},
        criteria=tuple(Criterion(**each) for each in challenge.criteria),
        phases=tuple(
            PhaseSettings(**row)
            for row in challenge.phases.values(*(field.name for field in fields(PhaseSettings)))
        ),
    )
    if version is None:
        current = versions.current_id(challenge)
        return Bundle(settings, versions.task_of(current), versions.truth_of(current), [])
    task = versions.load_task(version)
    return Bundle(settings, task, versions.load_truth(version, task), [])


def export(challenge: Challenge) -> Iterator[Source]:
    """Everything, hidden labels too. The label files as they were handed in go under originals/."""
    version = challenge.version or challenge.versions.get()
    split_by_name, data, withheld = data_files.splits_in(version), [], []
    names: set[str] = set()
    for file in challenge.data_files.all():
        in_folder = not file.split or file.split in file.name.lower().split("/")[:-1]
        name = blobs.safe_path(file.name if in_folder else f"{file.split}/{file.name}")
        # A new file waits beside the one that it is to replace.
        name = f"waiting/{name}" if name in names else name
        names.add(name)
        data.append(replace(blobs.source_of(file), name=f"data/{name}"))
        withheld += [name] if data_files.why_kept(file, challenge, split_by_name) else []
    bundle = bundle_of(challenge, version)
    bundle = replace(bundle, settings=replace(bundle.settings, withheld=withheld))
    files = [blobs.in_memory(name, content) for name, content in write.files_of(bundle)]
    files += [
        replace(blobs.source_of(file), name=f"originals/{file.name}") for file in version.label_files.all()
    ]
    files += [replace(blobs.source_of(file), name=FOLDER + file.name) for file in challenge.pictures.all()]
    return iter(files + data)


def starter_kit(challenge: Challenge) -> Iterator[Source]:
    """The same for everyone, so that a judge or organizer can pass it on without harm."""
    bundle = bundle_of(challenge)
    given = bundle.task.splits if challenge.labels_released_at else challenge.public_splits
    files = dict(write.files_of(write.without_labels(bundle, given)))
    if starter_model.is_offered(challenge):
        files |= {f"model/{name}": content for name, content in starter_model.files(challenge).items()}
    return (blobs.in_memory(name, content) for name, content in files.items())
