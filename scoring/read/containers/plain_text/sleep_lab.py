"""A sleep lab's event and sleep-profile exports: a header block, then wall-clock times."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from scoring.model.problems import Findings, quoted, refusal
from scoring.read.tables import Column, Origin, Table
from scoring.read.words import text

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DATE = rf"(\d{{1,4}})[ ./-](\d\d?|{_MONTHS.replace(' ', '|')})[a-z]*[ ./-](\d{{1,4}})"
_TIME = r"(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?([AP])\.?M\b\.?)?"
_STAMP = re.compile(rf"(?:{_DATE}[ T]+)?{_TIME}", re.IGNORECASE)
_START = re.compile(r"\s*start time\s*:(.*)", re.IGNORECASE)
_RATE = re.compile(r"\s*rate\s*:(.*)", re.IGNORECASE)
DAY = timedelta(days=1)


def is_export(head: list[str]) -> bool:
    has_start = any(
        (start := _START.match(line)) and re.search(_DATE, start[1], re.IGNORECASE) for line in head[:15]
    )
    return has_start and any(line.lower().startswith("signal") or _STAMP.match(line) for line in head)


def table_of(lines: list[str], origin: Origin) -> Table:
    start_line, start_text = next(
        (n, found[1]) for n, line in enumerate(lines, 1) if (found := _START.match(line))
    )
    rate = next(
        (text.time(found[1].strip(" ;\n")) for line in lines[:15] if (found := _RATE.match(line))), np.nan
    )
    rows = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
    rows = rows[next((place for place, (_, line) in enumerate(rows) if line[0].isdigit()), len(rows)) :]
    stamp = _STAMP.search(start_text)
    ends = [found for _, line in rows[:1] + rows[-1:] if (found := _STAMP.match(line))]
    start, month_first = _start(stamp, ends) if stamp else (None, False)
    if start is None:
        message = (
            f"The start time {quoted(start_text.strip())} cannot be read. Write it as 30.05.2024 21:00:00."
        )
        raise refusal(message, origin.file, start_line)
    findings, matrix = Findings(), []
    for number, line in rows:
        span, *fields = (field.strip() for field in line.split(";"))
        moments = [_moment(found, month_first, start) for found in _STAMP.finditer(span)]
        label = next((field for field in fields if field and not text.is_value(field)), "")
        if not (known := [moment for moment in moments if moment]) or len(known) != len(moments) or not label:
            findings.refuse(
                f"{quoted(line)} is not a time and a class. Export the file again.", origin.file, number
            )
            continue
        onset = (known[0] - start).total_seconds()
        if len(known) > 1:
            # The end has no date, so an event that crosses midnight ends before it starts.
            offset = onset + _shortest_way(known[1] - known[0]).total_seconds()
        else:
            offset = onset + rate / 1e6
            onset = max(onset, 0) if offset > 0 else onset
        matrix.append([f"{onset:.6f}", f"{offset:.6f}", label])
    findings.raise_problems()
    cells = text.strings(matrix).reshape(-1, 3)
    columns = [
        Column.of(heading, column)
        for heading, column in zip(("onset", "offset", "class"), cells.T, strict=True)
    ]
    return Table(
        origin,
        columns,
        np.array([number for number, _ in rows], dtype=np.int64),
        made_from="a sleep lab's export",
    )


def _shortest_way(difference: timedelta) -> timedelta:
    return (difference + DAY / 2) % DAY - DAY / 2


def _start(stamp: re.Match[str], ends: list[re.Match[str]]) -> tuple[datetime | None, bool]:
    """5/6/2024 is May or June: the reading that puts the rows nearest to the start is the right one."""
    readings = []
    for start_order in (False, True):
        for row_order in (False, True):
            if start := _moment(stamp, start_order, None):
                moments = [_moment(end, row_order, start) for end in ends]
                distance = sum(
                    (abs(moment - start) if moment else 9999 * DAY for moment in moments), timedelta()
                )
                readings.append((distance, row_order, start))
    _, month_first, chosen = min(readings, default=(None, False, None))
    return chosen, month_first


def _moment(stamp: re.Match[str], month_first: bool, start: datetime | None) -> datetime | None:
    first, second, third, clock, half = stamp.groups()
    with suppress(ValueError, OverflowError):
        time = timedelta(microseconds=round(text.time(clock, text.UNITS["h"])))
        if half:
            time = time % (DAY / 2) + (DAY / 2 if half.upper() == "P" else timedelta())
        if first is None:
            return start and _next_after(start - DAY / 24, time)
        if second.isalpha():
            second, month_first = str(_MONTHS.index(second.lower()) // 4 + 1), False
        if len(first) == 4:
            return datetime(int(first), int(second), int(third)) + time
        day, month = (second, first) if month_first else (first, second)
        return datetime(int(third) + 2000 * (len(third) == 2), int(month), int(day)) + time
    return None


def _next_after(moment: datetime, time_of_day: timedelta) -> datetime:
    midnight = datetime(moment.year, moment.month, moment.day)
    return moment + (midnight + time_of_day - moment) % DAY
