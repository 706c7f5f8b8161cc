"""Truth or a prediction on the cells of a split: what is measured, stored and drawn."""

import io
from dataclasses import dataclass

import numpy as np

from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.levels import Levels
from scoring.model.task import Task
from scoring.model.units import Array, Floats, Mask, exact, reaches


@dataclass(frozen=True)
class Cells:
    """`positive` and `scores` have a row per class. Hard labels have no scores.

    `levels` are kept only for a protocol with PSDS.
    """

    positive: Mask
    events: Events
    scores: Floats | None = None
    levels: Levels | None = None

    def of_split(self, grid: Grid, split: str) -> "Cells":
        """The part that belongs to one split, of cells on a grid that has several."""
        is_kept = np.array([recording.split == split for recording in grid.recordings])
        cells = np.repeat(is_kept, grid.counts)
        return Cells(
            self.positive[:, cells],
            self.events.within(np.flatnonzero(is_kept).tolist(), len(is_kept)),
            None if self.scores is None else self.scores[:, cells],
            self.levels and self.levels.only(np.flatnonzero(is_kept)),
        )

    def to_bytes(self) -> bytes:
        arrays = {"positive": np.packbits(self.positive, axis=1), "size": np.array(self.positive.shape[1])}
        arrays |= {f"event_{name}": column for name, column in vars(self.events).items()}
        if self.scores is not None:
            arrays["scores"] = self.scores
        if self.levels:
            arrays |= {f"level_{name}": column for name, column in vars(self.levels).items()}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Cells":
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            positive = np.unpackbits(arrays["positive"], axis=1, count=int(arrays["size"])).view(bool)
            events, levels = (
                {key.removeprefix(kind): arrays[key] for key in arrays if key.startswith(kind)}
                for kind in ("event_", "level_")
            )
            return cls(positive, Events(**events), arrays.get("scores"), Levels(**levels) if levels else None)


def mark_cells(task: Task, grid: Grid, events: Events, fraction: float) -> Mask:
    """The cells that the events make positive, a row per class."""
    unions = [grid.union(events[events.label == label]) for label in range(len(task.classes))]
    if not task.protocol.exclusive:
        return np.stack([grid.reaching(union, exact(fraction)) for union in unions])
    covers = [grid.cover(union, np.arange(grid.size)) for union in unions]
    return choose_class(task, np.stack([covered for covered, _ in covers]), covers[0][1], fraction)


def choose_class(task: Task, shares: Array, whole: Array | int, fraction: float) -> Mask:
    """One class a cell: the one with the largest share, if that reaches the fraction."""
    if task.background is not None and fraction < 0.5:
        # Else the background would win wherever the fraction matters, and a vector differ from its events.
        shares = shares * (np.arange(len(shares)) != task.background)[:, None]
    winner, reached = shares.argmax(axis=0), reaches(shares.max(axis=0), whole, exact(fraction))
    winner[~reached] = -1 if task.background is None else task.background
    return winner == np.arange(len(task.classes))[:, None]


@dataclass(frozen=True)
class Reference:
    """The truth of one split."""

    task: Task
    grid: Grid
    truth: Cells

    @classmethod
    def build(cls, task: Task, split: str, labels: Events) -> "Reference":
        """`labels` are numbered over all the task's recordings."""
        grid = Grid(task.recordings_of(split), task.protocol)
        events = labels.within(task.positions(split), len(task.recordings))
        return cls(
            task, grid, Cells(mark_cells(task, grid, events, task.protocol.truth_min_fraction), events)
        )

    def without_exclusions(self, positive: Mask) -> Mask:
        return positive & ~self.grid.excluded if len(self.grid.excluded_spans) else positive
