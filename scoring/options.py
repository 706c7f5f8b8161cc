"""How a team says that its values are to be aligned."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from difflib import get_close_matches
from fractions import Fraction
from math import isfinite
from typing import Any

from scoring.problems import Findings, quoted
from scoring.units import SECOND, exact, microseconds

_RANGES = {
    "step": (1e-6, 86_400, "seconds, above 0"),
    "rate": (1e-4, 1_000_000, "values a second, above 0"),
    "window": (1e-6, 86_400, "seconds, above 0"),
    "threshold": (-1e30, 1e30, "a number"),
    "min_fraction": (0, 1, "a fraction from 0 to 1 (10 % is 0.1)"),
    "rebin": (1e-3, 86_400, "seconds, above 0"),
}


@dataclass(frozen=True)
class Options:
    """Times are in seconds. What is left out is taken from the files or the protocol."""

    step: float | None = None
    rate: float | None = None
    window: float | None = None
    threshold: float | None = None
    min_fraction: float | None = None
    rebin: float | None = None

    def __post_init__(self) -> None:
        findings = Findings()
        for name, value in self.as_json().items():
            low, high, wanted = _RANGES[name]
            if not (isfinite(value) and low <= value <= high):
                findings.refuse(f"The option {name} is {value:g}. It must be {wanted}.")
        if self.step is not None and self.rate is not None:
            findings.refuse("Both step and rate are given, and they say the same thing. Keep one.")
        findings.raise_problems()

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """From a form's or a request's text. Blank means not given."""
        findings, values = Findings(), {}
        for name in given:
            # A misspelt option that was passed over would change the score in silence.
            if name not in NAMES and (near := get_close_matches(name.lower(), NAMES, n=1, cutoff=0.8)):
                findings.refuse(f"There is no option {quoted(name)}. Did you mean {near[0]}?")
        for name in NAMES:
            text = "" if given.get(name) is None else str(given[name]).strip()
            try:
                values[name] = float(text.replace(",", ".").replace("٫", ".")) if text else None
            except ValueError:
                findings.refuse(f"The option {name} is {quoted(text)}. It must be {_RANGES[name][2]}.")
        findings.raise_problems()
        return cls(**values)

    def as_json(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def exact_step(self) -> Fraction | None:
        """The declared step in microseconds; a rate is an exact ratio."""
        if self.rate is not None:
            return (SECOND / exact(self.rate)).limit_denominator(1_000_000)
        return None if self.step is None else Fraction(microseconds(self.step))


NAMES = [field.name for field in fields(Options)]
