"""The paper's Figure 1: the sound of an event, and of a normal stretch."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from scoring.draw import WIDTH, colour, short
from scoring.model.units import Array

COLUMNS = 1200


def waveforms(figure: Figure, stretches: Sequence[tuple[str, float, Array, int]]) -> None:
    """Each stretch has a title, its start in seconds, its samples and their rate."""
    figure.set_size_inches(WIDTH, 2.2)
    for number, (ax, (title, start, samples, rate)) in enumerate(
        zip(figure.subplots(1, 2, sharey=True), stretches, strict=True)
    ):
        if len(samples):
            first = np.unique(np.linspace(0, len(samples) - 1, COLUMNS).astype(int))
            low, high = np.minimum.reduceat(samples, first), np.maximum.reduceat(samples, first)
            ax.fill_between(start + first / rate, low, high, color=colour(5 * (1 - number)), linewidth=0.4)
        ax.set(
            title=f"({'ab'[number]}) {short(title, 40)}",
            xlabel="Time (s)",
            ylabel="" if number else "Amplitude",
        )
        ax.margins(x=0)
        ax.ticklabel_format(axis="x", useOffset=False)
