"""Intervals, how often each team takes each rank, and the effect of re-binning choices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from scoring.draw import COLOURS, DASHES, INK, WIDTH, colour, short
from scoring.draw.performance import team_rows
from scoring.model import metrics
from scoring.trust.entries import Entry

OPTION_TITLES = {
    "min_fraction": "Share of a cell that must be positive",
    "threshold": "Threshold on the score",
}


def _scale(key: str) -> int:
    return 100 if metrics.describe(key).kind == "share" else 1


def intervals(figure: Figure, entries: Sequence[Entry], key: str, trust: dict[str, Any]) -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    size = team_rows(figure, left, entries)
    for row, (entry, interval) in enumerate(zip(entries, trust["intervals"], strict=True)):
        if interval and entry.values[key] is not None:
            left.plot(
                np.array(interval) * _scale(key), [row, row], color=colour(entry.number), linewidth=size / 4
            )
            left.plot(
                entry.values[key] * _scale(key), row, "o", color=colour(entry.number), markersize=size * 0.6
            )
    left.set(title="(a) 95 % interval", xlabel=metrics.heading(key))
    left.grid(axis="x")
    shares = np.array(trust["rank_shares"])
    right.imshow(
        shares,
        cmap="Blues",
        vmin=0,
        vmax=shares.max(),
        aspect="auto",
        extent=(0.5, len(entries) + 0.5, len(entries) - 0.5, -0.5),
    )
    for (row, place), share in np.ndenumerate(shares):
        if share > 0.005 and len(entries) <= 15:
            right.text(
                place + 1,
                row,
                f"{100 * share:.0f}",
                ha="center",
                va="center",
                fontsize=6.5,
                color="white" if share > 0.6 * shares.max() else INK,
            )
    right.set(title="(b) Draws in which it takes each rank (%)", xlabel="Rank")
    right.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    right.tick_params(axis="y", length=0)


def sweeps(figure: Figure, swept: Sequence[tuple[Entry, dict[str, Any]]], key: str) -> None:
    options = [option for option in OPTION_TITLES if any(option in own for _, own in swept)]
    figure.set_size_inches(WIDTH, 4.4)
    axes = figure.subplots(2, len(options), squeeze=False, sharex="col", sharey="row", height_ratios=[3, 2])
    handles = {}
    for (top, bottom), option in zip(axes.T, options, strict=True):
        for entry, found in ((entry, own[option]) for entry, own in swept if option in own):
            x, y = found["settings"], np.array(found["values"], dtype=float) * _scale(key)
            style: dict[str, Any] = {
                "color": colour(entry.number),
                "linestyle": DASHES[entry.number // len(COLOURS) % 4],
                "linewidth": 1.2,
            }
            [handles[entry.label]] = top.plot(x, y, **style)
            bottom.plot(x, found["ranks"], drawstyle="steps-mid", **style)
            top.plot(x[found["best"]], y[found["best"]], "*", color=style["color"], markersize=9)
            top.plot(
                x[found["used"]], y[found["used"]], "o", color=style["color"], markersize=6, fillstyle="none"
            )
        bottom.set_xlabel(OPTION_TITLES[option])
        top.grid()
        bottom.grid()
    axes[0, 0].set_ylabel(metrics.heading(key))
    axes[1, 0].set_ylabel("Rank")
    axes[1, 0].invert_yaxis()
    axes[1, 0].yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    marks = [
        Line2D([], [], marker="o", fillstyle="none", color=INK, linestyle=""),
        Line2D([], [], marker="*", color=INK, linestyle=""),
    ]
    figure.legend(
        [*handles.values(), *marks],
        [*(short(label, 22) for label in handles), "As scored", "Best"],
        loc="outside right upper",
    )
