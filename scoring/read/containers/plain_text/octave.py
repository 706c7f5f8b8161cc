"""What Octave's `save` writes unless it is told otherwise: text, whatever the file is called."""

import re
from collections import deque
from math import prod
from typing import Any

import numpy as np

from scoring.model.problems import refusal

_FIELD = re.compile(r"# (\w+): ?(.*)")
_NUMBERS = re.compile(r"(?:float |u?int\d+ |bool ?|null_)?(?:scalar|matrix)?")
Lines = deque[tuple[int, str]]


def is_saved_text(sample: str) -> bool:
    return bool(re.match(r"(?:# Created by Octave.*\n)?# name: .*\n# type: ", sample))


def parse(content: str, file: str) -> dict[str, Any]:
    """Its variables by name."""
    lines = deque((number, line) for number, line in enumerate(content.split("\n"), 1) if line.strip())
    if lines[0][1].startswith("# Created"):
        lines.popleft()
    variables: dict[str, Any] = {}
    line = 0
    try:
        while lines:
            line = lines[0][0]
            variables.update([_variable(lines)])
    except (ValueError, IndexError, KeyError, OverflowError):
        raise refusal("Octave's text cannot be read from here on. Save it with '-v7'.", file, line) from None
    return variables


def _field(lines: Lines, name: str) -> str | None:
    found = _FIELD.fullmatch(lines[0][1]) if lines else None
    return lines.popleft() and found[2] if found and found[1] == name else None


def _variable(lines: Lines) -> tuple[str, Any]:
    name, kind = _field(lines, "name"), (_field(lines, "type") or "").removeprefix("global ")
    if name is None or not kind:
        raise ValueError("no variable")
    # With rows and columns the values go row by row; with ndims, column by column.
    is_by_columns = _field(lines, "ndims") is not None
    sizes = lines.popleft()[1].split() if is_by_columns else [_field(lines, "rows"), _field(lines, "columns")]
    shape = [int(size) for size in sizes if size is not None]
    if kind == "scalar struct":
        return name, dict(_variable(lines) for _ in range(int(_field(lines, "length") or 0)))
    if kind == "cell":
        return name, [_variable(lines)[1] for _ in range(prod(shape))]
    if kind.endswith("string"):
        rows = range(int(_field(lines, "elements") or 0))
        return name, " ".join(lines.popleft()[1] for _ in rows if int(_field(lines, "length") or ""))
    if kind.endswith("range"):
        lines.popleft()
        first, last, step = map(float, lines.popleft()[1].split()[:3])
        if not (step and 0 <= (last - first) / step < 1e7):
            raise ValueError("no usable range")
        return name, first + step * np.arange(int((last - first) / step + 1e-9) + 1)
    if not _NUMBERS.fullmatch(kind):
        raise ValueError("not numbers")
    words = []
    while lines and not lines[0][1].startswith("#"):
        words += lines.popleft()[1].replace("NA", "nan").split()
    return name, np.array(words, dtype=float).reshape(shape, order="F" if is_by_columns else "C")
