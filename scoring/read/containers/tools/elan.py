"""ELAN's own files, EAF. An annotation points to two time slots, or to the annotation that it belongs to."""

from collections.abc import Iterator
from typing import Any

from scoring.model.problems import refusal
from scoring.read.containers.tools.listing import Entry, seconds, table_of
from scoring.read.context import Context
from scoring.read.tables import Origin, Table

DEEPEST_REFERENCE = 20


def table_in(root: Any, origin: Origin, context: Context) -> Table:
    header = root.find("HEADER")
    if header is not None and header.get("TIME_UNITS", "milliseconds") != "milliseconds":
        raise refusal("Its times count video frames. Save it again with a current ELAN.", origin.file)
    # Where the recording was shifted against a video, ELAN counts from there.
    shifts = {seconds(each.get("TIME_ORIGIN", 0)) for each in root.iterfind("HEADER/MEDIA_DESCRIPTOR")}
    if len(shifts) > 1:
        message = "Its media files start at different times. Link only the recording, or export it as text."
        raise refusal(message, origin.file, header.sourceline)
    return table_of(_entries(root, sum(shifts), context), origin, "ELAN", context)


def _entries(root: Any, shift: float, context: Context) -> Iterator[Entry]:
    slots = {
        slot.get("TIME_SLOT_ID"): (seconds(slot.get("TIME_VALUE")) + shift) / 1000
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
    }
    annotations = {each.get("ANNOTATION_ID", ""): each for each in root.iterfind("TIER/ANNOTATION/*")}
    for annotation in root.iterfind("TIER/ANNOTATION/*"):
        timed, tier = annotation, annotation.getparent().getparent().get("TIER_ID", "")
        for _ in range(DEEPEST_REFERENCE):
            timed = annotations.get(timed.get("ANNOTATION_REF"), timed)
        onset, offset = (slots.get(timed.get(f"TIME_SLOT_REF{end}"), float("nan")) for end in (1, 2))
        name = context.name_on_a_tier((annotation.findtext("ANNOTATION_VALUE") or "").strip(), tier)
        yield Entry(onset, offset, name, annotation.sourceline, tier)
