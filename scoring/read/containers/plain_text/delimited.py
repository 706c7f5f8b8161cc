"""Splits lines of text into cells."""

import csv
import re
from collections.abc import Iterable, Iterator

from scoring.model.problems import refusal
from scoring.read.words import text

SPACES, NONE = " ", "\0"
_SCORE_WITH_COMMA = re.compile(r"-?0(,\d+)?|1(,0+)?|\d(,\d+)?e[+-]?\d+|-\d+,\d+", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_FIELD = re.compile(r'"([^"]*)"|(\S+)')


def find_delimiter(lines: list[str], file: str = "", classes: int = 1) -> str:
    """From the first lines. `NONE` for a single column."""
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0] if lines else "", re.IGNORECASE):
        return declared[1]
    filled = [
        _QUOTED.sub("q", line).strip(" ") for line in lines if line.strip() and not line.startswith("#")
    ]
    # Titles may hold any punctuation, so the lines with numbers decide.
    data = (
        [line for line in filled if re.search(r"(?<![^\W\d])\d", line)] or filled or list(filter(None, lines))
    )
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in data) >= len(data) > 0 and any(
            delimiter in line for line in data[-3:]
        ):
            return delimiter
        if len(data) < 9 and any(
            line.count(delimiter) and not re.search(r"[\d,]", line) for line in filled[:3]
        ):
            return delimiter
    spaced = [line for line in data if re.search(r"[^\s,] +[^\s,]", line)]
    commas = [line for line in data if "," in line]
    if commas and 2 * len(commas) >= len(spaced):
        has_heading_with_commas = any("," in line and not re.search(r"\d", line) for line in filled[:1])
        if (
            2 * len(spaced) > len(data)
            and not has_heading_with_commas
            and all(_are_spaced_values(line) for line in spaced[-5:])
        ):
            return SPACES
        if any("," in line for line in data[-(len(data) + 1) // 2 :]) or 2 * len(commas) >= len(data):
            return NONE if classes == 1 and _has_decimal_commas(filled, file) else ","
    if any("," in line for line in filled[:1]) and len(data) < 3 and not spaced:
        return ","
    return SPACES if 2 * len(spaced) > len(data) else NONE


def _are_spaced_values(line: str) -> bool:
    return all(text.is_value(token) for token in line.split() if "," in token)


def _has_decimal_commas(lines: list[str], file: str) -> bool:
    """One column such as 0,35 rather than two columns."""
    start = next((row for row, line in enumerate(lines) if _SCORE_WITH_COMMA.fullmatch(line)), len(lines))
    values = [line for line in lines[start:] if not text.is_missing(line)]
    if len(values) < 3 or any("," in line for line in lines[max(start - 1, 0) : start]):
        return False
    if sum(bool(_SCORE_WITH_COMMA.fullmatch(line)) for line in values) < 0.9 * len(values):
        return False
    if set(values[1:]) == {"1,0"}:
        message = "Every line is 1,0: one column with a decimal comma, or two columns. Add a heading."
        raise refusal(message, file, start + 1)
    return set(values) != {"0,1", "1,0"}


def split_rows(lines: Iterable[str], delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line. A comment is skipped, unless it is numpy's way to write a heading."""
    cleaned = (_uncommented(text.plain(line.rstrip("\n")), number) for number, line in enumerate(lines, 1))
    if delimiter == SPACES:
        for number, line in enumerate(cleaned, 1):
            # A unit in brackets belongs to the heading before it.
            joined = re.sub(r" +(?=\(\w+\))", "", line)
            yield number, [quoted or bare for quoted, bare in _FIELD.findall(joined)]
    elif delimiter == NONE:
        # pandas writes a missing value in a lone column as "".
        yield from (
            (number, ["NaN" if line == '""' else line.strip('"')]) for number, line in enumerate(cleaned, 1)
        )
    else:
        reader = csv.reader(cleaned, delimiter=delimiter, skipinitialspace=True)
        line_before = 0
        try:
            for row in reader:
                yield line_before + 1, row
                line_before = reader.line_num
        except csv.Error:
            message = (
                "A quotation mark opens here and never closes, or a cell is far too long. Mend this line."
            )
            raise refusal(message, file, line_before + 1) from None


def _uncommented(line: str, number: int) -> str:
    if number == 1 and line.lower().lstrip('"').startswith("sep="):
        return ""
    if line.startswith("# "):
        return line[2:] if number < 20 and not re.search(r"(?<![^\W\d])(?<!_)\d", line) else ""
    # Audacity puts a label's frequency range on a line of its own.
    return "" if line.startswith("\\\t") or line == "\x1a" or line.startswith("```") else line
