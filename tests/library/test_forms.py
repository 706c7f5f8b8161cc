"""One prediction, written in every layout, container and encoding, gives one result."""

import csv
import io
import json
import sys
import zlib
from datetime import time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from scoring.model.spans import Spans
from scoring.read import values as spooling
from scoring.read.containers import arrays
from scoring.read.containers.plain_text import forms as plain_text
from tests.making import DURATIONS, EVENTS, column, lines, saved, word, zipped

PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")


def predicted(seed, scores):
    random = np.random.default_rng(seed)
    values = {
        name: np.round(np.repeat(random.random(length), 4)[:length], 3) for name, length in DURATIONS.items()
    }
    return {name: (own if scores else (own > 0.6).astype(int)).tolist() for name, own in values.items()}


def events(values):
    spans = Spans.runs(np.array(values) > 0)
    return list(zip(spans.starts.tolist(), spans.ends.tolist(), strict=True))


def clock(seconds):
    return f"{seconds // 60:02}:{seconds % 60:02}"


def each(layout):
    return lambda all_values: {f"{name}_pred": layout(values) for name, values in all_values.items()}


def long(all_values, row):
    return [row(name, k, value) for name, values in all_values.items() for k, value in enumerate(values)]


def listed(all_values, row):
    return [row(name, *event) for name, values in all_values.items() for event in events(values)]


VECTOR_LAYOUTS = {
    "column": each(lambda v: [[x] for x in v]),
    "headed column": each(lambda v: [["Prediction"], *([x] for x in v)]),
    "persian heading": each(lambda v: [["ثانیه", "برچسب"], *enumerate(v)]),
    "row": each(lambda v: [v]),
    "index": each(lambda v: list(enumerate(v))),
    "index from one": each(lambda v: list(enumerate(v, 1))),
    "time from one": each(lambda v: [["LABEL", "TIME"], *((x, k) for k, x in enumerate(v, 1))]),
    "clock time": each(lambda v: [["time", "output"], *((clock(k), x) for k, x in enumerate(v))]),
    "time in ms": each(lambda v: [["time_ms", "output"], *((1000 * k, x) for k, x in enumerate(v))]),
    "time along a row": each(lambda v: [["time", *range(len(v))], ["label", *v]]),
    "title": each(lambda v: [["Results of our second model"], [], ["second", "pred"], *enumerate(v)]),
    "spans": each(lambda v: [["start", "end", "prediction"], *((k, k + 1, x) for k, x in enumerate(v))]),
    "softmax": each(lambda v: [["p0", "p1"], *((round(1 - x, 3), x) for x in v)]),
    "row per recording": lambda a: {"all": [[name, *values] for name, values in a.items()]},
    "long": lambda a: {"all": [["label", "Subject"], *long(a, lambda name, k, x: (x, name))]},
    "long, no heading": lambda a: {"all": long(a, lambda name, k, x: (name, k, x))},
    "long, by time": lambda a: {
        "all": [["file", "t", "y"], *sorted(long(a, lambda n, k, x: (f"{n}.wav", k, x)), key=lambda r: -r[1])]
    },
    "wide": lambda a: {
        "all": [list(a), *([v[k] if k < len(v) else "" for v in a.values()] for k in range(123))]
    },
}
EVENT_LAYOUTS = {
    "events": each(lambda v: [["onset", "offset"], *events(v)]),
    "events, no heading": each(lambda v: [(a + 0.0, b + 0.0) for a, b in events(v)]),
    "duration first": each(lambda v: [["Duration(s)", "Start(s)"], *((b - a, a) for a, b in events(v))]),
    "milliseconds": each(lambda v: [["end_ms", "start_ms"], *((1000 * b, 1000 * a) for a, b in events(v))]),
    "numbered": each(
        lambda v: [["No.", "From", "To"], *((k, clock(a), clock(b)) for k, (a, b) in enumerate(events(v), 1))]
    ),
    "event table": lambda a: {
        "all": [["stop", "recording", "start"], *listed(a, lambda n, a, b: (b, n.lower(), a))]
    },
    "event table, no heading": lambda a: {
        "all": listed(a, lambda n, a, b: (n, f"00:{clock(a)}", f"00:{clock(b)}"))
    },
}


def as_text(delimiter, encoding="utf-8", end="\n", first="", cell=str, quoting=csv.QUOTE_MINIMAL):
    def write(rows):
        buffer = io.StringIO()
        written = ([cell(value) if not isinstance(value, str) else value for value in row] for row in rows)
        csv.writer(buffer, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(written)
        content = first + buffer.getvalue()
        return ".csv", (content.replace("ی", "ي") if encoding == "cp1256" else content).encode(encoding)

    return write


def as_xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if value == "" else value for value in row])
    return ".xlsx", saved(book.save)


CONTAINERS = {
    "comma": as_text(","),
    "quoted, BOM, CRLF": as_text(",", "utf-8-sig", "\r\n", quoting=csv.QUOTE_ALL),
    "csv module on Windows": as_text(",", end="\r\r\n"),
    "semicolon, decimal comma": as_text(
        ";", "cp1256", "\r\n", cell=lambda value: str(value).replace(".", ",")
    ),
    "sep line": as_text("|", first="sep=|\n"),
    "tab, UTF-16": as_text("\t", "utf-16", "\r\n"),
    "tab, UTF-16 unmarked, CR": as_text("\t", "utf-16-be", "\r"),
    "spaces": as_text(" "),
    "Persian digits": as_text(",", cell=lambda value: "\u200f" + str(value).translate(PERSIAN)),
    "xlsx": as_xlsx,
    "json": lambda rows: (".json", json.dumps([row for row in rows if row])),
    "docx": lambda rows: (".docx", word([row for row in rows if row])),
}


def assert_same(bench, files, values):
    cells = bench.align(files).cells
    found = cells.positive if cells.scores is None else cells.scores
    assert found[0].tolist() == [value for own in values.values() for value in own]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("layout", VECTOR_LAYOUTS | EVENT_LAYOUTS)
def test_every_layout_works_in_every_container(small, layout, container):
    own = zlib.crc32(f"{layout} in {container}".encode())
    for seed in (0, 2 * own, 2 * own + 1):
        check_layout(small, layout, container, seed)


def check_layout(small, layout, container, seed):
    if (container, layout) == ("spaces", "wide"):
        container = "comma"  # Spaces cannot show which column ended.
    if container == "docx" and (seed or layout in ("row", "time along a row", "row per recording")):
        container = "xlsx"  # A Word table has at most 63 columns, and is slow to write.
    values = predicted(seed, scores=layout == "softmax" or (layout in VECTOR_LAYOUTS and seed % 2))
    tables = (VECTOR_LAYOUTS | EVENT_LAYOUTS)[layout](values)
    written = {stem: CONTAINERS[container](rows) for stem, rows in tables.items()}
    assert_same(small, {stem + suffix: content for stem, (suffix, content) in written.items()}, values)


def printed(values):
    with np.printoptions(threshold=sys.maxsize):
        return str(values)


def r_print(values):
    return "".join(
        f"{f'[{k + 1}]':>5} {' '.join(map(str, values[k : k + 20]))}\n" for k in range(0, len(values), 20)
    )


ONE_FILE_EACH = {
    "np.save": lambda v: (".npy", saved(np.save, np.array(v))),
    "spare axes": lambda v: (".npy", saved(np.save, np.array(v, dtype=">f8").reshape(1, -1, 1))),
    "softmax array": lambda v: (".npy", saved(np.save, np.column_stack([1 - np.array(v), v])[None])),
    "time and value": lambda v: (".npy", saved(np.save, np.array([np.arange(len(v)), v]))),
    "structured": lambda v: (
        ".npy",
        saved(np.save, np.rec.fromarrays([range(len(v)), v], names="time,score")),
    ),
    "npz, no key": lambda v: (".npz", saved(np.savez_compressed, v)),
    "npz with rate": lambda v: (".npz", saved(np.savez, pred=v, fs=1)),
    "savetxt": lambda v: (".txt", saved(np.savetxt, v, header="label")),
    "savetxt, two columns": lambda v: (
        ".txt",
        saved(np.savetxt, np.c_[range(len(v)), v], header="time score"),
    ),
    "mat": lambda v: (".mat", saved(savemat, {"y": v, "fs": 1}, do_compression=True)),
    "mat struct": lambda v: (".mat", saved(savemat, {"out": {"t": np.arange(len(v)), "pred": v}})),
    "pandas": lambda v: (".csv", pd.DataFrame(v).to_csv()),
    "pandas, floats, no index": lambda v: (".csv", pd.Series(v, dtype=float).to_csv(index=False)),
    "pandas, sorted by value": lambda v: (".csv", pd.DataFrame({"pred": v}).sort_values("pred").to_csv()),
    "pandas timedelta": lambda v: (
        ".csv",
        pd.DataFrame({"time": pd.to_timedelta(range(len(v)), "s"), "pred": v}).to_csv(index=False),
    ),
    "savetxt, positive first": lambda v: (
        ".txt",
        saved(np.savetxt, np.c_[v, 1 - np.array(v)], header="p1 p0"),
    ),
    "ranges with values": lambda v: (".txt", "".join(f"{k}-{k + 1}: {x}\n" for k, x in enumerate(v))),
    "settings above": lambda v: (".txt", "Team 7\nThreshold: 0.5\n" + column(v)),
    "pandas row": lambda v: (".csv", pd.DataFrame([v]).to_csv()),
    "pandas softmax": lambda v: (".csv", pd.DataFrame({0: 1 - np.array(v, float), 1: v}).to_csv(index=False)),
    "pandas time": lambda v: (".csv", pd.DataFrame(list(enumerate(v))).to_csv(index=False)),
    "pandas with truth": lambda v: (".csv", pd.DataFrame({"y_true": 0, "y_pred": v}).to_csv()),
    "pandas Excel": lambda v: (".xlsx", saved(pd.DataFrame(v).to_excel)),
    **{
        f"pandas JSON {orient}": lambda v, orient=orient: (
            ".json",
            pd.DataFrame({"label": v}).to_json(orient=orient),
        )
        for orient in ("columns", "records", "split", "index", "values", "table")
    },
    "JSON lines": lambda v: (".jsonl", pd.DataFrame({"label": v}).to_json(orient="records", lines=True)),
    "print list": lambda v: (".txt", f"{v}\n"),
    "print numpy scalars": lambda v: (".txt", str(list(np.array(v)))),
    "print array": lambda v: (".txt", printed(np.array(v, dtype=float))),
    "print column": lambda v: (".txt", printed(np.array(v)[:, None])),
    "print each": lambda v: (".txt", column([x] for x in v)),
    "repr": lambda v: (".txt", f"array({v}, dtype=float32)"),
    "R write.csv": lambda v: (".csv", '"","x"\n' + lines((f'"{k}"', x) for k, x in enumerate(v, 1))),
    "R write.table": lambda v: (".txt", '"x"\n' + lines(((f'"{k}"', x) for k, x in enumerate(v, 1)), " ")),
    "R print": lambda v: (".txt", r_print(v)),
    "MATLAB ascii": lambda v: (".txt", "".join(f"   {x:.7e}\n" for x in v)),
    "blank lines at the ends": lambda v: (".csv", f"\n\n{column(v)}\n\n"),
    "trailing comma": lambda v: (".csv", "".join(f"{x}, " for x in v)),
    "Word paragraphs": lambda v: (".docx", word("Predictions", *map(str, v))),
}
ALL_IN_ONE = {
    "npz": lambda a: ("out.npz", saved(np.savez, **a)),
    "mat": lambda a: ("out.mat", saved(savemat, {f"pred_{name}": v for name, v in a.items()})),
    "mat struct array": lambda a: (
        "out.mat",
        saved(savemat, {"out": [{"name": n, "pred": v} for n, v in a.items()]}),
    ),
    "json": lambda a: ("out.json", json.dumps({"team": "x", "predictions": a})),
    "json records": lambda a: ("out.json", json.dumps([{"id": name, "scores": v} for name, v in a.items()])),
    "print dict": lambda a: ("out.txt", str({name: np.array(v) for name, v in a.items()})),
    "print by name": lambda a: ("out.txt", "".join(f"{name}: {v}\n" for name, v in a.items())),
    "lists in cells": lambda a: (
        "out.csv",
        pd.DataFrame({"subject": list(a), "labels": list(a.values())}).to_csv(index=False),
    ),
    "pandas wide": lambda a: (
        "out.csv",
        pd.DataFrame({name: pd.Series(v) for name, v in a.items()}).to_csv(),
    ),
    "pandas wide JSON": lambda a: (
        "out.json",
        pd.DataFrame({name: pd.Series(v) for name, v in a.items()}).to_json(),
    ),
    "pandas two-level index": lambda a: (
        "out.xlsx",
        saved(pd.concat({name: pd.Series(v) for name, v in a.items()}).to_excel),
    ),
    "pandas rows": lambda a: (
        "out.csv",
        pd.DataFrame({name: pd.Series(v) for name, v in a.items()}).T.to_csv(),
    ),
    "pandas concat": lambda a: (
        "out.csv",
        pd.concat(pd.DataFrame({"id": n, "p": v}) for n, v in a.items()).to_csv(),
    ),
    "zip with litter": lambda a: (
        "out.zip",
        zipped(
            {f"نتایج\\final\\{name}\\pred.csv": column(v) for name, v in a.items()}
            | {
                "__MACOSX/._S1.csv": "\0",
                "Thumbs.db": "\0",
                "README.txt": "Model 2, trained for 40 epochs.",
                "run.py": "x = 1",
            }
            | {
                "config.json": '{"epochs": 40}',
                "metrics.csv": "recording,f1\nS1,0.5\nS2,0.7\n",
                "S1/notes.txt": "See report",
            }
        ),
    ),
    "workbooks in a zip": lambda a: (
        "out.zip",
        zipped({f"{name}.xlsx": as_xlsx([[x] for x in v])[1] for name, v in a.items()}),
    ),
}


@pytest.mark.parametrize("scores", [False, True])
@pytest.mark.parametrize("writer", ONE_FILE_EACH)
def test_what_the_usual_tools_write_is_understood(small, writer, scores):
    values = predicted(7, scores)
    written = {name: ONE_FILE_EACH[writer](own) for name, own in values.items()}
    assert_same(small, {name + suffix: content for name, (suffix, content) in written.items()}, values)


@pytest.mark.parametrize("scores", [False, True])
@pytest.mark.parametrize("writer", ALL_IN_ONE)
def test_all_recordings_in_one_file_are_understood(small, writer, scores):
    values = predicted(8, scores)
    assert_same(small, dict([ALL_IN_ONE[writer](values)]), values)


@pytest.mark.parametrize("scores", [False, True])
@pytest.mark.parametrize("writer", ONE_FILE_EACH)
def test_reading_in_blocks_gives_what_reading_whole_does(small, monkeypatch, writer, scores):
    monkeypatch.setattr(plain_text, "LONG_TEXT_BYTES", 10)
    monkeypatch.setattr(spooling, "MOST_IN_MEMORY", 10)
    monkeypatch.setattr(arrays, "MOST_IN_MEMORY", 10)
    test_what_the_usual_tools_write_is_understood(small, writer, scores)


@pytest.mark.parametrize(
    "words", [("False", "True"), ("FALSE", "TRUE"), ("no", "yes"), ("Normal", "RD"), ("0,0", "1,0")]
)
def test_labels_may_be_words(small, words):
    values = predicted(9, scores=False)
    assert_same(small, {f"{name}.csv": column(words[x] for x in own) for name, own in values.items()}, values)


@pytest.mark.parametrize("cell", [lambda s: time(0, s // 60, s % 60), lambda s: timedelta(seconds=s)])
def test_spreadsheet_time_cells_are_times(small, cell):
    rows = [
        ["Subject", "Start", "End"],
        *([name, cell(a), cell(b)] for name, own in EVENTS.items() for a, b in own),
    ]
    assert small.score({"events.xlsx": as_xlsx(rows)[1]}).metrics["accuracy"] == 1


@pytest.mark.parametrize(
    "write",
    [
        lambda own: (".npy", saved(np.save, np.array(own))),
        lambda own: (".json", json.dumps([{"start": a, "end": b} for a, b in own])),
        lambda own: (".txt", str(own)),
        lambda own: (".txt", pd.DataFrame(own, columns=["onset", "offset"]).to_csv(index_label=False)),
        lambda own: (".json", pd.DataFrame(own).to_json(orient="records")),
        lambda own: (
            ".csv",
            lines([["start", "end", "is_RD"], *([a, b, True] for a, b in own), [1, 9, False]]),
        ),
        lambda own: (".mat", saved(savemat, {"events": np.array(own, dtype=float)})),
        lambda own: (".txt", "".join(f"{clock(a)} - {clock(b)}\n" for a, b in own) or "No events"),
        lambda own: (".csv", pd.DataFrame(own, dtype=float).to_csv(index=False)),
    ],
)
def test_event_lists_come_in_arrays_and_text_too(small, write):
    written = {name: write(own) for name, own in EVENTS.items()}
    assert (
        small.score({name + suffix: content for name, (suffix, content) in written.items()}).metrics[
            "accuracy"
        ]
        == 1
    )


@pytest.mark.parametrize(
    "names",
    [
        ("s01_pred", "Pred-S2", "S12.wav"),
        ("predS1", "team7_s002", "S12 (1)"),
        ("patient 1", "2", "subject_12"),
    ],
)
def test_names_match_whatever_their_case_padding_or_affixes(small, names):
    values = predicted(10, scores=True)
    assert_same(
        small, {f"{name}.CSV": column(own) for name, own in zip(names, values.values(), strict=True)}, values
    )
