"""The data set in figures: the paper's Table 1."""

from collections.abc import Collection
from dataclasses import dataclass

from scoring.bundle.truth import Truth, positive_time
from scoring.model.grid import Grid
from scoring.model.task import Task


@dataclass(frozen=True)
class Row:
    """Microseconds. `positive` is None where it is unknown, or not to be shown."""

    name: str
    duration: int
    excluded: int
    positive: int | None

    @property
    def positive_share(self) -> float | None:
        scored = self.duration - self.excluded
        return None if self.positive is None or not scored else self.positive / scored


@dataclass(frozen=True)
class SplitSummary:
    name: str
    subjects: int
    rows: list[Row]

    @property
    def total(self) -> Row:
        return total_of(self.rows)


def total_of(rows: list[Row]) -> Row:
    positives = [row.positive for row in rows if row.positive is not None]
    positive = sum(positives) if len(positives) == len(rows) else None
    return Row("Total", sum(row.duration for row in rows), sum(row.excluded for row in rows), positive)


def summarise(task: Task, truth: Truth, shown: Collection[str]) -> list[SplitSummary]:
    """Positive time is given only for the `shown` splits."""
    positive = positive_time(task, truth.events).tolist()
    scored = Grid(task.recordings, task.protocol).scored_times.tolist()
    rows = [
        Row(
            each.name,
            each.duration,
            each.duration - scored[at],
            positive[at] if each.split in shown and at in truth.files else None,
        )
        for at, each in enumerate(task.recordings)
    ]
    return [
        SplitSummary(
            split,
            len({each.person for each in task.recordings_of(split)}),
            [rows[at] for at in task.positions(split)],
        )
        for split in task.splits
    ]
