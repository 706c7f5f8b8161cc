"""The names of events and of tiers in all the files, counted, so that people can say what each one is."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scoring.model.problems import counted, listed, quoted
from scoring.read.choose import Verdict
from scoring.read.context import Context
from scoring.read.reading import Part
from scoring.read.words import text
from scoring.read.words.names import IGNORED

MOST_NAMES = 150


@dataclass
class NamesFound:
    context: Context
    _counts: Counter[str] = field(default_factory=Counter)
    _labels: dict[str, int | None] = field(default_factory=dict)
    _tiers: Counter[str] = field(default_factory=Counter)
    _has_rivals: bool = False

    def add(self, verdict: Verdict) -> None:
        table, context = verdict.table, self.context
        if table.listing:
            self._tiers.update(table.listing.tiers)
            self._has_rivals |= len(table.listing.tiers) > 1
            for name, (count, label) in table.listing.names.items():
                self._counts[name] += count
                self._labels[name] = label
        elif context.is_truth and Part.CLASS in (parts := verdict.outcome.reading.parts):
            column = table.columns[parts.index(Part.CLASS)].as_text
            for name, count in zip(column.words or [], np.bincount(column.cells[:]).tolist(), strict=False):
                label = context.class_in_a_table(name)
                # In a table that fits, any other word was taken for a remark.
                if count and not text.is_missing(name) and (label is not None or verdict.refusal):
                    self._counts[name] += count
                    self._labels[name] = label

    def note_those_passed_over(self) -> None:
        passed = {name: count for name, count in self._counts.most_common() if self._labels[name] == IGNORED}
        if passed:
            names = listed(f"{quoted(name, 40)} ({count:,})" for name, count in passed.items())
            total = counted(sum(passed.values()), "row")
            findings, is_all = self.context.findings, len(passed) == len(self._counts)
            (findings.warn if is_all and self.context.is_truth else findings.note)(
                f"Passed over {total} of classes that are ignored: {names}."
            )

    def as_json(self) -> dict[str, Any]:
        """A name's class is blank if it is passed over, and None while nobody has said."""
        classes = [*self.context.task.classes, ""]
        # Those in use must be among those shown, however rare.
        first = sorted(
            self._counts, key=lambda name: (self._labels[name] in (None, IGNORED), -self._counts[name])
        )
        return {
            "names": [
                [name, self._counts[name], None if (label := self._labels[name]) is None else classes[label]]
                for name in first[:MOST_NAMES]
            ],
            "more": max(len(first) - MOST_NAMES, 0),
            "tiers": self._tiers.most_common(MOST_NAMES) if self._has_rivals else [],
        }
