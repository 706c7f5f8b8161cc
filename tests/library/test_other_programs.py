"""Files in the forms that R, Octave, MATLAB, Word and Excel save. The events are made up."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from tests.making import mask, saved, word, zipped

EVENTS = [(1, 3), (4, 5)]
LABELS = mask(6, EVENTS)
OCTAVE = "# Created by Octave 7.3.0\n"
TABLE = [["Onset", "Offset"], *EVENTS]


def octave_matrix(name, rows, kind="matrix"):
    body = "".join("".join(f" {value}" for value in row) + "\n" for row in rows)
    return f"# name: {name}\n# type: {kind}\n# rows: {len(rows)}\n# columns: {len(rows[0])}\n{body}\n\n"


def repacked(document, change):
    archive = zipfile.ZipFile(io.BytesIO(document))
    return zipped({name: change(archive.read(name)) for name in archive.namelist()})


def strict(part):
    for old, new in (
        (b"schemas.openxmlformats.org/wordprocessingml/2006", b"purl.oclc.org/ooxml/wordprocessingml"),
        (b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"),
    ):
        part = part.replace(old, new)
    return part


def with_null_link(part):
    link = b'<Relationship Id="rId99" Type="http://example.org/image" Target="NULL"/>'
    return part.replace(b"</Relationships>", link + b"</Relationships>")


FILES = {
    "dput.txt": "c(0, 1, 1, \n0, 1, 0)\n",
    "dput-integers.txt": "c(0L, 1L, 1L, 0L, 1L, 0L)\n",
    "dump.txt": "y <-\nc(FALSE, TRUE, TRUE, FALSE, TRUE, FALSE)\n",
    "dput-factor.txt": 'structure(c(1L, 2L, 2L, 1L, 2L, 1L), levels = c("0", "1"), class = "factor")\n',
    "dput-frame.txt": (
        "structure(list(time = 0:5, label = c(0, 1, 1, 0, 1, 0)), "
        'class = "data.frame", row.names = c(NA, \n-6L))\n'
    ),
    "dput-matrix.txt": 'structure(c(1, 4, 3, 5), dim = c(2L, 2L), dimnames = list(NULL, c("from", "to")))',
    "octave.mat": OCTAVE + octave_matrix("y", LABELS[:, None]) + "# name: fs\n# type: scalar\n1\n",
    "octave-events.txt": OCTAVE + octave_matrix("events", EVENTS),
    "octave-logical.mat": OCTAVE
    + "# name: y\n# type: bool matrix\n# ndims: 2\n 6 1\n 0\n 1\n 1\n 0\n 1\n 0\n",
    "octave-struct.mat": (
        OCTAVE
        + "# name: out\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n"
        + "# name: time\n# type: double_range\n# base, limit, increment\n0 5 1\n"
        + octave_matrix("score", [LABELS])
    ),
    "v4.mat": saved(savemat, {"y": LABELS.astype(float), "fs": 1.0}, format="4"),
    "strict.docx": repacked(word(TABLE), strict),
    "null-link.docx": repacked(word(TABLE), with_null_link),
}


@pytest.mark.parametrize("name", FILES)
def test_it_is_read_as_truth_and_as_a_prediction(make, name):
    bench = make({"S1": 6}, labels={f"S1/{name}": FILES[name]})
    assert bench.truth() == {"S1": EVENTS}
    assert bench.score({name: FILES[name]}).metrics["f1"] == 1


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("S1.txt", "c(0, 1, 1, 0, 1,", "cut off"),
        ("S1.txt", "c(rep(0, 6))", "more than plain data"),
        ("S1.txt", "c(0:999999999)", "more than plain data"),
        ("S1.txt", "c(0, 1, NA, 0, 1, 0)", "missing"),
        ("S1.mat", FILES["octave.mat"].replace("rows: 6", "rows: 7"), "-v7"),
        ("S1.mat", FILES["v4.mat"][:50], "damaged"),
        ("S1.mat", np.array([0, 2**30, 2**30, 0, 2], "<i4").tobytes() + b"y\0", "damaged"),
        ("S1.mat", b"Octave-1-L\0\1", "-v7"),
    ],
)
def test_a_broken_one_is_refused(make, name, content, words):
    assert words in make({"S1": 6}, {"S1": EVENTS}).problems({name: content})[0][2]


@pytest.mark.parametrize("shown_as", ["h:mm", "[h]:mm:ss", "mm:ss"])
def test_excels_24_00_is_the_end_of_a_day(make, shown_as):
    book = openpyxl.Workbook()
    book.active.append(["Start", "End"])
    for column, days in enumerate((0.75, 1), 1):
        book.active.cell(2, column, days).number_format = shown_as
    assert make({"S1": 86_400}, labels={"S1.xlsx": saved(book.save)}).truth() == {"S1": [(64_800, 86_400)]}
