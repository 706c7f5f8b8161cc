"""Damages good files at random, and reports whatever is neither a score nor a clean refusal.

make fuzz ARGS="SECONDS SEED"
"""

import faulthandler
import io
import random
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import scoring
from scoring.bundle import edf_copies, edf_signals
from scoring.read.containers.plain_text import forms as plain_text
from scoring.read.reading import Part
from scoring.read.sources import Source
from tests import lab_files
from tests.library import habits
from tests.library import test_field_formats as fields
from tests.library import test_forms as forms
from tests.library import test_other_programs as programs
from tests.making import Bench, word, zipped

SLOW_SECONDS = 5
SPLINTERS = [
    *(
        b"\n",
        b"\r",
        b",",
        b";",
        b"\t",
        b" ",
        b'"',
        b"'",
        b"-",
        b":",
        b".",
        b"[",
        b"]",
        b"{",
        b"}",
        b"(",
        b"\0",
        b"\xff",
        b"#",
    ),
    *(
        b"nan",
        b"inf",
        b"1e999",
        b"9" * 30,
        b"-1",
        b"0",
        b"S1",
        b"S2",
        b"x",
        b"onset",
        b"time",
        b"label",
        b"Total",
        b"null",
        b"\\ud800",
    ),
    *("۱۲".encode(), "²".encode(), b"\xef\xbb\xbf", b"\xff\xff\xff\x7f", b"00:61", b" to "),
]


def seeds():
    values = forms.predicted(1, scores=False)
    for layout in (forms.VECTOR_LAYOUTS | forms.EVENT_LAYOUTS).values():
        stem, rows = next(iter(layout(values).items()))
        for name, write in forms.CONTAINERS.items():
            suffix, content = write(rows[:12] if name == "docx" else rows)
            yield stem + suffix, content
    for write in forms.ONE_FILE_EACH.values():
        suffix, content = write(values["S1"])
        yield "S1" + suffix, content
    yield from (write(values) for write in forms.ALL_IN_ONE.values())
    yield from (
        (name.replace("a7", "S1"), content.replace("a7", "S1")) for name, content in fields.FILES.items()
    )
    yield (
        "S1.docx",
        word(
            "Patient S1",
            "1) apnea from 18 s to 45 s",
            [["No.", "Interval"], [1, "00:50 - 00:55"]],
            "از ۶۰ تا ۷۰",
        ),
    )
    yield "S1.txt", "Onset: 18\nOffset: 45\nbetween 50 and 55 s\nS2: 1-2, 3-4\nat 70 s for 1 min\n"
    yield from ((f"S1/{name}", content) for name, content in programs.FILES.items())
    # Several times, since there are far more forms of tables.
    for _ in range(4):
        yield from lab_files.of_every_tool([(3, 9, "RD"), (20, 30.5, "RD"), (40, 50, "Wheeze")]).items()
        yield "S1.apn", lab_files.wfdb([0, 6000], "NA")
        yield "summary.txt", lab_files.chb_mit({"S1": [(3, 9)], "S2": []})
        yield "S1.eaf", lab_files.elan({"one": [(3, 9, "RD")], "other": [(4, 9, "RD")]})
        yield "S1.rml", lab_files.rml([], UserStaging=[(0, "Wake"), (30, "RD")])
    for seed in range(60):
        case = habits.saved_with_habits(seed)
        case.outcome()
        yield next(iter(case.files.items()))


def declared(chance):
    parts = [*Part, "RD", "Wheeze", "Fine Crackle", "recording:S1"]
    return {
        "columns": chance.choices(parts, k=chance.randint(1, 4)),
        "time_unit": chance.choice([None, None, "ms", "min", 8000]),
        "first_row": chance.choice([None, "heading", "values"]),
    }


def damaged(data, chance):
    # Damage to a zip's bytes only ever meets its checksum, so mostly a member is damaged in its place.
    if data.startswith(b"PK") and chance.random() < 0.85:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = {name: archive.read(name) for name in archive.namelist()}
        central = [name for name in members if name.endswith(("document.xml", "sheet1.xml", "Strings.xml"))]
        name = chance.choice(central if central and chance.random() < 0.8 else list(members))
        return zipped(members | {name: damaged(members[name], chance)})
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5, 20])):
        start = int(len(data) * chance.random() ** chance.choice([1, 4]))
        end = start + chance.choice([0, 1, 1, 4, 40, len(data)])
        other = chance.randrange(len(data) + 1)
        data[start:end] = chance.choice(
            [b"", chance.randbytes(min(end - start, 4)), chance.choice(SPLINTERS), data[other : other + 30]]
        )
    return bytes(data)


def as_a_recording(file):
    with edf_copies.for_teams(file).open() as stream:
        stream.read()
    if edf_copies.has_signals(edf_copies.header_of(file)) and edf_signals.duration_of(file):
        with file.open() as stream:
            edf_signals.drawn(stream, file, -1, 0, 60, 0.05)


def fuzz(seconds, seed, folder):
    benches = [
        Bench(folder / "one"),
        Bench(folder / "single", {"S1": 95}, {"S1": [(5, 9)]}),
        Bench(folder / "several", classes=fields.CLASSES, protocol="sprsound", extra=fields.NAMES),
        Bench(folder / "windows", classes=fields.CLASSES, protocol="psg-events"),
        Bench(folder / "lab", protocol="dcase-psds", severity=[5], extra="[labels]\nignore_others = true"),
        Bench(
            folder / "seizures",
            {"S1": 95},
            {"S1": [(5, 9)]},
            protocol="szcore",
            extra="[labels]\nignore_others = true",
        ),
    ]
    corpus = [(name, content.encode() if isinstance(content, str) else content) for name, content in seeds()]
    chance, deadline, runs, found = random.Random(seed), time.monotonic() + seconds, 0, {}
    while time.monotonic() < deadline:
        name, data = chance.choice(corpus)
        data, started, runs = damaged(data, chance), time.monotonic(), runs + 1
        # Kept on disk, in case the process itself dies.
        (folder / "last").write_bytes(data)
        plain_text.LONG_TEXT_BYTES = chance.choice([10, 1 << 17, 1 << 17])
        options = chance.choice(
            [
                {},
                {},
                {"threshold": 0},
                {"step": 1},
                {"rate": 3, "window": 2, "rebin": 10},
                declared(chance),
                declared(chance),
            ]
        )
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning), suppress(scoring.Refused):
                if name.endswith((".edf", ".bdf")) and chance.random() < 0.5:
                    as_a_recording(Source(name, len(data), lambda data=data: io.BytesIO(data)))
                scoring.score(
                    chance.choice(benches).bundle,
                    [Source(name, len(data), lambda data=data: io.BytesIO(data))],
                    "test",
                    scoring.Options(**options),
                )
            if time.monotonic() - started > SLOW_SECONDS:
                raise TimeoutError(name)
        except Exception as error:
            place = [
                frame
                for frame in traceback.extract_tb(error.__traceback__)
                if "site-packages" not in frame.filename
            ][-1]
            if found.setdefault((place.filename, place.lineno, type(error)), runs) == runs:
                kept = folder / f"{runs}-{Path(name).name}"
                kept.write_bytes(data)
                print(f"{place.filename}:{place.lineno}: {error!r:.150} on {kept}", flush=True)
    print(f"{runs:,} damaged files, {len(found)} kinds of fault")
    return len(found)


if __name__ == "__main__":
    faulthandler.enable()
    given = [*map(int, sys.argv[1:]), *(300, 0)[len(sys.argv) - 1 :]]
    sys.exit(bool(fuzz(*given, Path(tempfile.mkdtemp(prefix="breathboard-fuzz-")))))
