"""EDF, EDF+ and BDF: the header, and the annotations. Files are read as streams, since a night is large."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import IO

import numpy as np

from scoring.model.problems import refusal
from scoring.model.units import Array
from scoring.read.containers.tools.listing import Entry, table_of
from scoring.read.context import Context, Unrecognised
from scoring.read.tables import Origin, Table

SUFFIXES = (".edf", ".bdf", ".rec")
MARKS = (b"0       ", b"\xffBIOSEMI")
BLOCK, LARGEST_RECORD = 1 << 22, 1 << 26
# The widths of a channel's fields. The header has each field for all channels in turn.
FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_TIMES = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?")
DAMAGED = "This EDF file is damaged or cut off. Export or copy it again."


@dataclass(frozen=True)
class Channel:
    """`bytes` is where it lies in each record."""

    fields: tuple[bytes, ...]
    bytes: slice

    @property
    def label(self) -> str:
        return self.fields[0].decode("latin-1").strip(" \0")

    @property
    def size(self) -> int:
        return self.bytes.stop - self.bytes.start

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """`top` is its first 256 bytes, and `width` the bytes of a sample."""

    file: str
    top: bytes
    width: int
    records: int
    record_seconds: float
    channels: list[Channel]

    @classmethod
    def of(cls, stream: IO[bytes], size: int, file: str) -> "Header":
        """Leaves the stream at the first record. Raises `Refused`."""
        top = stream.read(256)
        try:
            count, width = int(top[252:256].strip(b" \0")), 2 if top.startswith(b"0") else 3
            records, length = int(top[236:244].strip(b" \0")), float(top[244:252].strip(b" \0"))
            columns = [[stream.read(own) for _ in range(count)] for own in FIELDS]
            sizes = [width * int(samples.strip(b" \0")) for samples in columns[8]]
        except ValueError:
            raise refusal(DAMAGED, file) from None
        edges = [0, *accumulate(sizes)]
        if not (
            top.startswith(MARKS)
            and 0 < edges[-1] <= LARGEST_RECORD
            and min(sizes) >= 0
            and 0 <= length < 1e7
        ):
            raise refusal(DAMAGED, file)
        present = (size - 256 * (count + 1)) // edges[-1]
        # A recorder writes -1 until it stops.
        if present < max(records, 0) or records < -1:
            raise refusal(DAMAGED, file)
        channels = list(map(Channel, zip(*columns, strict=True), map(slice, edges, edges[1:])))
        return cls(file, top, width, present if records == -1 else records, length, channels)

    @property
    def size(self) -> int:
        return 256 * (len(self.channels) + 1)

    @property
    def record_bytes(self) -> int:
        return self.channels[-1].bytes.stop

    @property
    def signals(self) -> list[Channel]:
        return [each for each in self.channels if not each.is_annotations and each.size]

    @property
    def annotations(self) -> list[Channel]:
        return [each for each in self.channels if each.is_annotations]

    @property
    def has_gaps(self) -> bool:
        return self.top[193:197] == b"DF+D" and bool(self.annotations)

    def blocks(self, stream: IO[bytes], count: int | None = None) -> Iterator[Array]:
        """The next records, some at a time, as a row of bytes each."""
        count, together = self.records if count is None else count, max(BLOCK // self.record_bytes, 1)
        for start in range(0, count, together):
            rows = min(together, count - start)
            if len(data := stream.read(rows * self.record_bytes)) < rows * self.record_bytes:
                raise refusal(DAMAGED, self.file)
            yield np.frombuffer(data, np.uint8).reshape(rows, -1)

    def start_of(self, record: Array) -> float:
        """Seconds from the header's start time, which each record of EDF+ begins with."""
        found = _TIMES.match(record[self.annotations[0].bytes].tobytes())
        if found is None:
            raise refusal(DAMAGED, self.file)
        return float(found[1])


def is_edf(top: bytes) -> bool:
    """By its first 256 bytes, since a text may begin with 0 and spaces too."""
    return (
        top.startswith(MARKS)
        and bool(re.fullmatch(rb"[\d .:]{16}\d[\d \0]{7}", top[168:192]))
        and b"\n" not in top
    )


def entries_in(stream: IO[bytes], header: Header) -> Iterator[Entry]:
    """Times count from the first sample, which may lie a part of a second after the header's time."""
    first, number = None, 0
    for block in header.blocks(stream):
        first = (header.start_of(block[0]) if header.signals else 0) if first is None else first
        gap = np.zeros((len(block), 1), dtype=np.uint8)
        lists = np.hstack([part for each in header.annotations for part in (block[:, each.bytes], gap)])
        for found in re.finditer(rb"[^\0]+", lists.tobytes()):
            times, *texts = found[0].split(b"\x14")
            if not (timing := _TIMES.fullmatch(times)):
                raise refusal(DAMAGED, header.file, number + 1)
            for name in filter(None, texts):
                # Some recorders write one list after another with no zero between them.
                if not texts[0] and (again := _TIMES.fullmatch(name)):
                    timing = again
                    continue
                onset, number = float(timing[1]) - first, number + 1
                yield Entry(onset, onset + float(timing[2] or 0), _decoded(name), number)


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("latin-1")


def table_in(stream: IO[bytes], size: int, origin: Origin, context: Context) -> Table:
    header = Header.of(stream, size, origin.file)
    if not header.annotations:
        raise Unrecognised("This EDF file has signals only. Add the file with its annotations.", origin.file)
    context.check_document(origin.file, header.records * sum(each.size for each in header.annotations))
    context.check_cells(origin.file, header.records)
    table = table_of(entries_in(stream, header), origin, "EDF+ annotations", context)
    if table.listing and not table.listing.names:
        context.findings.note("This has no annotations, and was read as no events.", origin.file)
    return table
