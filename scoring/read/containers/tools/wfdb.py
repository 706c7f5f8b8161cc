"""WFDB's annotation files. They mark moments, which become events by each database's habit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from scoring.model.problems import refusal
from scoring.model.units import SECOND
from scoring.read.containers.tools.listing import Entry, end_of, seconds, table_of, until_the_next
from scoring.read.context import Context
from scoring.read.tables import Origin, Table
from scoring.read.words.stages import stage_of

# Not .qrs or .ecg: those are beats, and lie beside the labels.
SUFFIXES = (".apn", ".atr", ".st", ".arousal", ".seizures", ".ann")
HEADER = ".hea"
# Databases whose every annotation labels an epoch of this many seconds.
EPOCHS = {".apn": 60, ".st": 30}
SHORTEST_EPOCH, USUAL_RATE = 5, 250
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
NOTE, SKIP, TEXT = 22, 59, 63


@dataclass(slots=True)
class _Mark:
    sample: int
    code: int
    number: int
    note: str = ""


def table_in(data: bytes, origin: Origin, suffix: str, context: Context) -> Table:
    context.budget.spend_single_cells(origin.file, len(data))
    marks = _marks(data, origin.file)
    rate = _rate(marks, origin.file, context)
    entries = [
        Entry(mark.sample / rate, mark.sample / rate, mark.note or _symbol(mark.code), mark.number)
        for mark in _after_the_definitions(marks)
    ]
    return table_of(_events(entries, suffix, origin, context), origin, "WFDB annotations", context)


def _marks(data: bytes, file: str) -> list[_Mark]:
    """A word has six bits of code, and ten of samples since the last mark. High codes add to a mark."""
    words, marks, at, sample = np.frombuffer(data, "<u2", len(data) // 2).tolist(), list[_Mark](), 0, 0
    while at < len(words) and words[at]:
        (code, amount), at = divmod(words[at], 1024), at + 1
        if code == SKIP:
            high_first = data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2]
            sample, at = sample + int.from_bytes(high_first, "little", signed=True), at + 2
        elif code == TEXT:
            if marks:
                marks[-1].note = data[2 * at : 2 * at + amount].partition(b"\0")[0].decode("latin-1").strip()
            at += (amount + 1) // 2
        elif code < SKIP:
            sample += amount
            marks += [_Mark(sample, code, len(marks) + 1)] * bool(code)
    if at >= len(words) or any(words[at:]):
        raise refusal("This is not a WFDB annotation file, or it is cut off. Copy it again.", file)
    return marks


def _symbol(code: int) -> str:
    return SYMBOLS[code : code + 1].strip() or f"code {code}"


def _after_the_definitions(marks: list[_Mark]) -> Iterator[_Mark]:
    """Notes at the start give the sampling rate, and symbols of the file's own."""
    symbols, is_defining = {}, False
    for mark in marks:
        if mark.code == NOTE and not mark.sample and mark.note.startswith("## "):
            is_defining = mark.note == "## annotation type definitions"
        elif is_defining and (found := re.match(r"(\d\d?) (\S+)", mark.note)):
            symbols[int(found[1])] = found[2]
        else:
            yield replace(mark, note=mark.note or symbols.get(mark.code, ""))


def rate_and_length(header: bytes) -> tuple[float, float]:
    """From a header file: samples a second, and samples. NaN for what it does not say."""
    lines = (
        line.split() for line in header.decode("latin-1").splitlines() if not line.lstrip().startswith("#")
    )
    record = next(filter(None, lines), [])
    if len(record) < 2 or not record[1].isdecimal():
        return float("nan"), float("nan")
    return seconds(re.split(r"[/(]", record[2])[0]) if record[2:] else USUAL_RATE, seconds(
        " ".join(record[3:4])
    )


def _rate(marks: list[_Mark], file: str, context: Context) -> float:
    stated = [
        mark.note.partition(":")[2] for mark in marks[:50] if mark.note.startswith("## time resolution")
    ]
    declared = SECOND / context.options.unit if context.options.unit else 0
    rate, whence = seconds(stated[0]) if stated else 0, "the file itself"
    if not stated and (header := context.header_beside(file)):
        with header.open() as stream:
            rate, whence = rate_and_length(stream.read(1 << 16))[0], "its header file"
    if not 1e-4 <= rate <= 1e9:
        rate, whence = declared, "the time unit"
    if not rate:
        message = (
            "Its times count samples, and nothing says how many a second. "
            "Add its header file (.hea), or give the samples a second as the time unit."
        )
        raise refusal(message, file)
    if declared and not isclose(rate, declared):
        raise refusal(
            f"The time unit is {declared:g} a second, but {whence} says {rate:g}. Leave it out.", file
        )
    context.findings.note(f"Times count {rate:g} samples a second, by {whence}.", file)
    return rate


def _events(marks: list[Entry], suffix: str, origin: Origin, context: Context) -> Iterator[Entry]:
    steps = np.diff([mark.onset for mark in marks]).round(6)
    is_even = len(steps) > 1 and steps[0] >= SHORTEST_EPOCH and not np.ptp(steps)
    has_brackets = any(mark.name[0] in "([]" for mark in marks)
    if epoch := EPOCHS.get(suffix) or (is_even and not has_brackets and float(steps[0])):
        context.findings.note(f"Each annotation labels the {epoch:g} s that follow it.", origin.file)
        for mark in marks:
            # A stage and the events of its epoch share one note, such as "2 OA".
            names = mark.name.split() if suffix == ".st" else [mark.name]
            yield from (replace(mark, offset=mark.onset + epoch, name=name) for name in names)
    else:
        yield from _bracketed(marks, "Seizure" if suffix == ".seizures" else "[", end_of(origin, context))


def _bracketed(marks: list[Entry], of_brackets: str, end: float) -> Iterator[Entry]:
    """From "[" to "]" and from "(name" to "name)". A rhythm, "(AFIB", or a stage lasts until the next."""
    closed = {mark.name[:-1] for mark in marks if mark.name.endswith(")")}
    # R alone is a kind of beat.
    has_stages = any(stage_of(name) not in (None, "R") for name in {mark.name for mark in marks})
    opened: dict[str, Entry] = {}
    rhythms, stages = [], []
    for mark in marks:
        name = of_brackets if mark.name in "[]" else mark.name.strip("()")
        if mark.name == "[" or (mark.name[0] == "(" and name and name in closed):
            opened.setdefault(name, replace(mark, name=name))
        elif name in opened and mark.name[-1] in "])":
            yield replace(opened.pop(name), offset=mark.onset)
        elif mark.name[0] == "(" and name:
            rhythms.append(replace(mark, name=name))
        elif has_stages and stage_of(name):
            stages.append(mark)
        else:
            yield mark
    yield from (replace(mark, offset=end) for mark in opened.values())
    yield from until_the_next(rhythms, end)
    yield from until_the_next(stages, end)
