"""Proposes readings of a table as values along time: one recording's, a long table or a wide one."""

from collections.abc import Iterator

from scoring.read.layouts import classes
from scoring.read.layouts.survey import Survey
from scoring.read.reading import Part, Proposal, of_recording
from scoring.read.tables import Column
from scoring.read.words.vocabulary import Role, unit_of


def propose(survey: Survey) -> Iterator[Proposal]:
    return classes.propose(survey, _clock(survey, survey.rest), beside_events=False)


def wide(survey: Survey) -> Proposal:
    """A column for each recording, if the headings name them."""
    context = survey.context
    named = {
        column: of_recording(found, context)
        for column in survey.table.columns
        if column.heading and context.classes.get(column.heading) is None
        if (found := context.recordings.in_cell(column.heading)) is not None
    }
    # In one recording's file, 0, 1, 2 are pandas' headings even where recordings are called so.
    is_counted = [column.heading for column in named] == list(map(str, range(len(named))))
    if not named or (survey.named_for is not None and (is_counted or len(set(named.values())) < 2)):
        return {}
    return {**_clock(survey, [column for column in survey.table.columns if column not in named]), **named}


def _clock(survey: Survey, columns: list[Column]) -> Proposal:
    """The column that puts the rows in order: a time if one is named, else the innermost numbering."""
    if len(survey.table.columns) < 2:
        return {}
    varying = [column for column in columns if len(column) < 3 or not column.is_constant]
    times = [
        column
        for column in survey.headed(Role.TIME) + survey.headed(Role.ONSET, Role.OFFSET)
        if column in varying
    ]
    if survey.context.options.for_shape(survey.table.shape).unit:
        times += [column for column in varying if column.role is Role.INDEX and unit_of(column.heading) == 0]
    if len(times) > 1:
        times.sort(key=lambda column: (not survey.rises_evenly(column), unit_of(column.heading) in (0, None)))
    if times:
        return {times[0]: Part.TIME}
    headed = [
        column
        for column in varying
        if column in survey.headed(Role.INDEX, Role.RECORDING) and (column.kind == "values" or column.ids)
    ]
    counting = [
        column
        for column in varying
        if column in survey.unknown + headed and (survey.rises_evenly(column) or survey.numbers_rows(column))
    ]
    return dict.fromkeys(counting[-1:] or headed[:1], Part.INDEX)
