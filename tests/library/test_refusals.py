import pickle
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.lib import format as npy

import scoring
from scoring.read.containers.plain_text import forms as plain_text
from tests.making import column, lines, perfect, saved, word, zipped

CLEAN = {f"{name}.csv": column(values) for name, values in perfect().items()}
OTHERS = {name: content for name, content in CLEAN.items() if name != "S2.csv"}


def with_line(number, text):
    rows = CLEAN["S2.csv"].split("\n")
    rows[number - 1] = text
    return "\n".join(rows)


def workbook(cells):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    return saved(book.save)


def claiming(shape):
    return saved(
        npy.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": shape}
    ) + bytes(64)


@pytest.mark.parametrize(
    ("name", "content", "line", "words"),
    [
        ("S2.csv", with_line(77, ""), 77, "blank"),
        ("S2.csv", with_line(77, "nan"), 77, "not a number"),
        ("S2.csv", with_line(1, "NaN"), 1, "not a number"),
        ("S2.csv", with_line(1, '""'), 1, "not a number"),
        ("S2.csv", with_line(2, "error"), 2, "“error”"),
        ("S2.csv", "label\n" + with_line(1, ""), 2, "one value too few"),
        ("S2.csv", "label\n" + with_line(1, "error"), 2, "one value too few"),
        ("S2.csv", with_line(1, "about 0"), 1, "one value too few"),
        ("S2.csv", with_line(77, "inf"), 77, "“inf”"),
        ("S2.csv", with_line(77, "2"), 77, "declare a threshold"),
        ("S2.csv", with_line(77, "").replace("\n", "\n\n"), 153, "blank"),
        ("S2.csv", "," + ",".join(["0"] * 122), 1, "value 1"),
        ("S2.csv", lines([["time", "label"], *([k, 0] for k in range(124) if k != 50)]), 52, "gap"),
        ("S2.csv", lines([["", "0"], *([k, 0] for k in range(124) if k != 50)]), 52, "gap"),
        ("S2.csv", lines([["time", "label"], *([k + 5, 0] for k in range(123))]), 0, "starts at 5 s"),
        ("S2.csv", lines([["a", "b"], *[[0.2, 0.3]] * 123]), 2, "not clear which"),
        ("S2.csv", "", 0, "nothing here for S2"),
        ("S2.csv", "onset,offset\n3,9\n57,41\n", 3, "ends earlier"),
        ("S2.txt", '"onset" "offset"\n"3" 18 45\n"7" 85 116\n', 1, "one name fewer"),
        ("S2.csv", "onset,offset\n0.000208,0.000521\n", 2, "fractions of a day"),
        ("S2.csv", "recording,onset,offset\nS2,3,9\nS2b,1,2\n", 3, "“S2b”"),
        ("S2.xlsx", workbook({"A1": 18, "B1": 45, "A2": "=80+5", "B2": "=A2+31"}), 2, "formula"),
        ("S2.csv", "onset,offset\n-3,9\n", 2, "negative"),
        ("S2.csv", "onset,offset\n3,9\n20,later\n", 3, "“later”"),
        ("S2.csv", "onset,offset\n3,9\n20,\n", 3, "not a time"),
        ("S2.csv", 'onset,offset\n3,9\n20,"1,043"\n', 3, "thousands"),
        ("S2.csv", "onset,offset\n21000,39000\n", 2, "milliseconds"),
        ("S2.csv", "onset,offset\n00:21:00,00:39:00\n", 2, "mm:ss"),
        ("S2.csv", "start_sample,end_sample\n21,39\n", 0, "samples"),
        ("S2.csv", "onset,offset,class\n3,9,Wheeze\n", 2, "not a class"),
        ("S2.csv", "0,1\n21,39\n50,60\n", 1, "pandas"),
        ("S2.csv", "recording,onset,offset\nS2,3,9\nS55,1,2\n", 3, "“S55”"),
        ("S2.txt", str(np.zeros(5000)), 1, "savetxt"),
        ("S2.json", "[0, 1, 0", 1, "cut off"),
        ("S2.json", "[" * 100_000, 0, "nested"),
        ("S2.npy", saved(np.save, np.array([0, 0, np.nan] * 41)), 3, "value 3"),
        ("S2.npy", saved(np.save, np.array([{}], dtype=object)), 0, "never unpickled"),
        ("S2.npy", pickle.dumps([0] * 123), 0, "pickle"),
        ("S2.npy", claiming((10**12,)), 0, "cut off"),
        ("S2.npy", saved(np.save, np.zeros((5, 5, 5))), 0, "shape"),
        ("S2.pkl", b"x", 0, "not read"),
        ("S2.mat", b"MATLAB 7.3 MAT-file" + bytes(200), 0, "-v7"),
        ("S2.xlsx", workbook({"A1": "#N/A", "A2": 0}), 1, "#N/A"),
        ("S2.xlsx", workbook({"A1": 0, "XFD1048576": 1}), 1, "blank"),
        ("S2.docx", word("See the attached scan."), 0, "No events were found"),
        ("S2.rar", b"Rar!", 0, "zip the files"),
        ("S2.zip", zipped(CLEAN)[:200], 0, "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
@pytest.mark.parametrize("long_from", [1 << 17, 10])
def test_a_bad_file_is_refused_with_its_line_and_cause(
    small, monkeypatch, long_from, name, content, line, words
):
    monkeypatch.setattr(plain_text, "LONG_TEXT_BYTES", long_from)
    problem = small.problems(OTHERS | {name: content})[0]
    assert problem[:2] == (name, line)
    # Read in blocks, a cell's own text is no longer at hand.
    assert words in problem[2] or (long_from == 10 and "missing or not a number" in problem[2])


@pytest.mark.parametrize("rate", [1, 20])
def test_pandas_header_over_whole_numbers_is_ambiguous(small, rate):
    files = {
        f"{name}.csv": pd.Series(values.repeat(rate)).to_csv(index=False)
        for name, values in perfect().items()
    }
    [(_, line, message)] = small.problems(files)
    assert (line, "pandas" in message, "header=False" in message, "remove the last" in message) == (
        1,
        True,
        True,
        True,
    )


@pytest.mark.parametrize("counts", [(10, 13, 7), (9, 12, 6)])
def test_pandas_header_over_ten_second_scores_is_dropped(small, counts):
    files = {
        name: pd.Series([0.9] + [0.1] * (count - 1)).to_csv(index=False)
        for name, count in zip(CLEAN, counts, strict=True)
    }
    assert small.align(files).cells.positive[0, :11].tolist() == [True] * 10 + [False]


def test_all_problems_are_listed_at_once(small):
    problems = small.problems({"S1.csv": column([1] * 50), "S2.csv": with_line(77, "x")})
    assert [problem[:2] for problem in problems] == [("S2.csv", 77), ("", 0), ("S1.csv", 0)]
    assert "nothing for S12" in problems[1][2]


def test_two_files_for_one_recording_are_refused(small):
    [(_, _, message)] = small.problems(CLEAN | {"S1_v2.csv": CLEAN["S1.csv"]})
    assert "S1.csv and" in message
    assert "S1_v2.csv" in message


def test_a_recording_may_be_missing_only_from_one_event_table(small):
    assert (
        "S1 and S12: Not in the event table, so taken to have no events."
        in small.score({"all.csv": "file,start,end\nS2,1,5\n"}).notes
    )
    assert "nothing for S12" in small.problems({"S1.csv": "start,end\n1,5\n", "S2.csv": "start,end\n"})[0][2]


def test_another_splits_files_are_skipped_with_a_note(make):
    bench = make(columns={"split": {"S1": "test", "S2": "test", "S12": "train"}})
    assert "S12: Not in this split, so skipped." in bench.score(CLEAN | {"S12.csv": "junk"}).notes


def test_a_table_of_another_splits_events_only_is_the_wrong_file(make):
    bench = make(columns={"split": {"S1": "test", "S2": "train", "S12": "test"}})
    assert "another split" in bench.problems({"events.csv": "file,start,end\nS2,1,5\n"})[0][2]


def test_a_nested_archive_is_refused(small):
    assert "inside an archive" in small.problems({"out.zip": zipped({"inner.zip": zipped(CLEAN)})})[0][2]


def test_nothing_is_written_for_an_entry_that_points_outside(make, tmp_path):
    bench = make()
    folder = bench.hand_in({"out.zip": zipped({f"../../{name}": content for name, content in CLEAN.items()})})
    result = scoring.score(bench.bundle, [folder], "test")
    assert (result.metrics["f1"], list(tmp_path.rglob("S1.csv"))) == (1, [])


@pytest.mark.parametrize(
    ("limit", "value", "files", "words"),
    [
        ("UPLOAD_MB", "0.0001", CLEAN, "larger than"),
        ("FILES", "2", {"out.zip": zipped(CLEAN)}, "more than 2 files"),
        ("UNPACKED_MB", "1", {"out.zip": zipped({"S1.csv": "0\n" * 10**6})}, "unpacks to more than 1 MB"),
        ("UNPACKED_MB", "1", {"out.npz": saved(np.savez_compressed, S1=np.zeros(10**6))}, "unpacks"),
        ("UNPACKED_MB", "0.01", {"S1.docx": word("None")}, "unpacks"),
        ("UNPACKED_MB", "0.001", {"S1.xlsx": workbook({"A1": 0})}, "unpacks"),
        ("TABLE_CELLS", "1000", {"S1.csv": lines(enumerate([0] * 50_000))}, "more than 1,000 cells"),
        ("DOCUMENT_MB", "0.001", {"S1.json": str({"S1": [0] * 1000})}, "at most"),
    ],
)
def test_input_past_a_limit_is_refused(small, monkeypatch, limit, value, files, words):
    monkeypatch.setenv(f"BREATHBOARD_MAX_{limit}", value)
    [(_, _, message)] = small.problems(files)
    assert words in message


@pytest.mark.parametrize("form", ["npy", "npz", "text"])
@pytest.mark.long
def test_135_million_values_score_within_500_megabytes(make, form):
    durations = {"S5": 1043, "S8": 2024}
    bench = make(durations, {"S5": [(10, 21)], "S8": [(100, 367)]})
    folder = bench.hand_in({"README": "Made up."})
    for name, duration in durations.items():
        values = np.zeros(duration * 44_100, dtype=np.uint8)
        values[100 * 44_100 : 200 * 44_100] = 1
        if form == "npy":
            np.save(folder / name, values)
        elif form == "npz":
            with zipfile.ZipFile(
                folder / f"{name}.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1
            ) as archive:
                archive.writestr("arr_0.npy", saved(np.save, values))
        else:
            (values.astype("<u2") + (ord("0") | ord("\n") << 8)).tofile(folder / f"{name}.txt")
    script = (
        "import sys, scoring; found = scoring.score(scoring.load_bundle(sys.argv[1]), "
        "sys.argv[2:], 'test').metrics;"
        "print(found['tp'], found['fp'], open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    tp, fp, kilobytes = map(
        int, subprocess.check_output([sys.executable, "-c", script, bench.path, folder]).split()
    )
    for file in folder.iterdir():
        file.unlink()
    assert (tp, fp) == (100, 100)
    assert kilobytes < 500_000


def test_cells_that_are_built_one_by_one_count_for_the_whole_upload(small, monkeypatch):
    monkeypatch.setenv("BREATHBOARD_MAX_TABLE_CELLS", "1200")
    files = {f"{name}.json": str([[int(x)] for x in values]) for name, values in perfect().items()}
    with pytest.raises(scoring.Refused, match="1,200 cells in all"):
        small.score(files)
    assert small.score(CLEAN | {"S2.csv": files["S2.json"]}).metrics["f1"] == 1
