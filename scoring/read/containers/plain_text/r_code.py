"""Vectors, lists, factors, matrices and data frames as R's `dput` and `dump` write them. Nothing is run."""

import re
from typing import Any

from scoring.model.problems import refusal

OPENS = re.compile(r"\s*(?:`?[\w.]+`?\s*<-\s*)?(?:c|list|structure)\(")
_TOKEN = re.compile(
    r"""(?P<name>[\w.]+|`[^`]*`|"[^"]*")\s*(?:=|<-)|(?P<call>[\w.]+)\(|(?P<close>\))"""
    r"""|"(?P<text>[^"]*)"|(?P<first>-?\d{1,9}):(?P<last>-?\d{1,9})|(?P<word>[^\s,()]+)"""
)
_WORDS = {"TRUE": True, "FALSE": False, "NULL": None}
# A sequence such as 0:999 takes a few bytes, whatever its length.
MOST_COUNTED = 5_000_000
Arguments = list[tuple[str, Any]]


def parse(content: str, file: str) -> Any:
    calls: list[tuple[str, str, Arguments]] = [("", "list", [])]
    name, counted, at = "", 0, 0
    try:
        for token in _TOKEN.finditer(content):
            at = token.start()
            if token["name"]:
                name = token["name"].strip('`"')
                continue
            if token["call"]:
                calls.append((name, token["call"], []))
            elif token["close"]:
                name, function, arguments = calls.pop()
                calls[-1][2].append((name, _value(function, arguments)))
            elif token["first"]:
                numbers = range(int(token["first"]), int(token["last"]) + 1)
                if not numbers or (counted := counted + len(numbers)) > MOST_COUNTED:
                    raise ValueError("no usable sequence")
                calls[-1][2].append((name, list(numbers)))
            else:
                calls[-1][2].append(
                    (name, token["text"] if token["word"] is None else _scalar(token["word"]))
                )
            name = ""
        [(_, _, variables)] = calls
        return _value("list", variables) if variables[0][0] else variables[0][1]
    except (ValueError, IndexError, TypeError, ZeroDivisionError):
        line = content.count("\n", 0, at) + 1
        raise refusal(
            "This R code is cut off, or holds more than plain data. Use write.csv.", file, line
        ) from None


def _scalar(word: str) -> Any:
    return _WORDS.get(word, None if word.startswith("NA") else word.removesuffix("L"))


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _value(function: str, arguments: Arguments) -> Any:
    values, named = [value for _, value in arguments], dict(arguments)
    if function == "c":
        return [each for value in values for each in _as_list(value)]
    if function == "list":
        is_named = len(named) == len(values) and "" not in named
        return (
            {name: value if isinstance(value, dict) else _as_list(value) for name, value in arguments}
            if is_named
            else values
        )
    if function in ("numeric", "integer", "character", "logical"):
        return []
    if function != "structure":
        raise ValueError("not data")
    if levels := named.get("levels", named.get(".Label")):
        return [code and _as_list(levels)[int(code) - 1] for code in _as_list(values[0])]
    if (shape := named.get("dim", named.get(".Dim"))) and len(_as_list(shape)) == 2:
        rows = int(shape[0])
        columns = [values[0][start : start + rows] for start in range(0, len(values[0]), rows)]
        headings = _as_list(named.get("dimnames", named.get(".Dimnames")))[-1]
        return (
            dict(zip(headings, columns, strict=True))
            if headings
            else list(map(list, zip(*columns, strict=True)))
        )
    return values[0]
