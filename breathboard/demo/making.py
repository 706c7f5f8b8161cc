"""Made-up events, model output, sound and reports."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import docx
import numpy as np
import soundfile
from numpy.random import Generator

from scoring.model.spans import Spans
from scoring.model.units import Floats, Ints, Mask

Files = dict[str, bytes]
SOUND_RATE = 1000


@dataclass(frozen=True)
class MadeUp:
    """`uploads` has files and options for each team, the finalists first."""

    slug: str
    bundle: Files
    uploads: list[tuple[Files, dict[str, Any]]]
    final_files: dict[str, Files]
    methods: tuple[str, ...] = ()


def _parts(random: Generator, total: int, count: int, least: int) -> Ints:
    return least + random.multinomial(total - least * count, random.dirichlet(np.full(count, 2)))


def events_within(random: Generator, start: int, end: int, positive: int) -> Spans:
    """Events of half a minute or so, `positive` seconds in all."""
    count = -(-positive // 32)
    if not count:
        return Spans(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))
    lengths, gaps = _parts(random, positive, count, 10), _parts(random, end - start - positive, count + 1, 12)
    ends = start + np.cumsum(lengths + gaps[:-1])
    return Spans(ends - lengths, ends)


def smooth(values: Floats | Mask, width: int) -> Floats:
    kernel = np.hanning(width + 2)[1:-1]
    return np.convolve(values, kernel / kernel.sum(), mode="same")


def model_scores(random: Generator, truth: Mask, skill: float, width: int = 15) -> Floats:
    """A model that hears the events through slowly changing noise."""
    noise = smooth(random.normal(size=len(truth)), width)
    evidence = skill * smooth(truth, width // 2) + noise / noise.std() + 0.15 * random.normal(size=len(truth))
    return np.round(1 / (1 + np.exp(-1.8 * (evidence - 1.9))), 4)


def column(values: Iterable[object], heading: str = "") -> bytes:
    return "".join(f"{value}\n" for value in [*([heading] if heading else []), *values]).encode()


def breath_sound(random: Generator, silent: Mask, rate: int = SOUND_RATE) -> bytes:
    """Noise that swells with each breath, and falls quiet in the silent seconds."""
    time = np.arange(len(silent) * rate) / rate
    loudness = 0.015 + 0.22 * np.sin(np.pi * time / 2.1) ** 4 * ~silent.repeat(rate)
    buffer = io.BytesIO()
    soundfile.write(
        buffer,
        (loudness * random.normal(size=len(time))).clip(-1, 1),
        rate,
        format="WAV",
        subtype="PCM_U8",
    )
    return buffer.getvalue()


def word_file(title: str, rows: list[list[str]] | None = None) -> bytes:
    document = docx.Document()
    document.add_paragraph(title)
    if rows:
        table = document.add_table(0, len(rows[0]))
        for row in rows:
            for cell, text in zip(table.add_row().cells, row, strict=True):
                cell.text = text
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def report(team: str) -> bytes:
    return word_file(f"A made-up report of the made-up team {team}.")
