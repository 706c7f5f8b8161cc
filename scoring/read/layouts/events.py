"""Proposes readings of a table as a list of events, or of spans with a value each."""

from itertools import combinations, product

import numpy as np

from scoring.model.units import SECOND, Floats
from scoring.read.layouts.survey import Survey
from scoring.read.reading import Part, Proposal
from scoring.read.tables import Column
from scoring.read.values import MOST_IN_MEMORY
from scoring.read.words.text import words
from scoring.read.words.topics import topic_of
from scoring.read.words.vocabulary import Role, is_known_word, unit_of

MINUTE = 60 * SECOND
# Onsets are not looked for further to the right than this many unnamed columns.
MOST_TRIED = 6


def guessed_spans(survey: Survey) -> list[Proposal]:
    """Each pair of unnamed columns that could be a start and an end."""
    if len(survey.rest) < 2 or not 0 < len(survey.table) <= MOST_IN_MEMORY:
        return []
    pairs = [pair for pair in combinations(_unnamed_times(survey), 2) if _could_be_spans(survey, *pair)]
    # A table that has a clock of its own lists no events in two other columns.
    clocks = [column for column in survey.headed(Role.TIME)[:1] if pairs and survey.rises_evenly(column)]
    return [
        {first: Part.ONSET, second: Part.OFFSET}
        for first, second in pairs
        if not clocks or clocks[0] in (first, second)
    ]


def stated_spans(survey: Survey) -> list[Proposal]:
    """By the headings, or by ranges such as 18 - 45. Several columns for one time are rivals."""
    starts = survey.headed(Role.ONSET)
    lengths = [column for column in survey.headed(Role.DURATION) if not _is_whole_length(survey, column)]
    ends = survey.headed(Role.OFFSET)
    if not starts:
        # Beside a plain time, "line_length" or "end_tidal" is a feature.
        starts = [column for column in survey.headed(Role.TIME)[:1] if column.kind != "ranges"]
        lengths, ends = ([each for each in own if _is_plain(survey, each)] for own in (lengths, ends))
    if starts and (ends or lengths):
        onsets, offsets = _rivals(survey, starts), _rivals(survey, ends or lengths)
        pairs = zip(onsets, offsets, strict=True) if len(onsets) == len(offsets) else product(onsets, offsets)
        part = Part.OFFSET if ends else Part.DURATION
        return [
            {**dict.fromkeys(first, Part.ONSET), **dict.fromkeys(second, part)} for first, second in pairs
        ]
    ranges = [column for column in survey.rest if column.kind == "ranges"]
    # Beside the events' ranges there may be those of oxygen saturation, or of normal breathing.
    ranges = [each for each in ranges if topic_of(each.heading) != "other"] or ranges
    return [dict.fromkeys(ranges, Part.RANGE)] if ranges else []


def _is_plain(survey: Survey, column: Column) -> bool:
    known = (
        is_known_word(word) or survey.context.classes.get(word) is not None for word in words(column.heading)
    )
    return all(known) or topic_of(column.heading) in ("event", "plain")


def _is_whole_length(survey: Survey, column: Column) -> bool:
    """The recording's own duration, repeated on each row."""
    if len(column) < 3 or not column.is_constant or not survey.headed(Role.TIME):
        return False
    return bool(np.nanmax(column.amounts) >= np.nanmax(survey.headed(Role.TIME)[0].amounts))


def _rivals(survey: Survey, columns: list[Column]) -> list[list[Column]]:
    """Those that could be meant, and differ. Minutes and seconds with a column each are one."""
    by_unit = {unit_of(column.heading): column for column in columns}
    minutes, seconds = by_unit.get(MINUTE), by_unit.get(SECOND)
    is_added = minutes and seconds and minutes.role is not Role.DURATION and minutes.is_whole
    if minutes and seconds and is_added and not (seconds.amounts >= 60).any():
        return [[minutes, seconds]]
    if len(columns) == 1:
        return [columns]
    distinct: dict[Column, Floats] = {}
    for column in columns[:MOST_TRIED]:
        times = column.times(unit_of(column.heading) or survey.table.origin.unit)
        # Not samples, dates or the time of day; and not the same times, rounded otherwise.
        is_usable = unit_of(column.heading) != 0 and 2 * np.count_nonzero(
            times <= survey.context.durations.max()
        ) >= len(times)
        if is_usable and not any(
            np.allclose(times, each, rtol=0, atol=SECOND, equal_nan=True) for each in distinct.values()
        ):
            distinct[column] = times
    return [[column] for column in distinct or columns[:1]]


def _unnamed_times(survey: Survey) -> list[Column]:
    timed = survey.unknown + [column for column in survey.headed(Role.TIME) if column.kind == "values"]
    if survey.naming is None:
        # A cell too many in one row is no column of times.
        timed = [column for column in timed if 4 * column.missing.sum() <= 3 * len(column)]
    if survey.naming is survey.table.columns[1]:
        # In front of the recording's name stand row numbers.
        timed = [column for column in timed if column.heading or column is not survey.table.columns[0]]
    # Under a heading, one value on every row is a setting.
    found = [
        column
        for column in survey.rest
        if column in timed and not (column.heading and len(column) > 1 and column.is_constant)
    ][:MOST_TRIED]
    is_mirrored = survey.table.origin.right_to_left and len(found) > 1
    return found[::-1] if is_mirrored and not (found[0].amounts <= found[1].amounts).any() else found


def _could_be_spans(survey: Survey, first: Column, second: Column) -> bool:
    has_words = any(column.kind == "words" for column in survey.rest)
    lengths = (second.amounts - first.amounts)[first.amounts >= 0]
    # "12 - 12" is a second long where the end is included, but a row number beside its time is not.
    is_inclusive = survey.context.is_truth and survey.context.task.offset_inclusive
    shortest = 0 if is_inclusive and not survey.numbers_rows(first) else 1e-9
    if 2 * np.count_nonzero(lengths >= shortest) <= np.count_nonzero(~second.missing):
        return False
    if np.nanmax(second.amounts) <= 1:
        is_softmax = first.amounts.any() and np.allclose(first.amounts + second.amounts, 1)
        is_short = len(lengths) < 3 and not is_softmax and not (first.role and first.is_whole)
        return is_short or (has_words and not (first.is_whole or second.is_whole))
    if are_windows(first, second):
        # Two numberings of the rows, one from 0 and one from 1, are no spans.
        return not (len(survey.rest) > 2 and survey.numbers_rows(first) and survey.numbers_rows(second))
    starts, ends = survey.of_first_recording(first), survey.of_first_recording(second)
    order = np.argsort(starts, kind="stable")
    mostly_overlap = 2 * np.count_nonzero(starts[order][1:] < ends[order][:-1]) >= len(starts) - 1
    # Events of several classes may overlap. Others that nearly all do are some other pair of columns.
    is_telling = (
        survey.rises_evenly(first) or survey.rises_evenly(second) or (len(starts) > 9 and not has_words)
    )
    return not (mostly_overlap and is_telling)


def are_windows(first: Column, second: Column) -> bool:
    """Whether several spans have one length. The last of a recording may be cut short."""
    lengths = second.amounts - first.amounts
    return len(lengths) > 2 and bool(np.mean(np.isclose(lengths, np.median(np.nan_to_num(lengths)))) > 0.7)


def last_resort(survey: Survey) -> list[Proposal]:
    """Times that are no spans are refused for what is wrong with them, and not as holding nothing."""
    if len(survey.rest) < 2 or len(survey.table) > MOST_IN_MEMORY:
        return []
    times = _unnamed_times(survey)
    times += [each for each in survey.rest if each.kind == "empty" and not (each.heading or each.role)]
    times = [each for each in times if len(times) < 2 or len(each) < 4 or not survey.numbers_rows(each)]
    if (
        len(times) < 2
        or times[0].kind == "empty"
        or times[1].is_fractions
        or any(map(survey.rises_evenly, times[:2]))
    ):
        return []
    are_logits = any(
        10 * np.count_nonzero(each.some_numbers < 0) > len(each.some_numbers) for each in times[:2]
    )
    return [] if are_logits else [{times[0]: Part.ONSET, times[1]: Part.OFFSET}]
