"""Reads every file of a submission or a label folder, and gives each recording its one content."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from functools import partial

from scoring.model.events import Events
from scoring.model.problems import Findings, Problem, listed, quoted
from scoring.read.check.recording_names import required
from scoring.read.choose import Verdict
from scoring.read.choose.shapes import Shapes
from scoring.read.collect.odd_events import check_times
from scoring.read.containers import read_tables
from scoring.read.containers.threads import worked_ahead
from scoring.read.containers.tools import wfdb
from scoring.read.contents import Blank, Content, EventList, Vector, no_events
from scoring.read.context import Context, Unrecognised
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
        self.contents: list[Content] = []
        # What could not be read counts as a problem only if a recording is then missing.
        self.doubtful: list[tuple[int | None, Problem]] = []
        self.troubled: set[int | None] = set()
        self.other_splits: dict[int, None] = {}
        self.shapes = Shapes(context)

    def add(self, source: Source, opened: Callable[[], tuple[list[Table], Findings]], alone: bool) -> None:
        named_for = self.context.recordings.of_file(source.name)
        if named_for is None and alone and len(self.context.wanted) == 1:
            [named_for] = self.context.wanted
        by_own_name = self.context.recordings.of_file(source.name.rpartition("/")[2])
        if by_own_name is not None and by_own_name not in self.context.wanted:
            self._skip_other_split(by_own_name)
            return
        tables: list[Table] = []
        with self._trying(named_for):
            tables, notes = opened()
            self.findings.take_notes(notes)
            if not tables:
                raise Unrecognised(
                    "This holds no values or events. Check that it is the right file.", source.name
                )
        for table in tables:
            inner = self._recording_of(
                table, named_for, only_one=len(tables) == 1 and by_own_name is not None
            )
            if inner is not None and inner not in self.context.wanted and inner != named_for:
                self._skip_other_split(inner)
                continue
            with self._trying(inner):
                self._read(table, inner)

    def _read(self, table: Table, named_for: int | None) -> None:
        file = table.origin.file
        if not table.columns:
            if named_for is None and not (table.says_none or table.origin.labels):
                raise Unrecognised("This file is blank. Check that it was written in full.", file)
            recording = required(named_for, table, self.context)
            self.contents.append(
                no_events(file, [recording]) if table.says_none else Blank(file, recording, table.empty_list)
            )
            return
        if verdict := self.shapes.read(table, named_for):
            self._accept(verdict)

    def _accept(self, verdict: Verdict) -> None:
        if verdict.refusal:
            raise verdict.refusal
        self.contents += verdict.outcome.contents
        self.findings.take_notes(verdict.outcome.notes)

    @contextmanager
    def _trying(self, named_for: int | None) -> Iterator[None]:
        before = len(self.findings.problems)
        with self.findings.collecting():
            try:
                yield
            except Unrecognised as unrecognised:
                self.doubtful += [(named_for, problem) for problem in unrecognised.problems]
        if len(self.findings.problems) > before:
            self.troubled.add(named_for)

    def _recording_of(self, table: Table, of_file: int | None, only_one: bool) -> int | None:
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
        for named_for, verdict in self.shapes.settled():
            with self._trying(named_for):
                self._accept(verdict)
        collected = Collected()
        claims: dict[int, list[Content]] = defaultdict(list)
        for content in self.contents:
            for recording in content.recordings if isinstance(content, EventList) else [content.recording]:
                if recording in self.context.wanted:
                    claims[recording].append(content)
                else:
                    self._skip_other_split(recording)
        has_vectors = any(isinstance(content, Vector) for content in self.contents)
        collected.lists = [content for content in self.contents if isinstance(content, EventList)]
        for recording, contents in claims.items():
            content = self._only_one(recording, contents)
            collected.files[recording] = content.file
            if isinstance(content, Vector):
                collected.vectors[recording] = content
            elif isinstance(content, Blank):
                self._blank(
                    content, means_no_events=not has_vectors and bool(collected.lists or content.is_list)
                )
        self._account_for_missing(collected)
        self.findings.readings = self.shapes.shown.as_json()
        self.findings.names = self.shapes.names.as_json()
        return collected

    def _only_one(self, recording: int, contents: list[Content]) -> Content:
        filled = [
            content
            for content in contents
            if isinstance(content, Vector) or (isinstance(content, EventList) and len(content.events))
        ]
        files = list(dict.fromkeys(content.file for content in contents))
        name = self.context.name(recording)
        if len(files) > 1:
            self.findings.refuse(f"{name} has more than one file: {listed(files)}. Keep one.", files[1])
        elif len(filled) > 1 and any(isinstance(content, Vector) for content in filled):
            self.findings.refuse(f"This holds {len(filled)} sets of values for {name}. Keep one.", files[0])
        elif len(filled) > 1 and self.context.one_class:
            self.findings.note("Events stand in several places in this file, and all were used.", files[0])
        return filled[0] if filled else min(contents, key=lambda content: isinstance(content, Blank))

    def _blank(self, blank: Blank, means_no_events: bool) -> None:
        name = self.context.name(blank.recording)
        if not means_no_events:
            remedy = "Write its values; for no events, write zeros or the heading onset,offset alone."
            self.findings.refuse(f"There is nothing here for {name}. {remedy}", blank.file)
        elif not blank.is_list:
            self.findings.note("This is blank, and was read as no events.", blank.file)

    def _account_for_missing(self, collected: Collected) -> None:
        missing, for_all = self._missing(collected), self._table_for_all(collected)
        self._settle_doubtful_files(collected, are_needed=bool(missing and not for_all) or not self.contents)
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
            [*collected.files, *self.troubled, *(named_for for named_for, _ in self.doubtful)],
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
        # A recording whose own file was refused is not helped by word of a stray beside it.
        explained = set(self.troubled)
        for named_for, problem in self.doubtful:
            if (
                are_needed
                if named_for is None
                else named_for in self.context.wanted
                and named_for not in collected.files
                and named_for not in explained
            ):
                self.findings.problems.append(problem)
                self.shapes.show_stray(problem.file)
                self.troubled.add(named_for)
            else:
                self.findings.note("Not a recording's values or events, so skipped.", problem.file)


def _tables_and_notes(context: Context, source: Source) -> tuple[list[Table], Findings]:
    """The notes are kept apart, so that their order does not depend on threads."""
    own = copy(context)
    own.findings = Findings()
    return read_tables(source, own), own.findings


def collect(sources: list[Source], context: Context) -> Collected:
    """Problems are left in the reading's findings, so that those of alignment can join them."""
    for header in (source for source in sources if source.suffix == wfdb.HEADER):
        stem = header.name.lower().removesuffix(wfdb.HEADER)
        context.headers |= {stem.rpartition("/")[2]: header, stem: header}
    sources = [source for source in sources if source.suffix != wfdb.HEADER]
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
