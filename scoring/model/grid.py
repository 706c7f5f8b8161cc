"""The cells of a split: every recording's, one after another."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from scoring.model.events import Events
from scoring.model.protocols import Protocol
from scoring.model.spans import Spans, expand
from scoring.model.task import Recording
from scoring.model.units import Ints, Mask, ceil_divide, microseconds, reaches

HALF = Fraction(1, 2)


class Grid:
    """Recording `r` has the cells `first[r]` to `first[r + 1]`.

    It starts at `origins[r]` on a time axis that all recordings share, with a gap between
    them so that events of neighbours never touch.
    """

    def __init__(self, recordings: Sequence[Recording], protocol: Protocol) -> None:
        self.recordings = list(recordings)
        self.resolution = microseconds(protocol.resolution)
        self.stride = microseconds(protocol.hop) or self.resolution
        self.durations = np.array([recording.duration for recording in recordings], dtype=np.int64)
        if protocol.hop:
            self.counts = np.maximum((self.durations - self.resolution) // self.stride + 1, 0)
        else:
            self.counts = ceil_divide(self.durations, self.resolution)
        self.first = np.concatenate([[0], np.cumsum(self.counts)])
        self.origins = np.concatenate([[0], np.cumsum(self.durations + 1)])
        self.size = int(self.first[-1])

    def cells_of(self, recording: int) -> slice:
        return slice(int(self.first[recording]), int(self.first[recording + 1]))

    def recording_of(self, cells: Ints) -> Ints:
        return np.searchsorted(self.first, cells, side="right") - 1

    def bounds(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """Each cell's recording, and its start and end in that recording."""
        recording = self.recording_of(cells)
        starts = (cells - self.first[recording]) * self.stride
        return recording, starts, np.minimum(starts + self.resolution, self.durations[recording])

    def cell_at(self, recording: Ints, time: Ints) -> Ints:
        within = np.minimum(time // self.stride, self.counts[recording] - 1)
        return np.clip(self.first[recording] + within, 0, max(self.size - 1, 0))

    def on_shared_axis(self, events: Events) -> tuple[Ints, Ints]:
        """The events, cut at the end of their recordings."""
        duration, origin = self.durations[events.recording], self.origins[events.recording]
        return origin + np.minimum(events.onset, duration), origin + np.minimum(events.offset, duration)

    def union(self, events: Events) -> Spans:
        starts, ends = self.on_shared_axis(events)
        return Spans.union(starts[ends > starts], ends[ends > starts])

    def overlapped(self, recording: Ints, onset: Ints, offset: Ints) -> tuple[Ints, Ints]:
        """The range of cells that each interval overlaps."""
        count, first = self.counts[recording], self.first[recording]
        low = np.clip((onset - self.resolution) // self.stride + 1, 0, count)
        high = np.clip(ceil_divide(offset, self.stride), 0, count)
        empty = (offset <= onset) | (onset >= self.durations[recording])
        return first + low, first + np.where(empty, low, high)

    def cover(self, spans: Spans, cells: Ints) -> tuple[Ints, Ints]:
        """How much of each cell the spans cover, and the cell's length."""
        recording, starts, ends = self.bounds(cells)
        origin = self.origins[recording]
        return spans.covered(origin + starts, origin + ends), ends - starts

    def reaching(self, spans: Spans, fraction: Fraction) -> Mask:
        """The cells of which the spans cover a share that reaches the fraction."""
        recording = np.searchsorted(self.origins, spans.starts, side="right") - 1
        onset, offset = spans.starts - self.origins[recording], spans.ends - self.origins[recording]
        low, high = self.overlapped(recording, onset, offset)
        # Only the cells at a span's two ends need measuring; those between are wholly covered.
        first = self.first[recording]
        inner_low = np.clip(first + ceil_divide(onset, self.stride), low, high)
        inner_high = np.clip(first + (offset - self.resolution) // self.stride + 1, inner_low, high)
        mask = Spans(inner_low, inner_high).where(inner_high > inner_low).paint(self.size)
        edges = np.concatenate([expand(low, inner_low)[1], expand(inner_high, high)[1]])
        mask[edges] = reaches(*self.cover(spans, edges), fraction)
        return mask

    @cached_property
    def excluded_spans(self) -> Spans:
        rows = [(index, *span) for index, each in enumerate(self.recordings) for span in each.exclude]
        recording, onset, offset = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        return self.union(Events.of(onset, offset, recording=recording))

    @cached_property
    def excluded(self) -> Mask:
        return self.reaching(self.excluded_spans, HALF)

    @cached_property
    def scored_times(self) -> Ints:
        """Each recording's duration, less its excluded spans."""
        origins = self.origins[:-1]
        return self.durations - self.excluded_spans.covered(origins, origins + self.durations)

    def outside_exclusions(self, events: Events) -> Events:
        """Leaves out the events that are at least half inside excluded spans."""
        if not len(self.excluded_spans):
            return events
        starts, ends = self.on_shared_axis(events)
        inside = self.excluded_spans.covered(starts, np.maximum(ends, starts + 1))
        return events[~reaches(inside, events.offset - events.onset, HALF)]

    def time_covered(self, events: Events) -> Ints:
        """Per recording, the length of the events' union outside excluded spans, in microseconds."""
        spans = self.union(events)
        lengths = spans.lengths - self.excluded_spans.covered(spans.starts, spans.ends)
        total = np.concatenate([[0], np.cumsum(lengths)])
        return np.diff(total[np.searchsorted(spans.starts, self.origins)])
