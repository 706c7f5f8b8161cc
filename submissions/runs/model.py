"""What a model is and what it is given, for the runner and `breathboard run` alike. No Django here."""

import csv
import os
import shutil
import signal
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from sandbox import python, terms
from sandbox.terms import Ending, Outcome
from scoring import Options, Problem
from scoring.model.limits import MEGABYTE, Limits, size_in_words
from scoring.model.options import OPTIONS_FILE
from scoring.model.problems import listed, refusal
from scoring.model.task import Recording, Task
from scoring.model.units import in_seconds
from scoring.read.sources import (
    DAMAGE,
    LITTER,
    OTHER_ARCHIVES,
    Budget,
    Source,
    members,
    printable,
    within_limits,
)
from scoring.read.words.names import RecordingNames

LARGEST_OPTIONS = 64 * 1024
NO_SCRIPT = (
    f"There is no {python.SCRIPT} here. This phase takes a model, not its output: "
    f"a zip or folder with {python.SCRIPT} at its top."
)


@dataclass(frozen=True)
class Model:
    """`top` is the folder in the zip that holds run.py. `remarks` go at the top of the log."""

    archive: Path
    top: str
    options: Options
    remarks: list[str]


def gathered(files: Sequence[Source], given: Options, folder: Path) -> Model:
    """From one zip, or from loose files. Nothing is unpacked here. Raises `Refused`."""
    archive, name = folder / "model.zip", files[0].name if len(files) == 1 else ""
    if name and files[0].suffix in OTHER_ARCHIVES:
        raise refusal("Only zip archives are read. Unpack it and zip the model's folder.", name)
    if name and files[0].suffix == ".zip":
        copy(files[0], archive)
    else:
        _pack(files, archive)
        archive.chmod(0o644)
    with within_limits(), archive.open("rb") as stream:
        inside = {each.name: each for each in members(Budget(Limits()).open_zip(stream, name), "")}
        top = _top_of(list(inside), name)
        options = _options_in(inside.get(top + OPTIONS_FILE)).overruled_by(given)
    outside = [each for each in inside if not each.startswith(top)]
    return Model(archive, top, options, [f"The model is {top}. Left out: {listed(outside)}."] * bool(outside))


def copy(file: Source, path: Path) -> None:
    """One that the sandbox's user can read."""
    with file.open() as stream, path.open("wb") as written:
        shutil.copyfileobj(stream, written)
    path.chmod(0o644)


def _pack(files: Sequence[Source], archive: Path) -> None:
    if twice := [name for name, count in Counter(file.name for file in files).items() if count > 1]:
        raise refusal(f"More than one file is called {listed(twice)}. Zip the model's folder instead.")
    with zipfile.ZipFile(archive, "w") as packed:
        for file in (each for each in files if not LITTER.search(each.name)):
            with file.open() as stream, packed.open(file.name, "w", force_zip64=True) as member:
                shutil.copyfileobj(stream, member)


def _top_of(names: list[str], file: str) -> str:
    """Zipping a folder puts one more around the model."""
    scripts = [
        name for name in names if name.rpartition("/")[2] == python.SCRIPT and "-packages/" not in name
    ]
    if not scripts:
        raise refusal(NO_SCRIPT, file)
    depth = min(name.count("/") for name in scripts)
    if len(highest := [name for name in scripts if name.count("/") == depth]) > 1:
        raise refusal(f"There are several models here: {listed(highest)}. Hand in one of them.", file)
    return highest[0].removesuffix(python.SCRIPT)


def _options_in(file: Source | None) -> Options:
    if file is None:
        return Options()
    if file.size > LARGEST_OPTIONS:
        raise refusal("This file is far too large. Write a few lines such as rate = 20.", OPTIONS_FILE)
    try:
        with file.open() as stream:
            return Options.from_file(stream.read(), OPTIONS_FILE)
    except DAMAGE:
        raise refusal("This file is damaged in the zip. Zip the model again.", OPTIONS_FILE) from None


def lay_out_input(
    folder: Path, task: Task, recordings: Sequence[Recording], files: list[tuple[str, Path]]
) -> None:
    """`files` are names in the challenge's data, each with a file on this disk that everyone may read."""
    folder.mkdir()
    with (folder / "recordings.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(each.name, in_seconds(each.duration)) for each in recordings]
        csv.writer(file, lineterminator="\n").writerows([("recording", "duration"), *rows])
    (folder / "recordings.csv").chmod(0o644)
    for name, (_, path) in zip(_own_names(task, [name for name, _ in files]), files, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.link(path, folder / name)
    for inner, _, _ in os.walk(folder):
        Path(inner).chmod(0o755)


def _own_names(task: Task, names: list[str]) -> list[str]:
    """Without their folders, but for those that say whose a file is, or that tell two files apart."""
    known = RecordingNames([each.name for each in task.recordings])
    taken, own = {"recordings.csv"}, list[str]()
    for name in names:
        parts = [part for part in PurePosixPath(name).parts if part.strip("./")]
        endings = ["/".join(parts[start:]) for start in reversed(range(len(parts)))]
        free = (each for each in endings if each not in taken and known.of_file(each) == known.of_file(name))
        own.append(next(free, f"{len(own)}/{endings[-1]}"))
        taken.add(own[-1])
    return own


def limits_of(seconds: int, megabytes: int) -> terms.Limits:
    """Its output may be as large as any upload."""
    upload = Limits()
    return terms.Limits(
        seconds, megabytes * MEGABYTE, output_bytes=upload.upload_bytes, output_files=upload.files
    )


def problems_with(outcome: Outcome, limits: terms.Limits) -> list[Problem]:
    """One of a few fixed reasons, which a team may be told whatever its model has heard."""
    if outcome.ending == Ending.DONE:
        reason = "" if outcome.files else "The model wrote no file. Write the output into the folder OUTPUT."
    elif outcome.ending == Ending.TIME:
        reason = f"The model ran out of time. It has {limits.seconds:,g} s for all the recordings together."
    elif outcome.ending == Ending.MEMORY:
        reason = (
            f"The model ran out of memory. Its processes and files may take "
            f"{size_in_words(limits.memory_bytes)} together."
        )
    elif outcome.ending == Ending.SPACE:
        reason = (
            f"The model wrote too much. It may write {size_in_words(limits.written_bytes)} in "
            f"{limits.written_files:,} files, and of those {size_in_words(limits.output_bytes)} in "
            f"{limits.output_files:,} files as output."
        )
    elif outcome.step == python.PREPARING:
        reason = "The model could not be unpacked, or its wheels could not be installed. A trial says why."
    else:
        reason = "The model ended with an error. Look in its log, or where that is not shown, in a trial's."
    return [Problem("", 0, reason)] if reason else []


def output_of(outcome: Outcome) -> list[Source]:
    return [replace(Source.at(path), name=printable(name)) for name, path in outcome.files.items()]


def remarks_on(outcome: Outcome) -> list[str]:
    remarks = []
    if names := listed(map(printable, outcome.passed_over)):
        remarks.append(f"Only regular files are taken from OUTPUT. Left out: {names}.")
    if (number := -(outcome.exit_code or 0)) in signal.valid_signals():
        remarks.append(f"The model was ended by signal {number}: {signal.strsignal(number)}.")
    return remarks
