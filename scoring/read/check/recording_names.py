"""Which recording each row belongs to."""

import re
from collections import Counter

import numpy as np

from scoring.model.problems import quoted
from scoring.model.units import Ints
from scoring.read.check.trial import Trial
from scoring.read.context import Context, Unrecognised
from scoring.read.layouts.survey import names_in
from scoring.read.tables import Column, Rows, Table
from scoring.read.words import text

NO_NAME, UNKNOWN = -1, -2


def required(named_for: int | None, table: Table, context: Context) -> int:
    if named_for is not None:
        return named_for
    what = f"{quoted(table.origin.labels[-1])} in this file" if table.origin.labels else "This file"
    remedy = f"Name it after one ({context.wanted_names})"
    remedy += "." if table.listing else ", or add a column with the recording."
    raise Unrecognised(f"{what} names no recording. {remedy}", table.origin.file)


def of_rows(trial: Trial, naming: Column) -> Ints:
    """A blank name means the one above it, as under a merged cell."""
    context, column = trial.context, names_in(naming, trial.context).as_text
    is_stated = bool(naming.heading) or trial.reading.is_declared
    known = {
        name: NO_NAME if text.is_missing(name) else context.recordings.in_column(name, is_stated)
        for name in column.words or []
    }
    # Beside S1 itself, "S1b" is another recording and not another spelling.
    spellings = Counter(known.values())
    found = {
        name: UNKNOWN
        if at is None or (at != NO_NAME and spellings[at] > 1 and _has_affix(name, context))
        else at
        for name, at in known.items()
    }
    recordings = column.each(found.__getitem__, np.int32)
    if min(found.values(), default=0) >= 0:
        return recordings
    unknown = np.flatnonzero(recordings == UNKNOWN)
    trial.require(naming, unknown, lambda cell: f"{cell} is no recording. Use {context.wanted_names}.")
    recordings = recordings[np.maximum.accumulate(np.where(recordings >= 0, np.arange(len(recordings)), 0))]
    if trial.named_for is not None:
        recordings[recordings == NO_NAME] = trial.named_for
    nameless = np.flatnonzero(recordings == NO_NAME)
    trial.require(
        naming, nameless, lambda cell: f"{cell} stands where the recording's name belongs. Fill it in."
    )
    trial.note("Rows with no recording were taken to belong to the one named above them.")
    return recordings


def _has_affix(name: str, context: Context) -> bool:
    bare, names = re.split(r"[/\\]", name)[-1], context.recordings
    return names.exactly(name) is None and names.exactly(bare) is None and names.by_number(bare) is None


def groups(keys: Ints) -> dict[int, Rows]:
    """The rows of each key, in their order in the file."""
    starts = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist()][: len(keys)]
    runs: dict[int, Rows] = dict(
        zip(keys[starts].tolist(), map(slice, starts, [*starts[1:], len(keys)]), strict=True)
    )
    if len(runs) == len(starts):
        return runs
    order = np.argsort(keys, kind="stable")
    return {key: order[rows] for key, rows in groups(keys[order]).items()}
