"""The little that is needed of recordings: their length, and short stretches."""

import io
from typing import IO

import numpy as np

from scoring.model.units import SECOND, Array

SUFFIXES = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff", ".opus")
# Browsers do not play slower audio, which lung-sound recorders do write.
LOWEST_PLAYABLE_RATE = 8000


def duration_of(stream: IO[bytes]) -> int | None:
    """In microseconds. None if this is not audio."""
    import soundfile

    try:
        with soundfile.SoundFile(stream) as sound:
            return round(sound.frames * SECOND / sound.samplerate)
    except soundfile.SoundFileError:
        return None


def stretch_of(stream: IO[bytes], start: int, end: int) -> tuple[Array, int]:
    """Mono samples between two times, and their rate."""
    import soundfile

    with soundfile.SoundFile(stream) as sound:
        sound.seek(min(start * sound.samplerate // SECOND, sound.frames))
        samples = sound.read((end - start) * sound.samplerate // SECOND, dtype="float32", always_2d=True)
        return samples.mean(axis=1), sound.samplerate


def as_wav(samples: Array, rate: int) -> bytes:
    import soundfile

    factor = -(-LOWEST_PLAYABLE_RATE // rate)
    if factor > 1 and len(samples):
        samples = np.interp(np.arange(len(samples) * factor) / factor, np.arange(len(samples)), samples)
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate * factor, format="WAV", subtype="PCM_16")
    return buffer.getvalue()
