"""SzCORE's matching: a true event is found by a prediction anywhere near it."""

from dataclasses import dataclass

import numpy as np

from scoring.model.events import Events
from scoring.model.protocols import Protocol
from scoring.model.spans import Spans, expand
from scoring.model.units import Ints, Mask, ceil_divide, exact, microseconds


@dataclass(frozen=True)
class Matched:
    """Both sides once joined and cut, with which true events are found and which predicted ones are false."""

    true: Events
    is_found: Mask
    predicted: Events
    is_false: Mask


def match_within_tolerance(true: Events, predicted: Events, durations: Ints, protocol: Protocol) -> Matched:
    """On both sides, events less than `join_gap` apart are joined, then cut into pieces of `longest_event`.

    A true event, widened by the tolerances within its recording, is found when predictions of its class cover
    more than `min_overlap` of it. A predicted event is false when it overlaps no such found event. Touching
    is no overlap, so a predicted event of no length is false. Events are cut at the end of their recording.
    """
    gap, longest = microseconds(protocol.join_gap), microseconds(protocol.longest_event)
    # One axis, on which no two classes or recordings come near each other.
    origins = np.concatenate([[0], np.cumsum(durations + gap + 1)])

    def pieces(events: Events) -> tuple[Spans, Events]:
        origin = events.label * origins[-1] + origins[events.recording]
        ends = durations[events.recording]
        spans = Spans.union(
            origin + np.minimum(events.onset, ends), origin + np.minimum(events.offset, ends), gap - 1
        )
        if longest:
            counts = np.maximum(ceil_divide(spans.lengths, longest), 1)
            whole, number = expand(0 * counts, counts)
            starts = spans.starts[whole] + number * longest
            spans = Spans(starts, np.minimum(starts + longest, spans.ends[whole]))
        label, place = np.divmod(spans.starts, origins[-1])
        recording = np.searchsorted(origins, place, side="right") - 1
        onset = place - origins[recording]
        return spans, Events.of(onset, onset + spans.lengths, label, recording)

    (true_spans, true), (said, predicted) = pieces(true), pieces(predicted)
    starts = true_spans.starts - np.minimum(microseconds(protocol.tolerance_before), true.onset)
    left = durations[true.recording] - true.offset
    ends = true_spans.ends + np.minimum(microseconds(protocol.tolerance_after), left)
    least = exact(protocol.min_overlap)
    is_found = said.covered(starts, ends) * least.denominator > (ends - starts) * least.numerator
    excused = Spans.union(starts[is_found], ends[is_found])
    return Matched(true, is_found, predicted, excused.covered(said.starts, said.ends) == 0)
