"""An MP3 file by its frames. A decoder guesses its length from the first one's bit rate, and stops there."""

from collections import deque
from collections.abc import Iterator
from typing import IO, NamedTuple

RATES = (44_100, 48_000, 32_000)
# Kilobits a second: of layers II and III in MPEG-1, and of both in the later versions.
LAYER_II = (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)
LAYER_III = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
LATER_VERSIONS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
BLOCK, LARGEST_FRAME = 1 << 20, 3000
# A frame may keep some of its bits in those before it.
FRAMES_BEFORE = 30
# A decoder leaves these out at the start of a file that has a Xing frame.
DECODER_DELAY = 529


class Frame(NamedTuple):
    size: int
    samples: int


class Count(NamedTuple):
    """`statements` are the frames that state a number of frames. Files that were joined have one each."""

    samples: int
    statements: int


def _pass_tag(stream: IO[bytes]) -> None:
    """It may hold a picture, whose bytes could pass for frames."""
    stream.seek(0)
    top = stream.read(10)
    size = sum(byte << 7 * (3 - place) for place, byte in enumerate(top[6:]))
    stream.seek(10 + size if top.startswith(b"ID3") else 0)


def is_of_free_format(stream: IO[bytes]) -> bool:
    _pass_tag(stream)
    header = stream.read(3)
    return len(header) == 3 and header[0] == 0xFF and header[2] >> 4 == 0


def _frames_in(stream: IO[bytes]) -> Iterator[tuple[bytes, int]]:
    """Each with its number of samples in a channel."""
    _pass_tag(stream)
    data, at, is_in_step = stream.read(BLOCK), 0, False
    # The version and the layer of the first frame.
    kind = None
    while at < len(data):
        if len(data) - at < 2 * LARGEST_FRAME:
            data, at = data[at:] + stream.read(BLOCK), 0
        frame = _frame(data[at : at + 3])
        end = at + frame.size if frame else 0
        # After anything else, a frame is believed only if another follows it.
        is_believed = frame and end <= len(data) and (is_in_step or _frame(data[end : end + 3]))
        if frame and is_believed and (kind := kind or data[at + 1] >> 1) == data[at + 1] >> 1:
            yield data[at:end], frame.samples
            at, is_in_step = end, True
        else:
            at, is_in_step = data.find(b"\xff", at + 1) % (len(data) + 1), False


def count(stream: IO[bytes]) -> Count:
    total = statements = 0
    for content, samples in _frames_in(stream):
        total += samples
        statements += content.startswith((b"Xing", b"Info"), _mark_at(content))
    return Count(total, statements)


def excerpt(stream: IO[bytes], first: int, last: int) -> tuple[bytes, int]:
    """A file that holds these samples and states its length, and the place of the first in it."""
    kept, reached, start = deque[bytes](), 0, 0
    for content, samples in _frames_in(stream):
        kept.append(content)
        reached += samples
        if reached < first and len(kept) > FRAMES_BEFORE:
            kept.popleft()
            start += samples
        if reached > last + 2 * samples:
            break
    if not kept:
        return b"", 0
    # With no checksum, and at a bit rate that leaves room for the statement.
    header = bytes([0xFF, kept[0][1] | 1, 0x90 | kept[0][2] & 0x0C, kept[0][3]])
    statement = header.ljust(_mark_at(header), b"\0") + b"Xing\0\0\0\1" + len(kept).to_bytes(4)
    frame = _frame(header)
    assert frame is not None
    return statement.ljust(frame.size, b"\0") + b"".join(kept), max(first - start - DECODER_DELAY, 0)


def _mark_at(header: bytes) -> int:
    """After the side information, whose length depends on the version and the channels."""
    is_mono = header[3] >> 6 == 3
    return (21 if is_mono else 36) if header[1] >> 3 & 3 == 3 else (13 if is_mono else 21)


def _frame(header: bytes) -> Frame | None:
    if len(header) < 3 or header[0] != 0xFF or header[1] & 0xE6 not in (0xE2, 0xE4):
        return None
    version, bits, rate = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3
    if version == 1 or bits in (0, 15) or rate == 3:
        return None
    is_layer_ii = header[1] & 4
    kilobits = LATER_VERSIONS if version != 3 else LAYER_II if is_layer_ii else LAYER_III
    samples = 1152 if version == 3 or is_layer_ii else 576
    per_second = RATES[rate] // {3: 1, 2: 2, 0: 4}[version]
    return Frame(samples // 8 * kilobits[bits] * 1000 // per_second + (header[2] >> 1 & 1), samples)
