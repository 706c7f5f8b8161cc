"""recordings.csv: each recording's split, duration, subject and excluded spans."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from scoring.model.problems import Findings, listed, quoted, refusal
from scoring.model.protocols import Protocol
from scoring.model.task import Recording
from scoring.model.units import LONGEST, SECOND, in_seconds, microseconds
from scoring.read.containers.plain_text.delimited import find_delimiter, split_rows
from scoring.read.sources import printable
from scoring.read.words import text
from scoring.read.words.names import RecordingNames

SPLIT = re.compile(r"[a-z0-9][a-z0-9_-]{0,49}")
FILE = "recordings.csv"
COLUMNS = ("recording", "split", "duration", "subject", "exclude", "positive_seconds", "rate_seconds")
MOST_RECORDINGS = 100_000
MOST_CELLS = 500_000_000


def parse_recordings(source: str, findings: Findings) -> list[tuple[int, Recording]]:
    """Each with its line."""
    lines = re.split(r"\r\n|\r|\n", source)
    rows = [
        (line, [cell.strip() for cell in row])
        for line, row in split_rows(lines, find_delimiter(lines[:50]), FILE)
    ]
    headings = [["_".join(text.words(cell)).removesuffix("_s") for cell in row] for _, row in rows[:20]]
    start = next((place for place, row in enumerate(headings) if set(COLUMNS[:3]) <= set(row)), None)
    if start is None:
        raise refusal("The first row must name the columns: recording, split and duration.", FILE, 1)
    if others := [quoted(name) for name in headings[start] if name and name not in COLUMNS]:
        findings.note(
            f"These columns are not used: {listed(others)}. Known ones are {listed(COLUMNS)}.", FILE
        )
    recordings = []
    for line, row in rows[start + 1 :]:
        try:
            if any(row[len(headings[start]) :]):
                raise ValueError(
                    "This row has more cells than the heading. Put quotes around a cell with a comma."
                )
            if any(row):
                recordings.append((line, recording_from(dict(zip(headings[start], row, strict=False)))))
        except ValueError as error:
            findings.refuse(str(error), FILE, line)
    return recordings


def recording_from(row: Mapping[str, str], needs_split: bool = True) -> Recording:
    """Raises ValueError with the remedy."""
    name, split, subject = (printable(row.get(key, "").strip()) for key in ("recording", "split", "subject"))
    if not 0 < len(name) <= 200 or len(subject) > 200:
        raise ValueError(
            "The recording's name is blank, or a name is over 200 characters. Give it a short one."
        )
    split = split.lower()
    if (split or needs_split) and not SPLIT.fullmatch(split):
        raise ValueError(
            f"The split of {name} is {quoted(split)}. Write one word, such as train, test or hidden."
        )
    duration = _time(row.get("duration", ""), f"The duration of {name}")
    if not 0 < duration <= LONGEST:
        raise ValueError(f"The duration of {name} must be above 0 and at most ten days, in seconds.")
    checksum, rate_time = (
        None if text.is_missing(row.get(key, "")) else _time(row[key], f"{key} of {name}")
        for key in ("positive_seconds", "rate_seconds")
    )
    if rate_time is not None and not SECOND <= rate_time <= duration + SECOND:
        raise ValueError(
            f"rate_seconds of {name} must be from 1 s to its duration. Correct it, or leave it blank."
        )
    spans = _spans(row.get("exclude", ""), name, duration)
    return Recording(name, split, duration, subject, spans, checksum, rate_time)


def _time(cell: str, what: str) -> int:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise ValueError(
            f"{what} is {quoted(cell)}, where the comma may mean decimals or thousands. "
            "Use a decimal point, or none."
        )
    time = text.time(text.plain(cell).strip())
    if not 0 <= time < 1e18:
        raise ValueError(f"{what} is {quoted(cell)}. Write seconds, such as 1043 or 17:23.")
    return round(time)


def _spans(cell: str, name: str, duration: int) -> tuple[tuple[int, int], ...]:
    spans = []
    written = "" if text.is_missing(cell) else re.sub(r"\s*-\s*", "-", text.plain(cell))
    for span in filter(
        None,
        re.split(
            r"[\s;]+|,\s+|,(?=[\d:.]+-)" if written.count(",") < written.count("-") else r"[\s;]+", written
        ),
    ):
        start, end = (text.time(part) for part in span.partition("-")[::2])
        if not 0 <= start < end or start >= duration:
            remedy = f"Write spans such as 0-60 300-350, within its {in_seconds(duration)} s."
            raise ValueError(f"The excluded span {quoted(span)} of {name} cannot be used. {remedy}")
        spans.append((round(start), round(min(end, duration))))
    return tuple(spans)


def row_of(recording: Recording) -> dict[str, str]:
    return {
        "recording": recording.name,
        "split": recording.split,
        "duration": in_seconds(recording.duration),
        "subject": recording.subject,
        "exclude": " ".join(f"{in_seconds(start)}-{in_seconds(end)}" for start, end in recording.exclude),
        "positive_seconds": "" if recording.positive is None else in_seconds(recording.positive),
        "rate_seconds": "" if recording.rate_time is None else in_seconds(recording.rate_time),
    }


def check_recordings(
    numbered: Sequence[tuple[int, Recording]], protocol: Protocol, findings: Findings, file: str = FILE
) -> None:
    names = RecordingNames([recording.name for _, recording in numbered])
    splits: dict[str, dict[str, int]] = defaultdict(dict)
    for position, (line, recording) in enumerate(numbered):
        if names.exactly(recording.name) != position:
            findings.refuse(
                f"{recording.name} is listed more than once. Give each recording its own name.", file, line
            )
        if recording.split:
            splits[recording.person.casefold()].setdefault(recording.split, line)
    people = {recording.person.casefold(): recording.person for _, recording in numbered}
    for person, lines in splits.items():
        if len(lines) > 1:
            why = "so a model could learn that person. Keep all their recordings in one split"
            findings.refuse(
                f"The subject {people[person]} is in {listed(lines)}, {why}.", file, max(lines.values())
            )
    cells = sum(recording.duration for _, recording in numbered) / microseconds(
        protocol.hop or protocol.resolution
    )
    if len(numbered) > MOST_RECORDINGS or cells > MOST_CELLS:
        limits = f"{MOST_RECORDINGS:,} recordings and {MOST_CELLS:,} cells"
        findings.refuse(f"A challenge has at most {limits}. Check that durations are in seconds.", file)
