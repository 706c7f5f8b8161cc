"""Tables of one shape are read alike. A night with no events cannot show which column is which."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from scoring.model.problems import counted
from scoring.read.choose import GUESSED, Parts, Verdict, choose
from scoring.read.choose.names_found import NamesFound
from scoring.read.choose.shown import MOST_SHAPES, Shown
from scoring.read.context import Context, Unrecognised
from scoring.read.reading import Part
from scoring.read.tables import Table


@dataclass(frozen=True)
class Agreement:
    """The readings that fit all the most telling tables of a shape: those that use the most columns."""

    weight: tuple[int, bool] = (0, False)
    readings: frozenset[Parts] = frozenset()

    def with_evidence(self, verdict: Verdict) -> "Agreement":
        parts, readings = verdict.outcome.reading.parts, frozenset(each.parts for each in verdict.readings)
        weight = (len(parts) - parts.count(Part.SKIP), not verdict.is_open)
        if verdict.refusal or not len(verdict.table) or weight < self.weight:
            return self
        return Agreement(weight, readings & self.readings if weight == self.weight else readings)


@dataclass
class Shapes:
    context: Context
    shown: Shown = field(default_factory=Shown)
    _agreed: dict[str, Agreement] = field(default_factory=lambda: defaultdict(Agreement))
    _open: list[tuple[Table, int | None, Verdict]] = field(default_factory=list)
    _strays: dict[str, Verdict] = field(default_factory=dict)
    # The files that have tables of each number of columns.
    _widths: dict[int, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))

    def __post_init__(self) -> None:
        self.names = NamesFound(self.context)

    def read(self, table: Table, named_for: int | None) -> Verdict | None:
        """None for a table that has to wait for the others."""
        verdict = choose(table, named_for, self.context)
        self._agreed[table.shape] = self._agreed[table.shape].with_evidence(verdict)
        if verdict.is_open:
            self._open.append((table, named_for, verdict))
            return None
        return self._recorded(verdict)

    def settled(self) -> Iterator[tuple[int | None, Verdict]]:
        """The tables that waited, each with the recording that it is named for."""
        for table, named_for, verdict in self._open:
            agreed, own = self._agreed[table.shape].readings, verdict.outcome.reading.parts
            if not verdict.refusal:
                # It fits by itself, so the others can only give a part to what it let go.
                agreed = frozenset(parts for parts in agreed if own not in agreed and _adds_to(own, parts))
            backed = choose(table, named_for, self.context, sorted(agreed, key=str)) if agreed else verdict
            yield named_for, self._recorded(verdict if backed.refusal and verdict.refusal else backed)
        self._account_for_declared_columns()
        self.names.note_those_passed_over()

    def show_stray(self, file: str) -> None:
        """A table that seemed to hold nothing is shown once it turns out to be needed."""
        if file in self._strays:
            self.shown.add(self._strays[file])

    def _recorded(self, verdict: Verdict) -> Verdict:
        table = verdict.table
        if not isinstance(verdict.refusal, Unrecognised):
            self.shown.add(verdict)
            self.names.add(verdict)
            is_guess = verdict.known_by == GUESSED and len(table.columns) > 1 and not verdict.refusal
            if self.context.is_truth and is_guess:
                parts = verdict.outcome.reading.in_words(table)
                self.context.findings.note(
                    f"The columns were guessed from their cells: {parts}.", table.origin.file
                )
            if not table.made_from:
                self._widths[len(table.columns)][table.origin.file] = None
        elif len(self._strays) < MOST_SHAPES:
            self._strays[table.origin.file] = verdict
        return verdict

    def _account_for_declared_columns(self) -> None:
        findings, declared = self.context.findings, len(self.context.options.columns or ())
        others = {file: width for width, files in self._widths.items() if width != declared for file in files}
        for file, width in others.items() if declared else ():
            if declared in self._widths:
                findings.note(
                    "This has another number of columns than was declared, and was read as usual.", file
                )
            else:
                counts = f"names {counted(declared, 'part')}, but this has {counted(width, 'column')}"
                findings.refuse(f"The option columns {counts}. Give each column a part; skip is one.", file)


def _adds_to(own: Parts, theirs: Parts) -> bool:
    """A quiet night's scores may look like labels, and its label may be another file's score."""
    pairs = list(zip(own, theirs, strict=True))
    is_wider = any(mine is Part.SKIP is not other for mine, other in pairs)
    return is_wider and all(mine in (other, Part.SKIP, Part.LABEL, Part.SCORE) for mine, other in pairs)
