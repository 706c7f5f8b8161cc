"""What a table's headings, and a look at its cells, say before any reading is tried.

These traits hold in a table with a few bad rows too. Otherwise the right reading of a damaged file
would not be proposed, and a wrong one might fit in its place.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.model.units import Floats, Mask
from scoring.read.context import Context
from scoring.read.tables import Column, Table
from scoring.read.words import text
from scoring.read.words.vocabulary import NEGATIVE_CLASS, Role

_PREDICTED = re.compile(r"pred|model|output|detect|decision|hat\b", re.IGNORECASE)
# The longest top of a column by which its order is judged.
TOP = 100_000
# Fewer spans of one length than this may well be events.
FEWEST_WINDOWS = 6


@dataclass
class Survey:
    """`named_for` is the recording that the table's file, sheet or key is named after."""

    table: Table
    named_for: int | None
    context: Context

    @cached_property
    def naming(self) -> Column | None:
        """The column that says which recording a row is of."""
        columns, named_for = self.table.columns, self.named_for
        # In a file named after its recording, "id" numbers the rows.
        headed = [
            column
            for column in self.table.with_role(Role.RECORDING)
            if named_for is None or column.kind == "words" or text.folded(column.heading) != "id"
        ]
        others = [
            column for column in columns if column.role in (None, Role.INDEX) and column.kind == "words"
        ]
        if named_for is None and len(columns) > 1:
            # Recordings may be named by numbers, in the first column or just after pandas' row numbers.
            is_numbered = columns[0].texts(slice(1)) == ["0"] and self.context.recordings.exactly("0") is None
            others += [column for column in columns[is_numbered:][:1] if not column.heading]
        shares = {column: self._share_of_recordings(column) for column in headed + others}
        best = max(shares, key=lambda column: (shares[column], len(column.sample)), default=None)
        if best is not None and shares[best] > (0 if best.kind == "words" or best in headed else 0.9):
            return best
        return headed[0] if headed and named_for is None else None

    def _share_of_recordings(self, column: Column) -> float:
        names = names_in(column, self.context).sample[:50]
        known = [self.context.recordings.in_column(name, column.role is Role.RECORDING) for name in names]
        return (len(known) - known.count(None)) / max(len(known), 1)

    @cached_property
    def rest(self) -> list[Column]:
        return [column for column in self.table.columns if column is not self.naming]

    def class_of(self, column: Column) -> int | None:
        """The class that the heading names."""
        return self.context.classes.in_heading(column.heading) if column.heading else None

    def headed(self, *roles: Role) -> list[Column]:
        return [
            column
            for column in self.rest
            if column.role in roles and self.context.classes.get(column.heading) is None
        ]

    @cached_property
    def unknown(self) -> list[Column]:
        """The columns of numbers whose heading, if they have one, says nothing."""
        return [
            column
            for column in self.rest
            if column.role is None and column.kind == "values" and self.class_of(column) is None
            if self.context.recordings.in_cell(column.heading) is None or self.named_for is not None
        ]

    @cached_property
    def _starts_a_recording(self) -> Mask:
        if self.naming is None:
            return np.arange(len(self.table))[:TOP] == 0
        return np.diff(names_in(self.naming, self.context).as_text.cells[:TOP], prepend=-1) != 0

    def of_first_recording(self, column: Column) -> Floats:
        if self.naming is None:
            return column.amounts
        names = names_in(self.naming, self.context).as_text.cells[:]
        return column.amounts[names == names[0]]

    def numbers_rows(self, column: Column) -> bool:
        """Whether it counts from 0 or 1, through the table or through each recording, in any order."""
        if column.kind != "values" or len(self.table.columns) < 2 or not len(column):
            return False
        values = column.amounts[~column.missing]
        # Among flags, 0 and 1 prove nothing, unless they stand where row numbers do.
        if not column.is_whole or not 0 <= values.min() <= 1 or not np.isfinite(values).all():
            return False
        if values.max() < 2 and column is not self.table.columns[0]:
            return False
        top, starts = column.amounts[:TOP], self._starts_a_recording
        follows = np.where(starts, top == values.min(), False) | (np.diff(top, prepend=np.nan) == 1)
        if values.max() < 2:
            return bool(follows[~column.missing[:TOP]].all())
        is_dense = values.max() <= 1.1 * len(values) + 1
        return bool(is_dense and max(follows.mean(), np.mean(np.diff(np.sort(values)) == 1)) >= 0.7)

    def rises_evenly(self, column: Column) -> bool:
        """Whether one recording's values mostly lie one step apart, as an index or times do."""
        if column.kind != "values" or len(self.table.columns) < 2 or len(column) < 3:
            return False
        values = self.of_first_recording(column)
        # Sorted scores are even too, so fractions must be in order unless they pass 1.
        if len(values) < 3 or not np.nanmax(values, initial=0) > 1:
            return False
        steps = np.diff(np.sort(values))
        usual = float(np.median(np.nan_to_num(steps)))
        return usual > 0 and float(np.mean(np.abs(steps - usual) <= usual / 4)) >= 0.7

    def steps_through(self, onsets: Column) -> bool:
        """Whether rows start at 0 and follow at one step, as the windows of a whole recording do."""
        starts = (
            np.sort(self.of_first_recording(onsets))
            if len(onsets) and onsets.kind == "values"
            else np.zeros(0)
        )
        if len(starts) < FEWEST_WINDOWS or starts[0] != 0:
            return False
        steps = np.diff(starts)
        return bool(steps.any() and np.mean(np.isclose(steps, np.median(steps), rtol=0.05)) > 0.95)

    def share_of_classes(self, column: Column, negatives: bool = False) -> float:
        known = [
            self.context.classes.get(cell) is not None
            or bool(negatives and NEGATIVE_CLASS.fullmatch(cell.lower()))
            for cell in column.sample
        ]
        return sum(known) / max(len(known), 1)

    def is_other_side(self, column: Column) -> bool:
        """Whether the heading says truth where a prediction is read, or the reverse."""
        says_predicted = bool(_PREDICTED.search(column.heading))
        if self.context.is_truth:
            return says_predicted
        beside_prediction = any(
            other is not column and other.role is Role.LABEL and _PREDICTED.search(other.heading)
            for other in self.rest
            if other.kind == "words" or (other.kind == "values" and other.is_whole and not is_id(other))
        )
        return column.role is Role.TRUTH or (
            column.role is Role.LABEL and beside_prediction and not says_predicted and column.is_whole
        )


def is_id(column: Column) -> bool:
    """Model numbers and the like, which a heading such as "model_type" makes look like predictions."""
    return column.kind == "values" and not column.is_fractions


def names_in(column: Column, context: Context) -> Column:
    """The column itself, or of ids such as S5_120, the half that names the recording."""
    if column.kind != "words" or any(
        context.recordings.exactly(name) is not None for name in column.sample[:9]
    ):
        return column
    ids = column.ids
    is_split = ids and any(context.recordings.in_cell(name) is not None for name in ids.names.sample[:9])
    return ids.names if ids and is_split else column
