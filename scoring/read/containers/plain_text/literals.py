"""JSON, and lists as Python, numpy, torch and R print them. Nothing is evaluated."""

import json
import re
from contextlib import suppress
from typing import Any

from scoring.model.problems import refusal
from scoring.read.containers.plain_text import r_code
from scoring.read.context import Unrecognised

_NAMED_LIST = re.compile(
    r"""^"?([^\[\]{}"\n]{1,200}?)"?[ \t]*[:=,;\t ][ \t]*"?(?=(?:array\(|tensor\()?\[)""", re.MULTILINE
)
# A table with each value in brackets of its own.
_LONE_VALUES = re.compile(r"(?:[^\[\n]+\[[^\s,\]]+\]\"?\n){3}")
_OPENS = re.compile(r"\s*(?:\[|\{|array\(|tensor\(|\((?=[\d(]))")
# A title, a comment or a table's heading above the lists.
_PREAMBLE = re.compile(r"\A(?:(?:[#/`][^\n]*|[^\d\n\[{(]{0,200})\n){1,3}")
_R_POSITION = re.compile(r"^ *\[\d+\] +(?=\S)", re.MULTILINE)
_TOKEN = re.compile(
    r"""'([^'\n]*)'|"([^"\n]*)"|\b(?:dtype|device|shape|grad_fn)=(?:\([^)]*\)|[^,)]*)|(?:np\.\w+|array|tensor)(\()"""
    r"""|([\[\](){}:])|([^\s,;\[\](){}:'"]+)"""
)
_WORDS = {
    "True": True,
    "False": False,
    "TRUE": True,
    "FALSE": False,
    "true": True,
    "false": False,
    "None": None,
}


def is_literal(sample: str) -> bool:
    if r_code.OPENS.match(sample):
        return True
    sample = _PREAMBLE.sub("", sample)
    return bool(
        _OPENS.match(sample)
        or (
            _NAMED_LIST.match(sample)
            and not _LONE_VALUES.match(sample)
            and re.search(r"\[[\[( ]*[-\d\]TFn]", sample)
        )
    )


def parse(content: str, file: str) -> Any:
    if r_code.OPENS.match(content):
        return r_code.parse(content, file)
    content = _PREAMBLE.sub(lambda found: "\n" * found[0].count("\n"), content).rstrip().removesuffix("```")
    try:
        return json.loads(content, object_pairs_hook=lambda pairs: _mapping(pairs, file))
    except ValueError:
        pass
    if "..." in content:
        remedy = "numpy shortens what it prints. Write it with np.savetxt, or print(values.tolist())."
        line = content.count("\n", 0, content.index("...")) + 1
        raise refusal(f"The list has “...” in place of some values: {remedy}", file, line)
    if _R_POSITION.match(content):
        content = f"[{_R_POSITION.sub('', content)}]"
    elif not _OPENS.match(content):
        content = "{" + re.sub(r'\]"', "]", _NAMED_LIST.sub(r"'\1': ", content)) + "}"
    items = _nested(content, file)
    return items[0] if len(items) == 1 else items


def _mapping(pairs: list[tuple[Any, Any]], file: str) -> dict[Any, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise refusal(
            "A key stands twice in one mapping, so one of its values would be lost. Keep one.", file
        )
    return mapping


def _nested(content: str, file: str) -> list[Any]:
    stack: list[tuple[str, list[Any]]] = [("", [])]
    for token in _TOKEN.finditer(content):
        single, double, call, mark, bare = token.groups()
        if call or mark in ("[", "(", "{"):
            stack.append(("call" if call else mark, []))
        elif mark in ("]", ")", "}"):
            opened, items = stack.pop()
            if not stack or len(stack) > 30 or (opened == "{" and len(items) % 2):
                line = content.count("\n", 0, token.start()) + 1
                raise Unrecognised("The brackets do not pair up here. Write the file again.", file, line)
            stack[-1][1].append(_closed(opened, items, file))
        elif bare is not None:
            stack[-1][1].append(_scalar(bare))
        elif single is not None or double is not None:
            stack[-1][1].append(single or double or "")
    if len(stack) > 1:
        line = content.count("\n") + 1
        raise refusal("A list opens and never closes, so the file is cut off. Write it again.", file, line)
    return stack[0][1]


def _closed(opened: str, items: list[Any], file: str) -> Any:
    if opened == "{":
        return _mapping(list(zip(map(str, items[::2]), items[1::2], strict=True)), file)
    return items[0] if opened == "call" and items else items


def _scalar(word: str) -> Any:
    with suppress(ValueError):
        if "_" not in word:
            return float(word)
    return _WORDS.get(word.removeprefix("np.").rstrip("_"), word)
