"""The paper's Figure 9: truth as stems up to +1, a model as stems down to -1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from scoring.draw import FAINT, INK, RULE, WIDTH, colour, short
from scoring.model.grid import Grid
from scoring.model.spans import Spans
from scoring.model.task import Task
from scoring.model.units import SECOND, Mask

COLUMNS, TIPS = 4000, 600
MOST_NAMES = 16
# From one class's row to the next, without the truth and with it.
ROW_GAPS = (1.5, 3)


@dataclass(frozen=True)
class Panel:
    title: str
    number: int
    positive: Mask


def stems(figure: Figure, task: Task, grid: Grid, panels: Sequence[Panel], truth: Mask | None = None) -> None:
    """Without `truth`, only the models' own output is drawn. Each class has a row."""
    labels = [label for label in range(len(task.classes)) if label != task.background]
    lane_height = (1.15 if len(labels) == 1 else 0.62) * (1 if truth is not None else 0.75)
    figure.set_size_inches(WIDTH, 0.55 + len(panels) * (0.4 + len(labels) * lane_height))
    axes = figure.subplots(len(panels), 1, squeeze=False, sharex=True)[:, 0]
    hours = grid.size * grid.stride > 4 * 3600 * SECOND
    scale = grid.stride / SECOND / (3600 if hours else 1)
    for ax, panel in zip(axes, panels, strict=True):
        for row, label in enumerate(labels):
            base = -row * ROW_GAPS[truth is not None]
            if truth is not None:
                _stems(ax, truth[label], grid, scale, base, 1, INK, len(labels) == 1)
            _stems(
                ax,
                panel.positive[label],
                grid,
                scale,
                base,
                -1 if truth is not None else 1,
                colour(panel.number),
                len(labels) == 1,
            )
            ax.axhline(base, color=FAINT, linewidth=0.6)
        _name_lanes(ax, [task.classes[label] for label in labels], truth is not None)
        _mark_recordings(ax, grid, scale)
        ax.set_title(short(panel.title, 70), pad=15)
    axes[-1].set_xlabel(f"Time ({'h' if hours else 's'}), recordings one after another")


def _stems(
    ax: Axes, positive: Mask, grid: Grid, scale: float, base: float, height: int, shade: str, with_tips: bool
) -> None:
    runs = Spans.runs(positive)
    # Gaps far thinner than a line cannot be seen, and would only swell the file.
    runs = Spans.union(runs.starts, runs.ends, joining=grid.size // COLUMNS)
    x = np.column_stack([runs.starts, runs.starts, runs.ends, runs.ends]) * scale
    corners = np.stack([x, np.broadcast_to([base, base + height, base + height, base], x.shape)], axis=2)
    ax.add_collection(PolyCollection(list(corners), facecolor=shade, edgecolor=shade, linewidth=0.3))
    if with_tips and grid.size < 20 * COLUMNS:
        tips = np.unique(np.flatnonzero(positive) * TIPS // max(grid.size, 1))
        ax.plot(
            (tips + 0.5) * grid.size / TIPS * scale,
            np.full(len(tips), base + height),
            ".",
            color=shade,
            markersize=3,
        )


def _name_lanes(ax: Axes, names: list[str], with_truth: bool) -> None:
    gap = ROW_GAPS[with_truth]
    ax.set_ylim(-(len(names) - 1) * gap - (1.25 if with_truth else 0.1), 1.25)
    if len(names) > 1:
        ax.set_yticks(
            [-row * gap + 0.5 * (not with_truth) for row in range(len(names))],
            [short(name, 20) for name in names],
        )
        ax.set_ylabel("Truth up, model down" if with_truth else "")
    elif with_truth:
        ax.set_yticks([1, 0, -1], ["Truth +1", "0", "Model −1"])
    else:
        ax.set_yticks([1, 0], [short(names[0], 20), "0"])


def _mark_recordings(ax: Axes, grid: Grid, scale: float) -> None:
    edges = grid.first * scale
    ax.set_xlim(0, edges[-1] or 1)
    across = ax.get_xaxis_transform()
    every = -(-len(grid.recordings) // 100)
    ax.vlines(
        edges[1:-1][every - 1 :: every],
        0,
        1,
        transform=across,
        color=FAINT,
        linewidth=0.6,
        linestyle=(0, (3, 3)),
        alpha=1 if len(edges) < 30 else 0.3,
    )
    excluded = Spans.runs(grid.excluded)
    ax.broken_barh(
        list(zip(excluded.starts * scale, excluded.lengths * scale, strict=True)),
        (0, 1),
        transform=across,
        color=RULE,
        alpha=0.8,
        zorder=3,
        linewidth=0,
    )
    longest = min(max(len(recording.name) for recording in grid.recordings), 14)
    step = -(-len(grid.recordings) // min(MOST_NAMES, 85 // (longest + 2)))
    for at in range(0, len(grid.recordings), step):
        name = short(grid.recordings[at].name, 14)
        place, side = ((edges[at] + edges[at + 1]) / 2, "center") if step == 1 else (edges[at], "left")
        ax.text(
            place,
            1.02,
            name,
            transform=across,
            ha=side,
            va="bottom",
            color=FAINT,
            fontsize=7.5,
            in_layout=False,
        )
