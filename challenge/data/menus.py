"""The menus above a table's columns: what they offer, and the options that a choice in them stands for."""

from dataclasses import replace
from typing import Any

from django.utils.datastructures import MultiValueDict

from scoring import Options
from scoring.model.options import OF_A_SHAPE
from scoring.model.task import Task
from scoring.read.choose.shown import MOST_SHAPES
from scoring.read.reading import Named, Part

PARTS = {
    Part.SKIP: "Skip",
    Part.RECORDING: "Recording",
    Part.INDEX: "Index",
    Part.TIME: "Time",
    Part.ONSET: "Onset",
    Part.OFFSET: "Offset",
    Part.DURATION: "Duration",
    Part.RANGE: "Range",
    Part.CLASS: "Class name",
    Part.LABEL: "Label (0/1)",
    Part.SCORE: "Score",
    Part.CONFIDENCE: "Confidence",
}
UNITS = {"s": "seconds", "ms": "milliseconds", "min": "minutes", "h": "hours", "us": "microseconds"}
# A longer list of recordings is offered only as far as the table already uses it.
MOST_RECORDINGS_OFFERED = 30


def offered(
    readings: list[dict[str, Any]], task: Task, options: Options, split: str = ""
) -> list[dict[str, Any]]:
    """Each reading with the choices of its menus."""
    recordings = task.recordings_of(split) if split else task.recordings
    classes = {str(Named(Part.CLASS, 0, name)): name for name in task.classes}
    few = [each.name for each in recordings] if len(recordings) <= MOST_RECORDINGS_OFFERED else []
    menus = []
    for shown in readings:
        in_use = [
            part.removeprefix("recording:") for part in shown["columns"] if part.startswith("recording:")
        ]
        wide = {str(Named(Part.RECORDING, 0, name)): name for name in (*few, *in_use)}
        titles, unit = PARTS | classes | wide, options.for_shape(shown["shape"]).time_unit
        menus.append(
            shown
            | {
                "menus": list(zip(shown["columns"], shown["headings"], strict=True)),
                "groups": [
                    ("Part", PARTS),
                    ("Values of one class", classes),
                    ("Values of one recording", wide),
                ],
                "titles": titles,
                "nearest": [
                    (parts, [titles.get(part, part) for part in parts]) for parts in shown["nearest"]
                ],
                "units": UNITS,
                "found_unit": UNITS.get(shown["time_unit"], "") if unit is None else "",
                "unit": unit if isinstance(unit, str) else "samples" if unit else "",
                "rate": None if isinstance(unit, str) else unit,
            }
        )
    return menus


def chosen(posted: MultiValueDict[str, Any]) -> dict[str, dict[str, Any]]:
    """By shape. The parts count only where they are ticked as confirmed, so a guess stays a guess."""
    choices = {}
    for shape in posted.getlist("shape")[:MOST_SHAPES]:
        unit = posted.get(f"unit-{shape}")
        own = Options(
            columns=posted.getlist(f"part-{shape}") if shape in posted.getlist("confirmed") else None,
            time_unit=(posted.get(f"samples-{shape}") or "samples") if unit == "samples" else unit,
            first_row=posted.get(f"first-{shape}"),
        )
        choices[shape[:20]] = own.as_json()
    return choices


def with_choices(options: Options, posted: MultiValueDict[str, Any]) -> Options:
    """For one upload. Where all its tables have one shape, the plain options say the same."""
    choices = chosen(posted)
    if len(choices) == 1:
        return replace(options, **choices.popitem()[1])
    return replace(options, shapes={shape: own for shape, own in choices.items() if own} or options.shapes)


def for_labels(table: dict[str, Any], posted: MultiValueDict[str, Any]) -> dict[str, Any]:
    """A version's [labels] with these choices. They are kept by shape, since other files may come later."""
    choices = chosen(posted)
    shapes = {shape: own for shape, own in (table.get("shapes", {}) | choices).items() if own}
    # The menus began from what was declared for all files, and now stand for it.
    replaced = ("shapes", *(OF_A_SHAPE if len(choices) < MOST_SHAPES else ()))
    return {key: value for key, value in table.items() if key not in replaced} | Options(
        shapes=shapes
    ).as_json()
