"""An EDF recording's length, and one channel's samples."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from scoring.bundle.signals import Columns, columns_of
from scoring.model.problems import refusal
from scoring.model.units import LONGEST, SECOND, Array
from scoring.read.containers.tools.edf import DAMAGED, Channel, Header
from scoring.read.sources import Source

_BREATH = re.compile(r"flow|nasal|cannula|resp|thor", re.IGNORECASE)
ZEROS_AT_ONCE = 1 << 20


def duration_of(file: Source) -> int:
    """In microseconds, to the end of the last record, so with any gaps. Raises `Refused`."""
    with file.open() as stream:
        header = Header.of(stream, file.size, file.name)
        seconds = header.records * header.record_seconds
        if header.has_gaps and header.records:
            ends = [
                (header.start_of(block[0]), header.start_of(block[-1])) for block in header.blocks(stream)
            ]
            seconds = ends[-1][1] - ends[0][0] + header.record_seconds
    if not 0 < seconds * SECOND <= LONGEST:
        raise refusal("This recording is empty, or longer than ten days. Export it again.", file.name)
    return round(seconds * SECOND)


def likeliest(header: Header) -> int:
    """The channel to draw first: that of breathing, if there is one."""
    return next((at for at, each in enumerate(header.signals) if _BREATH.search(each.label)), 0)


def rate_of(header: Header, channel: Channel) -> float:
    if not header.record_seconds >= 1e-4:
        raise refusal(DAMAGED, header.file)
    return channel.size / header.width / header.record_seconds


def drawn(stream: IO[bytes], file: Source, channel: int, start: float, end: float, seconds: float) -> Columns:
    """A stretch of the channel with this number, as columns that each last `seconds`."""
    header = Header.of(stream, file.size, file.name)
    chosen = header.signals[channel]
    return columns_of(samples_of(stream, header, chosen, start, end), rate_of(header, chosen), seconds)


def samples_of(
    stream: IO[bytes], header: Header, channel: Channel, start: float, end: float
) -> Iterator[Array]:
    """Between two times in seconds, from -1 to 1 over the channel's range. A gap is 0.

    The stream must stand at the first record.
    """
    rate = rate_of(header, channel)
    place, stop = round(start * rate), round(end * rate)
    for first, samples in _placed(stream, header, channel, start, end):
        for silent in range(place, min(first, stop), ZEROS_AT_ONCE):
            yield np.zeros(min(ZEROS_AT_ONCE, min(first, stop) - silent), dtype=np.float32)
        yield samples[max(place - first, 0) : max(stop - first, 0)]
        if (place := max(place, first + len(samples))) >= stop:
            return


def _placed(
    stream: IO[bytes], header: Header, channel: Channel, start: float, end: float
) -> Iterator[tuple[int, Array]]:
    """Runs of samples, each with the number of its first."""
    rate, length, origin = rate_of(header, channel), header.record_seconds, None
    if header.has_gaps:
        for block in header.blocks(stream):
            for record, samples in zip(block, _scaled(block, header, channel), strict=True):
                origin = header.start_of(record) if origin is None else origin
                yield round((header.start_of(record) - origin) * rate), samples
        return
    record = min(int(start / length), header.records)
    stream.seek(header.size + record * header.record_bytes)
    for block in header.blocks(stream, min(int(end / length) + 1, header.records) - record):
        yield round(record * length * rate), _scaled(block, header, channel).ravel()
        record += len(block)


def _scaled(block: Array, header: Header, channel: Channel) -> Array:
    parts = block[:, channel.bytes].reshape(len(block), -1, header.width).astype(np.int32)
    # Into the top bytes first, so that the sign is kept.
    whole = (parts << np.arange(32 - 8 * header.width, 32, 8, dtype=np.int32)).sum(axis=2, dtype=np.int32)
    try:
        low, high, lowest, highest = (float(field.replace(b",", b".")) for field in channel.fields[3:7])
        # A physical range that runs downwards means an inverted amplifier.
        scale = (2 if high >= low else -2) / (highest - lowest)
    except (ValueError, ZeroDivisionError):
        raise refusal(DAMAGED, header.file) from None
    return (((whole >> 8 * (4 - header.width)) - (lowest + highest) / 2) * scale).astype(np.float32)
