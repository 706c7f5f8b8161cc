"""What the commands share: the alignment options, tables and refusals."""

import json
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from scoring import Options, Refused
from scoring.model import metrics
from scoring.model.options import as_typed
from scoring.model.problems import refusal
from scoring.read.sources import LITTER, Source

MOST_COLUMNS_SHOWN = 14
ALIGNMENT = {
    "step": "One value every this many seconds.",
    "rate": "This many values a second.",
    "window": "Each value covers this many seconds, if not one step.",
    "threshold": "A score this high is a positive decision.",
    "min-fraction": "The share of a cell that must be positive, from 0 to 1.",
    "rebin": "Pool decisions in blocks of this many seconds.",
}
READING = {
    "columns": "Each column's part, in order, such as skip,time,score.",
    "time-unit": "The unit of the times: s, ms, min, or a number of samples a second.",
    "first-row": "Whether a first row of 0, 1, ... is pandas' heading, or values.",
    "tier": "The tier or annotator that counts, in a TextGrid, ELAN, RML or Label Studio file.",
}


def alignment_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, text in reversed((ALIGNMENT | READING).items()):
        command = click.option(f"--{name}", type=float if name in ALIGNMENT else str, help=text)(command)
    return command


def options_from(given: Mapping[str, Any]) -> Options:
    try:
        return Options(**given)
    except Refused as refused:
        raise click.UsageError(str(refused)) from None


@contextmanager
def reporting_refusals(as_json: bool = False) -> Iterator[None]:
    try:
        try:
            yield
        except OSError as error:
            if error.filename is None:
                raise
            raise refusal(
                f"{error.strerror}. Check the path and its permissions.", str(error.filename)
            ) from None
    except Refused as refused:
        said = [f"Refused:\n{bullets(refused.problems)}", *map(reading, refused.readings)]
        click.echo(json.dumps(refused.as_json()) if as_json else "\n\n".join(said), err=not as_json)
        sys.exit(1)


def files_of_model(path: Path) -> list[Source]:
    """By their names within its folder, and without a virtual environment that lies there."""
    if not path.is_dir():
        return [Source.at(path, path.name)]
    files: list[Source] = []
    for name, subfolders, own in os.walk(path, followlinks=True):
        folder = Path(name)
        leads_back = any(folder.samefile(path / above) for above in folder.relative_to(path).parents)
        if leads_back or ("pyvenv.cfg" in own and folder != path):
            subfolders.clear()
            continue
        plain = (folder / each for each in sorted(own) if (folder / each).is_file())
        files += (Source.at(each, each.relative_to(path).as_posix()) for each in plain)
    return [file for file in files if not LITTER.search(file.name)]


def bullets(items: Sequence[object]) -> str:
    return "\n".join(f"  - {item}" for item in items)


def reading(shown: Mapping[str, Any]) -> str:
    """The top of a table under each column's part, and the options that would say the same."""
    files = shown["file"] + (f" and {shown['files'] - 1:,} more like it" if shown["files"] > 1 else "")
    title = f"Read {files}, {shown['known_by']}:" if shown["fits"] else f"The nearest reading of {files}:"
    rows = [
        ("  read as", shown["columns"]),
        *[("", shown["headings"])] * any(shown["headings"]),
        *(("", row["cells"]) for row in shown["rows"][:3]),
    ]
    lines = aligned([[side, *row[:MOST_COLUMNS_SHOWN]] for side, row in rows]).split("\n")
    if shown["can_change"] and len(shown["columns"]) <= MOST_COLUMNS_SHOWN:
        unit = ["--time-unit", shown["time_unit"]] if shown["time_unit"] else []
        choices = shown["nearest"] or [shown["columns"]]
        lines += ["  " + shlex.join(["--columns", as_typed(parts), *unit]) for parts in choices]
    return "\n".join([title, *lines])


def table(corner: str, rows: Mapping[str, Mapping[str, float | None]], keys: Sequence[str]) -> str:
    cells = [[corner, *map(metrics.heading, keys)]]
    cells += [[name, *(metrics.show(key, values.get(key)) for key in keys)] for name, values in rows.items()]
    return aligned(cells)


def listing(values: Mapping[str, float | None]) -> str:
    return aligned([[metrics.heading(key), metrics.show(key, value)] for key, value in values.items()])


def aligned(cells: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) for first, *rest in cells
    )
