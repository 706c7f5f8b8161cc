"""Proposes where the classes are: named in one column, or with a column each. Then adds the values."""

from collections.abc import Iterator

import numpy as np

from scoring.read.context import Context
from scoring.read.layouts.survey import Survey
from scoring.read.layouts.values import (
    each_or_none,
    is_explained,
    label_and_score,
    likeliest,
    names_the_event,
    value_columns,
    without_complements,
)
from scoring.read.reading import Part, Proposal, of_class
from scoring.read.tables import Column
from scoring.read.words import text
from scoring.read.words.vocabulary import NEGATIVE_CLASS, Role, is_known_word


def propose(survey: Survey, taken: Proposal, beside_events: bool) -> Iterator[Proposal]:
    """Each way to add classes and values to the columns that are `taken`."""
    for names in each_or_none(class_columns(survey, taken, beside_events)):
        parts = {**taken, names: Part.CLASS} if names else taken
        columns = value_columns(survey, parts)
        if names and not beside_events:
            yield from _beside_class_names(survey, taken, names, columns)
        elif _has_a_column_per_class(survey, columns, bool(names), beside_events):
            yield {**parts, **_by_class(survey, columns)}
        elif beside_events:
            yield from ({**parts, **more} for more in _flags_and_confidence(survey, taken, names, columns))
        else:
            yield from ({**parts, **more} for more in label_and_score(survey, columns, beside_events=False))


def _flags_and_confidence(
    survey: Survey, times: Proposal, names: Column | None, columns: list[Column]
) -> Iterator[Proposal]:
    if names and names.kind != "empty":
        columns = [column for column in columns if not _is_class_id(survey, column, names)]
    # Where windows step through the recording, some column must say what each one holds.
    could_say = any(column.is_fractions or not column.is_constant for column in columns)
    onsets = [column for column, part in times.items() if part is Part.ONSET]
    are_steps = not names and could_say and any(map(survey.steps_through, onsets[:1]))
    for more in label_and_score(survey, columns, beside_events=not are_steps):
        # A column that nothing explains may as well be about something else.
        yield {column: part for column, part in more.items() if is_explained(column, survey.context)}
        yield more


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
        yield from ({**taken, **more} for more in label_and_score(survey, columns, beside_events=False))
        return
    scores = columns if repeats_times else []
    if len(context.task.classes) == 1 and not repeats_times:
        graded = [column for column in columns if column.role is Role.SCORE or not column.is_whole]
        scores = likeliest(survey, graded, beside_events=False)
    for column in each_or_none(without_complements(survey, scores, beside_events=False)):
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
