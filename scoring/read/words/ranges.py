"""Stretches of time inside running text: "00:18 - 00:45", "from 18 s to 45 s", "از ۱۸ تا ۴۵"."""

import re
from dataclasses import dataclass
from functools import cache
from math import isfinite

from scoring.model.units import SECOND
from scoring.read.words import text

_UNIT = rf"(?:{text.UNIT})(?![^\W\d])"
_LEAD = r"(?:(?:the|second|sec|time|ثانیه|دقیقه(?= \d+:)|زمان)[\u200c ی]* )*"
_ONSET = r"\b(?:onset|start(?:ed|s)?|beg[ia]ns?|شروع|آغاز)(?: time)?(?: \(\w+\))?(?: at)? ?[:=]? ?"
_OFFSET = (
    r"\b(?:offset|end(?:ed|s)?|stop(?:ped|s)?|finish|پایان|خاتمه)(?: time)?(?: \(\w+\))?(?: at)? ?[:=]? ?"
)
_GAP = r"[ ,;/|-]*(?:(?:and|و) )?"


@cache
def range_pattern(decimal: str = r"\.") -> re.Pattern[str]:
    number = rf"\d+(?:{decimal}\d+)?"
    time = (
        rf"(?:\d+(?::\d\d?){{1,2}}(?:{decimal}\d+)?"
        rf"|\d+ ?(?:min(?:ute)?s?|m|دقیقه|')(?: ?(?:and|و))? ?{number}(?: ?(?:''|\"))?"
        rf"|{number})(?: ?{_UNIT})?"
    )
    start, end = r"(?<![\w.:/])(?<!\w-)", r"(?![\w/]|[.:-]\d| ?%| /)"
    return re.compile(
        rf"(?:{_ONSET}{_LEAD}(?P<a1>{time}){_GAP}{_OFFSET}{_LEAD}(?P<b1>{time})"
        rf"|{_OFFSET}(?P<b2>{time}){_GAP}{_ONSET}(?P<a2>{time})"
        rf"|(?:between|بین) {_LEAD}(?P<a3>{time}) (?:and|و) {_LEAD}(?P<b3>{time})"
        rf"|{start}(?P<a4>{time})(?P<words>[^\d.;]{{0,30}}?)"
        rf"\b(?:for|lasting|lasted|duration:?|به مدت) (?P<d>{time})"
        rf"|(?:(?:from|از) {_LEAD})?{start}(?P<a5>{time})"
        rf" ?(?:-+>?|→|~|to|until|till|through|تا|الی|لغایت) ?{_LEAD}(?P<b5>{time})"
        rf"|[\[(](?P<a6>{time})[,;] ?(?P<b6>{time})[\])]"
        rf"|^(?P<a7>{time})(?:[,;]? |;)(?P<b7>{time})$){end}"
    )


_DATE = re.compile(
    r"\b\d{4}([-/.])\d\d?\1\d\d?\b|\b\d\d?([-/.])\d\d?\2\d{4}\b|\b[0-3]\d([-/])[0-3]\d\3\d\d\b"
)
_NUMBERING = re.compile(r"^(\D{0,30}?)\d{1,3} ?(?:[)\]-]|[.:](?!\d)| (?=\d))")
LOOKS_LIKE_TIME = re.compile(rf"\d:\d\d|\d ?{_UNIT}|\d ?(?:-|to|تا) ?\d|(?:second|minute|ثانیه|دقیقه) \d")


@dataclass(frozen=True)
class Stretch:
    """Microseconds, how they were written, and the words on each side that belong to them."""

    onset: float
    offset: float
    written: str
    before: str
    after: str

    def in_seconds(self) -> tuple[str, str]:
        return f"{self.onset / SECOND:.6f} s", f"{self.offset / SECOND:.6f} s"


@dataclass(frozen=True)
class Found:
    """`rest` is the text that was not part of any range."""

    stretches: list[Stretch]
    rest: str


def is_range(cell: str) -> bool:
    # The pattern takes a twentieth of a second to compile, and most files never need it.
    return bool(re.search(r"\d\D+\d", cell) and range_pattern().match(cell.lower()))


def without_dates(line: str) -> str:
    return _DATE.sub(" ", line)


def find_ranges(line: str, unit: float = SECOND) -> Found:
    """Of the ways to read the line, takes the one that leaves the fewest numbers unexplained."""
    line = " ".join(without_dates(line.lower()).split())
    readings = [
        _read(candidate, pattern, unit)
        for pattern in (range_pattern(), range_pattern("[.,]"))
        for candidate in (line, _NUMBERING.sub(r"\1", line).strip())
    ]
    usable = [reading for reading in readings if reading.stretches] or readings[:1]
    return min(usable, key=lambda reading: len(re.findall(r"\d+", reading.rest)))


def _read(line: str, pattern: re.Pattern[str], unit: float) -> Found:
    matches = [
        (match, times) for match in pattern.finditer(line) if isfinite(sum(times := _times(match, unit)))
    ]
    edges = [0, *(edge for match, _ in matches for edge in match.span()), len(line)]
    gaps = [line[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    # The words between two ranges part at the last comma or stop. With none, they go as the line began.
    words_lead = bool(re.search(r"[^\W\d]", gaps[0]))
    shares = [re.fullmatch(r"(.*[,;.])?(.*)", gap).groups("") for gap in gaps]  # type: ignore[union-attr]
    shares = [(early, late) if early or words_lead else (late, "") for early, late in shares]
    shares[0], shares[-1] = ("", gaps[0].rpartition(". ")[2]), (gaps[-1], "")
    stretches = [
        Stretch(*times, match[0], f"{before} {match['words'] or ''}", after.partition(". ")[0])
        for (match, times), (_, before), (after, _) in zip(matches, shares, shares[1:], strict=False)
    ]
    return Found(stretches, " ".join(gaps))


def _times(match: re.Match[str], unit: float) -> tuple[float, float]:
    parts = {name[0]: part for name, part in match.groupdict().items() if part}
    last = parts.get("b") or parts["d"]
    # In "1.5 - 2 min" the one unit is meant for both.
    trailing = re.fullmatch(rf"[\d.,]+ ?({_UNIT})", last) if "b" in parts else None
    onset = text.time(parts["a"], text.UNITS[trailing[1]] if trailing else unit)
    return onset, text.time(last, unit) + (onset if "d" in parts else 0)
