"""Reads every file of a submission or a label folder, and gives each recording its one piece."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from functools import partial

from scoring.model.events import Events
from scoring.model.problems import Findings, Problem, listed, quoted
from scoring.read.check.owners import required
from scoring.read.choose import Verdict
from scoring.read.choose.shapes import Shapes
from scoring.read.collect.odd_events import check_times
from scoring.read.containers import read_tables
from scoring.read.containers.threads import worked_ahead
from scoring.read.context import Context, Unrecognised
from scoring.read.pieces import Blank, EventList, Piece, Vector, no_events
from scoring.read.sources import Source
from scoring.read.tables import Table


@dataclass
class Collected:
    """Recordings are numbered over the whole task. `files` says which file each came from."""

    vectors: dict[int, Vector] = field(default_factory=dict)
    lists: list[EventList] = field(default_factory=list)
    files: dict[int, str] = field(default_factory=dict)

    @property
    def events(self) -> Events:
        return Events.joined([each.events for each in self.lists])


class Collector:
    def __init__(self, context: Context) -> None:
        self.context, self.findings = context, context.findings
        self.pieces: list[Piece] = []
        # What could not be read counts as a problem only if a recording is then missing.
        self.doubtful: list[tuple[int | None, Problem]] = []
        self.troubled: set[int | None] = set()
        self.other_splits: dict[int, None] = {}
        self.shapes = Shapes(context)

    def add(self, source: Source, opened: Callable[[], tuple[list[Table], Findings]], alone: bool) -> None:
        owner = self.context.recordings.of_file(source.name)
        if owner is None and alone and len(self.context.wanted) == 1:
            [owner] = self.context.wanted
        named_for = self.context.recordings.of_file(source.name.rpartition("/")[2])
        if named_for is not None and named_for not in self.context.wanted:
            self._skip_other_split(named_for)
            return
        tables: list[Table] = []
        with self._trying(owner):
            tables, notes = opened()
            self.findings.take_notes(notes)
            if not tables:
                raise Unrecognised(
                    "This holds no values or events. Check that it is the right file.", source.name
                )
        for table in tables:
            inner = self._owner_of(table, owner, only_one=len(tables) == 1 and named_for is not None)
            if inner is not None and inner not in self.context.wanted and inner != owner:
                self._skip_other_split(inner)
                continue
            with self._trying(inner):
                self._read(table, inner)

    def _read(self, table: Table, owner: int | None) -> None:
        file = table.origin.file
        if not table.columns:
            if owner is None and not (table.says_none or table.origin.labels):
                raise Unrecognised("This file is blank. Check that it was written in full.", file)
            recording = required(owner, table, self.context)
            self.pieces.append(
                no_events(file, [recording]) if table.says_none else Blank(file, recording, table.empty_list)
            )
            return
        if verdict := self.shapes.read(table, owner):
            self._accept(verdict)

    def _accept(self, verdict: Verdict) -> None:
        if verdict.refusal:
            raise verdict.refusal
        self.pieces += verdict.outcome.pieces
        self.findings.take_notes(verdict.outcome.notes)

    @contextmanager
    def _trying(self, owner: int | None) -> Iterator[None]:
        before = len(self.findings.problems)
        with self.findings.collecting():
            try:
                yield
            except Unrecognised as unrecognised:
                self.doubtful += [(owner, problem) for problem in unrecognised.problems]
        if len(self.findings.problems) > before:
            self.troubled.add(owner)

    def _owner_of(self, table: Table, of_file: int | None, only_one: bool) -> int | None:
        names = self.context.recordings
        found = [names.within(label) for label in reversed(table.origin.labels)]
        found += [
            names.by_number(label)
            for label in table.origin.labels[-1:]
            if of_file is None and not label.isdigit()
        ]
        inner = next((each for each in found if each is not None), of_file)
        if only_one and of_file is not None and inner not in (None, of_file):
            # A sheet or title copied from another file is a common slip.
            inside, outside = quoted(table.origin.labels[-1]), self.context.name(of_file)
            self.findings.note(
                f"It says {inside} inside, but was taken for {outside}, after its name.", table.origin.file
            )
            return of_file
        return inner

    def _skip_other_split(self, recording: int) -> None:
        self.other_splits[recording] = None
        self.findings.note("Not in this split, so skipped.", self.context.name(recording))

    def finish(self) -> Collected:
        for owner, verdict in self.shapes.settled():
            with self._trying(owner):
                self._accept(verdict)
        collected = Collected()
        claims: dict[int, list[Piece]] = defaultdict(list)
        for piece in self.pieces:
            for recording in piece.recordings if isinstance(piece, EventList) else [piece.recording]:
                if recording in self.context.wanted:
                    claims[recording].append(piece)
                else:
                    self._skip_other_split(recording)
        has_vectors = any(isinstance(piece, Vector) for piece in self.pieces)
        collected.lists = [piece for piece in self.pieces if isinstance(piece, EventList)]
        for recording, pieces in claims.items():
            piece = self._only_one(recording, pieces)
            collected.files[recording] = piece.file
            if isinstance(piece, Vector):
                collected.vectors[recording] = piece
            elif isinstance(piece, Blank):
                self._blank(piece, means_no_events=not has_vectors and bool(collected.lists or piece.is_list))
        self._account_for_missing(collected)
        self.findings.readings = self.shapes.shown.as_json()
        return collected

    def _only_one(self, recording: int, pieces: list[Piece]) -> Piece:
        filled = [
            piece
            for piece in pieces
            if isinstance(piece, Vector) or (isinstance(piece, EventList) and len(piece.events))
        ]
        files = list(dict.fromkeys(piece.file for piece in pieces))
        name = self.context.name(recording)
        if len(files) > 1:
            self.findings.refuse(f"{name} has more than one file: {listed(files)}. Keep one.", files[1])
        elif len(filled) > 1 and any(isinstance(piece, Vector) for piece in filled):
            self.findings.refuse(f"This holds {len(filled)} sets of values for {name}. Keep one.", files[0])
        elif len(filled) > 1 and self.context.one_class:
            self.findings.note("Events stand in several places in this file, and all were used.", files[0])
        return filled[0] if filled else min(pieces, key=lambda piece: isinstance(piece, Blank))

    def _blank(self, blank: Blank, means_no_events: bool) -> None:
        name = self.context.name(blank.recording)
        if not means_no_events:
            remedy = "Write its values; for no events, write zeros or the heading onset,offset alone."
            self.findings.refuse(f"There is nothing here for {name}. {remedy}", blank.file)
        elif not blank.is_list:
            self.findings.note("This is blank, and was read as no events.", blank.file)

    def _account_for_missing(self, collected: Collected) -> None:
        missing, for_all = self._missing(collected), self._table_for_all(collected)
        self._settle_doubtful_files(collected, are_needed=bool(missing and not for_all) or not self.pieces)
        if for_all is None:
            unexplained = [
                self.context.name(recording) for recording in missing if recording not in self.troubled
            ]
            # A refused file that is named after no recording may well have held them all.
            is_explained = None in self.troubled and not self.doubtful
            if unexplained and self.context.whole_splits and not is_explained:
                remedy = "Add a file for each, named after it; one with no events still needs its file."
                if self.other_splits and not collected.files and not self.troubled:
                    remedy = f"{self._wrong_split('These files are')} Hand in those for this split."
                self.findings.refuse(f"There is nothing for {listed(unexplained, 20)}. {remedy}")
        elif missing and for_all.recordings and not collected.files:
            remedy = (
                "Check that it is the right file; "
                f"if there are no events, add a row with only {self.context.name(missing[0])}."
            )
            self.findings.refuse(f"{self._wrong_split('Every row is')} {remedy}", for_all.file)
        else:
            for recording in (each for each in missing if each not in self.troubled):
                collected.files[recording] = for_all.file
                self.findings.note(
                    "Not in the event table, so taken to have no events.", self.context.name(recording)
                )

    def _wrong_split(self, subject: str) -> str:
        recordings = [self.context.task.recordings[each] for each in self.other_splits]
        splits = listed(dict.fromkeys(each.split for each in recordings))
        return f"{subject} for another split: {splits} ({listed((each.name for each in recordings), 4)})."

    def _missing(self, collected: Collected) -> list[int]:
        """A split may have no labels at all, so only splits with some can lack any."""
        missing = [recording for recording in sorted(self.context.wanted) if recording not in collected.files]
        if not self.context.is_truth:
            return missing
        recordings, seen = (
            self.context.task.recordings,
            [*collected.files, *self.troubled, *(owner for owner, _ in self.doubtful)],
        )
        labelled = {recordings[each].split for each in seen if each is not None}
        return [recording for recording in missing if recordings[recording].split in labelled]

    def _table_for_all(self, collected: Collected) -> EventList | None:
        """One table for all recordings leaves out those without events; a file for each may not."""
        tables = [each for each in collected.lists if each.names_recordings]
        if len({each.file for each in tables}) > 1:
            tables = [each for each in tables if self.context.recordings.of_file(each.file) is None]
        return tables[0] if tables and not collected.vectors else None

    def _settle_doubtful_files(self, collected: Collected, are_needed: bool) -> None:
        for owner, problem in self.doubtful:
            if are_needed if owner is None else owner in self.context.wanted and owner not in collected.files:
                self.findings.problems.append(problem)
                self.shapes.show_stray(problem.file)
                self.troubled.add(owner)
            else:
                self.findings.note("Not a recording's values or events, so skipped.", problem.file)


def _tables_and_notes(context: Context, source: Source) -> tuple[list[Table], Findings]:
    """The notes are kept apart, so that their order does not depend on threads."""
    own = copy(context)
    own.findings = Findings()
    return read_tables(source, own), own.findings


def collect(sources: list[Source], context: Context) -> Collected:
    """Problems are left in the reading's findings, so that those of alignment can join them."""
    collector = Collector(context)
    if context.findings.problems:
        collector.troubled.add(None)

    def is_a_nights_text(source: Source) -> bool:
        """Other files are too small to gain by a thread, or too heavy to hold several of."""
        return (
            len(sources) > 1
            and source.suffix in (".csv", ".tsv", ".txt")
            and source.size in range(1 << 17, 1 << 22)
        )

    for source, opened in worked_ahead(partial(_tables_and_notes, context), sources, is_a_nights_text):
        collector.add(source, opened, alone=len(sources) == 1)
    collected = collector.finish()
    check_times(collected.lists, context)
    return collected
