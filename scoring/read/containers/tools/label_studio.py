"""Label Studio's JSON and JSON-MIN exports of audio or time series. Each annotator is a tier."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from scoring.read.containers.tools.listing import Entry, for_recordings, seconds, table_of, tidy
from scoring.read.context import Context
from scoring.read.tables import Origin, Table

_NAMING = ("labels", "timeserieslabels", "choices")
# Label Studio puts this before the name of an uploaded file.
_UPLOAD_MARK = re.compile(r"^[0-9a-f]{8}-")


def is_export(tree: Any) -> bool:
    tasks = tree if isinstance(tree, list) else [tree]
    return all(isinstance(task, dict) and isinstance(task.get("data", {}), dict) for task in tasks) and any(
        {"data", "annotations"} <= task.keys() or {"annotator", "annotation_id"} <= task.keys()
        for task in tasks
    )


def tables_in(tree: Any, origin: Origin, context: Context) -> Iterator[Table]:
    recordings: dict[str, dict[str, list[Entry]]] = defaultdict(dict)
    for number, task in enumerate(tree if isinstance(tree, list) else [tree], 1):
        own = recordings[_file_of(task.get("data", task), context) or f"task {number}"]
        for who, regions in _annotations(task):
            # One person may annotate a task twice.
            tier = who if who not in own else f"{who} ({len(own) + 1})"
            own[tier] = list(_entries(regions, number, tier))
    origins = for_recordings(recordings, origin, context)
    for name, tiers in recordings.items():
        if not tiers:
            context.findings.note(f"Nobody has annotated this in {origin.file}, so it says nothing.", name)
        elif inner := origins.get(name):
            entries = (entry for own in tiers.values() for entry in own)
            yield table_of(entries, inner, "Label Studio's export", context, annotators=tiers)


def _objects(node: Any) -> list[dict[str, Any]]:
    return [each for each in node if isinstance(each, dict)] if isinstance(node, list) else []


def _annotations(task: dict[str, Any]) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    if "annotations" not in task and task.get("annotation_id") not in (None, ""):
        yield _person(task.get("annotator")), [each for value in task.values() for each in _objects(value)]
    for annotation in _objects(task.get("annotations")):
        if not annotation.get("was_cancelled"):
            regions = _objects([each.get("value") for each in _objects(annotation.get("result"))])
            yield _person(annotation.get("completed_by", annotation.get("id"))), regions


def _person(who: Any) -> str:
    return tidy(who.get("email") or who.get("id") if isinstance(who, dict) else who) or "unknown"


def _entries(regions: list[dict[str, Any]], number: int, tier: str) -> Iterator[Entry]:
    """A choice or a comment on a region repeats its times. It names the region only if no label does."""
    spans: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for region in (each for each in regions if "start" in each):
        spans[repr((region["start"], region.get("end")))].append(region)
    for same in spans.values():
        onset, offset = seconds(same[0]["start"]), seconds(same[0].get("end"))
        named = (
            [name for each in same if isinstance(each.get(key), list) for name in each[key]]
            for key in _NAMING
        )
        yield from (Entry(onset, offset, str(name), number, tier) for name in next(filter(None, named), [""]))


def _file_of(data: dict[str, Any], context: Context) -> str:
    """The project names its fields freely, so the first that names a recording, or else a file, is taken."""
    paths = [unquote(value[:2000]) for value in data.values() if isinstance(value, str)]
    bare = [re.split(r"[/\\]", path.replace("?d=", "/").partition("?")[0])[-1] for path in paths]
    names = [tidy(each) for name in bare if "." in name for each in (_UPLOAD_MARK.sub("", name), name)]
    known = (name for name in names if context.recordings.in_cell(name) is not None)
    return next(known, next(iter(names), ""))
