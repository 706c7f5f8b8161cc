"""Events in running text, one or more a line."""

import re
from dataclasses import dataclass, field

import numpy as np

from scoring.model.problems import quoted
from scoring.model.units import SECOND
from scoring.read.context import Context, Unrecognised
from scoring.read.tables import Column, Origin, Table
from scoring.read.words import text
from scoring.read.words.ranges import LOOKS_LIKE_TIME, Stretch, find_ranges, range_pattern, without_dates
from scoring.read.words.topics import EVENT, NO_EVENTS, Topic, topic_of
from scoring.read.words.vocabulary import role_of, unit_announced

_JOINED = re.compile(
    r"\d(?: ?[a-z]{1,7})?(?:-+>?| -+>? | ?→ ?| (?:to|until|تا|الی|لغایت) )[^\d,;]{0,10}\d"
    r"|(?:start|onset|شروع)\w* ?[:=] ?\d"
)
_NAME = re.compile(
    r"(?:patient|subject|case|recording|بیمار)(?: شماره| no\.?)? #?(\d+)\b(?![-:.]\d| ?- ?\d)|[^\s,;:()]+",
    re.IGNORECASE,
)
_WITH_VALUE = re.compile(r"(.+?)(?:[,;\t]|: | ) *([01](?:\.\d+)?|true|false)")
_NUMBERS = re.compile(r"(?:\d[\d.,;\t]*+(?:e[-+]|\n|$))++")
LONGEST_LINE = 5000
Line = tuple[int, str]


def is_prose(lines: list[str], context: Context) -> bool:
    """Whether ranges such as 18 - 45 make up the text, or it only says that there are none."""
    if len(lines) > 5 and _NUMBERS.fullmatch("\n".join(lines[1:30])):
        return False
    filled = [without_dates(line.lower()) for line in lines if line.strip()]
    for line in filled[:5]:
        if (
            not re.search(r"\d", line)
            and sum(role_of(cell) is not None for cell in re.split(r"[,;\t]", line)) > 1
        ):
            return False
    numbered = [re.sub(r"\de-\d", "", split_name(line, context)[0]) for line in filled[:30]]
    numbered = [line for line in numbered if re.search(r"\d", line)]
    if not numbered:
        says_none = len(filled) < 6 and any(map(NO_EVENTS.search, filled))
        return says_none and context.classes.get(filled[-1]) is None
    joined = [
        line for line in numbered if _JOINED.search(line) and (":" in line or find_ranges(line).stretches)
    ]
    return 3 * len(joined) >= len(numbered)


def split_name(line: str, context: Context) -> tuple[str, str]:
    """The line without a recording's name, and that name."""
    names = context.recordings
    for word in _NAME.finditer(line[:300]):
        if len(word[0]) < 2 or text.is_value(word[0]):
            continue
        if (found := names.by_number(word[1]) if word[1] else names.in_cell(word[0])) is not None:
            return re.sub(r"(?i)(recording|patient|subject|بیمار) $", "", line[: word.start()]) + line[
                word.end() :
            ], context.name(found)
    return line, ""


@dataclass(frozen=True)
class Mention:
    line: int
    recording: str
    label: str
    stretch: Stretch
    topic: Topic


@dataclass
class Listing:
    """What has been read so far. A heading's recording, class and unit hold for the lines below it."""

    origin: Origin
    context: Context
    mentions: list[Mention] = field(default_factory=list)
    # The line that says so, by recording.
    without_events: dict[str, int] = field(default_factory=dict)
    recording: str = ""
    label: str = ""
    unit: float = SECOND
    # Under a heading such as "Excluded:", ranges are not events.
    off_topic: bool = False

    def add_line(self, number: int, line: str) -> None:
        line, recording = split_name(line[:LONGEST_LINE].strip(), self.context)
        # A heading like the last recording's name is another recording, even if an unknown one.
        if (
            self.recording
            and re.sub(r"\d+", "0", line.strip(" :")) == re.sub(r"\d+", "0", self.recording) != "0"
        ):
            line, recording = "", line.strip(" :")
        if recording:
            self.recording, self.off_topic = recording, False
        found = find_ranges(line, self.context.options.unit or self.unit)
        if not found.stretches:
            self._heading(number, line.lower())
            return
        label = self.label
        topic: Topic = "other" if self.off_topic else "plain"
        for stretch in found.stretches:
            own_label, own_topic = self._about(f"{stretch.before} {stretch.after}")
            label = own_label or label
            # In "RD 18-45, 85-116" the second range is what the first was.
            if own_topic != "plain" and not (own_topic == "unknown" and self.off_topic):
                topic = own_topic
            self.mentions.append(Mention(number, self.recording, label, stretch, topic))
        if LOOKS_LIKE_TIME.search(found.rest) or re.search(r"[,;] ?\d|\d ?[,;]", found.rest):
            self.context.unused(self.origin.file, number, " ".join(found.rest.split()))

    def _about(self, said: str, is_heading: bool = False) -> tuple[str, Topic]:
        for name in sorted(self.context.classes.spelled, key=len, reverse=True):
            if named := re.search(rf"(?<!\w){re.escape(text.folded(name))}(?!\w)", said):
                return name, topic_of(said, named.start(), is_heading)
        return "", topic_of(said, None, is_heading)

    def _heading(self, number: int, line: str) -> None:
        undated = without_dates(line)
        if NO_EVENTS.search(line.strip(" :-")):
            self.without_events[self.recording] = number
        if line.strip() and not re.search(r"\d", line):
            label, topic = self._about(line, is_heading=True)
            introduces = line.endswith(":") or not line.endswith(".")
            self.label, self.off_topic = label or self.label, introduces and topic == "other"
        self.unit = unit_announced(line) or self.unit
        has_number = re.search(r"\d", undated) and (text.is_value(undated.strip()) or EVENT.search(undated))
        if has_number or LOOKS_LIKE_TIME.search(undated):
            self.context.unused(self.origin.file, number, line.strip())

    def _events(self, beside_tables: bool) -> list[Mention]:
        """Ranges among unknown words count only where nothing clearer says what the events are."""
        is_clear = (
            beside_tables
            or self.without_events
            or any(each.topic in ("event", "plain") for each in self.mentions)
        )
        events = []
        for each in self.mentions:
            said = " ".join(f"{each.stretch.before} {each.stretch.written} {each.stretch.after}".split())
            only_remarked_on = topic_of(each.stretch.before) == "plain" and not beside_tables
            if each.topic == "other" or (each.topic == "unknown" and is_clear and not only_remarked_on):
                self.context.unused(self.origin.file, each.line, said)
                continue
            events.append(each)
            if each.topic == "unknown":
                self.context.findings.note(
                    f"Line {each.line}, {quoted(said, 120)}, was read as an event.", self.origin.file
                )
        return events

    def tables(self, beside_tables: bool = False) -> list[Table]:
        rows = [
            (each.line, each.recording, *each.stretch.in_seconds(), each.label)
            for each in self._events(beside_tables)
        ]
        rows += [
            (line, recording, "", "", "") for recording, line in self.without_events.items() if recording
        ]
        if not rows:
            return [Table(self.origin, says_none=True)] if self.without_events and not beside_tables else []
        lines, recordings, onsets, offsets, labels = map(list, zip(*rows, strict=True))
        columns = [Column.of("onset", onsets), Column.of("offset", offsets)]
        origin = Origin(self.origin.file, container=self.origin.container)
        if len(set(recordings)) > 1:
            columns.append(Column.of("recording", recordings))
        elif recordings[0]:
            origin = origin.inside(recordings[0])
        if any(labels):
            columns.append(Column.of("class", labels))
        return [Table(origin, columns, np.array(lines), made_from="running text")]


def paired(lines: list[Line]) -> list[Line]:
    """Joins "Onset: 18" and "Offset: 45" where each has a line of its own."""
    joined: list[Line] = []
    for number, line in lines:
        last = joined[-1][1] if joined else ""
        is_second_half = re.match(r"(?i)\s*(offset|end|پایان)\b", line)
        if (
            is_second_half
            and re.search(r"(?i)\b(onset|start|شروع)\b\D{0,12}\d", last)
            and not find_ranges(last).stretches
        ):
            joined[-1] = (joined[-1][0], f"{last} {line}")
        elif line.strip():
            joined.append((number, line))
    return joined


def with_values(lines: list[Line], origin: Origin) -> list[Table]:
    """Lines such as "0-1: 0" are a range and its label or score, if all the lines with numbers are."""
    numbered = [
        (number, _WITH_VALUE.fullmatch(line.strip().lower()))
        for number, line in lines
        if re.search(r"\d", line)
    ]
    rows = [
        (number, *found.groups())
        for number, found in numbered
        if found and range_pattern().fullmatch(found[1].strip())
    ]
    if len(rows) < max(len(numbered), 2):
        return []
    numbers, ranges, values = map(list, zip(*rows, strict=True))
    heading = "score" if any(0 < text.number(value) < 1 for value in values) else "label"
    return [Table(origin, [Column.of("", ranges), Column.of(heading, values)], np.array(numbers))]


def tables_of(lines: list[Line], origin: Origin, context: Context) -> list[Table]:
    if tables := with_values(lines, origin):
        return tables
    listing = Listing(origin, context)
    for number, line in paired(lines):
        listing.add_line(number, line)
    if tables := listing.tables():
        return tables
    raise nothing_found(origin.file)


def nothing_found(file: str) -> Unrecognised:
    remedy = "List each as a range, such as “Event 00:18 - 00:45”, or write “No events”."
    return Unrecognised(
        f"No events were found, and the text does not say that there are none. {remedy}", file
    )
