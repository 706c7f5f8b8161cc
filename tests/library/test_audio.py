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


@pytest.mark.parametrize("kind", ["WAV", "RF64", "AIFF", "FLAC", "OGG", "MP3"])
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


@pytest.mark.parametrize(
    ("kind", "chunk", "size"), [("WAV", b"data", b"\0\0\0\x80"), ("AIFF", b"SSND", b"\x7f\0\0\x08")]
)
def test_the_sizes_that_arecord_and_sox_declare_on_a_pipe_are_not_taken_for_damage(kind, chunk, size):
    before, _, after = encoded(kind).partition(chunk)
    assert seconds_of(before + chunk + size + after[4:]) == SECONDS


@pytest.mark.parametrize("kind", ["OGG", "MP3"])
def test_files_that_were_joined_end_to_end_are_refused(kind):
    with pytest.raises(Refused, match="joined"):
        seconds_of(encoded(kind) + encoded(kind))


def test_silent_frames_of_layer_ii_and_of_free_format_are_measured():
    layer_ii, free = b"\xff\xfd\x84\xc0".ljust(384, b"\0"), b"\xff\xfb\x04\xc0".ljust(400, b"\0")
    assert [seconds_of(frame * 1250) for frame in (layer_ii, free)] == [SECONDS, SECONDS]


def test_an_mp3_plays_beyond_the_length_that_its_first_frame_suggests():
    time = np.arange(len(NOISE)) / RATE
    beep = np.sin(2 * np.pi * 440 * time) * ((time > 26) & (time < 27)) / 4
    content = encoded("MP3", NOISE[::-1] * (time < 1) + beep)
    bare = sources({"a": content[mp3._frame(content[:3]).size :]})[0]
    assert soundfile.info(bare.open()).duration < 25
    samples, rate = audio.stretch_of(bare.open(), 25_000_000, 28_000_000)
    loud = np.flatnonzero(np.abs(samples) > 0.1) / rate
    assert (len(samples), loud[0], loud[-1]) == (
        3 * RATE,
        pytest.approx(1, abs=0.1),
        pytest.approx(2, abs=0.1),
    )


def test_a_stretch_past_the_end_of_a_flac_of_unknown_length_gives_what_there_is():
    flac = bytearray(encoded("FLAC"))
    flac[22:26] = bytes(4)
    assert len(audio.stretch_of(sources({"a": bytes(flac)})[0].open(), 29_000_000, 32_000_000)[0]) == RATE
