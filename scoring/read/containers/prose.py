"""Events in running text, one or more a line."""

import re
from dataclasses import dataclass, field

import numpy as np

from scoring.read import text
from scoring.read.frames import Column, Frame, Origin, strings
from scoring.read.ranges import LOOKS_LIKE_TIME, find_ranges, without_dates
from scoring.read.reading import Reading, Unrecognised
from scoring.read.vocabulary import EVENT_WORDS, NO_EVENTS, NOT_EVENTS, OTHER_MATTERS, role_of
from scoring.units import SECOND

_JOINED = re.compile(
    r"\d(?: ?[a-z]{1,7})?(?:-+>?| -+>? | ?→ ?| (?:to|until|تا|الی) )[^\d,;]{0,10}\d"
    r"|(?:start|onset|شروع)\w* ?[:=] ?\d"
)
UNIT_OF_ALL = re.compile(rf"(?:\(|\bin |حسب )({text.UNIT})\b")
LONGEST_LINE = 5000


def is_prose(lines: list[str], reading: Reading) -> bool:
    """Whether ranges such as 18 - 45 make up the text, or it only says that there are none."""
    filled = [without_dates(line.lower()) for line in lines if line.strip()]
    if any(
        sum(role_of(cell) is not None for cell in re.split(r"[,;\t]", line)) > 1
        for line in filled[:5]
        if not re.search(r"\d", line)
    ):
        return False
    numbered = [_without_names(line, reading)[0] for line in filled[:30] if re.search(r"\d", line)]
    numbered = [re.sub(r"\de-\d", "", line) for line in numbered if re.search(r"\d", line)]
    if not numbered:
        return (
            len(filled) < 6
            and any(NO_EVENTS.search(line) for line in filled)
            and reading.classes.get(filled[-1]) is None
        )
    return 3 * sum(
        bool(_JOINED.search(line) and (find_ranges(line).ranges or ":" in line)) for line in numbered
    ) >= len(numbered)


def _without_names(line: str, reading: Reading) -> tuple[str, str]:
    """The line without a recording's name, and that name."""
    for word in re.findall(
        r"(?:patient|subject|case|recording|بیمار) #?\d+\b|[^\s,;:()]+", line[:300], re.IGNORECASE
    ):
        found = reading.recordings.by_number(word) if " " in word else reading.recordings.in_cell(word)
        if found is not None and not text.is_value(word) and len(word) > 1:
            return re.sub(
                rf"(?:recording )?{re.escape(word)}", " ", line, count=1, flags=re.IGNORECASE
            ), reading.name(found)
    return line, ""


@dataclass
class Listing:
    """What has been read so far. A heading's recording, class and unit hold for the lines below it."""

    origin: Origin
    reading: Reading
    rows: list[tuple[int, str, str, str, str]] = field(default_factory=list)
    recording: str = ""
    label: str = ""
    unit: int = SECOND
    # Under a heading such as "Excluded:", ranges are not events.
    off_topic: bool = False
    says_none: bool = False

    def add_line(self, number: int, line: str, only_plain_events: bool = False) -> None:
        line, recording = _without_names(line[:LONGEST_LINE].strip(), self.reading)
        if recording:
            self.recording, self.off_topic = recording, False
        if not find_ranges(line).ranges:
            self._heading(number, line.lower())
            return
        clauses = re.split(r"(?<=\w)[.;] (?=[^\d\s])", line)
        for clause in [line] if re.search("onset|start|شروع", line.lower()) else clauses:
            self._clause(number, clause, only_plain_events)

    def _heading(self, number: int, line: str) -> None:
        if NO_EVENTS.search(line.strip(" :-")):
            self.says_none = True
            if self.recording:
                self.rows.append((number, self.recording, "", "", ""))
        elif line.strip() and not re.search(r"\d", line):
            self.label = self._class_in(line) or self.label
            introduces = line.endswith(":") or len(line.split()) < 4
            self.off_topic = introduces and not _is_about_events(line, bool(self._class_in(line)))
        if unit := UNIT_OF_ALL.search(line):
            self.unit = text.UNITS[unit[1]]
        self.report(number, line)

    def report(self, number: int, line: str) -> None:
        undated = without_dates(line.lower())
        bare_number = text.is_value(undated.strip()) and re.search(r"\d", undated)
        if (
            LOOKS_LIKE_TIME.search(undated)
            or bare_number
            or (EVENT_WORDS.search(undated) and re.search(r"\d", undated))
        ):
            self.reading.unused(self.origin.file, number, line.strip())

    def _clause(self, number: int, clause: str, only_plain_events: bool) -> None:
        found = find_ranges(clause, self.unit)
        label = self._class_in(found.rest)
        says_event = bool(label or EVENT_WORDS.search(found.rest))
        is_plain = says_event or not re.search(r"[^\W\d]{3}", found.rest)
        if (
            not found.ranges
            or not _is_about_events(found.rest, bool(label))
            or (self.off_topic and not says_event)
            or (only_plain_events and not is_plain)
        ):
            self.report(number, clause)
            return
        for onset, offset in found.ranges:
            self.rows.append(
                (
                    number,
                    self.recording,
                    f"{onset / SECOND:.6f}",
                    f"{offset / SECOND:.6f}",
                    label or self.label,
                )
            )
        if LOOKS_LIKE_TIME.search(found.rest) or re.search(r"[,;] ?\d|\d ?[,;]", found.rest):
            self.reading.unused(self.origin.file, number, " ".join(found.rest.split()))

    def _class_in(self, line: str) -> str:
        names = sorted(self.reading.classes.spelled, key=len, reverse=True)
        return next(
            (
                name
                for name in names
                if re.search(rf"(?<!\w)(?<!no )(?<!non-){re.escape(text.folded(name))}(?!\w)", line)
            ),
            "",
        )

    def frames(self) -> list[Frame]:
        if not self.rows:
            return [Frame(self.origin, says_none=True)] if self.says_none else []
        lines, recordings, onsets, offsets, labels = map(list, zip(*self.rows, strict=True))
        columns = [Column("onset", strings(onsets)), Column("offset", strings(offsets))]
        origin = Origin(self.origin.file, container=self.origin.container)
        if len(set(recordings)) > 1:
            columns.append(Column("recording", strings(recordings)))
        elif recordings[0]:
            origin = origin.inside(recordings[0])
        if any(labels):
            columns.append(Column("class", strings(labels)))
        return [Frame(origin, columns, np.array(lines))]


def _is_about_events(words: str, names_a_class: bool) -> bool:
    if names_a_class and not re.search(r"\b(no|not|exclu\w*|total)\b", words):
        return True
    return not NOT_EVENTS.search(words) and bool(EVENT_WORDS.search(words) or not OTHER_MATTERS.search(words))


def paired(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Joins "Onset: 18" and "Offset: 45" where each has a line of its own."""
    joined: list[tuple[int, str]] = []
    for number, line in lines:
        last = joined[-1][1] if joined else ""
        halves = re.search(r"(?i)\b(onset|start|شروع)\b\D{0,12}\d", last) and re.match(
            r"(?i)\s*(offset|end|پایان)\b", line
        )
        if halves and not find_ranges(last).ranges:
            joined[-1] = (joined[-1][0], f"{last} {line}")
        elif line.strip():
            joined.append((number, line))
    return joined


def frames_of(lines: list[tuple[int, str]], origin: Origin, reading: Reading) -> list[Frame]:
    listing = Listing(origin, reading)
    for number, line in paired(lines):
        listing.add_line(number, line)
    if frames := listing.frames():
        return frames
    raise nothing_found(origin.file)


def nothing_found(file: str) -> Unrecognised:
    remedy = "List each as a range, such as 00:18 - 00:45, or write “No events”."
    return Unrecognised(
        f"No events were found, and the text does not say that there are none. {remedy}", file
    )
