"""Takes the one reading that fits a table. None, or two that disagree, is a refusal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scoring.model.options import Options, as_typed
from scoring.model.problems import Problem, Refused
from scoring.read import layouts
from scoring.read.check import Outcome, check
from scoring.read.check.trial import Doubtful
from scoring.read.contents import says_the_same
from scoring.read.context import Context, Unrecognised
from scoring.read.formats import format_of
from scoring.read.layouts.survey import Survey
from scoring.read.reading import AnyPart, Part, Reading, part_named
from scoring.read.tables import Listing, Table

MOST_SHOWN = 3
GUESSED = "by its cells"
# A table with fewer rows than this says too little of itself to be refused before the others are seen.
FEW_ROWS = 4
Parts = tuple[AnyPart, ...]


@dataclass(frozen=True)
class Verdict:
    """`outcome` is that of the reading that was applied, or else of the one that came nearest."""

    table: Table
    outcome: Outcome
    refusal: Refused | None = None
    # The readings that fit; or of a table that is refused, those that came nearest.
    readings: list[Reading] = field(default_factory=list)
    # Whether other files of its shape could settle it, or show that it was read wrongly.
    is_open: bool = False
    known_by: str = ""
    shape: str = ""


def choose(table: Table, named_for: int | None, context: Context, backed: Sequence[Parts] = ()) -> Verdict:
    """`backed` are the readings that other files of this shape agree on, to be tried in place of its own."""
    if table.listing:
        return _as_listed(table, table.listing, named_for, context)
    options = Options() if table.made_from else context.options.for_shape(table.shape)
    known = None if table.made_from else format_of(table)
    survey = Survey(known.applied_to(table) if known else table, named_for, context)
    columns, declared = survey.table.columns, options.columns or ()
    if len(declared) in (len(table.columns), len(columns)):
        parts = {column: part_named(word, context) for column, word in zip(columns, declared, strict=False)}
        outcome = check(replace(Reading.of(survey.table, parts, options), is_declared=True), survey)
        return Verdict(survey.table, outcome, outcome.misfit, known_by="as declared", shape=table.shape)
    with np.errstate(all="ignore"):
        proposals = [dict(zip(columns, each, strict=False)) for each in backed] or layouts.proposals(survey)
    readings = dict.fromkeys(Reading.of(survey.table, each, options) for each in proposals)
    has_moments = bool(known and known.has_moments and context.is_truth)
    outcomes = [check(reading, survey, bool(backed), has_moments) for reading in readings]
    verdict = _weigh(survey.table, outcomes, context) if outcomes else _nothing(survey.table, options)
    name = known.name if known else table.made_from
    how = f"as {name}" if name else "by its headings" if _is_headed(verdict, survey) else GUESSED
    return replace(verdict, known_by=how, shape=table.shape)


def _as_listed(table: Table, listing: Listing, named_for: int | None, context: Context) -> Verdict:
    """The format itself says what each column is."""
    parts = dict(zip(table.columns, (Part.ONSET, Part.DURATION, Part.CLASS), strict=True))
    reading = replace(Reading.of(table, parts, Options()), is_declared=True)
    outcome = (
        Outcome(reading, misfit=Refused(listing.problems))
        if listing.problems
        else check(reading, Survey(table, named_for, context))
    )
    return Verdict(table, outcome, outcome.misfit, known_by=f"as {table.made_from}", shape=table.shape)


def _is_headed(verdict: Verdict, survey: Survey) -> bool:
    return all(
        part is Part.SKIP
        or column.role
        or survey.class_of(column) is not None
        or (not isinstance(part, Part) and column.heading)
        for column, part in zip(verdict.table.columns, verdict.outcome.reading.parts, strict=True)
    )


def _nothing(table: Table, options: Options) -> Verdict:
    message = "This holds no labels, scores or events. Check that it is the right file."
    return Verdict(table, Outcome(Reading.of(table, {}, options)), Unrecognised(message, table.origin.file))


def _weigh(table: Table, outcomes: list[Outcome], context: Context) -> Verdict:
    fitting = sorted((each for each in outcomes if not each.misfit), key=lambda each: each.skips_a_constant)
    if not fitting:
        return _nearest(table, outcomes)
    declared, [best, *others] = context.options.threshold, fitting
    threshold = context.task.protocol.threshold if declared is None else declared
    if rivals := [each for each in others if not says_the_same(best.contents, each.contents, threshold)]:
        message = "It is not clear which way to read this, and the result depends on it."
        return _asking(table, [best, *rivals], Problem(table.origin.file, int(table.lines[0]), message))
    return Verdict(table, best, None, [each.reading for each in fitting], best.skips_a_constant)


def _nearest(table: Table, outcomes: list[Outcome]) -> Verdict:
    """Within the likeliest layout, a reading that is only in doubt comes nearer than one with bad cells."""
    [likeliest, *_] = outcomes
    doubted = [each for each in outcomes if isinstance(each.misfit, Doubtful)]
    if doubted and doubted[0].misfit and doubted[0].reading.lists_events == likeliest.reading.lists_events:
        return _asking(table, doubted, doubted[0].misfit.found[0])
    is_open = len(table) < FEW_ROWS and not isinstance(likeliest.misfit, Unrecognised)
    return Verdict(table, likeliest, likeliest.misfit, is_open=is_open)


def _asking(table: Table, outcomes: list[Outcome], problem: Problem) -> Verdict:
    readings = [each.reading for each in outcomes[:MOST_SHOWN]]
    choices = "; or ".join(each.in_words(table) for each in readings)
    example = as_typed(list(map(str, readings[0].parts[:12])))
    remedy = f"Say what each column is, in its menu or as an option, such as columns = {example}."
    refusal = Refused([replace(problem, message=f"{problem.message} Nearest: {choices}. {remedy}")])
    return Verdict(table, outcomes[0], refusal, readings, is_open=True)
