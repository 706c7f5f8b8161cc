"""What a report is made from, and the blocks that it is made of."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any

from scoring.bundle import Bundle
from scoring.draw import Drawing
from scoring.model import ranking
from scoring.model.cells import Reference
from scoring.trust.entries import Entry


@dataclass(frozen=True)
class Pace:
    """Of a model that was run here. The seconds are for each hour of signal."""

    seconds: float | None
    processor_seconds: float | None
    peak_megabytes: int | None


@dataclass(frozen=True)
class Stage:
    """A phase with results. `entries` are in the board's order; `trust` is None until it is computed."""

    slug: str
    title: str
    is_final: bool
    reference: Reference
    entries: list[Entry]
    trust: dict[str, Any] | None
    failure: str = ""
    qualifies: bool = False
    # Whether this is a phase's private part, and if known, each entry's rank on the public one.
    is_private: bool = False
    public_ranks: Sequence[int | None] = ()
    # The organizers' own rows, by name, and in a phase that takes code each entry's pace.
    baselines: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    paces: Sequence[Pace] = ()

    @property
    def ranks(self) -> list[int]:
        key = self.reference.task.protocol.rank_by
        return ranking.ranks([ranking.merit(key, entry.values[key]) for entry in self.entries])


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold words and the rest numbers.

    Rows from `muted_from` on are for reference.
    """

    caption: str
    heading: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    muted_from: int | None = None
    number: str = ""


@dataclass(frozen=True)
class Picture:
    key: str
    caption: str
    drawing: Drawing
    number: str = ""


@dataclass(frozen=True)
class Heading:
    """Tables and figures from the one that `opens_supplement` on are numbered S1, S2, ..."""

    text: str
    opens_supplement: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_warning: bool = False


Block = Heading | Paragraph | Table | Picture


@dataclass(frozen=True)
class Verdict:
    """The judges' standings: rows of rank, team and total, and a table of all their points."""

    rows: list[tuple[int, str, float]]
    table: Table
    is_published: bool


@dataclass(frozen=True)
class Study:
    """`shown_splits` are those whose labels the reader may see; `chosen` are team numbers for the curves."""

    bundle: Bundle
    stages: list[Stage]
    shown_splits: Collection[str]
    audio: dict[str, Callable[[], IO[bytes]]] = field(default_factory=dict)
    verdict: Verdict | None = None
    chosen: Collection[int] = ()

    @property
    def deciding(self) -> Stage:
        """The final, or else the qualifying phase, or else the last."""
        return min(reversed(self.stages), key=lambda stage: (not stage.is_final, not stage.qualifies))
