"""The figures that go with PSDS and with event rates."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scoring.draw import COLOURS, DASHES, FAINT, INK, RULE, WIDTH, colour, short
from scoring.measure import psds
from scoring.model import metrics
from scoring.model.cells import Reference
from scoring.trust.entries import Entry

POINTS = 1001


def psd_rocs(figure: Figure, reference: Reference, entries: Sequence[Entry]) -> None:
    figure.set_size_inches(WIDTH, 3.2 + 0.16 * len(entries))
    axes = dict(zip(psds.SCENARIOS, figure.subplots(1, len(psds.SCENARIOS), sharey=True), strict=True))
    rates = np.linspace(0, psds.HIGHEST_RATE, POINTS)
    for entry in entries:
        for key, roc in psds.rocs_of(reference, entry.cells).items():
            axes[key].plot(
                rates,
                100 * roc.at(rates) if len(roc.rates) else rates * np.nan,
                drawstyle="steps-post",
                color=colour(entry.number),
                linestyle=DASHES[entry.number // len(COLOURS) % 3],
                linewidth=1.4,
            )
    for (key, ax), letter in zip(axes.items(), "ab", strict=True):
        ax.set(xlim=(0, psds.HIGHEST_RATE), ylim=(-1, 102), xlabel="Effective false detections an hour")
        ax.set_title(f"({letter}) {metrics.describe(key).title}")
        ax.grid()
        labels = [f"{short(each.label, 24)} ({metrics.with_unit(key, each.values[key])})" for each in entries]
        ax.legend(ax.lines, labels, loc="upper left", bbox_to_anchor=(0, -0.2))
    axes["psds1"].set_ylabel("Effective sensitivity (%)")


def agreement(figure: Figure, entries: Sequence[Entry], cuts: Sequence[float]) -> None:
    """A row for each entry: its Bland-Altman plot, and its severity classes against the true ones."""
    figure.set_size_inches(WIDTH, 0.2 + 2.5 * len(entries))
    rows = figure.subplots(len(entries), 2, squeeze=False, width_ratios=(5, 3))
    for (left, right), entry in zip(rows, entries, strict=True):
        people = [each for each in (entry.result.subjects or {}).values() if each["true_rate"] is not None]
        true, said, true_class, said_class = (
            np.array([each[key] for each in people]) for key in metrics.RATES_OF_A_SUBJECT
        )
        _bland_altman(left, entry, true, said)
        counts = np.zeros((len(cuts) + 1,) * 2, dtype=int)
        np.add.at(counts, (true_class.astype(int), said_class.astype(int)), 1)
        _severities(right, counts, cuts)
        right.set_title(f"Severity (κ {metrics.show('severity_kappa', entry.values['severity_kappa'])})")


def _bland_altman(ax: Axes, entry: Entry, true: np.ndarray, said: np.ndarray) -> None:
    ax.axhline(0, color=RULE, linewidth=1)
    ax.scatter((true + said) / 2, said - true, s=16, color=colour(entry.number), alpha=0.85, linewidths=0)
    for name, title in (("bias", "Bias"), ("upper_limit", "+1.96 SD"), ("lower_limit", "−1.96 SD")):
        value, bias = entry.values[key := f"event_rate_{name}"], entry.values["event_rate_bias"]
        if value is not None and (name == "bias" or value != bias):
            ax.axhline(
                value,
                color=INK if name == "bias" else FAINT,
                linestyle="-" if name == "bias" else "--",
                linewidth=0.9,
            )
            label = f" {title}: {metrics.show(key, value)}"
            ax.annotate(label, (1, value), xycoords=ax.get_yaxis_transform(), va="center", fontsize=7)
    ax.set(xlabel="Mean of the two rates (events an hour)", ylabel="Predicted less true")
    ax.set_xlim(left=0)
    ax.set_title(short(entry.label))


def _severities(ax: Axes, counts: np.ndarray, cuts: Sequence[float]) -> None:
    names = [f"<{cuts[0]:g}", *(f"{low:g}–{high:g}" for low, high in pairwise(cuts)), f"≥{cuts[-1]:g}"]
    most = max(counts.max(), 1)
    ax.imshow(counts, cmap="Blues", vmin=0, vmax=most, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        ax.text(
            column, row, f"{count:,}", ha="center", va="center", color="white" if count > 0.6 * most else INK
        )
    ax.set_xticks(range(len(names)), names)
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="Predicted", ylabel="True")
