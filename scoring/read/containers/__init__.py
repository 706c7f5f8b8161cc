"""From bytes to tables. The content decides the kind of file; the name only rules files out."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from scoring.model.problems import refusal
from scoring.read.containers import arrays, matlab, matlab_hdf5, parquet, spreadsheets, trees
from scoring.read.containers.plain_text import forms
from scoring.read.containers.tools import edf, markup, wfdb
from scoring.read.containers.word import documents
from scoring.read.context import Context, Unrecognised
from scoring.read.sources import DAMAGE, Source
from scoring.read.tables import Origin, Table

READ = frozenset(
    (
        ".csv",
        ".tsv",
        ".txt",
        ".tab",
        ".dat",
        ".lab",
        ".out",
        ".json",
        ".jsonl",
        "",
        ".npy",
        ".npz",
        ".mat",
        ".xlsx",
        ".xlsm",
        ".xls",
        ".docx",
        ".parquet",
        ".pq",
        ".textgrid",
        *markup.SUFFIXES,
        *edf.SUFFIXES,
        *wfdb.SUFFIXES,
    )
)
KINDS = "csv, tsv, txt, xlsx, json, npy, npz, mat, parquet or docx"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
ARCHIVE_MARKS = (b"Rar!", b"7z\xbc\xaf", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")


def read_tables(source: Source, context: Context) -> list[Table]:
    if source.suffix not in READ and not source.suffix[1:2].isdigit():
        raise Unrecognised(f"Files of this kind are not read. Save it as {KINDS}.", source.name)
    try:
        with source.open() as stream:
            return list(_by_content(stream, source, context))
    except DAMAGE:
        raise refusal("This file is damaged or cut off. Save or zip it again.", source.name) from None
    except RecursionError:
        raise refusal("The lists in this file are nested too deeply. Flatten them.", source.name) from None


def _by_content(stream: IO[bytes], source: Source, context: Context) -> Iterator[Table]:
    top, name = stream.read(256), source.name
    mark = top[:8]
    stream.seek(0)
    as_array = Origin(name, container="array")
    if mark.startswith(b"\x93NUMPY"):
        yield from trees.tables_in(arrays.load_npy(stream, source.size, name, context), as_array, context)
    elif top.startswith(b"MATLAB 7.3") or (source.suffix == ".mat" and mark.startswith(b"\x89HDF")):
        with _seekable(stream) as whole:
            variables = matlab_hdf5.load(whole, name, context)
        yield from trees.tables_in(variables, as_array, context)
    elif mark.startswith(b"PAR1"):
        context.check_document(name, source.size)
        yield from parquet.tables_in(stream.read(), as_array, context)
    elif edf.is_edf(top) or source.suffix in (".edf", ".bdf"):
        yield edf.table_in(stream, source.size, Origin(name), context)
    elif source.suffix in markup.SUFFIXES:
        context.check_document(name, source.size)
        yield markup.table_in(stream.read(), Origin(name), context)
    elif source.suffix in wfdb.SUFFIXES:
        context.check_document(name, source.size)
        yield wfdb.table_in(stream.read(), Origin(name), source.suffix, context)
    elif mark.startswith(b"ooBinary"):
        raise refusal("Praat's binary files are not read. Choose “Save as text file”.", name)
    elif mark.startswith(b"MATLAB") or (source.suffix == ".mat" and b"\0" in mark[:4]):
        context.check_document(name, source.size)
        yield from trees.tables_in(matlab.load(stream.read(), name, context), as_array, context)
    elif mark.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _seekable(stream) as whole:
            yield from _zipped(whole, name, context)
    elif mark.startswith(b"Octave-1"):
        raise refusal("Octave's own binary files are not read. Save it with '-v7'.", name)
    elif mark.startswith(OLD_OFFICE):
        remedy = "Save it as xlsx or docx, with no password."
        raise Unrecognised(f"This is an old or password-protected Office file. {remedy}", name)
    elif mark.startswith(ARCHIVE_MARKS):
        raise refusal("Only zip archives are read. Unpack it and zip the files.", name)
    elif mark[:1] == b"\x80" and mark[1:2] in b"\x02\x03\x04\x05":
        raise Unrecognised(
            "This is a pickle, which could run code, so it is never opened. Use np.save.", name
        )
    elif source.size and source.suffix in (".npy", ".npz", ".xlsx", ".xlsm", ".docx", ".parquet"):
        raise refusal(f"This is not a {source.suffix} file, or it is damaged. Save it again.", name)
    else:
        yield from forms.tables_in(stream, source.size, name, context)


def _zipped(stream: IO[bytes], name: str, context: Context) -> Iterator[Table]:
    archive = context.budget.open_zip(stream, name)
    members = archive.namelist()
    if any(member.startswith("xl/") for member in members):
        yield from spreadsheets.tables_in(archive, stream, name, context)
    elif any(member.startswith("word/") for member in members):
        context.check_document(name, sum(entry.file_size for entry in archive.infolist()))
        yield from documents.tables_in(archive, name, context)
    elif all(member.endswith(".npy") for member in members):
        yield from trees.tables_in(
            arrays.load_npz(archive, name, context), Origin(name, (), "array"), context
        )
    else:
        raise refusal("This is an archive under another name. Name it .zip, and do not nest it.", name)


@contextmanager
def _seekable(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """Seeking back inside a zip's member unpacks it again from the start, so it is copied once."""
    if hasattr(stream, "raw"):
        yield stream
        return
    with tempfile.SpooledTemporaryFile(16 << 20) as copy:
        shutil.copyfileobj(stream, copy)
        yield copy
