"""The length of an MP3 file by its frames. A decoder guesses it from the first one's bit rate."""

from typing import IO, NamedTuple

RATES = (44_100, 48_000, 32_000)
# Kilobits a second, of layer III in MPEG-1 and in the later versions.
FIRST_VERSION = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
LATER_VERSIONS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
BLOCK, LARGEST_FRAME = 1 << 20, 1500


class Frame(NamedTuple):
    size: int
    samples: int


def samples_in(stream: IO[bytes]) -> tuple[int, bool]:
    """The samples in a channel, and whether the first frame states their number."""
    data, at, total, has_count, is_in_step = stream.read(BLOCK), 0, 0, False, False
    if data.startswith(b"ID3") and len(data) >= 10:
        # A tag may hold a picture, whose bytes could pass for frames.
        stream.seek(10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(data[6:10])))
        data = stream.read(BLOCK)
    while at < len(data):
        if len(data) - at < 2 * LARGEST_FRAME:
            data, at = data[at:] + stream.read(BLOCK), 0
        frame = _frame(data[at : at + 3])
        # After anything else, a frame is believed only if another follows it.
        if (
            frame
            and at + frame.size <= len(data)
            and (is_in_step or _frame(data[at + frame.size : at + frame.size + 3]))
        ):
            if not total:
                has_count = any(mark in data[at : at + 48] for mark in (b"Xing", b"Info"))
            at, total, is_in_step = at + frame.size, total + frame.samples, True
        else:
            at, is_in_step = data.find(b"\xff", at + 1) % (len(data) + 1), False
    return total, has_count


def _frame(header: bytes) -> Frame | None:
    if len(header) < 3 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return None
    version, bits, rate = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3
    if version == 1 or bits in (0, 15) or rate == 3:
        return None
    samples, kilobits = (1152, FIRST_VERSION[bits]) if version == 3 else (576, LATER_VERSIONS[bits])
    per_second = RATES[rate] // {3: 1, 2: 2, 0: 4}[version]
    return Frame(samples // 8 * kilobits * 1000 // per_second + (header[2] >> 1 & 1), samples)
