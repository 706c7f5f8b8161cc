"""The summaries of the CHB-MIT database: for each file its number of seizures, and their times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from scoring.model.problems import refusal
from scoring.read.containers.tools.listing import Entry, for_recordings, seconds, table_of, tidy
from scoring.read.context import Context
from scoring.read.tables import Origin, Table

_COUNT = re.compile(r"^ *Number of Seizures in File *:(.*)", re.IGNORECASE | re.MULTILINE)
_FILE = re.compile(r" *File Name *:(.*)", re.IGNORECASE)
_TIME = re.compile(r" *Seizure(?: +\d+)? +(Start|End) Time *:(.*)", re.IGNORECASE)
NAME = "Seizure"


@dataclass
class _File:
    name: str
    line: int
    count: float = -1
    times: list[tuple[str, float, int]] = field(default_factory=list)


def is_summary(top: str) -> bool:
    return bool(_COUNT.search(top))


def tables_in(source: str, origin: Origin, context: Context) -> Iterator[Table]:
    files = [_File("", 1)]
    for number, line in enumerate(source.split("\n"), 1):
        if found := _FILE.match(line):
            files.append(_File(tidy(found[1]), number))
        elif found := _COUNT.match(line):
            files[-1].count = seconds(found[1])
        elif found := _TIME.match(line):
            time = seconds(found[2].lower().strip().removesuffix("seconds"))
            files[-1].times.append((found[1].lower(), time, number))
    # The summary names no class, so where there is only one, that is meant.
    name = context.task.classes[0] if context.one_class and context.classes.in_a_tool(NAME) is None else NAME
    origins = for_recordings([file.name for file in files[1:]], origin, context) | {"": origin}
    for file in (each for each in files if each.name or each.times or each.count != -1):
        ends = [end for end, _, _ in file.times]
        if len(ends) != 2 * file.count or ends != ["start", "end"] * (len(ends) // 2):
            message = (
                "The number of seizures here does not match the start and end times below it. Correct one."
            )
            raise refusal(message, origin.file, file.line)
        entries = [
            Entry(onset, offset, name, line)
            for (_, onset, line), (_, offset, _) in zip(file.times[::2], file.times[1::2], strict=True)
        ]
        if inner := origins.get(file.name):
            yield table_of(entries, inner, "a CHB-MIT summary", context)
