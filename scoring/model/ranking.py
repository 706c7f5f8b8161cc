"""Places on a board, and the points that places earn in a final."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import Any, TypeVar

from scoring.model import metrics

Key = TypeVar("Key")


def merit(key: str, value: float | None) -> float:
    """A number that is higher for a better value of the metric. No value is worst."""
    if value is None:
        return -inf
    return -value if metrics.describe(key).lower_is_better else value


def ranks(merits: Sequence[Any]) -> list[int]:
    """Each entry's place, the highest first. Equal entries share one: 1, 2, 2, 4."""
    first: dict[Any, int] = {}
    for place, value in enumerate(sorted(merits, reverse=True), start=1):
        first.setdefault(value, place)
    return [first[value] for value in merits]


def points(merits: Mapping[Key, Any]) -> dict[Key, Fraction]:
    """N entries get N down to 1 points; tied ones share the mean of their places' points."""
    places = ranks(list(merits.values()))
    sharing = Counter(places)
    return {
        key: len(places) + 1 - place - Fraction(sharing[place] - 1, 2)
        for key, place in zip(merits, places, strict=True)
    }


def shown_name(name: str, number: int, with_names: bool) -> str:
    return name if with_names else f"Model {model_letter(number)}"


def isolated(label: str) -> str:
    """With marks that keep a right-to-left name from reordering its letter, or what stands after it."""
    if not any(unicodedata.bidirectional(char) in ("R", "AL") for char in label):
        return label
    letter = re.match(r"([A-Z]+: )?", label)
    assert letter is not None
    return f"\u200e{letter[0]}\u2068{label[letter.end() :]}\u2069\u200e"


def model_letter(index: int) -> str:
    """A, B, ... Z, AA, AB, ... from 0, as the columns of a spreadsheet."""
    rest, letter = divmod(index, 26)
    return (model_letter(rest - 1) if rest else "") + chr(ord("A") + letter)
