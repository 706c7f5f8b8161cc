"""Five features of each 10 s of sound, after Esmaeili et al. (2018). README.md says what is ours."""

from collections.abc import Iterator, Sequence
from math import ceil
from pathlib import Path
from typing import IO

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

# From the paper.
WINDOW_SECONDS, IMAGE_SECONDS = 0.1, 10
LOWEST_HZ, HIGHEST_HZ = 150, 800
WHITE_FROM = 0.75
# Ours.
LOUD_PERCENTILE, RANGE_DB = 99, 60
STRUCTURING_ELEMENT = np.ones((3, 3), dtype=bool)

WINDOWS_AT_ONCE = 1200
Features = dict[str, float]
Spans = Sequence[tuple[float, float]]


def spectrogram(file: Path | IO[bytes], seconds: float) -> tuple[np.ndarray, float]:
    """Decibels, with a row for each window, and the rows in a second. A long file is read in blocks."""
    with soundfile.SoundFile(file) as sound:
        rate = sound.samplerate
        width = max(round(WINDOW_SECONDS * rate), 2)
        hop, hertz = width // 2, np.fft.rfftfreq(width, 1 / rate)
        band = (hertz >= min(LOWEST_HZ, hertz[-1] / 2)) & (hertz <= HIGHEST_HZ)
        parts, rest, left = [np.zeros((0, band.sum()), np.float32)], np.zeros(0), ceil(seconds * rate)
        while len(block := sound.read(min(hop * WINDOWS_AT_ONCE, left), always_2d=True)):
            rest, left = np.concatenate([rest, np.nan_to_num(block.mean(axis=1))]), left - len(block)
            if len(rest) >= width:
                windows = sliding_window_view(rest, width)[::hop]
                power = np.abs(np.fft.rfft(windows * np.hamming(width))[:, band]) ** 2
                parts.append((10 * np.log10(power + 1e-20)).astype(np.float32))
                rest = rest[len(windows) * hop :]
    return np.concatenate(parts), rate / hop


def images(file: Path | IO[bytes], seconds: float) -> Iterator[np.ndarray]:
    """One for each 10 s, from 0 for black to 1 for white. The last reaches back to be as long as the rest.

    All are on one scale. Scaled by itself, an image of mere noise would be whiter than one of breathing.
    """
    decibels, rows_a_second = spectrogram(file, seconds)
    if not len(decibels):
        decibels = np.zeros((1, 1))
    loud, length = np.percentile(decibels, LOUD_PERCENTILE), round(IMAGE_SECONDS * rows_a_second)
    for start in range(0, ceil(seconds), IMAGE_SECONDS):
        first = max(min(round(start * rows_a_second), len(decibels) - length), 0)
        yield np.clip(1 + (decibels[first : first + length] - loud) / RANGE_DB, 0, 1)


def features(image: np.ndarray) -> Features:
    white = ndimage.binary_opening(image >= WHITE_FROM, STRUCTURING_ELEMENT)
    heights = [hertz.stop - hertz.start for _, hertz in ndimage.find_objects(ndimage.label(white)[0])]
    deviation = float(image.std())
    return {
        "standard_deviation": deviation,
        "energy": float(np.mean(image**2)),
        "kurtosis": float(np.mean(((image - image.mean()) / deviation) ** 4)) if deviation > 1e-6 else 0,
        "white_area": float(white.mean()),
        "white_height": max(heights, default=0) / image.shape[1],
    }


def labelled(
    file: Path | IO[bytes], seconds: float, events: Spans, excluded: Spans
) -> list[tuple[Features, bool]]:
    """An image is positive when events cover half of it. One that touches an excluded span is left out."""
    rows = []
    for number, image in enumerate(images(file, seconds)):
        end = min((number + 1) * IMAGE_SECONDS, seconds)
        start = max(end - IMAGE_SECONDS, 0)
        if not _covered(excluded, start, end):
            rows.append((features(image), bool(_covered(events, start, end) >= (end - start) / 2)))
    return rows


def _covered(spans: Spans, start: float, end: float) -> float:
    return sum(max(min(end, offset) - max(start, onset), 0) for onset, offset in spans)
