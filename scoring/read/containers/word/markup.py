"""The paragraphs and tables of a Word document as a reader sees them, tracked changes accepted."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from scoring.model.problems import refusal
from scoring.read.words import text

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_GONE = frozenset((f"{W}del", f"{W}moveFrom", f"{W}pPr", f"{W}rPr", f"{W}instrText"))
_SPACING = {f"{W}tab": "\t", f"{W}br": "\n", f"{W}cr": "\n", f"{W}noBreakHyphen": "-", f"{W}sym": " - "}
_STRICT = b"http://purl.oclc.org/ooxml/wordprocessingml/main"
_PART = re.compile(r"word/(document|header|footer|comments|footnotes|endnotes)\d*\.xml")
WIDEST_TABLE = 64


@dataclass
class WordTable:
    rows: list[list[str]]
    right_to_left: bool


@dataclass
class Document:
    """`asides` is text outside the flow: struck out, hidden, or in a header, comment or footnote."""

    blocks: list[str | WordTable] = field(default_factory=list)
    asides: list[str] = field(default_factory=list)
    has_pictures: bool = False

    def add(self, parent: Any) -> None:
        carried = ""
        for element in _children(parent, f"{W}p", f"{W}tbl"):
            if element.tag == f"{W}tbl":
                self._add_table(element)
                continue
            carried += self._text(element)
            # Where the mark that ends a paragraph is deleted, the next paragraph continues it.
            if element.find(f"{W}pPr/{W}rPr/{W}del") is None:
                self.blocks += carried.split("\n")
                carried = ""
        self.blocks += [carried] if carried else []

    def _text(self, element: Any) -> str:
        if element.tag in _GONE or str(element.tag).endswith("}Fallback"):
            return ""
        if element.tag == f"{W}t":
            return text.plain(element.text or "")
        self.has_pictures |= element.tag in (f"{W}drawing", f"{W}pict", f"{W}object")
        inner = _SPACING.get(element.tag) or "".join(map(self._text, element))
        if element.tag == f"{W}r" and any(
            _is_on(element, f"rPr/{W}{mark}") for mark in ("strike", "dstrike", "vanish")
        ):
            self.asides.append(inner)
            return ""
        in_text_box = element.tag == f"{W}p" and element.getparent().tag == f"{W}txbxContent"
        return f"\n{inner}\n" if in_text_box else inner

    def _add_table(self, table: Any) -> None:
        if table.find(f".//{W}tbl") is not None:
            # A table around tables is only there to lay out the page.
            for cell in _children(table, f"{W}tc"):
                self.add(cell)
            return
        rows: list[list[str]] = []
        for row in _children(table, f"{W}tr"):
            if row.find(f"{W}trPr/{W}del") is None:
                rows.append(self._cells(row, rows[-1] if rows else []))
        self.blocks.append(WordTable(rows, _is_on(table, f"tblPr/{W}bidiVisual")))

    def _cells(self, row: Any, above: list[str]) -> list[str]:
        cells = [""] * _number(row, f"trPr/{W}gridBefore")
        for cell in _children(row, f"{W}tc"):
            merge = cell.find(f"{W}tcPr/{W}vMerge")
            if merge is not None and merge.get(f"{W}val") != "restart":
                cells.append("".join(above[len(cells) : len(cells) + 1]))
            else:
                cells.append("\n".join(map(self._text, _children(cell, f"{W}p"))).strip())
            cells += [""] * (_number(cell, f"tcPr/{W}gridSpan") - 1)
        return cells


def _children(parent: Any, *tags: str) -> Iterator[Any]:
    """Also those wrapped in content controls or insertions."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _GONE:
            yield from _children(child, *tags)


def _is_on(element: Any, path: str) -> bool:
    found = element.find(W + path)
    return found is not None and found.get(f"{W}val") not in ("0", "false", "off")


def _number(element: Any, path: str) -> int:
    found = element.find(W + path)
    value = "" if found is None else found.get(f"{W}val", "")
    return min(int(value), WIDEST_TABLE) if value.isdecimal() and len(value) < 9 else 0


def load(archive: zipfile.ZipFile, file: str) -> Document:
    """Only the parts with text are opened, so a broken link to anything else does no harm."""
    from lxml import etree

    def parsed(name: str) -> Any:
        # Strict Open XML differs, for text, only in this name.
        content = archive.read(name).replace(_STRICT, W[1:-1].encode())
        return etree.fromstring(content, etree.XMLParser(resolve_entities=False, remove_comments=True))

    parts = {name: found[1] for name in archive.namelist() if (found := _PART.fullmatch(name))}
    try:
        [main, *_] = sorted(name for name, kind in parts.items() if kind == "document")
        body = parsed(main).find(f"{W}body")
        margins = [parsed(name) for name, kind in parts.items() if kind != "document"]
    except (etree.XMLSyntaxError, ValueError):
        body = None
    if body is None:
        raise refusal("This document is damaged. Open it in Word and save it again as docx.", file)
    document = Document()
    document.add(body)
    for margin in margins:
        document.asides += [
            "".join(part.text or "" for part in p.iter(f"{W}t")) for p in margin.iter(f"{W}p")
        ]
    return document
