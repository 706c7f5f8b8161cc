"""XML, which is told apart by its root. No entity is ever loaded or expanded."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from scoring.model.problems import quoted, refusal
from scoring.read.containers.plain_text.decoding import decode
from scoring.read.containers.tools import elan, nsrr, respironics
from scoring.read.context import Context, Unrecognised
from scoring.read.tables import Origin, Table

SUFFIXES = (".xml", ".rml", ".eaf")
READERS: dict[str, Callable[[Any, Origin, Context], Table]] = {
    "PSGAnnotation": nsrr.table_in,
    "CMPStudyConfig": nsrr.table_in,
    "PatientStudy": respironics.table_in,
    "ANNOTATION_DOCUMENT": elan.table_in,
}
# In memory, a tag or an attribute takes about as much as this many values.
CELLS_A_NODE = 15


def table_in(data: bytes, origin: Origin, context: Context) -> Table:
    from lxml import etree

    # Decoded here, so that the parser sees exactly the text that was searched.
    source = re.sub(r"\A\s*<\?xml[^>]*>", "", _decoded(data))
    if (place := source.find("<!DOCTYPE")) >= 0:
        message = "This XML declares a document type, which is never loaded. Remove the DOCTYPE."
        raise Unrecognised(message, origin.file, source.count("\n", 0, place) + 1)
    context.check_cells(origin.file, CELLS_A_NODE * (source.count("<") + source.count("=")))
    parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True, encoding="utf-8")
    try:
        root = etree.fromstring(source.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        raise refusal(
            "This XML is damaged or cut off. Export it again.", origin.file, error.lineno or 0
        ) from None
    name = str(root.tag).rpartition("}")[2]
    if name not in READERS:
        remedy = "Those of NSRR, Compumedics, Respironics and ELAN are read; export others as CSV."
        raise Unrecognised(f"This is XML of another kind, {quoted(name)}. {remedy}", origin.file)
    return READERS[name](root, origin, context)


def _decoded(data: bytes) -> str:
    """By what it declares. An editor may since have saved it otherwise, so failing that, as any text."""
    if declared := re.match(
        rb"""<\?xml[^>]*encoding=["'](?!utf-?(?:16|32))([\w-]{1,30})""", data, re.IGNORECASE
    ):
        with suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    return decode(data)
