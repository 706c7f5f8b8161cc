"""A stretch of a recording as columns to draw: its lowest and highest sample, and its spectrum."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scoring.model.units import Array

BANDS, HIGHEST_HZ = 64, 8000
WINDOW_SECONDS, FEWEST_IN_A_WINDOW = 0.064, 64
# A level is a byte: half decibels above this.
FLOOR_DB = -127.5


@dataclass(frozen=True)
class Columns:
    """Each is `seconds` long. Band n of `levels` ends at `top_hz * ((n + 1) / BANDS) ** 2`."""

    seconds: float
    top_hz: float
    low: Array
    high: Array
    levels: Array

    def between(self, start: float, end: float, most: int) -> tuple[float, "Columns"]:
        """Where the first begins, and at most that many columns. Joined ones keep their extremes."""
        first = min(int(start / self.seconds), len(self.low) - 1)
        own = slice(first, max(int(np.ceil(end / self.seconds)), first + 1))
        together = -(-len(self.low[own]) // most)
        cuts = np.arange(0, len(self.low[own]), together)
        return first * self.seconds, Columns(
            self.seconds * together,
            self.top_hz,
            np.minimum.reduceat(self.low[own], cuts),
            np.maximum.reduceat(self.high[own], cuts),
            np.maximum.reduceat(self.levels[own], cuts),
        )


def columns_of(blocks: Iterable[Array], rate: float, seconds: float) -> Columns:
    """From blocks of mono samples, which are not all held at once."""
    hop, width = max(round(seconds * rate), 1), max(round(WINDOW_SECONDS * rate), FEWEST_IN_A_WINDOW)
    top, window = min(rate / 2, HIGHEST_HZ), np.hanning(width).astype(np.float32)
    edges = np.round(top * (np.arange(BANDS + 1) / BANDS) ** 2 * width / rate).astype(int)
    # A window is centred on its column, so it reaches this far to either side.
    margin = max(width - hop, 0) // 2 + 1
    parts: list[tuple[Array, Array, Array]] = []

    def take(samples: Array) -> Array:
        """Returns what the next columns need of them."""
        count = max((len(samples) - 2 * margin) // hop, 0)
        if count:
            own = samples[margin : margin + count * hop].reshape(count, hop)
            starts = margin + (hop - width) // 2 + hop * np.arange(count)
            windows = np.lib.stride_tricks.sliding_window_view(samples, width)[starts]
            spectra = np.abs(np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * window))
            bands = np.maximum.reduceat(
                spectra[:, : edges[-1] + 1], np.minimum(edges[:-1], width // 2), axis=1
            )
            decibels = 20 * np.log10(bands * 2 / window.sum() + 1e-12)
            parts.append(
                (own.min(axis=1), own.max(axis=1), (2 * (decibels - FLOOR_DB)).clip(0, 255).astype(np.uint8))
            )
        return samples[count * hop :]

    rest = np.zeros(margin, dtype=np.float32)
    for block in blocks:
        rest = take(np.concatenate([rest, np.nan_to_num(block, posinf=0, neginf=0)]))
    take(np.concatenate([rest, np.zeros(margin + hop - bool(parts), dtype=np.float32)]))
    return Columns(hop / rate, top, *map(np.concatenate, zip(*parts, strict=True)))
