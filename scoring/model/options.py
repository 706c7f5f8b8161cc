"""How a team says that its files are to be read and aligned."""

import csv
import io
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import partial
from math import isclose, isfinite
from typing import Any

from scoring.model.problems import Findings, Refused, listed, quoted, refusal
from scoring.model.units import SECOND, exact, microseconds

_RANGES = {
    "step": (1e-6, 86_400, "seconds, above 0"),
    "rate": (1e-4, 1_000_000, "values a second, above 0"),
    "window": (1e-6, 86_400, "seconds, above 0"),
    "threshold": (-1e30, 1e30, "a number"),
    "min_fraction": (0, 1, "a fraction from 0 to 1 (10 % is 0.1)"),
    "rebin": (1e-3, 86_400, "seconds, above 0"),
}
TIME_UNITS = {"s": SECOND, "ms": 1000, "min": 60 * SECOND, "h": 3600 * SECOND, "us": 1}
FIRST_ROWS = ("heading", "values")
# These say how a table is read. Truth may declare them too.
OF_A_SHAPE = ("columns", "time_unit", "first_row")
OF_READING = (*OF_A_SHAPE, "tier")
OPTIONS_FILE = "alignment.toml"
MOST_COLUMNS, MOST_SHAPES = 2000, 100


@dataclass(frozen=True)
class Options:
    """Times are in seconds. What is left out is taken from the files or the protocol."""

    step: float | None = None
    rate: float | None = None
    window: float | None = None
    threshold: float | None = None
    min_fraction: float | None = None
    rebin: float | None = None
    # Each column's part, as a list or with commas between. It holds for every table of that many columns.
    columns: Sequence[str] | None = None
    # A name in `TIME_UNITS`, or a number of samples a second.
    time_unit: str | float | None = None
    # Whether a first row of 0, 1, ... is pandas' "heading", or "values".
    first_row: str | None = None
    # What the menus of a page chose for one shape of table. It outranks the three above.
    shapes: Mapping[str, Mapping[str, Any]] | None = field(default=None, hash=False)
    # The tiers or annotators that count, in a tool's file that has several. Written as `columns` is.
    tier: Sequence[str] | None = None

    def __post_init__(self) -> None:
        findings = Findings()
        for name, (low, high, wanted) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (isfinite(value) and low <= value <= high):
                findings.refuse(f"The option {name} is {value:g}. It must be {wanted}.")
        if self.step is not None and self.rate is not None:
            findings.refuse("Both step and rate are given, and they say the same thing. Keep one.")
        for name, tidy in _TIDY.items():
            with findings.collecting():
                given = getattr(self, name)
                object.__setattr__(self, name, None if given in (None, "", [], (), {}) else tidy(given))
        findings.raise_problems()

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """From a form's or a request's text. Blank means not given."""
        findings, values = Findings(), {name: given.get(name) for name in OF_READING}
        for name in given:
            # A misspelt option that was passed over would change the score in silence.
            if name not in NAMES and (near := get_close_matches(name.lower(), NAMES, n=1, cutoff=0.8)):
                findings.refuse(f"There is no option {quoted(name)}. Did you mean {near[0]}?")
        for name, (_, _, wanted) in _RANGES.items():
            text = "" if given.get(name) is None else str(given[name]).strip()
            try:
                values[name] = _number(text) if text else None
            except ValueError:
                findings.refuse(f"The option {name} is {quoted(text)}. It must be {wanted}.")
        findings.raise_problems()
        return cls(**values)

    @classmethod
    def from_file(cls, content: bytes, name: str) -> "Options":
        """From an alignment.toml."""
        try:
            given = tomllib.loads(content.decode("utf-16" if content[:1] >= b"\xfe" else "utf-8-sig"))
            # A hexadecimal number can be too long for Python to print in a message.
            repr(given)
        except (ValueError, RecursionError) as error:
            raise refusal(f"This is not valid TOML: {error}. Write lines such as rate = 20.", name) from None
        if unknown := [quoted(key) for key in given if key not in NAMES]:
            raise refusal(f"There is no option {listed(unknown)}. Use {listed(NAMES)}.", name)
        try:
            return cls.parse(given)
        except Refused as refused:
            raise Refused(replace(each, file=name) for each in refused.problems) from None

    def overruled_by(self, other: "Options") -> "Options":
        # A step and a rate say the same thing.
        own = replace(self, step=None, rate=None) if other.exact_step else self
        return Options(**own.as_json() | other.as_json())

    def as_json(self) -> dict[str, Any]:
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        given |= {name: given[name] and list(given[name]) for name in ("columns", "tier")}
        return {name: value for name, value in given.items() if value is not None}

    def for_shape(self, shape: str) -> "Options":
        own = (self.shapes or {}).get(shape)
        return replace(self, shapes=None, **own) if own else self

    @property
    def unit(self) -> float | None:
        """Microseconds in the declared unit of time."""
        unit = self.time_unit
        return TIME_UNITS[unit] if isinstance(unit, str) else unit and SECOND / unit

    @property
    def exact_step(self) -> Fraction | None:
        """The declared step in microseconds; a rate is an exact ratio."""
        if self.rate is not None:
            return (SECOND / exact(self.rate)).limit_denominator(1_000_000)
        return None if self.step is None else Fraction(microseconds(self.step))


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("٫", "."))


def _names(option: str, remedy: str, given: Any) -> tuple[str, ...]:
    if type(given) is int and option == "tier":
        given = str(given)
    if isinstance(given, str) and len(given) < 100_000 and given.replace("\u200c", "").isprintable():
        given = next(csv.reader([given], skipinitialspace=True))
    is_list = isinstance(given, list | tuple) and len(given) <= MOST_COLUMNS
    if not is_list or not all(isinstance(each, str) and each.strip() and "\0" not in each for each in given):
        raise refusal(f"The option {option} is {quoted(given)}. {remedy}")
    return tuple(each.strip() for each in given)


def _time_unit(given: Any) -> str | float:
    text = str(given).strip().lower()
    try:
        if text in TIME_UNITS or 1e-4 <= (rate := _number(text)) <= 1e9:
            return text if text in TIME_UNITS else rate
    except ValueError:
        pass
    raise refusal(
        f"The option time_unit is {quoted(given)}. It must be s, ms, min or a number of samples a second."
    )


def _first_row(given: Any) -> str:
    if given not in FIRST_ROWS:
        raise refusal(f"The option first_row is {quoted(given)}. It must be heading or values.")
    return given


def _shapes(given: Any) -> dict[str, dict[str, Any]]:
    is_sound = isinstance(given, Mapping) and len(given) <= MOST_SHAPES
    if not is_sound or not all(
        isinstance(own, Mapping) and set(own) <= set(OF_A_SHAPE) for own in given.values()
    ):
        raise refusal("The choices for each shape of table cannot be read. Choose them again.")
    return {shape: Options(**own).as_json() for shape, own in given.items()}


def as_typed(value: Any) -> str:
    """An option's value as it is written on a command line or in a form."""
    if isinstance(value, list | tuple):
        csv.writer(line := io.StringIO(), lineterminator="").writerow(value)
        return line.getvalue()
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def unit_in_words(size: float) -> str | None:
    """The `time_unit` for this many microseconds. None for samples at an unknown rate."""
    named = (name for name, own in TIME_UNITS.items() if isclose(own, size))
    return next(named, f"{SECOND / size:.10g}") if size else None


_TIDY: dict[str, Callable[[Any], Any]] = {
    "columns": partial(_names, "columns", "Name each column's part, such as skip,time,score."),
    "tier": partial(_names, "tier", "Name a tier, or several with commas between."),
    "time_unit": _time_unit,
    "first_row": _first_row,
    "shapes": _shapes,
}
NAMES = [*_RANGES, *OF_READING]
