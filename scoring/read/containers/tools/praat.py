"""Praat's TextGrid. As in Praat, only numbers and quoted texts count, so long and short read alike."""

import re
from collections.abc import Iterator
from typing import Any

from scoring.model.problems import refusal
from scoring.read.containers.tools.listing import Entry, table_of
from scoring.read.context import Context
from scoring.read.tables import Origin, Table

_TOKEN = re.compile(r'"((?:[^"]|"")*+)"|![^\n]*|(?<![^\s=])([-+]?[\d.]+(?:[eE][-+]?\d+)?)(?![^\s!])')


def is_text_grid(top: str) -> bool:
    return bool(re.match(r'\s*(File type\s*=\s*)?"ooTextFile[^"]*"\s+(Object class\s*=\s*)?"TextGrid"', top))


def table_in(source: str, origin: Origin, context: Context) -> Table:
    tokens = _Tokens(source)
    try:
        return table_of(_entries(tokens, context), origin, "a Praat TextGrid", context)
    except (ValueError, OverflowError):
        message = "This TextGrid is damaged or cut off. Save it again in Praat."
        raise refusal(message, origin.file, tokens.line) from None


class _Tokens:
    def __init__(self, source: str) -> None:
        self.source, self.line, self.place = source, 1, 0
        self.found = (each for each in _TOKEN.finditer(source) if each.lastindex)

    def take(self, kind: type) -> Any:
        """The next one, which must be a `str` or a `float`."""
        token = next(self.found, None)
        if token is not None:
            self.line += self.source.count("\n", self.place, token.start())
            self.place = token.start()
        if token is None or (token.lastindex == 1) != (kind is str):
            raise ValueError("another token was due")
        return token[1].replace('""', '"') if kind is str else float(token[2])


def _entries(tokens: _Tokens, context: Context) -> Iterator[Entry]:
    for kind in (str, str, float, float):
        tokens.take(kind)
    for _ in range(0 if "<absent>" in tokens.source[:300] else int(tokens.take(float))):
        is_points, tier = tokens.take(str) != "IntervalTier", tokens.take(str)
        *_, count = (tokens.take(float) for _ in range(3))
        for _ in range(int(count)):
            onset, line = tokens.take(float), tokens.line
            offset = onset if is_points else tokens.take(float)
            # An interval with no text is the gap between two others.
            if name := tokens.take(str).strip():
                yield Entry(onset, offset, context.name_on_a_tier(name, tier), line, tier)
    if next(tokens.found, None):
        raise ValueError("more than it counts")
