"""A challenge bundle: a folder or zip with challenge.toml, recordings.csv, labels/ and data/."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from scoring.bundle import recordings, settings
from scoring.bundle.settings import Settings
from scoring.bundle.truth import Truth, read_truth, warn_of_gaps
from scoring.model.cells import Reference
from scoring.model.limits import MEGABYTE, Limits
from scoring.model.problems import Findings, listed, refusal
from scoring.model.task import Task
from scoring.read.containers.plain_text.decoding import decode
from scoring.read.sources import (
    DAMAGE,
    LITTER,
    Budget,
    Source,
    find,
    members,
    within_limits,
    without_archives,
)

LARGEST_SETTINGS = 32 * MEGABYTE


@dataclass(frozen=True)
class Bundle:
    settings: Settings
    task: Task
    truth: Truth
    notes: list[str]
    readings: list[dict[str, Any]] = field(default_factory=list)
    names: dict[str, Any] = field(default_factory=dict)

    def reference(self, split: str) -> Reference:
        return Reference.build(self.task, split, self.truth.events)


def load_bundle(path: str | os.PathLike[str]) -> Bundle:
    """Reads and checks a bundle. Raises `Refused` with every problem."""
    with open_bundle(Path(path)) as (bundle, _):
        return bundle


@contextmanager
def open_bundle(given: Path | Source) -> Iterator[tuple[Bundle, list[Source]]]:
    """The bundle, and its files by their names within it, which can be opened until the block ends."""
    findings = Findings()
    with files_of_bundle(given, findings) as files:
        yield _read(files, findings), files


@contextmanager
def files_of_bundle(given: Path | Source, findings: Findings) -> Iterator[list[Source]]:
    with ExitStack() as opened:
        if isinstance(given, Path) and given.is_dir():
            files = [
                replace(file, name=Path(file.name).relative_to(given).as_posix())
                for file in find([given], findings)
            ]
            files, name = [file for file in files if not LITTER.search(file.name)], given.as_posix()
        else:
            sources = list(find([given], findings))
            findings.raise_problems()
            name = sources[0].name
            with within_limits():
                archive = Budget(Limits.for_bundles()).open_zip(opened.enter_context(sources[0].open()), name)
            files = list(members(archive, ""))
        yield _from_root(files, name)


def _from_root(files: list[Source], name: str) -> list[Source]:
    """A zip usually has one more folder around the bundle."""
    found = [file.name for file in files if file.name.rpartition("/")[2].lower() == settings.FILE]
    if not found:
        raise refusal(f"There is no {settings.FILE} here. A bundle is a folder or zip that holds one.", name)
    root = min(found, key=len)[: -len(settings.FILE)]
    return [replace(file, name=file.name.removeprefix(root)) for file in files if file.name.startswith(root)]


def _text_of(files: list[Source], name: str) -> str:
    source = next((file for file in files if file.name.lower() == name), None)
    if source is None or source.size > LARGEST_SETTINGS:
        raise refusal("This file is missing or far too large. Put it at the top of the bundle.", name)
    try:
        with source.open() as stream:
            return decode(stream.read())
    except DAMAGE:
        raise refusal("This file is damaged in the zip. Zip the bundle again.", name) from None


def _read(files: list[Source], findings: Findings) -> Bundle:
    chosen, task = settings.parse_settings(_text_of(files, settings.FILE), findings)
    numbered = recordings.parse_recordings(_text_of(files, recordings.FILE), findings)
    recordings.check_recordings(numbered, task.protocol, findings)
    findings.raise_problems()
    task = replace(task, recordings=tuple(recording for _, recording in numbered))
    for phase, split in ((each, split) for each in chosen.phases for split in each.splits):
        if split not in task.splits and not chosen.draft:
            remedy = f"Use {listed(task.splits) or 'a split'}, or add recordings to it."
            findings.refuse(
                f"The phase {phase.slug} is on the split {split}, which has no recordings. {remedy}",
                settings.FILE,
            )
    present = {file.name[5:] for file in files if file.name.lower().startswith("data/")}
    if present and (absent := [name for name in chosen.withheld if name not in present]):
        # A slip in a name would give the file out.
        findings.refuse(
            f"withheld lists {listed(absent)}, which is not in data/. Correct or remove it.", settings.FILE
        )
    labels = list(
        without_archives((file for file in files if file.name.lower().startswith("labels/")), findings)
    )
    truth = read_truth(task, labels, findings, whole_splits=not chosen.draft)
    findings.raise_problems()
    warn_of_gaps(task, truth, chosen.phases, findings)
    return Bundle(chosen, task, truth, findings.notes, findings.readings, findings.names)
