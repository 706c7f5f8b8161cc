"""The little that is needed of recordings: their length, and short stretches."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np

from scoring.bundle import mp3
from scoring.bundle.signals import Columns, columns_of
from scoring.model.problems import refusal
from scoring.model.units import SECOND, Array
from scoring.read.sources import DAMAGE, Source

SUFFIXES = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff", ".opus")
# Browsers do not play slower audio, which lung-sound recorders do write.
LOWEST_PLAYABLE_RATE = 8000
# libsndfile gives the largest number that it has.
UNKNOWN_LENGTH = 1 << 62
LARGEST_OGG_PAGE = 65_307
# A recorder that writes to a pipe declares the largest size that it knows. These are their upper halves.
UNKNOWN_SIZES = (0x7EFF, 0x7F00, 0x7FFF, 0x8000, 0xFFFF)
JOINED = "This audio is several files joined end to end, of which only one would play. Save it again as one."


def duration_of(file: Source) -> int:
    """In microseconds, by what the file holds and not by what its header says. Raises `Refused`."""
    import soundfile

    try:
        with file.open() as stream, soundfile.SoundFile(stream) as sound:
            kind, rate, frames, log = sound.format, sound.samplerate, sound.frames, sound.extra_info
            is_whole = kind != "FLAC" or frames >= UNKNOWN_LENGTH or _reaches_its_end(sound)
        with file.open() as stream:
            if kind == "MP3":
                frames, is_whole = _mp3_length(stream, frames, file)
            elif kind == "OGG":
                is_whole = _ogg_has_its_end(stream, file)
                frames = 0 if is_whole and frames >= UNKNOWN_LENGTH else frames
            elif kind == "FLAC" and frames >= UNKNOWN_LENGTH:
                frames = _decoded_frames(stream)
    except (soundfile.SoundFileError, *DAMAGE):
        frames = 0
    if not frames:
        raise refusal("This audio cannot be read, or is empty. Save it again as WAV or FLAC.", file.name)
    if not is_whole or _is_shorter_than_declared(log):
        raise refusal("This audio is cut off: it ends before its header says. Copy it again.", file.name)
    return round(frames * SECOND / rate)


def _is_shorter_than_declared(log: str) -> bool:
    """libsndfile takes what there is of a WAV or AIFF file, and says so only in its log."""
    if large := re.search(r"frame count (\d+) does not match value from 'ds64' chunk of (\d+)", log):
        return int(large[1]) < int(large[2])
    found = re.search(r"^ ?(?:data|SSND) : (\d+) \(should be (\d+)\)", log, re.MULTILINE)
    return bool(found and int(found[2]) + 8 < int(found[1]) and int(found[1]) >> 16 not in UNKNOWN_SIZES)


def _reaches_its_end(sound: Any) -> bool:
    import soundfile

    try:
        sound.seek(max(sound.frames - 1, 0))
        return len(sound.read(1)) == 1
    except soundfile.SoundFileError:
        return False


def _decoded_frames(stream: IO[bytes]) -> int:
    """For a FLAC file that was written to a pipe, and has no length in its header."""
    with _opened(stream) as sound:
        return sum(iter(lambda: len(sound.read(1 << 16, dtype="int16")), 0))


def _opened(stream: IO[bytes]) -> Any:
    import soundfile

    class Forwards(soundfile.SoundFile):
        # Or it would seek after each read, which fails at the end of a file of unknown length.
        def seekable(self) -> bool:
            return False

    return Forwards(stream)


def _ogg_has_its_end(stream: IO[bytes], file: Source) -> bool:
    first_page = stream.read(18)
    stream.seek(max(file.size - LARGEST_OGG_PAGE, 0))
    tail = stream.read()
    last_page = tail[max(tail.rfind(b"OggS\0"), 0) :][:18]
    if len(last_page) < 18 or not last_page.startswith(b"OggS"):
        return False
    # Each stream has a serial number of its own.
    if last_page[14:] != first_page[14:]:
        raise refusal(JOINED, file.name)
    return bool(last_page[5] & 4)


def _mp3_length(stream: IO[bytes], declared: int, file: Source) -> tuple[int, bool]:
    """The samples, and whether all are there. With no Xing or Info frame, `declared` is a guess."""
    if mp3.is_of_free_format(stream):
        # Its frames do not state their size, but all have the same, so the guess is right.
        return declared, True
    counted = mp3.count(stream)
    if counted.statements > 1:
        raise refusal(JOINED, file.name)
    # The declared number leaves out the encoder's padding, and so is the more exact.
    return (declared, counted.samples >= declared) if counted.statements else (counted.samples, True)


def stretch_of(stream: IO[bytes], start: int, end: int) -> tuple[Array, int]:
    """Mono samples between two times, and their rate. Raises `Refused` if they cannot be read."""
    import soundfile

    try:
        with _opened(stream) as sound:
            rate = sound.samplerate
            first, count = start * rate // SECOND, (end - start) * rate // SECOND
            is_past_the_guess = sound.format == "MP3" and first + count > sound.frames
            samples = _read(sound, first, count)
        if is_past_the_guess:
            content, first = mp3.excerpt(stream, first, first + count)
            with suppress(soundfile.SoundFileError), _opened(io.BytesIO(content)) as sound:
                samples = max(samples, _read(sound, first, count), key=len)
    except (soundfile.SoundFileError, *DAMAGE):
        samples = np.zeros(0)
    if not len(samples):
        raise refusal("The audio cannot be read at this place. Replace its file with a whole one.")
    return samples.mean(axis=1), rate


def overview_of(stream: IO[bytes], column_seconds: float) -> Columns:
    """The whole file, as far as it can be read. Raises `Refused` if that is nothing."""
    import soundfile

    def blocks(sound: Any) -> Iterator[Array]:
        with suppress(soundfile.SoundFileError):
            while len(block := sound.read(1 << 20, dtype="float32", always_2d=True)):
                yield block.mean(axis=1)

    try:
        with _opened(stream) as sound:
            return columns_of(blocks(sound), sound.samplerate, column_seconds)
    except (soundfile.SoundFileError, *DAMAGE):
        raise refusal("This audio cannot be read. Replace its file with a whole one.") from None


def _read(sound: Any, first: int, count: int) -> Array:
    if first >= sound.frames:
        return np.zeros(0)
    sound.seek(first)
    return sound.read(count, dtype="float32", always_2d=True)


def as_wav(samples: Array, rate: int) -> bytes:
    import soundfile

    factor = -(-LOWEST_PLAYABLE_RATE // rate)
    if factor > 1 and len(samples):
        samples = np.interp(np.arange(len(samples) * factor) / factor, np.arange(len(samples)), samples)
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate * factor, format="WAV", subtype="PCM_16")
    return buffer.getvalue()
