"""A recording's duration sets the grid, so its header is not trusted."""

import numpy as np
import pytest
import soundfile

from scoring import Refused
from scoring.bundle import audio, mp3
from tests.making import saved, sources

RATE, SECONDS = 16_000, 30
# Quiet at first, so that the first frame's bit rate is no guide to the rest.
NOISE = np.random.default_rng(0).normal(size=RATE * SECONDS) / 8 * (np.arange(RATE * SECONDS) > RATE)


def encoded(kind, samples=NOISE):
    return saved(soundfile.write, samples, RATE, format=kind)


def seconds_of(content):
    return audio.duration_of(sources({"S1.sound": content})[0]) / 1e6


@pytest.mark.parametrize("kind", ["WAV", "AIFF", "FLAC", "OGG", "MP3"])
def test_a_whole_file_gives_its_duration_and_half_of_one_is_refused(kind):
    content = encoded(kind)
    assert seconds_of(content) == SECONDS
    with pytest.raises(Refused, match="cut off"):
        seconds_of(content[: len(content) // 2])


@pytest.mark.parametrize(
    "samples", [NOISE, NOISE[::-1] * (np.arange(len(NOISE)) < RATE)], ids=["over", "under"]
)
def test_an_mp3_with_no_xing_frame_is_measured_by_its_frames(samples):
    content = encoded("MP3", samples)
    assert b"Xing" in content[:48]
    bare = content[mp3._frame(content[:3]).size :]
    assert abs(soundfile.info(sources({"a": bare})[0].open()).duration - SECONDS) > 5
    # The encoder's padding can no longer be told from the sound.
    assert SECONDS <= seconds_of(bare) < SECONDS + 0.2


def test_files_that_were_written_to_a_pipe_are_measured():
    flac, wav = bytearray(encoded("FLAC")), bytearray(encoded("WAV"))
    flac[22:26] = bytes(4)
    wav[4:8] = wav[40:44] = b"\xff" * 4
    assert (seconds_of(bytes(flac)), seconds_of(bytes(wav))) == (SECONDS, SECONDS)
