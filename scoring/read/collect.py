"""Reads every file of a submission or a label folder, and gives each recording its one piece."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from scoring.events import Events
from scoring.problems import Problem, counted, listed, quoted
from scoring.read.containers import read_frames
from scoring.read.frames import Frame
from scoring.read.layouts import pieces_of
from scoring.read.pieces import Blank, EventList, Piece, Vector
from scoring.read.reading import Reading, Unrecognised
from scoring.read.sources import Source
from scoring.units import SECOND, in_seconds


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
    def __init__(self, reading: Reading) -> None:
        self.reading, self.findings = reading, reading.findings
        self.pieces: list[Piece] = []
        # What could not be read counts as a problem only if a recording is then missing.
        self.doubtful: list[tuple[int | None, Problem]] = []
        self.troubled: set[int | None] = set()

    def add(self, source: Source, alone: bool) -> None:
        owner = self.reading.recordings.of_file(source.name)
        if owner is None and alone and len(self.reading.wanted) == 1:
            [owner] = self.reading.wanted
        named_for = self.reading.recordings.of_file(source.name.rpartition("/")[2])
        if named_for is not None and named_for not in self.reading.wanted:
            self._skip_other_split(named_for)
            return
        frames = []
        with self._trying(owner):
            frames = read_frames(source, self.reading)
            if not frames:
                raise Unrecognised(
                    "This holds no values or events. Check that it is the right file.", source.name
                )
        for frame in frames:
            inner = self._owner_of(frame, owner, only_one=len(frames) == 1 and named_for is not None)
            if inner is not None and inner not in self.reading.wanted and inner != owner:
                self._skip_other_split(inner)
                continue
            with self._trying(inner), np.errstate(all="ignore"):
                self.pieces.extend(pieces_of(frame, inner, self.reading))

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

    def _owner_of(self, frame: Frame, of_file: int | None, only_one: bool) -> int | None:
        names = self.reading.recordings
        found = [names.within(label) for label in reversed(frame.origin.labels)]
        found += [
            names.by_number(label)
            for label in frame.origin.labels[-1:]
            if of_file is None and not label.isdigit()
        ]
        inner = next((each for each in found if each is not None), of_file)
        if only_one and of_file is not None and inner not in (None, of_file):
            # A sheet or title copied from another file is a common slip.
            inside, outside = quoted(frame.origin.labels[-1]), self.reading.name(of_file)
            self.findings.note(
                f"It says {inside} inside, but was taken for {outside}, after its name.", frame.origin.file
            )
            return of_file
        return inner

    def _skip_other_split(self, recording: int) -> None:
        self.findings.note("Not in this split, so skipped.", self.reading.name(recording))

    def finish(self) -> Collected:
        collected = Collected()
        claims: dict[int, list[Piece]] = defaultdict(list)
        for piece in self.pieces:
            for recording in piece.recordings if isinstance(piece, EventList) else [piece.recording]:
                if recording in self.reading.wanted:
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
        return collected

    def _only_one(self, recording: int, pieces: list[Piece]) -> Piece:
        filled = [
            piece
            for piece in pieces
            if isinstance(piece, Vector) or (isinstance(piece, EventList) and len(piece.events))
        ]
        files = list(dict.fromkeys(piece.file for piece in pieces))
        name = self.reading.name(recording)
        if len(files) > 1:
            self.findings.refuse(f"{name} has more than one file: {listed(files)}. Keep one.", files[1])
        elif len(filled) > 1 and any(isinstance(piece, Vector) for piece in filled):
            self.findings.refuse(f"This holds {len(filled)} sets of values for {name}. Keep one.", files[0])
        elif len(filled) > 1 and self.reading.one_class:
            self.findings.note("Events stand in several places in this file, and all were used.", files[0])
        return filled[0] if filled else min(pieces, key=lambda piece: isinstance(piece, Blank))

    def _blank(self, blank: Blank, means_no_events: bool) -> None:
        name = self.reading.name(blank.recording)
        if not means_no_events:
            remedy = "Write its values; for no events, write zeros or the heading onset,offset alone."
            self.findings.refuse(f"There is nothing here for {name}. {remedy}", blank.file)
        elif not blank.is_list:
            self.findings.note("This is blank, and was read as no events.", blank.file)

    def _account_for_missing(self, collected: Collected) -> None:
        missing, table = self._missing(collected), self._table_for_all(collected)
        self._settle_doubtful_files(collected, are_needed=bool(missing and not table) or not self.pieces)
        if table is None:
            unexplained = [
                self.reading.name(recording) for recording in missing if recording not in self.troubled
            ]
            # A refused file that is named after no recording may well have held them all.
            is_explained = None in self.troubled and not self.doubtful
            if unexplained and self.reading.whole_splits and not is_explained:
                remedy = "Add a file for each, named after it; one with no events still needs its file."
                self.findings.refuse(f"There is nothing for {listed(unexplained, 20)}. {remedy}")
        elif missing and table.recordings and not collected.files:
            remedy = (
                "Check that it is the right file; "
                f"if there are no events, add a row with only {self.reading.name(missing[0])}."
            )
            self.findings.refuse(f"Every row is for another split. {remedy}", table.file)
        else:
            for recording in missing:
                collected.files[recording] = table.file
                self.findings.note(
                    "Not in the event table, so taken to have no events.", self.reading.name(recording)
                )

    def _missing(self, collected: Collected) -> list[int]:
        """A split may have no labels at all, so only splits with some can lack any."""
        missing = [recording for recording in sorted(self.reading.wanted) if recording not in collected.files]
        if not self.reading.is_truth:
            return missing
        recordings, seen = (
            self.reading.task.recordings,
            [*collected.files, *self.troubled, *(owner for owner, _ in self.doubtful)],
        )
        labelled = {recordings[each].split for each in seen if each is not None}
        return [recording for recording in missing if recordings[recording].split in labelled]

    def _table_for_all(self, collected: Collected) -> EventList | None:
        """One table for all recordings leaves out those without events; a file for each may not."""
        tables = [each for each in collected.lists if each.names_recordings]
        if len({each.file for each in tables}) > 1:
            tables = [each for each in tables if self.reading.recordings.of_file(each.file) is None]
        return tables[0] if tables and not collected.vectors else None

    def _settle_doubtful_files(self, collected: Collected, are_needed: bool) -> None:
        for owner, problem in self.doubtful:
            if are_needed if owner is None else owner in self.reading.wanted and owner not in collected.files:
                self.findings.problems.append(problem)
                self.troubled.add(owner)
            else:
                self.findings.note("Not a recording's values or events, so skipped.", problem.file)


def collect(sources: list[Source], reading: Reading) -> Collected:
    """Problems are left in the reading's findings, so that those of alignment can join them."""
    collector = Collector(reading)
    if reading.findings.problems:
        collector.troubled.add(None)
    for source in sources:
        collector.add(source, alone=len(sources) == 1)
    collected = collector.finish()
    _check_times(collected.lists, reading)
    return collected


def _check_times(lists: list[EventList], reading: Reading) -> None:
    durations = np.array([recording.duration for recording in reading.task.recordings])
    late = [each.events.onset >= durations[each.events.recording] for each in lists]
    all_wrong = 2 * sum(int(each.sum()) for each in late) > sum(map(len, late))
    for found, starts_late in zip(lists, late, strict=True):
        events, ends = found.events, durations[found.events.recording]
        if starts_late.any() and (all_wrong or (len(events) > 2 and 2 * starts_late.sum() > len(events))):
            reading.findings.problems.append(_wrong_unit(found, int(starts_late.argmax()), ends, reading))
            continue
        if (
            events.offset.any()
            and (events.offset < SECOND).all()
            and (events.offset <= ends // 86_400 + 1).all()
        ):
            message = (
                "All the times are tiny, and would fit as fractions of a day, which is how "
                "pandas writes a timedelta to Excel. Write seconds."
            )
            reading.findings.refuse(message, found.file, int(found.lines[0]))
        rows = np.column_stack([events.recording, events.label, events.onset, events.offset])[
            np.lexsort(events.columns()[:4])
        ]
        for count, what in (
            (int((events.offset > ends).sum()), "past the end of the recording"),
            (int((rows[1:] == rows[:-1]).all(axis=1).sum()), "repeated"),
            (
                int((events.offset == events.onset).sum())
                * (not (reading.is_truth and reading.task.offset_inclusive)),
                "of no length",
            ),
        ):
            if count:
                reading.findings.note(f"{counted(count, 'event')} {what}, kept as listed.", found.file)


def _wrong_unit(found: EventList, row: int, ends: np.ndarray, reading: Reading) -> Problem:
    onset = found.events.onset
    if (onset % (60 * SECOND) == 0).all() and (onset // 60 < ends).all():
        remedy = "They would fit as mm:ss, which a spreadsheet takes for hh:mm. Write 0:01:04, or seconds."
    elif (onset // 1000 < ends).all():
        remedy = "They would fit as milliseconds. If so, head the columns onset_ms and offset_ms."
    else:
        remedy = "Give times in seconds from the start of the recording."
    name = reading.name(int(found.events.recording[row]))
    example = (
        f"this one at {in_seconds(int(onset[row]))} s, where {name} lasts {in_seconds(int(ends[row]))} s"
    )
    return Problem(found.file, int(found.lines[row]), f"Most events start past the end: {example}. {remedy}")
