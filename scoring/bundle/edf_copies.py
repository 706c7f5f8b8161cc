"""An EDF recording taken apart: the signals, which teams may get, and the annotations, which they may not."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from scoring.model.problems import Refused, listed, quoted
from scoring.model.units import Array
from scoring.read.containers.tools.edf import FIELDS, SUFFIXES, Channel, Header, entries_in
from scoring.read.sources import DAMAGE, Source

# What EDF+ prescribes where patient, date and hospital are not known.
NOBODY = b"X X X X".ljust(80) + b"Startdate X X X X".ljust(80) + b"01.01.85"
# Channels that hold a scorer's or a machine's decisions, and no signal.
_DECISIONS = re.compile(
    r"hypno|stag(e|ing)|annot|label|event|marker|status|trigger|pno?ea|arousal|desat|seizure", re.IGNORECASE
)
# Sensors, which may well be flat or have few values.
_SENSORS = re.compile(
    r"^(e[ceokm]g|[a-z]{1,2}[\dz]\d?\b|pos|body|light|ox|s[ap]o2|h\.?r|pulse|pleth|(air|new air|nasal)? ?flow"
    r"|cannula|press|therm|resp|thor|chest|abd|effort|sound|mic|snore|chin|leg|temp)",
    re.IGNORECASE,
)
# Any other channel with no more values than this is taken for flags or codes.
MOST_CODES = 8
# The same for every file, since the room that annotations took would tell how many there were.
TIME_BYTES = 36


def header_of(file: Source) -> Header:
    with file.open() as stream:
        return Header.of(stream, file.size, file.name)


def _signals(file: Source, header: Header) -> list[Channel]:
    named = [each for each in header.signals if not _DECISIONS.search(each.label)]
    doubted: dict[int, set[bytes]] = {
        at: set() for at, each in enumerate(named) if not _SENSORS.match(each.label)
    }
    with file.open() as stream:
        stream.read(header.size)
        blocks = header.blocks(stream)
        # A signal shows itself within the first records, so this seldom reads far.
        while doubted and (block := next(blocks, None)) is not None:
            for at in list(doubted):
                samples = np.ascontiguousarray(block[:, named[at].bytes]).view(f"S{header.width}")
                doubted[at].update(np.unique(samples)[: MOST_CODES + 1].tolist())
                if len(doubted[at]) > MOST_CODES:
                    del doubted[at]
    return [each for at, each in enumerate(named) if at not in doubted]


def has_signals(header: Header) -> bool:
    return any(not _DECISIONS.search(each.label) for each in header.signals)


@dataclass(frozen=True)
class Plan:
    """The channels that a copy keeps. Finding them may read the whole file, so it is done once."""

    header: Header
    kept: list[Channel]


def plan_for(file: Source) -> Plan | None:
    """None for anything but a readable EDF recording."""
    with suppress(Refused, *DAMAGE):
        if file.suffix in SUFFIXES and (kept := _signals(file, header := header_of(file))):
            return Plan(header, kept)
    return None


def for_teams(file: Source) -> Source:
    """An EDF recording with only its signals. Any other file is as it was."""
    return copied(file, plan_for(file))


def copied(file: Source, plan: Plan | None) -> Source:
    if plan is None:
        return file
    header, kept = plan.header, plan.kept
    fields = [each.fields for each in kept] + [_annotation_fields(header, TIME_BYTES)] * header.has_gaps
    # With no annotations, EDF+ is plain EDF. A file with gaps keeps the time of each record.
    kind = header.top[192:197] if header.has_gaps else b"24BIT" * (header.width == 3)
    top = _written(header, kind, header.records, header.top[244:252], fields)
    record = sum(each.size for each in kept) + TIME_BYTES * header.has_gaps
    return Source(file.name, len(top) + header.records * record, partial(_opened, file, header, kept, top))


def what_is_removed(plans: Iterable[Plan | None]) -> list[str]:
    """For the organizer. Empty if there is no EDF recording among them."""
    found = list(filter(None, plans))
    if not found:
        return []
    kept = {quoted(each.label): None for plan in found for each in plan.kept}
    gone = {
        quoted(each.label): None for plan in found for each in plan.header.signals if each not in plan.kept
    }
    also = f" Left out as events or codes: {listed(gone, 40)}." * bool(gone)
    return [
        f"{listed((plan.header.file for plan in found), 3)}: Teams and their code get copies with no "
        "annotations, and no patient, date or hospital in the header. Only the copies are kept here. "
        f"Check that none of their channels gives the labels away: {listed(kept, 80)}.{also}"
    ]


def gives_away(file: Source) -> bool:
    """Whether an EDF file, under any name, may hold more than signals."""
    try:
        with file.open() as stream:
            header = Header.of(stream, file.size, file.name)
            is_named = bool(set(header.top[8:168].split()) - {b"X", b"Startdate"})
            has_entries = bool(header.annotations) and any(True for _ in entries_in(stream, header))
            return is_named or has_entries or _signals(file, header) != header.signals
    except (Refused, *DAMAGE):
        return True


def annotations_of(file: Source) -> tuple[int, bytes]:
    """How many an EDF+ file has, and a small one that holds them alone."""
    with file.open() as stream:
        header = Header.of(stream, file.size, file.name)
        lists = [
            f"{each.onset:+.6f}\x15{each.offset - each.onset:.6f}\x14{each.name}\x14\0"
            for each in entries_in(stream, header)
        ]
    record = "".join(["+0\x14\x14\0", *lists]).encode()
    record += bytes(-len(record) % header.width)
    kind = b"EDF+C" if header.width == 2 else b"BDF+C"
    return len(lists), _written(header, kind, 1, b"0", [_annotation_fields(header, len(record))]) + record


def _annotation_fields(header: Header, size: int) -> tuple[bytes, ...]:
    highest = 1 << (8 * header.width - 1)
    name = "EDF Annotations" if header.width == 2 else "BDF Annotations"
    values = (name, "", "", -1, 1, -highest, highest - 1, "", size // header.width, "")
    return tuple(str(value).encode().ljust(width) for value, width in zip(values, FIELDS, strict=True))


def _written(
    like: Header, kind: bytes, records: int, seconds: bytes, channels: list[tuple[bytes, ...]]
) -> bytes:
    top = like.top[:8] + NOBODY + like.top[176:184]
    top += b"%-8d%-44s%-8d%-8s%-4d" % (256 * (len(channels) + 1), kind, records, seconds, len(channels))
    return top + b"".join(b"".join(column) for column in zip(*channels, strict=True))


def _opened(file: Source, header: Header, kept: list[Channel], top: bytes) -> IO[bytes]:
    def parts() -> Iterator[bytes]:
        yield top
        with file.open() as stream:
            stream.read(header.size)
            for block in header.blocks(stream):
                columns = [block[:, each.bytes] for each in kept]
                yield np.hstack([*columns, _times(header, block)] if header.has_gaps else columns).tobytes()

    return io.BufferedReader(_Stream(parts()))


def _times(header: Header, block: Array) -> Array:
    lists = [f"{header.start_of(record):+.6f}\x14\x14".encode() for record in block]
    return np.array(lists, dtype=f"S{TIME_BYTES}").view(np.uint8).reshape(len(block), -1)


class _Stream(io.RawIOBase):
    def __init__(self, parts: Iterator[bytes]) -> None:
        self._parts, self._rest = parts, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._parts, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
