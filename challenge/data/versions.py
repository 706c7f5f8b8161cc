"""A version's rows as the scoring library's objects."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from django.db.models import QuerySet

from challenge.errors import Denied
from challenge.models import Challenge, Phase, Recording, Version
from scoring.bundle.settings import Section, parse_task
from scoring.bundle.truth import Truth, usual_shares
from scoring.model import task as library
from scoring.model.cells import Reference
from scoring.model.events import Events
from scoring.model.problems import Findings
from scoring.model.task import Task


def rules_of(version: Version) -> Task:
    """The protocol and classes, without recordings. Raises `Refused` if they do not hold together."""
    findings = Findings()
    task = parse_task(*(Section(version.tables[name], "", findings) for name in ("scoring", "labels")))
    findings.raise_problems()
    return task


def plain(row: Recording) -> library.Recording:
    return library.Recording(
        row.name,
        row.split,
        row.duration,
        row.subject,
        tuple(map(tuple, row.exclude)),
        row.positive,
        row.rate_time,
    )


def load_task(version: Version) -> Task:
    return replace(rules_of(version), recordings=tuple(map(plain, version.recordings.defer("events"))))


def load_truth(version: Version, task: Task) -> Truth:
    return _truth_in(version.recordings.all(), task)


def _truth_in(rows: QuerySet[Recording], task: Task) -> Truth:
    files, parts = {}, []
    for position, (file, events) in enumerate(rows.values_list("label_file", "events")):
        if file:
            files[position] = file
            onset, offset, label = np.array(events, dtype=np.int64).reshape(-1, 3).T
            parts.append(Events.of(onset, offset, label, position))
    return Truth.of(task, Events.joined(parts), files)


def current_id(challenge: Challenge) -> int:
    if challenge.version_id is None:
        raise Denied(
            "This challenge has no confirmed recordings yet. An organizer confirms them under Manage."
        )
    return challenge.version_id


# A version that has left the draft state never changes, so each process keeps the ones it has met.
@lru_cache(maxsize=16)
def task_of(version_id: int) -> Task:
    return load_task(Version.objects.get(pk=version_id))


def task_for(phase: Phase, version_id: int | None = None) -> Task:
    """As an upload meets it: `phase.split` also holds the recordings of the private part."""
    return task_of(version_id or current_id(phase.challenge)).joined(phase.split, phase.private_split)


@lru_cache(maxsize=8)
def truth_of(version_id: int) -> Truth:
    return load_truth(Version.objects.get(pk=version_id), task_of(version_id))


@lru_cache(maxsize=8)
def reference_of(version_id: int, split: str) -> Reference:
    return Reference.build(task_of(version_id), split, truth_of(version_id).events)


def pending(challenge: Challenge) -> Version | None:
    return challenge.versions.filter(state__in=[Version.State.DRAFT, Version.State.PREVIEW]).first()


def working(challenge: Challenge) -> Version:
    """The one that an organizer is at work on: the pending one, or else the one in force."""
    return pending(challenge) or Version.objects.get(pk=current_id(challenge))


@lru_cache(maxsize=16)
def _usual_shares(version_id: int, public_splits: tuple[str, ...]) -> list[float]:
    # No concealed label is even loaded, since a dry run comes here.
    rows, task = Recording.objects.filter(version=version_id, split__in=public_splits), task_of(version_id)
    public = replace(task, recordings=tuple(each for each in task.recordings if each.split in public_splits))
    return usual_shares(public, _truth_in(rows, public), public_splits)


def public_shares(challenge: Challenge, version_id: int) -> list[float]:
    """How much of the time each class takes in the labels that every team has."""
    return _usual_shares(version_id, tuple(challenge.public_splits))


def public_part(challenge: Challenge) -> tuple[Task, Truth]:
    """The labelled recordings that every team has. No concealed label is loaded."""
    version_id = current_id(challenge)
    rows = Recording.objects.filter(version=version_id, split__in=challenge.public_splits)
    rows = rows.exclude(label_file="")
    task = replace(task_of(version_id), recordings=tuple(map(plain, rows.defer("events"))))
    return task, _truth_in(rows, task)
