"""Files, folders and zips as one flat list of named files. Nothing is ever extracted to disk."""

import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from scoring.model.limits import Limits, size_in_words
from scoring.model.problems import Findings, refusal

OTHER_ARCHIVES = (".rar", ".7z", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst")
LITTER = re.compile(
    r"(^|/)(__MACOSX|__pycache__|\.git|\.ipynb_checkpoints|\.DS_Store|Thumbs\.db|desktop\.ini"
    r"|\._[^/]*|~\$[^/]*|\.~lock[^/]*|\.gitkeep|\.gitignore)(/|$)",
    re.IGNORECASE,
)
# What zipfile raises for an archive that is cut off or altered.
DAMAGE = (zipfile.BadZipFile, zlib.error, UnicodeDecodeError, EOFError, NotImplementedError, struct.error)
DIRECTORY_BYTES_A_FILE = 400
# In memory, a list or a mapping takes about as much as this many values.
CELLS_A_LIST = 5


def open_path(path: Path) -> IO[bytes]:
    """By name, so that a source on disk can be sent to another process."""
    return path.open("rb")


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    open: Callable[[], IO[bytes]]

    @classmethod
    def at(cls, path: Path, name: str | None = None) -> "Source":
        return cls(printable(name or path.as_posix()), path.stat().st_size, partial(open_path, path))

    @property
    def suffix(self) -> str:
        stem, dot, suffix = self.name.rpartition("/")[2].rpartition(".")
        return dot + suffix.lower() if stem else ""


def printable(name: str) -> str:
    return "".join(char if char.isprintable() or char == "\u200c" else "?" for char in name)


class Budget:
    """What is left of the limits, shared by every archive in one upload."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.files, self.unpacked = limits, 0, 0
        self.single_cells = 0

    def spend(self, name: str, files: int = 0, size: int = 0) -> None:
        self.files += files
        self.unpacked += size
        if self.files > self.limits.files:
            raise OverLimit(
                name, f"There are more than {self.limits.files:,} files. Put the rows in one table."
            )
        if self.unpacked > self.limits.unpacked_bytes:
            limit = size_in_words(self.limits.unpacked_bytes)
            raise OverLimit(name, f"This unpacks to more than {limit}. Hand in fewer or smaller values.")

    def spend_single_cells(self, name: str, count: int) -> None:
        """Cells of workbooks and JSON become an object each, so they count for the whole upload."""
        self.single_cells += count
        if self.single_cells > self.limits.table_cells:
            raise OverLimit(
                name,
                f"The workbooks and lists here have more than {self.limits.table_cells:,} cells in all, "
                f"a nested list counting as {CELLS_A_LIST}. Save the values as CSV or npy.",
            )

    def open_zip(self, stream: IO[bytes], name: str) -> zipfile.ZipFile:
        """Opens a zip, or an xlsx, docx or npz, once it is known to be within the limits."""
        try:
            files, directory = _directory_size(stream)
            self.spend(name, files=max(files, directory // DIRECTORY_BYTES_A_FILE))
            archive = zipfile.ZipFile(stream)
            if any(
                not 0 <= entry.header_offset < stream.seek(0, os.SEEK_END) for entry in archive.infolist()
            ):
                raise EOFError
        except (*DAMAGE, OSError, ValueError):
            raise refusal("This file is damaged or cut off. Save or zip it again.", name) from None
        entries = archive.infolist()
        # zipfile never returns more than an entry declares, so the declared sizes can be trusted.
        self.spend(name, files=max(len(entries) - files, 0), size=sum(entry.file_size for entry in entries))
        if any(entry.flag_bits & 1 for entry in entries):
            raise refusal("This file has a password. Save or zip it again without one.", name)
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            # The other methods are either unsupported or unpacked with no bound on memory.
            raise refusal("This zip uses an unusual compression method. Zip it again with Deflate.", name)
        return archive


class OverLimit(Exception):
    """Stops all reading at once, where other problems are gathered."""


def _directory_size(stream: IO[bytes]) -> tuple[int, int]:
    """Entries and bytes of a zip's directory, read from its last record before zipfile loads it all."""
    stream.seek(max(stream.seek(0, os.SEEK_END) - 66_000, 0))
    tail = stream.read()
    end = tail.rindex(b"PK\x05\x06")
    if tail[max(end - 20, 0) : end].startswith(b"PK\x06\x07"):
        return struct.unpack_from("<QQ", tail, tail.rindex(b"PK\x06\x06", 0, end) + 32)
    return struct.unpack_from("<HL", tail, end + 10)


Given = str | os.PathLike[str] | Source


def find(paths: Iterable[Given], findings: Findings) -> Iterator[Source]:
    for given in paths:
        if isinstance(given, Source):
            yield given
            continue
        path = Path(given)
        if path.is_dir():
            for folder, subfolders, files in os.walk(path):
                subfolders.sort()
                found = (Path(folder, file) for file in sorted(files))
                yield from (Source.at(file) for file in found if file.is_file())
        elif path.is_file():
            yield Source.at(path)
        else:
            findings.refuse("There is no such file or folder. Check the path.", printable(str(given)))


@contextmanager
def unpacked(sources: Iterable[Source], budget: Budget, findings: Findings) -> Iterator[list[Source]]:
    """The files, with each zip replaced by its members and system litter left out."""
    with within_limits(), ExitStack() as opened:
        files: list[Source] = []
        total = 0
        for source in sources:
            if LITTER.search(source.name):
                continue
            total += source.size
            if total > budget.limits.upload_bytes:
                limit = size_in_words(budget.limits.upload_bytes)
                raise OverLimit(source.name, f"The files are larger than {limit} in all. Zip them.")
            with findings.collecting():
                if source.suffix == ".zip":
                    archive = budget.open_zip(opened.enter_context(source.open()), source.name)
                    files += without_archives(members(archive, f"{source.name}/"), findings)
                elif source.suffix in OTHER_ARCHIVES:
                    findings.refuse("Only zip archives are read. Unpack it and zip the files.", source.name)
                else:
                    budget.spend(source.name, files=1)
                    files.append(source)
        yield files


@contextmanager
def within_limits() -> Iterator[None]:
    try:
        yield
    except OverLimit as over:
        raise refusal(over.args[1], over.args[0]) from None


def members(archive: zipfile.ZipFile, prefix: str) -> Iterator[Source]:
    for entry in archive.infolist():
        inner = _entry_name(entry)
        if not inner.endswith("/") and not LITTER.search(inner):
            yield Source(prefix + inner, entry.file_size, partial(archive.open, entry))


def without_archives(sources: Iterable[Source], findings: Findings) -> Iterator[Source]:
    for source in sources:
        if source.suffix in (".zip", *OTHER_ARCHIVES):
            findings.refuse("An archive inside an archive is not opened. Zip the plain files.", source.name)
        else:
            yield source


def _entry_name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & 0x800:
        # macOS and Linux write UTF-8 without saying so.
        try:
            name = name.encode("cp437").decode("utf-8")
        except UnicodeError:
            name = entry.filename
    return printable(name.replace("\\", "/"))
