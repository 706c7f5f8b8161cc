"""Proposes which columns are the label and the score."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from scoring.read.context import Context
from scoring.read.layouts.survey import Survey
from scoring.read.reading import Part, Proposal
from scoring.read.tables import Column
from scoring.read.values import chunks
from scoring.read.words import text
from scoring.read.words.topics import topic_of
from scoring.read.words.vocabulary import NEGATIVE_CLASS, Role

SOFTMAX_TOLERANCE = 0.011
# More unnamed columns than this are not tried one by one as the label or the score.
MOST_TRIED = 4


def each_or_none(columns: list[Column]) -> Sequence[Column | None]:
    return columns[:MOST_TRIED] if columns else (None,)


def value_columns(survey: Survey, taken: Proposal) -> list[Column]:
    """The columns that could be labels or scores."""
    if len(survey.table.columns) == 1 and survey.headed(Role.TIME) and not taken:
        # A lone variable called s or t.
        return [column for column in survey.rest if column.is_fractions]
    return [
        column
        for column in survey.rest
        if column not in taken and column.kind == "values"
        if column.role in (None, Role.LABEL, Role.SCORE, Role.TRUTH) or survey.class_of(column) is not None
        if column.role is Role.SCORE or len(survey.rest) == 1 or not _counts(survey, column)
    ]


def _counts(survey: Survey, column: Column) -> bool:
    if column.is_fractions and len(column) > 99:
        return False
    return survey.numbers_rows(column) or (column.role is None and survey.rises_evenly(column))


def names_the_event(column: Column, context: Context) -> bool:
    return context.classes.in_heading(column.heading) == 0 or topic_of(column.heading) == "event"


def is_explained(column: Column, context: Context) -> bool:
    """Whether, beside events, it can be taken for their flags or confidence unasked."""
    numbers_a_kind = {"id", "idx", "index", "stage", "type", "category"} & set(text.words(column.heading))
    is_headed = column.role is Role.SCORE or (column.role is Role.LABEL and not numbers_a_kind)
    return not column.heading or is_headed or names_the_event(column, context)


def likeliest(survey: Survey, columns: list[Column], beside_events: bool) -> list[Column]:
    """A heading outranks the numbers, and a column that varies outranks one that does not."""
    usable = [column for column in columns if survey.class_of(column) in (None, 0)]
    own = [column for column in usable if not survey.is_other_side(column)]
    in_scale = [column for column in own if _is_in_scale(column, survey.context, beside_events)]
    # An unnamed 0 or 1 throughout may be the label of a quiet night.
    varying = [
        column for column in in_scale if not column.is_constant or (not column.heading and column.is_whole)
    ]
    headed = [column for column in own if column.role or names_the_event(column, survey.context)]
    if beside_events:
        headed = [
            column for column in headed if column in in_scale or column.role in (Role.SCORE, Role.LABEL)
        ]
    if headed:
        return headed + [column for column in varying if column not in headed and _completes(column, headed)]
    if beside_events:
        return [column for column in in_scale if _may_be_about_events(survey, column)]
    targets = [column for column in usable if column not in own and "target" in column.heading.lower()]
    out_of_scale = [column for column in own if not column.is_constant]
    return varying or targets or out_of_scale or in_scale or own or usable


def _is_in_scale(column: Column, context: Context, beside_events: bool) -> bool:
    if beside_events:
        # Unnamed numbers past 1 are times there, whatever the threshold.
        return column.is_fractions or (context.options.threshold is not None and bool(column.heading))
    return column.is_fractions or context.any_scale


def _may_be_about_events(survey: Survey, column: Column) -> bool:
    if column.heading:
        return not column.is_constant
    # Unnamed flags in front of the times are more likely row numbers with one out of place.
    return not (column.is_whole and column is survey.table.columns[0])


def _completes(column: Column, headed: list[Column]) -> bool:
    """Whether one of the two is the other cut at a threshold, as a label is of its score."""
    if len(headed) > 1 or column.is_whole == headed[0].is_whole:
        return False
    label, score = (each.numbers[:] for each in sorted([column, *headed], key=lambda each: not each.is_whole))
    return bool(np.nanmax(score[label == 0], initial=-np.inf) <= np.nanmin(score[label == 1], initial=np.inf))


def label_and_score(survey: Survey, columns: list[Column], beside_events: bool) -> Iterator[Proposal]:
    columns = without_complements(survey, likeliest(survey, columns, beside_events), beside_events)
    labels = [column for column in columns if _is_flags(column, survey.context.any_scale)]
    scores = [column for column in columns if column not in labels]
    # An unnamed column of one value may be a label that never fires, or only a setting.
    may_go = bool(scores) and not beside_events and all(c.is_constant and not c.heading for c in labels)
    for label, score in product(
        [*each_or_none(labels), *[None] * (may_go and bool(labels))], each_or_none(scores)
    ):
        if label or score or beside_events:
            pairs = ((label, Part.LABEL), (score, Part.SCORE))
            yield {column: part for column, part in pairs if column}


def _is_flags(column: Column, any_scale: bool) -> bool:
    if column.role is Role.SCORE or not (column.is_fractions and column.is_whole):
        return False
    return not any_scale or not any(((chunk < 0) | (chunk > 1)).any() for _, chunk in chunks(column.numbers))


def without_complements(survey: Survey, columns: list[Column], beside_events: bool) -> list[Column]:
    """Of softmax output, the second column is the event's, unless the headings say otherwise."""
    for first, second in pairwise(columns):
        if are_softmax(survey, first, second, beside_events):
            is_turned = _says_positive(survey, first) > _says_positive(survey, second)
            return [column for column in columns if column is not (second if is_turned else first)]
    return columns


def are_softmax(survey: Survey, first: Column, second: Column, beside_events: bool) -> bool:
    if {first.role, second.role} == {Role.LABEL, Role.SCORE} or first.is_whole != second.is_whole:
        return False
    # Two settings may add up to 1 by chance, and two flags beside events may be two classes.
    is_stated = (first.role and second.role) or _says_positive(survey, first) != _says_positive(
        survey, second
    )
    if not is_stated and ((first.heading and first.is_constant) or (beside_events and first.is_whole)):
        return False
    pairs = zip(chunks(first.numbers), chunks(second.numbers), strict=True)
    return not any(
        (np.abs(a.astype(np.float64) + b - 1) > SOFTMAX_TOLERANCE).any() for (_, a), (_, b) in pairs
    )


def _says_positive(survey: Survey, column: Column) -> int:
    found = text.words(column.heading)
    if any(word in ("0", "false", "other") or NEGATIVE_CLASS.fullmatch(word) for word in found):
        return -1
    return int(
        names_the_event(column, survey.context) or bool({"pos", "positive", "true", "yes"} & set(found))
    )
