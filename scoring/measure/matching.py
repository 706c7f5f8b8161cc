"""One-to-one matching of listed events, in time that grows with their number."""

from dataclasses import replace

import numpy as np

from scoring.model.events import Events
from scoring.model.protocols import Protocol
from scoring.model.spans import Spans, expand
from scoring.model.units import LONGEST, Ints, Mask, ceil_divide, exact, microseconds, reaches

# Importing scipy's matcher takes longer than a search in Python of this many pairs.
FEW_PAIRS = 400
PAIRS_AT_ONCE = 2_000_000


def tidy(events: Events, protocol: Protocol) -> Events:
    """Joins predicted events closer than `merge_gap`, then drops those shorter than `min_event`.

    Only events of one class and recording are joined. A gap of exactly `merge_gap` stays, as does an event of
    exactly `min_event`. With both at 0 nothing changes.
    """
    gap = microseconds(protocol.merge_gap)
    if gap and len(events):
        classes, width = int(events.label.max()) + 1, int(events.offset.max()) + gap + 1
        shift = (events.recording * classes + events.label) * width
        joined = Spans.union(shift + events.onset, shift + events.offset, joining=gap - 1)
        group, onset = np.divmod(joined.starts, width)
        events = Events.of(onset, onset + joined.lengths, group % classes, group // classes)
    if protocol.min_event:
        events = events[events.offset - events.onset >= microseconds(protocol.min_event)]
    return events


def match_events(true: Events, predicted: Events, protocol: Protocol) -> tuple[Ints, Ints]:
    """For each true event, its partner (or -1) among its own class, and when class is ignored.

    By `collar`, onsets lie within the collar, and offsets within max(collar, offset_fraction × true length).
    By `iou`, intersection over union reaches `min_iou`. Both bounds are included. The matchings are largest
    ones, so their sizes do not depend on the order of the rows.
    """
    rows, columns = _pairs(true, predicted, protocol)
    same = true.label[rows] == predicted.label[columns]
    own = largest_matching(rows[same], columns[same], len(true), len(predicted))
    return own, own if same.all() else largest_matching(rows, columns, len(true), len(predicted))


def _pairs(true: Events, predicted: Events, protocol: Protocol) -> tuple[Ints, Ints]:
    """Every pair that may be matched. Only events with near onsets are compared."""
    if protocol.match == "collar":
        reach: Ints | int = microseconds(protocol.collar)
    else:
        least = exact(protocol.min_iou)
        slack = ceil_divide(
            (true.offset - true.onset) * (least.denominator - least.numerator), least.numerator
        )
        reach = np.minimum(np.maximum(slack, 0), LONGEST)
    width = 8 * LONGEST
    keys, true_keys = predicted.recording * width + predicted.onset, true.recording * width + true.onset
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    first = np.searchsorted(keys, true_keys - reach, side="left")
    stop = np.searchsorted(keys, true_keys + reach, side="right")
    batch_ends = np.flatnonzero(np.diff(np.cumsum(stop - first) // PAIRS_AT_ONCE)) + 1
    found = []
    for batch in np.split(np.arange(len(true)), batch_ends):
        which, place = expand(first[batch], stop[batch])
        rows, columns = batch[which], order[place]
        close = _close_enough(true[rows], predicted[columns], protocol)
        found.append((rows[close], columns[close]))
    return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])


def _close_enough(true: Events, predicted: Events, protocol: Protocol) -> Mask:
    if protocol.match == "collar":
        apart, share = np.abs(true.offset - predicted.offset), exact(protocol.offset_fraction)
        within_share = apart * share.denominator <= (true.offset - true.onset) * share.numerator
        return (apart <= microseconds(protocol.collar)) | within_share
    shared = np.minimum(true.offset, predicted.offset) - np.maximum(true.onset, predicted.onset)
    spanned = np.maximum(true.offset, predicted.offset) - np.minimum(true.onset, predicted.onset)
    return reaches(shared, spanned, exact(protocol.min_iou))


def largest_matching(rows: Ints, columns: Ints, row_count: int, column_count: int) -> Ints:
    """Each row's column in a largest one-to-one matching of the pairs (rows[i], columns[i]).

    -1 for a row that is left over. Which of several largest matchings it is, is not defined.
    """
    partner = np.full(row_count, -1, dtype=np.int64)
    # A pair in which either event has no other choice belongs to some largest matching.
    for _ in range(4):
        forced = (np.bincount(rows)[rows] == 1) | (np.bincount(columns)[columns] == 1)
        suitor = np.full(column_count, -1, dtype=np.int64)
        suitor[columns[forced]] = rows[forced]
        courted = np.flatnonzero(suitor >= 0)
        partner[suitor[courted]] = courted
        taken = np.zeros(column_count, dtype=bool)
        taken[partner[partner >= 0]] = True
        free = (partner[rows] < 0) & ~taken[columns]
        rows, columns = rows[free], columns[free]
        if len(rows) <= FEW_PAIRS:
            for column, row in _augment(rows, columns).items():
                partner[row] = column
            return partner
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    # scipy 1.14 matches only with 32-bit indices.
    pairs = (rows.astype(np.int32), columns.astype(np.int32))
    graph = csr_array((np.ones(len(rows), dtype=bool), pairs), shape=(row_count, column_count))
    return np.maximum(partner, maximum_bipartite_matching(graph, perm_type="column"))


def _augment(rows: Ints, columns: Ints) -> dict[int, int]:
    choices: dict[int, list[int]] = {}
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        choices.setdefault(row, []).append(column)
    holder: dict[int, int] = {}

    def place(row: int, tried: set[int]) -> bool:
        for column in choices[row]:
            if column not in tried:
                tried.add(column)
                if column not in holder or place(holder[column], tried):
                    holder[column] = row
                    return True
        return False

    for row in choices:
        place(row, set())
    return holder


def bounded(events: Events) -> Events:
    """Times far past any recording are pulled in, so that the matcher's keys cannot overflow."""
    return replace(
        events, onset=np.minimum(events.onset, 2 * LONGEST), offset=np.minimum(events.offset, 2 * LONGEST)
    )
