"""Accounts for the columns that a proposed reading leaves out. Each must be unable to change the result."""

from enum import Enum, auto

import numpy as np

from scoring.model.problems import listed, quoted, refusal
from scoring.read.check.trial import Trial
from scoring.read.context import unused_columns
from scoring.read.layouts.classes import follows_from
from scoring.read.layouts.survey import Survey
from scoring.read.layouts.values import are_softmax
from scoring.read.reading import Part
from scoring.read.tables import Column
from scoring.read.values import Spool
from scoring.read.words.names import IGNORED
from scoring.read.words.vocabulary import Role

VALUES = (Part.LABEL, Part.SCORE, Part.CONFIDENCE)
COULD_BE_VALUES = (None, Role.LABEL, Role.SCORE, Role.TRUTH)


class Why(Enum):
    NOTHING_IN_IT = auto()
    ROW_NUMBERS = auto()
    SOFTMAX = auto()
    REPEAT = auto()
    CONSTANT = auto()
    REMARKS = auto()
    TRUE_LABEL = auto()


def account_for(trial: Trial, survey: Survey, is_backed: bool) -> bool:
    """Whether a column was let go only for being constant, which it may not be in the next file.

    `is_backed` says that other files of this shape were read this way.
    """
    reasons = {column: _why(column, trial, survey, is_backed) for column in trial.all_of(Part.SKIP)}
    if left := [trial.name_of(column) for column, why in reasons.items() if why is None]:
        if trial.named(Part.RECORDING):
            raise refusal(
                f"No recording is called {listed(left)}. Use {trial.context.wanted_names}.", trial.file, 1
            )
        trial.doubt(
            f"It is not clear which part to give {listed(left)}, and that could change the result.",
            trial.table.lines[0],
        )
    if Why.SOFTMAX in reasons.values():
        [used, *_] = trial.all_of(*VALUES)[::-1]
        what = f"The score of {trial.context.task.classes[0]} was read from {trial.name_of(used)}."
        trial.note(f"Two columns add up to 1, as softmax output does. {what}")
    unsaid = (Why.NOTHING_IN_IT, Why.ROW_NUMBERS, Why.SOFTMAX)
    if names := [trial.name_of(column) for column, why in reasons.items() if why not in unsaid]:
        trial.note(unused_columns(names))
    guessed = [
        quoted(column.heading)
        for column in trial.all_of(Part.ONSET, Part.OFFSET)
        if column.heading and not column.role
    ]
    if guessed:
        trial.note(f"The columns {listed(guessed)} were read as onset and offset.")
    return Why.CONSTANT in reasons.values()


def _why(column: Column, trial: Trial, survey: Survey, is_backed: bool) -> Why | None:
    if column.kind == "empty":
        return Why.NOTHING_IN_IT
    if column.role is Role.INDEX or (column.role is None and _numbers_rows(column, trial, survey)):
        return Why.ROW_NUMBERS
    if not column.heading and column.kind == "values" and 2 * column.missing.sum() > len(column):
        remedy = "Check its commas, or give the column a heading."
        trial.require(
            column,
            np.flatnonzero(~column.missing),
            lambda cell: f"{cell} is one cell more than the other rows have. {remedy}",
        )
    may_say_what = column.kind == "values" and not column.is_constant and column.role in COULD_BE_VALUES
    if may_say_what and _are_bare_windows(trial, survey):
        return _as_repeat(column, trial, survey)
    # Where nothing else says what was found, "target" may be the prediction.
    if survey.is_other_side(column) and (_has_values(trial) or "target" not in column.heading.lower()):
        return Why.TRUE_LABEL
    if why := _as_repeat(column, trial, survey):
        return why
    if not _could_take_a_part(column, trial, survey):
        return Why.REMARKS
    is_telling = len(column) > 1 or column.heading or is_backed
    return (
        Why.CONSTANT
        if is_telling and column.is_constant and not _may_be_a_label(column, trial, survey)
        else None
    )


def _may_be_a_label(column: Column, trial: Trial, survey: Survey) -> bool:
    """All 0, or one class throughout, is also what a label is in a quiet night."""
    if column.kind == "words":
        return column.role is Role.LABEL and bool(trial.one(Part.CLASS))
    if not (column.kind == "values" and column.is_fractions and column.is_whole) or trial.one(Part.CLASS):
        return False
    if not trial.one(Part.ONSET):
        return column.role is Role.LABEL and bool(trial.one(Part.LABEL))
    return not column.heading or column.role is Role.LABEL or _are_bare_windows(trial, survey)


def _are_bare_windows(trial: Trial, survey: Survey) -> bool:
    """Read as events, they would be positive from start to end."""
    onset = trial.one(Part.ONSET)
    return onset is not None and not _has_values(trial) and survey.steps_through(onset)


def _has_values(trial: Trial) -> bool:
    return bool(trial.one(*VALUES, Part.CLASS) or trial.named(Part.CLASS))


def _numbers_rows(column: Column, trial: Trial, survey: Survey) -> bool:
    """A table that was cut from a longer one keeps that one's numbers."""
    if column.kind != "values" or isinstance(column.cells, Spool):
        return False
    is_consecutive = (
        len(column) > 1
        and column.is_whole
        and not column.is_fractions
        and (np.diff(column.amounts) == 1).all()
    )
    is_clock = not trial.reading.lists_events and survey.rises_evenly(column)
    return bool(is_consecutive or is_clock or survey.numbers_rows(column))


def _as_repeat(column: Column, trial: Trial, survey: Survey) -> Why | None:
    if column.kind == "words":
        is_same = any(
            _says_the_same(column, each) for each in trial.all_of(Part.CLASS, Part.RECORDING, Part.LABEL)
        )
        return Why.REPEAT if is_same else None
    if column.kind != "values":
        return None
    if any(are_softmax(survey, column, each, trial.reading.lists_events) for each in trial.all_of(*VALUES)):
        return Why.SOFTMAX
    names = trial.one(Part.CLASS)
    is_telling = column.role is Role.LABEL or len(column.sample) < len(column)
    if names and column.is_whole and is_telling and not column.is_constant and follows_from(column, names):
        return Why.REPEAT
    used = [each.amounts for each, part in trial.parts() if part is not Part.SKIP and each.kind == "values"]
    if any(np.array_equal(column.amounts, each, equal_nan=True) for each in used):
        return Why.REPEAT
    onset, offset = trial.one(Part.ONSET), trial.one(Part.OFFSET)
    # A length may be rounded, or count both of its ends.
    lengths = [offset.amounts - onset.amounts + more for more in (0, 1)] if onset and offset else []
    is_length = any(
        np.allclose(column.amounts, each, rtol=0, atol=0.0011, equal_nan=True) for each in lengths
    )
    return Why.REPEAT if is_length else None


def _says_the_same(words: Column, other: Column) -> bool:
    if words.is_constant:
        return words.sample == other.sample
    return follows_from(words, other) and follows_from(other, words)


def _could_take_a_part(column: Column, trial: Trial, survey: Survey) -> bool:
    context, is_events = trial.context, trial.reading.lists_events
    if column.role not in COULD_BE_VALUES or survey.class_of(column) == IGNORED:
        return False
    if trial.named(Part.RECORDING):
        return column.role is None and bool(column.heading)
    if column.kind != "values":
        names = trial.one(Part.CLASS)
        is_open = is_events and names is None and column.is_constant
        has_a_class = any(context.classes.get(name) not in (None, IGNORED) for name in column.sample)
        return is_open or has_a_class or survey.share_of_classes(column, negatives=True) == 1
    if not is_events and trial.one(Part.CLASS) and not context.one_class:
        # The names decide, and several classes have no curve from one score.
        return not column.heading and not column.is_fractions
    if is_events and context.is_truth and column.is_fractions and not column.is_whole:
        # Labels have no confidence.
        return False
    is_outranked = (not column.role and any(each.role for each in trial.all_of(*VALUES))) or bool(
        trial.named(Part.CLASS)
    )
    return (
        column.is_fractions
        or not column.heading
        or (context.any_scale and not is_events and not is_outranked)
    )
