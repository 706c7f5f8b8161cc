"""Layouts propose readings. Each names only the columns that it needs; the check accounts for the rest."""

from scoring.read.layouts import classes, events, vectors
from scoring.read.layouts.survey import Survey
from scoring.read.reading import Part, Proposal


def proposals(survey: Survey) -> list[Proposal]:
    """The likeliest first. A heading outranks the numbers, so a layout that headings state has no rival."""
    stated = events.stated_spans(survey)
    if not stated and (wide := vectors.wide(survey)):
        return [wide]
    spans = stated or events.guessed_spans(survey)
    found = [
        each
        for times in spans or events.last_resort(survey)
        for each in classes.propose(survey, times, beside_events=True)
    ]
    # Windows with a value each say all that a vector would, and times that happen to be even are no index.
    if not stated and not any(events.are_windows(*times) for times in spans):
        times = {column for each in spans for column in each if not survey.numbers_rows(column)}
        found += [
            each
            for each in vectors.propose(survey)
            if not any(each.get(column) is Part.INDEX for column in times)
        ]
    return [{**each, survey.naming: Part.RECORDING} if survey.naming else each for each in found]
