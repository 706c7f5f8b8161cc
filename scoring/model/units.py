"""Time is whole microseconds and shares are fractions, so that every comparison is exact."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

SECOND = 1_000_000
# Ten days. Keeps every product of a time and a denominator within 64 bits.
LONGEST = 864_000 * SECOND

Array = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def exact(number: float | str | Fraction) -> Fraction:
    """The number as it was written: 0.1 is one tenth."""
    return Fraction(str(number)).limit_denominator(1_000_000)


def microseconds(seconds: float | Fraction) -> int:
    return round(Fraction(str(seconds)) * SECOND)


def in_seconds(time: int | Fraction) -> str:
    """'12' or '0.25', with no trailing zeros."""
    return f"{float(time) / SECOND:.6f}".rstrip("0").rstrip(".")


def reaches(part: Array, whole: Array | int, fraction: Fraction) -> Mask:
    """A share reaches a fraction when it is above zero and at least that fraction."""
    return (part > 0) & (part * float(fraction.denominator) >= whole * float(fraction.numerator))


def ceil_divide(dividend: Any, divisor: Any) -> Any:
    return -(-dividend // divisor)


def with_commas(time: int) -> str:
    """Seconds for a reader: '21,564' or '15.36'."""
    return f"{time / SECOND:,.3f}".rstrip("0").rstrip(".")
