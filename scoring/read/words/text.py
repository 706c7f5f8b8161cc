"""Numbers, times and words as people type them."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from math import isnan, nan

import numpy as np

from scoring.model.units import SECOND, Array, Floats

STRINGS = np.dtypes.StringDType()
_PLAIN = str.maketrans(
    {chr(first + digit): str(digit) for first in (0x660, 0x6F0, 0xFF10) for digit in range(10)}
    | dict.fromkeys(
        "\u200b\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u061c\ufeff\xad"
    )
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("‐‑‒–—―−ـ", "-")
    | dict(zip("．٫٬،؛٪：يىك’′”″“", '..,,;%:ییک\'\'"""', strict=True))
)
TRUTHS = dict.fromkeys(("true", "t", "yes", "wahr", "vrai", "verdadero", "بله", "دارد"), 1.0) | dict.fromkeys(
    ("false", "f", "no", "falsch", "faux", "falso", "خیر", "ندارد"), 0.0
)
MISSING = frozenset(
    ("", "-", "--", "?", "na", "n/a", "<na>", "nan", "nat", "null", "none", "inf", "-inf", "+inf", "infinity")
)
UNITS = {
    word: size
    for size, words in {
        1: "us µs μs microsecond microseconds",
        1000: "ms msec msecs millis millisecond milliseconds میلی",
        SECOND: "s sec secs second seconds ثانیه",
        60 * SECOND: "m min mins minute minutes دقیقه",
        3600 * SECOND: "h hr hrs hour hours ساعت",
    }.items()
    for word in words.split()
}
UNIT = "|".join(sorted(UNITS, key=len, reverse=True))
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([.,' ])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(\d{1,3}) days?,? )?(?:(\d{1,6}) ?: ?)?(\d{1,6}) ?: ?([0-5]?\d(?:[.,]\d+)?)", re.ASCII
)
_AMOUNT = re.compile(rf"(\d+(?:[.,]\d+)?) ?({UNIT}|''|'|\")(?![^\W\d])\.?(?: ?(?:and|و|,))? ?")
_MARKS = {"'": 60 * SECOND, "''": SECOND, '"': SECOND}
LONGEST_CELL = 200


def strings(cells: str | list[str] | list[list[str]]) -> Array:
    return np.array(cells, dtype=STRINGS)


def plain(text: str) -> str:
    """Latin digits, one kind of dash and space, and no direction marks."""
    return text if text.isascii() else text.translate(_PLAIN)


def folded(text: str) -> str:
    return (
        text.strip().lower()
        if text.isascii()
        else plain(unicodedata.normalize("NFKC", text)).strip().casefold()
    )


def words(text: str) -> list[str]:
    """'startTime_ms' gives start, time and ms."""
    return re.findall(r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:LONGEST_CELL])))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING or (cell.startswith("#") and cell.endswith(("!", "?", "/A")))


def _decimal(text: str) -> float:
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return nan


@lru_cache(maxsize=4096)
def number(cell: str) -> float:
    """A value: 0.5, 0,5, 50 %, true. NaN for anything else."""
    text = cell.lower().strip("'\"=[]() ") if len(cell) <= LONGEST_CELL else ""
    if text.endswith("%"):
        return _decimal(text[:-1].strip()) / 100
    return TRUTHS.get(text, _decimal(text))


@lru_cache(maxsize=4096)
def time(cell: str, unit: float = SECOND) -> float:
    """Microseconds from 64.5, 01:04, 0:01:04,5 or 1 min 4 s. NaN for anything else."""
    text = cell.lower().lstrip("'=[( ").rstrip("]) ") if len(cell) <= LONGEST_CELL else ""
    if clock := _CLOCK.fullmatch(re.sub(r" ?(s|sec|min)$", "", text)):
        days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
        # Under a heading such as "Start (hh:mm)", two parts are hours and minutes.
        scale = 60 if unit == UNITS["h"] and clock[2] is None else 1
        return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * scale * SECOND
    total, position = 0.0, 0
    while amount := _AMOUNT.match(text, position):
        total += _decimal(amount[1]) * (UNITS | _MARKS)[amount[2]]
        position = amount.end()
    if not position:
        return _decimal(text) * unit
    return total + (_decimal(text[position:]) * SECOND if position < len(text) else 0)


def minutes_and_seconds(cell: str) -> float:
    """Microseconds from 1.25 under a heading such as "min.sec", where 1.3 is what is left of 1.30."""
    return time(re.sub(r"^(\d+)(?:[.,](\d\d?))?$", lambda found: f"{found[1]}:{found[2] or '':0<2}", cell))


def is_value(cell: str) -> bool:
    return not (isnan(number(cell)) and isnan(time(cell)))


def numbers(cells: Array) -> Array:
    if cells.dtype != STRINGS:
        return cells
    quick = _floats(cells)
    return np.array([number(cell) for cell in cells.tolist()], dtype=np.float64) if quick is None else quick


def times(cells: Array, unit: float) -> Floats:
    """Microseconds, not yet rounded."""
    quick = _floats(cells)
    if quick is None:
        return np.array([time(cell, unit) for cell in cells.tolist()], dtype=np.float64)
    with np.errstate(over="ignore"):
        return quick * unit


def _floats(cells: Array) -> Floats | None:
    if cells.dtype.kind == "f" and cells.dtype.itemsize < 8:
        # A float32 that prints as 1043.2 means 1043.2, not 1043.199951.
        cells = cells.astype(str).astype(STRINGS)
    # Python's float would read 1_0 as 10.
    if cells.dtype != STRINGS or (np.strings.find(cells, "_") < 0).all():
        with suppress(ValueError), np.errstate(all="ignore"):
            return cells.astype(np.float64, copy=False)
    return None


def may_be_thousands(cells: list[str]) -> str | None:
    """The first cell such as 1,043 in a column where the comma could mean either thing."""
    doubtful = [cell for cell in cells if "," in cell]
    grouped = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in doubtful)
    return doubtful[0] if doubtful and grouped and any(cell.isdigit() for cell in cells) else None
