"""Stretches of time inside running text: "00:18 - 00:45", "from 18 s to 45 s", "از ۱۸ تا ۴۵"."""

import re
from dataclasses import dataclass
from math import isfinite

from scoring.read import text
from scoring.units import SECOND

_UNIT = rf"(?:{text.UNIT})(?![^\W\d])"
_LEAD = r"(?:(?:the|second|sec|time|ثانیه|زمان)[\u200c ی]* )*"
_ONSET = r"\b(?:onset|start(?:ed|s)?|beg[ia]ns?|شروع|آغاز)(?: time)?(?: \(\w+\))?(?: at)? ?[:=]? ?"
_OFFSET = (
    r"\b(?:offset|end(?:ed|s)?|stop(?:ped|s)?|finish|پایان|خاتمه)(?: time)?(?: \(\w+\))?(?: at)? ?[:=]? ?"
)
_GAP = r"[ ,;/|-]*(?:(?:and|و) )?"


def _pattern(decimal: str) -> re.Pattern[str]:
    number = rf"\d+(?:{decimal}\d+)?"
    time = (
        rf"(?:\d+(?::\d\d?){{1,2}}(?:{decimal}\d+)?"
        rf"|\d+ ?(?:min(?:ute)?s?|m|دقیقه|')(?: ?(?:and|و))? ?{number}(?: ?(?:''|\"))?"
        rf"|{number})(?: ?{_UNIT})?"
    )
    start, end = r"(?<![\w.:/])(?<!\w-)", r"(?![\w/]|[.:-]\d)"
    return re.compile(
        rf"(?:{_ONSET}{_LEAD}(?P<a1>{time}){_GAP}{_OFFSET}{_LEAD}(?P<b1>{time})"
        rf"|{_OFFSET}(?P<b2>{time}){_GAP}{_ONSET}(?P<a2>{time})"
        rf"|(?:between|بین) {_LEAD}(?P<a3>{time}) (?:and|و) {_LEAD}(?P<b3>{time})"
        rf"|{start}(?P<a4>{time}) ?,? ?\(?(?:for|lasting|lasted|duration:?|به مدت) (?P<d>{time})"
        rf"|(?:(?:from|از) {_LEAD})?{start}(?P<a5>{time})"
        rf" ?(?:-+>?|→|~|to|until|till|through|تا|الی) ?{_LEAD}(?P<b5>{time})"
        rf"|[\[(](?P<a6>{time})[,;] ?(?P<b6>{time})[\])]"
        rf"|^(?P<a7>{time})(?:[,;]? |;)(?P<b7>{time})$){end}"
    )


RANGE = _pattern(r"\.")
_WITH_DECIMAL_COMMAS = _pattern("[.,]")
_DATE = re.compile(r"\b\d{4}([-/.])\d\d?\1\d\d?\b|\b\d\d?([-/.])\d\d?\2\d{4}\b")
_NUMBERING = re.compile(r"^[^\d]{0,30}?\d{1,3} ?(?:[)\]-]|[.:](?!\d)| (?=\d))")
LOOKS_LIKE_TIME = re.compile(rf"\d:\d\d|\d ?{_UNIT}|\d ?(?:-|to|تا) ?\d|(?:second|minute|ثانیه|دقیقه) \d")


@dataclass(frozen=True)
class Found:
    """Microseconds, and the text that was not part of any range."""

    ranges: list[tuple[float, float]]
    rest: str


def without_dates(line: str) -> str:
    return _DATE.sub(" ", line)


def find_ranges(line: str, unit: int = SECOND) -> Found:
    """Of the ways to read the line, takes the one that leaves the fewest numbers unexplained."""
    line = " ".join(without_dates(line.lower()).split())
    readings = [
        _read(candidate, pattern, unit)
        for pattern in (RANGE, _WITH_DECIMAL_COMMAS)
        for candidate in (line, _NUMBERING.sub("", line).strip())
    ]
    usable = [reading for reading in readings if reading.ranges] or readings[:1]
    return min(usable, key=lambda reading: len(re.findall(r"\d+", reading.rest)))


def _read(line: str, pattern: re.Pattern[str], unit: int) -> Found:
    ranges = []

    def use(match: re.Match[str]) -> str:
        parts = {name[0]: part for name, part in match.groupdict().items() if part}
        last = parts.get("b") or parts["d"]
        # In "1.5 - 2 min" the one unit is meant for both.
        trailing = re.fullmatch(rf"[\d.,]+ ?({_UNIT})", last) if "b" in parts else None
        onset = text.time(parts["a"], text.UNITS[trailing[1]] if trailing else unit)
        offset = text.time(last, unit) + (onset if "d" in parts else 0)
        if not isfinite(onset + offset):
            return match[0]
        ranges.append((onset, offset))
        return " "

    return Found(ranges, pattern.sub(use, line))
