"""A recording's waveform and spectrogram, at any zoom."""

import os
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
from django.conf import settings

from challenge.data import apart, blobs, parsing
from challenge.models import DataFile
from scoring.bundle import audio, edf_copies, edf_signals
from scoring.bundle.signals import Columns, columns_of
from scoring.model.units import SECOND
from scoring.read.containers.tools import edf
from scoring.read.sources import printable

# A longer stretch comes from an overview of the whole recording, which is made once.
LONGEST_DECODED, LONGEST_OF_A_CHANNEL = 60 * SECOND, 300 * SECOND
FINEST_COLUMN, MOST_COLUMNS = 0.05, 100_000
KEPT_SECONDS = 24 * 3600


def channels(file: DataFile) -> tuple[list[str], int]:
    """An EDF file's, and which to draw first. Audio has none."""
    if not file.name.lower().endswith(edf.SUFFIXES):
        return [], 0
    header = edf_copies.header_of(blobs.source_of(file))
    return [printable(each.label) for each in header.signals], edf_signals.likeliest(header)


def columns(
    file: DataFile, channel: int | None, duration: int, start: int, end: int, most: int
) -> tuple[float, Columns]:
    """The second at which the first begins, and about `most` columns. The times are microseconds."""
    if end - start <= (LONGEST_DECODED if channel is None else LONGEST_OF_A_CHANNEL):
        first, seconds = start / SECOND, (end - start) / SECOND / most
        with blobs.open_key(file.key) as stream:
            if channel is not None:
                return first, edf_signals.drawn(
                    stream, blobs.source_of(file), channel, first, end / SECOND, seconds
                )
            samples, rate = audio.stretch_of(stream, start, end)
        return first, columns_of([samples], rate, seconds)
    path = settings.SAMPLES_DIR / f"{file.sha256}-{channel or 0}.npz"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        column_seconds = max(FINEST_COLUMN, duration / SECOND / MOST_COLUMNS)
        apart.for_teams.run(parsing.write_overview, [blobs.source_of(file)], channel, column_seconds, path)
    os.utime(path)
    return _overview(path).between(start / SECOND, end / SECOND, most)


@lru_cache(maxsize=4)
def _overview(path: Path) -> Columns:
    with np.load(path) as stored:
        return Columns(
            float(stored["seconds"]), float(stored["top_hz"]), stored["low"], stored["high"], stored["levels"]
        )


def forget_old() -> None:
    """They show patients' recordings, and must not outlive those for long."""
    for path in settings.SAMPLES_DIR.glob("*.npz"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                path.unlink()
