"""One recording's vector on its cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.align.overlap import Axis, EvenAxis, Overlap
from scoring.model.cells import choose_class
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.levels import SILENT, Levels
from scoring.model.spans import Spans
from scoring.model.task import Task
from scoring.model.units import Floats, Ints, Mask, exact, reaches
from scoring.read.contents import Vector
from scoring.read.values import CHUNK


@dataclass(eq=False)
class PlacedVector:
    """A vector with its place in time, and the rules that turn its values into decisions."""

    task: Task
    grid: Grid
    recording: int
    vector: Vector
    axis: Axis
    threshold: float

    @cached_property
    def _cells(self) -> tuple[Ints, Ints]:
        starts = np.arange(self.grid.counts[self.recording]) * self.grid.stride
        ends = np.minimum(starts + self.grid.resolution, self.grid.durations[self.recording])
        return starts * self.axis.scale, ends * self.axis.scale

    @cached_property
    def is_the_cells(self) -> bool:
        """Whether value `i` spans exactly cell `i`, so that no mean is needed. Their counts may differ."""
        count = min(self.axis.count, int(self.grid.counts[self.recording]))
        if isinstance(axis := self.axis, EvenAxis) and (axis.scale, axis.step, axis.window) == (
            1,
            self.grid.stride,
            self.grid.resolution,
        ):
            return axis.count <= count + 2
        starts, ends = self.axis.bounds(np.arange(count))
        ends = np.minimum(ends, self.grid.durations[self.recording] * self.axis.scale)
        same = np.array_equal(starts, self._cells[0][:count]) and np.array_equal(ends, self._cells[1][:count])
        return same and self.axis.count <= count + 2

    @property
    def uses_threshold(self) -> bool:
        """Whether the threshold decides anything: not beside labels, nor where the highest score wins."""
        lacks_background = any(class_scores is None for class_scores in self.vector.scores)
        return self.vector.labels is None and (lacks_background or not self.task.protocol.exclusive)

    def decisions(self, values: slice) -> Mask:
        """These values' decisions, a row per class: the label, or else score >= threshold.

        With one class a cell, the highest score wins and the first class wins a tie. All zeros name no class;
        nor, without a column for the background, do scores under the threshold.
        """
        vector, threshold = self.vector, float(self.threshold)
        if vector.labels is not None:
            return vector.labels[values][None] != 0
        by_class = {
            label: class_scores[values]
            for label, class_scores in enumerate(vector.scores)
            if class_scores is not None
        }
        if not self.task.protocol.exclusive:
            return np.stack([class_scores >= threshold for class_scores in by_class.values()])
        scores = np.stack(list(by_class.values()))
        # All zeros name no class. Without a column for the background, low scores mean the background.
        named = scores.any(axis=0) if len(by_class) == len(vector.scores) else scores.max(axis=0) >= threshold
        otherwise = -1 if self.task.background is None else self.task.background
        winner = np.where(named, np.array(list(by_class))[scores.argmax(axis=0)], otherwise)
        return winner == np.arange(len(vector.scores))[:, None]

    def fill(self, positive: Mask, scores: Floats | None, fraction: float) -> None:
        """Writes this recording's decisions and scores into its part of the split's arrays.

        A cell is positive when the overlap-weighted share of positive decisions is above zero and at least
        `fraction`. Its score is the same mean of the scores. A cell that no value reaches stays negative,
        with score 0.
        """
        if self.is_the_cells:
            both = slice(min(self.axis.count, positive.shape[1]))
            positive[:, both] = self.decisions(both)
            for row, class_scores in zip([] if scores is None else scores, self.vector.scores, strict=False):
                row[both] = 0 if class_scores is None else class_scores[both]
            return
        starts, ends = self._cells
        low, high = self.axis.overlapping(starts, ends)
        edges = [0, *(np.flatnonzero(np.diff(np.cumsum(high - low) // CHUNK)) + 1).tolist(), len(starts)]
        for cells in map(slice, edges, edges[1:] if len(starts) else []):
            overlap = Overlap(self.axis, starts[cells], ends[cells])
            shares = np.stack([overlap.total(row) for row in self.decisions(overlap.values)])
            if self.task.protocol.exclusive:
                positive[:, cells] = choose_class(self.task, shares, overlap.weight, fraction)
            else:
                positive[:, cells] = reaches(shares, overlap.weight, exact(fraction))
            for row, class_scores in zip([] if scores is None else scores, self.vector.scores, strict=False):
                row[cells] = 0 if class_scores is None else overlap.mean(class_scores[overlap.values])

    def events(self) -> Events:
        """The unions of touching positive values, cut at the duration."""
        found: list[list[Spans]] = [[] for _ in self.task.classes]
        for start in range(0, self.axis.count, CHUNK):
            for label, row in enumerate(self.decisions(slice(start, start + CHUNK))):
                runs = Spans.runs(row)
                if getattr(self.axis, "step", 0) > self.axis.window:
                    runs = Spans(np.flatnonzero(row), np.flatnonzero(row) + 1)
                onset, offset = (
                    self.axis.bounds(start + runs.starts)[0],
                    self.axis.bounds(start + runs.ends - 1)[1],
                )
                found[label].append(Spans(onset, offset))
        return Events.joined([self._united(parts, label) for label, parts in enumerate(found)])

    def _united(self, parts: list[Spans], label: int) -> Events:
        union = Spans.union(
            np.concatenate([part.starts for part in parts]), np.concatenate([part.ends for part in parts])
        )
        scale, duration = self.axis.scale, self.grid.durations[self.recording]
        onset, offset = (
            np.minimum((time + scale // 2) // scale, duration) for time in (union.starts, union.ends)
        )
        return Events.of(onset, offset, label, self.recording)[offset > onset]

    def unfilled_and_cut(self) -> tuple[int, int]:
        """The cells at the end that no value reaches, and the values that lie past the end."""
        if self.is_the_cells:
            spare = self.axis.count - int(self.grid.counts[self.recording])
            return max(-spare, 0), max(spare, 0)
        starts, _ = self._cells
        end = self.grid.durations[self.recording : self.recording + 1] * self.axis.scale
        last_end = self.axis.bounds(np.array([self.axis.count - 1]))[1][0]
        return int((starts >= last_end).sum()), self.axis.count - int(
            self.axis.overlapping(end - 1, end)[1][0]
        )

    def levels(self) -> Levels:
        """Its scores on its own spans, cut at the duration. Where windows overlap, the highest holds."""
        duration, scale = self.grid.durations[self.recording], self.axis.scale
        starts, ends = (
            np.minimum((time + scale // 2) // scale, duration)
            for time in self.axis.bounds(np.arange(self.axis.count))
        )
        kept = ends > starts
        starts, ends = starts[kept], ends[kept]
        scores = np.stack([own[:] for own in self.vector.scores if own is not None])[:, kept].astype(float)
        # One microsecond is what rounding an onset and a duration apart can open.
        if len(ends) and not starts[0] and (np.abs(starts[1:] - ends[:-1]) <= 1).all():
            if ends[-1] < duration:
                ends, scores = np.append(ends, duration), np.column_stack([scores, [SILENT] * len(scores)])
            return Levels.of_one(ends, scores)
        events = [Events.of(starts, ends, label, confidence=own) for label, own in enumerate(scores)]
        return Levels.of_events(Events.joined(events), np.array([duration]), len(scores))
