"""Small made-up bundles and files."""

import io
import json
import tempfile
import zipfile
from functools import cache, partial
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pytest

import scoring
from scoring.pipeline import check
from scoring.read.sources import Source

DURATIONS = {"S1": 95, "S2": 123, "S12": 64}
EVENTS = {"S1": [(64, 88)], "S2": [(18, 45), (85, 116)], "S12": []}


def write(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(folder)


def sources(files):
    """As the server hands files to the library: by name, and not from a folder."""
    contents = {
        name: each.encode() if isinstance(each, str) else each for name, each in sorted(files.items())
    }
    return [Source(name, len(each), partial(io.BytesIO, each)) for name, each in contents.items()]


def bundle_files(
    durations=DURATIONS, events=EVENTS, *, labels=None, classes=("RD",), extra="", columns=None, **protocol
):
    """`columns` adds to recordings.csv: {"exclude": {"S1": "0-10"}}."""
    values = {"protocol": "iai2024", "classes": list(classes)} | protocol
    columns = {"split": dict.fromkeys(durations, "test")} | (columns or {})
    rows = [["recording", "duration", *columns]]
    rows += [
        [name, length, *(column.get(name, "") for column in columns.values())]
        for name, length in durations.items()
    ]
    if labels is None:
        listed = [[name, *event, classes[0]][:4] for name, own in events.items() for event in own]
        labels = {
            "labels.csv": lines(
                [
                    ["recording", "onset", "offset", "class"],
                    *listed,
                    *([name, "", "", ""] for name, own in events.items() if not own),
                ]
            )
        }
    toml = "\n".join(f"{key} = {json.dumps(value)}" for key, value in values.items())
    return {
        "challenge.toml": (
            f'format = 1\nslug = "made-up"\ntitle = "Made up"\nmade_up = true\n[scoring]\n{toml}\n{extra}'
        ),
        "recordings.csv": lines(rows),
    } | {f"labels/{name}": content for name, content in labels.items()}


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def column(values, heading=""):
    return "".join(f"{value}\n" for value in [heading] * bool(heading) + list(values))


def mask(duration, events, rate=1):
    values = np.zeros(duration * rate, dtype=int)
    for onset, offset in events:
        values[onset * rate : offset * rate] = 1
    return values


def perfect():
    return {name: mask(duration, EVENTS[name]) for name, duration in DURATIONS.items()}


def saved(save, *args, **kwargs):
    buffer = io.BytesIO()
    save(buffer, *args, **kwargs)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@cache
def _blank_document():
    """python-docx's own has 800 KB of styles, which take longer to load and save than all else."""
    document = docx.Document()
    for style in list(document.styles.element):
        document.styles.element.remove(style)
    for key, link in list(document.part.rels.items()):
        if not link.reltype.endswith(("/styles", "/settings")):
            del document.part.rels[key]
    return saved(document.save)


def word(*blocks, edit=None):
    """A string is a paragraph and a list of rows is a table."""
    document = docx.Document(io.BytesIO(_blank_document()))
    for block in blocks:
        if isinstance(block, str):
            document.add_paragraph(block)
            continue
        table = document.add_table(0, max(map(len, block)))
        for row in block:
            cells = table.add_row().cells
            for cell, value in zip(cells, row, strict=False):
                cell.text = str(value)
            if len(row) == 1:
                cells[0].merge(cells[-1])
    if edit:
        edit(document)
    return saved(document.save)


class Bench:
    """A bundle in a folder, and a way to hand in files against it."""

    def __init__(self, folder, *args, **kwargs):
        self.folder = Path(folder)
        self.path = write(self.folder / "bundle", bundle_files(*args, **kwargs))
        self.bundle = scoring.load_bundle(self.path)

    def hand_in(self, files):
        return write(tempfile.mkdtemp(dir=self.folder), files)

    def score(self, files, **options):
        return scoring.score(self.bundle, sources(files), "test", scoring.Options(**options))

    def align(self, files, **options):
        return check(self.bundle.task, "test", sources(files), scoring.Options(**options))

    def problems(self, files, **options):
        with pytest.raises(scoring.Refused) as refused:
            self.score(files, **options)
        return [(Path(each.file).name, each.line, each.message) for each in refused.value.problems]

    def truth(self):
        events, task = self.bundle.truth.events, self.bundle.task
        rows = zip(events.recording, events.onset / 1e6, events.offset / 1e6, events.label, strict=True)
        found = {recording.name: [] for recording in task.recordings}
        for recording, onset, offset, label in rows:
            found[task.recordings[recording].name].append(
                (onset, offset, task.classes[label])[: 2 + (len(task.classes) > 1)]
            )
        return found


def with_a_stray_cell(rows, place, value):
    """A workbook of a few kilobytes, whose cells span a huge rectangle."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active[place] = value
    return saved(book.save)


def nested_json(files, lists):
    """A small zip of files that each hold this many lists, in towers of twenty."""
    tower = "[" * 20 + "0" + "]" * 20
    return zipped({f"S2_{at}.json": "[" + ",".join([tower] * (lists // 20)) + "]" for at in range(files)})
