"""The state of one pass over some files: what is asked for, and what has been found wrong."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scoring.model.limits import size_in_words
from scoring.model.options import Options
from scoring.model.problems import Findings, Problem, Refused, listed, quoted
from scoring.model.task import Task
from scoring.model.units import Ints, Mask
from scoring.read.sources import Budget, OverLimit, Source
from scoring.read.words.names import IGNORED, ClassNames, RecordingNames


class Unrecognised(Refused):
    """The file holds nothing that looks like events or values. It may be a stray, such as a README."""

    def __init__(self, message: str, file: str, line: int = 0) -> None:
        super().__init__([Problem(file, line, message)])


@dataclass
class Context:
    task: Task
    wanted: Collection[int]
    budget: Budget
    findings: Findings
    options: Options = field(default_factory=Options)
    is_truth: bool = False
    whole_splits: bool = True
    # WFDB's header files, by their names without the suffix.
    headers: dict[str, Source] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.recordings = RecordingNames([recording.name for recording in self.task.recordings])
        self.classes = ClassNames(self.task)

    @cached_property
    def is_wanted(self) -> Mask:
        return np.isin(np.arange(len(self.task.recordings)), list(self.wanted))

    @cached_property
    def durations(self) -> Ints:
        return np.array([recording.duration for recording in self.task.recordings], dtype=np.int64)

    @cached_property
    def wanted_names(self) -> str:
        return listed([self.name(recording) for recording in sorted(self.wanted)], 4)

    @property
    def one_class(self) -> bool:
        """A background does not count: it is what is left."""
        return len(self.task.listed_classes) == 1

    @property
    def any_scale(self) -> bool:
        """Where the highest score names the class, the scale does not matter."""
        return not self.is_truth and (self.options.threshold is not None or self.task.protocol.exclusive)

    def name(self, recording: int) -> str:
        return self.task.recordings[recording].name

    def class_in_a_tool(self, name: str) -> int | None:
        """A tool's file lists much besides the classes, whether a team or an organizer hands it in."""
        return self._or_passed_over(self.classes.in_a_tool(name))

    def class_in_a_table(self, name: str) -> int | None:
        """In a team's own table an unknown name is a slip, so only the truth's are passed over."""
        found = self.classes.get(name)
        return self._or_passed_over(found) if self.is_truth else found

    def _or_passed_over(self, found: int | None) -> int | None:
        return IGNORED if found is None and self.task.ignore_others else found

    def name_on_a_tier(self, name: str, tier: str) -> str:
        """On a tier that is named after a class, a mere mark such as "x" is of that class."""
        is_mark = name.lower() in ("x", "1", "+", "y", "yes") and self.classes.in_a_tool(name) is None
        return tier if not name or (is_mark and self.classes.in_a_tool(tier) is not None) else name

    def header_beside(self, file: str) -> Source | None:
        stem = file.lower().rpartition(".")[0]
        return self.headers.get(stem) or self.headers.get(stem.rpartition("/")[2])

    def check_cells(self, file: str, cells: int) -> None:
        limit = self.budget.limits.table_cells
        if cells > limit:
            remedy = "Hand in one column of values per recording, with no index or time column."
            raise OverLimit(file, f"This table has more than {limit:,} cells. {remedy}")

    def check_document(self, file: str, size: int) -> None:
        limit = self.budget.limits.document_bytes
        if size > limit:
            remedy = "Save the values as npy, or as one column of text per recording."
            raise OverLimit(file, f"A file of this kind may hold {size_in_words(limit)} at most. {remedy}")

    def unused(self, file: str, line: int, content: str) -> None:
        self.findings.note(f"{file}, line {line}: {quoted(content, 120)} looks like a time and was not used.")


def unused_columns(names: Sequence[str]) -> str:
    return f"These columns were not used: {listed(names)}."
