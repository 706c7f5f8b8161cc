"""Proposes which columns say what was found: classes, labels and scores."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from scoring.read.context import Context
from scoring.read.layouts.survey import Survey
from scoring.read.reading import Part, Proposal, of_class
from scoring.read.tables import Column
from scoring.read.values import chunks
from scoring.read.words import text
from scoring.read.words.topics import topic_of
from scoring.read.words.vocabulary import NEGATIVE_CLASS, Role, is_known_word

SOFTMAX_TOLERANCE = 0.011
# More unnamed columns than this are not tried one by one as the label or the score.
MOST_TRIED = 4


def _or_none(columns: list[Column]) -> Sequence[Column | None]:
    return columns[:MOST_TRIED] if columns else (None,)


def class_columns(survey: Survey, taken: Proposal, beside_events: bool) -> list[Column]:
    """Those that hold known class names. Failing that, one that should, so that its names are refused."""
    free = [
        column
        for column in survey.rest
        if column not in taken
        if column.role in (None, Role.LABEL, Role.REMARK, Role.TRUTH) or survey.class_of(column) is not None
    ]
    words = [column for column in free if column.kind == "words"]
    known = [column for column in words if survey.share_of_classes(column, negatives=not beside_events)]
    numbered = [column for column in free if _numbers_classes(survey, column, len(free) == 1, beside_events)]
    if found := _own_side(survey, known or numbered):
        headed = [column for column in found if column.role is Role.LABEL]
        return [*headed, *(column for column in found if column.role is None)] if headed else found
    headed = [column for column in words if column.role is Role.LABEL and not survey.is_other_side(column)]
    if not beside_events:
        return [] if value_columns(survey, taken) else headed[:1]
    blank = [column for column in free if column.role is Role.LABEL and column.kind == "empty"]
    # Ids and dates name no class, and neither does a team's name on every row.
    others = [
        column
        for column in words
        if column.role is None and not (column.heading and (column.is_constant or _has_digits(column)))
    ]
    return (headed or others or blank)[:1]


def _has_digits(column: Column) -> bool:
    return all(any(map(str.isdigit, cell)) for cell in column.sample)


def _numbers_classes(survey: Survey, column: Column, is_alone: bool, beside_events: bool) -> bool:
    if column.kind != "values" or column.role is Role.REMARK or not column.is_whole:
        return False
    if survey.context.one_class:
        return not column.is_fractions and survey.share_of_classes(column) == 1
    if survey.class_of(column) is not None or (survey.numbers_rows(column) and column is survey.rest[0]):
        return False
    is_known = survey.share_of_classes(column) == 1 and (beside_events or not column.is_fractions)
    return column.role is Role.LABEL or is_alone or (is_known and not column.heading)


def _own_side(survey: Survey, columns: list[Column]) -> list[Column]:
    return [column for column in columns if not survey.is_other_side(column)] or columns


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


def propose(survey: Survey, taken: Proposal, beside_events: bool) -> Iterator[Proposal]:
    """Each way to add classes and values to the columns that are `taken`."""
    for names in _or_none(class_columns(survey, taken, beside_events)):
        parts = {**taken, names: Part.CLASS} if names else taken
        columns = value_columns(survey, parts)
        if names and not beside_events:
            yield from _beside_class_names(survey, taken, names, columns)
        elif _has_a_column_per_class(survey, columns, bool(names), beside_events):
            yield {**parts, **_by_class(survey, columns)}
        else:
            if names and names.kind != "empty":
                columns = [column for column in columns if not _is_class_id(survey, column, names)]
            for more in _label_and_score(
                survey, columns, beside_events and (bool(names) or not _are_steps(survey, taken, columns))
            ):
                # Beside events, a column that nothing explains may as well be about something else.
                explained = {
                    column: part for column, part in more.items() if is_explained(column, survey.context)
                }
                yield from ({**parts, **each} for each in ([explained, more] if beside_events else [more]))


def _are_steps(survey: Survey, times: Proposal, columns: list[Column]) -> bool:
    """Where windows step through the recording, some column must say what each one holds."""
    onsets = [column for column, part in times.items() if part is Part.ONSET]
    return (
        any(each.is_fractions or not each.is_constant for each in columns) and survey.steps_through(onsets[0])
        if onsets
        else False
    )


def is_explained(column: Column, context: Context) -> bool:
    """Whether, beside events, it can be taken for their flags or confidence unasked."""
    numbers_a_kind = {"id", "idx", "index", "stage", "type", "category"} & set(text.words(column.heading))
    is_headed = column.role is Role.SCORE or (column.role is Role.LABEL and not numbers_a_kind)
    return not column.heading or is_headed or names_the_event(column, context)


def _has_a_column_per_class(
    survey: Survey, columns: list[Column], has_names: bool, beside_events: bool
) -> bool:
    context = survey.context
    if has_names or len(context.task.classes) == 1 or not (columns or beside_events):
        return False
    if any(survey.class_of(column) is not None for column in columns):
        return True
    if beside_events and any(context.classes.get(label) is not None for label in survey.table.origin.labels):
        return False
    return not context.one_class or (len(columns) > 1 and not any(column.role for column in columns))


def _by_class(survey: Survey, columns: list[Column]) -> Proposal:
    context, columns = survey.context, _own_side(survey, columns)
    named = {column: label for column in columns if (label := survey.class_of(column)) is not None}
    if not named:
        # Headings such as V1 or prob_0 only number the columns.
        numbered = [
            each
            for each in columns
            if all(
                len(word) < 2 or word.isdigit() or is_known_word(word) for word in text.words(each.heading)
            )
        ]
        numbered.sort(key=lambda each: [int(word) for word in text.words(each.heading) if word.isdecimal()])
        named = dict(zip(numbered, range(len(context.task.classes)), strict=False))
    return {column: of_class(label, context) for column, label in named.items()}


def _beside_class_names(
    survey: Survey, taken: Proposal, names: Column, columns: list[Column]
) -> Iterator[Proposal]:
    """The names decide, and a score gives the curve. With a row per time and class, the score does both."""
    context = survey.context
    times = next((column for column, part in taken.items() if part is Part.TIME), None)
    repeats_times = times is not None and not survey.rises_evenly(times) and len(columns) == 1
    only_names_the_class = context.one_class and names.is_constant and survey.share_of_classes(names) == 1
    if only_names_the_class and any(not column.is_constant or column.role for column in columns):
        yield from ({**taken, **more} for more in _label_and_score(survey, columns, beside_events=False))
        return
    scores = [column for column in columns if column.role is Role.SCORE or not column.is_whole]
    scores = (
        columns
        if repeats_times
        else _likeliest(survey, scores, False)
        if len(context.task.classes) == 1
        else []
    )
    for column in _or_none(_without_complements(survey, scores, beside_events=False)):
        yield {**taken, names: Part.CLASS, **({column: Part.SCORE} if column else {})}


def _is_class_id(survey: Survey, column: Column, names: Column) -> bool:
    """Flags that only put the class names into numbers. Those headed as the event may overrule a name."""
    adds_nothing = not names_the_event(column, survey.context) or says_when_not(names, survey.context)
    return column.is_whole and adds_nothing and follows_from(column, names)


def says_when_not(names: Column, context: Context) -> bool:
    return any(
        context.classes.get(name) is None and NEGATIVE_CLASS.fullmatch(name.lower()) for name in names.sample
    )


def follows_from(column: Column, other: Column) -> bool:
    """Whether rows that agree in `other` agree in `column`."""
    cells, keys = column.as_text.cells[:], other.as_text.cells[:]
    last = np.zeros(keys.max(initial=0) + 1, dtype=cells.dtype)
    last[keys] = cells
    return bool((last[keys] == cells).all())


def names_the_event(column: Column, context: Context) -> bool:
    return context.classes.in_heading(column.heading) == 0 or topic_of(column.heading) == "event"


def _likeliest(survey: Survey, columns: list[Column], beside_events: bool) -> list[Column]:
    """A heading outranks the numbers, and a column that varies outranks one that does not."""
    usable = [column for column in columns if survey.class_of(column) in (None, 0)]
    own = [column for column in usable if not survey.is_other_side(column)]
    headed = [column for column in own if column.role or names_the_event(column, survey.context)]
    has_threshold = survey.context.options.threshold is not None
    any_scale = has_threshold if beside_events else survey.context.any_scale
    likely = [
        column
        for column in own
        if column.is_fractions or (any_scale and (column.heading or not beside_events))
    ]
    if beside_events:
        headed = [column for column in headed if column in likely or column.role in (Role.SCORE, Role.LABEL)]
    unsure = [column for column in likely if not column.heading and column.is_whole]
    varying = [column for column in likely if not column.is_constant or column in unsure]
    if headed:
        return headed + [column for column in varying if column not in headed and _completes(column, headed)]
    if beside_events:
        # Unnamed flags in front of the times are more likely row numbers with one out of place.
        likely = [
            each
            for each in likely
            if each.heading or not each.is_whole or each is not survey.table.columns[0]
        ]
        return [column for column in likely if not (column.heading and column.is_constant)]
    targets = [column for column in usable if column not in own and "target" in column.heading.lower()]
    return (
        varying or targets or [column for column in own if not column.is_constant] or likely or own or usable
    )


def _completes(column: Column, headed: list[Column]) -> bool:
    """Whether one of the two is the other cut at a threshold, as a label is of its score."""
    if len(headed) > 1 or column.is_whole == headed[0].is_whole:
        return False
    label, score = (each.numbers[:] for each in sorted([column, *headed], key=lambda each: not each.is_whole))
    return bool(np.nanmax(score[label == 0], initial=-np.inf) <= np.nanmin(score[label == 1], initial=np.inf))


def _label_and_score(survey: Survey, columns: list[Column], beside_events: bool) -> Iterator[Proposal]:
    columns = _without_complements(survey, _likeliest(survey, columns, beside_events), beside_events)
    labels = [column for column in columns if _is_flags(column, survey.context.any_scale)]
    scores = [column for column in columns if column not in labels]
    # An unnamed column of one value may be a label that never fires, or only a setting.
    may_go = bool(scores) and not beside_events and all(c.is_constant and not c.heading for c in labels)
    for label, score in product([*_or_none(labels), *[None] * (may_go and bool(labels))], _or_none(scores)):
        if label or score or beside_events:
            pairs = ((label, Part.LABEL), (score, Part.SCORE))
            yield {column: part for column, part in pairs if column}


def _is_flags(column: Column, any_scale: bool) -> bool:
    if column.role is Role.SCORE or not (column.is_fractions and column.is_whole):
        return False
    return not any_scale or not any(((chunk < 0) | (chunk > 1)).any() for _, chunk in chunks(column.numbers))


def _without_complements(survey: Survey, columns: list[Column], beside_events: bool) -> list[Column]:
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
