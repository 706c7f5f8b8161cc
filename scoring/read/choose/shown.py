"""How each shape of table was read, as plain JSON for pages, the API and the terminal."""

from dataclasses import dataclass, field
from typing import Any

from scoring.model.options import unit_in_words
from scoring.read.choose import Verdict
from scoring.read.reading import TIMES, Part
from scoring.read.sources import printable

ROWS, MOST_COLUMNS, MOST_SHAPES, LONGEST_CELL = 5, 100, 12, 40


@dataclass
class Shown:
    """One table stands for its shape: one that was refused, else the one that uses the most."""

    _examples: dict[str, tuple[tuple[int, ...], dict[str, Any]]] = field(default_factory=dict)
    _files: dict[str, dict[str, None]] = field(default_factory=dict)

    def add(self, verdict: Verdict) -> None:
        parts, table, shape = verdict.outcome.reading.parts, verdict.table, verdict.shape
        weight = (
            verdict.refusal is not None,
            -parts.count(Part.SKIP),
            Part.SCORE in parts,
            min(len(table), ROWS),
        )
        self._files.setdefault(shape, {})[table.origin.file] = None
        if shape not in self._examples or weight > self._examples[shape][0]:
            self._examples[shape] = (weight, _described(verdict))

    def as_json(self) -> list[dict[str, Any]]:
        shapes = sorted(self._examples, key=lambda shape: self._examples[shape][1]["fits"])[:MOST_SHAPES]
        return [
            {"shape": shape, "files": len(self._files[shape]), **self._examples[shape][1]} for shape in shapes
        ]


def _described(verdict: Verdict) -> dict[str, Any]:
    table, reading = verdict.table, verdict.outcome.reading
    columns = table.columns[:MOST_COLUMNS]
    parts = [
        Part.CONFIDENCE if part is Part.SCORE and verdict.outcome.lists_detections else part
        for part in reading.parts
    ]
    units = {unit for unit, part in zip(reading.units, parts, strict=True) if part in TIMES}
    rows = zip(table.lines[:ROWS], *(column.texts(slice(ROWS)) for column in columns), strict=True)
    return {
        "file": table.origin.file,
        "fits": verdict.refusal is None,
        "known_by": verdict.known_by,
        "can_change": not table.made_from and len(columns) == len(table.columns),
        "headings": [_short(column.heading) for column in columns],
        "columns": list(map(str, parts[:MOST_COLUMNS])),
        "time_unit": unit_in_words(units.pop()) if len(units) == 1 else None,
        "first_row": reading.first_row if table.doubt else None,
        "rows": [
            {"line": int(line), "cells": list(map(_short, cells)), "used": line not in reading.remarks}
            for line, *cells in rows
        ],
        "nearest": [list(map(str, each.parts)) for each in verdict.readings if verdict.refusal],
    }


def _short(cell: str) -> str:
    return printable(cell[:LONGEST_CELL]) + "…" * (len(cell) > LONGEST_CELL)
