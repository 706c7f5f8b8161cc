"""Bars over all teams, precision-recall curves and the confusion matrix."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from textwrap import wrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scoring.draw import COLOURS, DASHES, FAINT, INK, WIDTH, colour, short
from scoring.measure.curves import curve_of
from scoring.model import metrics
from scoring.model.cells import Reference
from scoring.trust.entries import Entry

MOST_POINTS = 1500


def team_rows(figure: Figure, ax: Axes, entries: Sequence[Entry]) -> float:
    """A row a team, the best on top, on a figure as tall as that needs. Returns the font size."""
    many = len(entries) > 30
    figure.set_size_inches(WIDTH, 0.95 + len(entries) * (0.11 if many else 0.22))
    size = 6 if many else 8
    ax.set_yticks(range(len(entries)), [short(entry.label) for entry in entries], fontsize=size)
    ax.set_ylim(len(entries) - 0.4, -0.6)
    return size


def bars(figure: Figure, entries: Sequence[Entry], keys: Sequence[str]) -> None:
    axes = figure.subplots(1, len(keys), sharey=True, squeeze=False)[0]
    size = team_rows(figure, axes[0], entries)
    for ax, key, letter in zip(axes, keys, ascii_lowercase, strict=False):
        is_share = metrics.describe(key).kind == "share"
        values = [(entry.values[key] or 0) * (100 if is_share else 1) for entry in entries]
        drawn = ax.barh(
            range(len(entries)), values, color=[colour(entry.number) for entry in entries], height=0.7
        )
        labels = [
            "–" if entry.values[key] is None else f"{value:.{1 if is_share else 2}f}"
            for entry, value in zip(entries, values, strict=True)
        ]
        ax.bar_label(drawn, labels, padding=2, fontsize=size - 1)
        ax.set_xlim(min(0, *values), 1.38 * (100 if is_share else max(*values, 1)))
        if is_share:
            ax.set_xticks([0, 50, 100])
            ax.set_xlabel("%")
        ax.set_title(f"({letter}) " + "\n".join(wrap(metrics.describe(key).title, 11)), fontsize=8)
        ax.grid(axis="x")
        ax.tick_params(axis="y", length=0)


def curves(figure: Figure, reference: Reference, entries: Sequence[Entry]) -> None:
    figure.set_size_inches(WIDTH, max(3.6, 0.17 * len(entries) + 0.8))
    ax, handles, labels, prevalence = figure.subplots(), [], [], 0.0
    for entry in entries:
        curve, hard = curve_of(reference, entry.cells), entry.cells.scores is None
        prevalence = curve.positives / max(curve.cells, 1)
        kept = np.unique(np.linspace(0, len(curve.true) - 1, min(len(curve.true), MOST_POINTS)).astype(int))
        recall, precision = 100 * curve.recall[kept], 100 * curve.precision[kept]
        [line] = ax.plot(
            np.concatenate([[0], recall])[: 2 * len(kept)],
            np.concatenate([precision[:1], precision]),
            drawstyle="steps-pre",
            color=colour(entry.number),
            linestyle=":" if hard else DASHES[entry.number // len(COLOURS) % 3],
            marker="o" if hard and entry.values["tp"] else "",
            markevery=[1] if len(kept) else None,
            linewidth=1.4,
        )
        handles.append(line)
        area = metrics.show("average_precision", entry.values["average_precision"])
        labels.append(f"{short(entry.label, 24)} (AP {area} %{', hard labels' if hard else ''})")
    handles.append(ax.axhline(100 * prevalence, color=FAINT, linestyle="--", linewidth=0.9))
    ax.set(xlim=(0, 101), ylim=(0, 102), xlabel="Recall, or sensitivity (%)", ylabel="Precision, or PPV (%)")
    ax.grid()
    ax.legend(
        handles, [*labels, f"Chance ({100 * prevalence:.2f} %)"], loc="upper left", bbox_to_anchor=(1.01, 1)
    )


def confusion(figure: Figure, table: Mapping[str, Mapping[str, int]]) -> None:
    counts = np.array([list(row.values()) for row in table.values()])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    figure.set_size_inches(WIDTH, 1.1 + 0.42 * len(table))
    ax = figure.subplots()
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        ax.text(
            column,
            row,
            f"{count:,}",
            ha="center",
            va="center",
            color="white" if shares[row, column] > 0.6 else INK,
        )
    ax.set_xticks(range(counts.shape[1]), [short(name, 18) for name in next(iter(table.values()))])
    ax.set_yticks(range(len(table)), [short(name, 18) for name in table])
    ax.set(xlabel="Predicted", ylabel="True")
