"""From a tool's entries to a table of events: which are classes, and whose word counts where tiers differ."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from math import isfinite

import numpy as np

from scoring.model.options import as_typed
from scoring.model.problems import Fault, Problem, listed, quoted, refusal
from scoring.model.spans import Spans
from scoring.model.units import SECOND
from scoring.read.context import Context
from scoring.read.sources import CELLS_A_LIST
from scoring.read.tables import Column, Listing, Origin, Table
from scoring.read.words import text
from scoring.read.words.names import IGNORED, SAY_WHAT_IT_IS

LONGEST_NAME, MOST_TIERS = 200, 100


@dataclass(frozen=True, slots=True)
class Entry:
    """Times are in seconds. One with no `tier` counts whichever tiers are chosen."""

    onset: float
    offset: float
    name: str
    line: int = 0
    tier: str = ""


def seconds(written: object) -> float:
    """NaN for what is no time, which matters only if the entry is of a class."""
    try:
        return float(str(written).replace(",", "."))
    except ValueError:
        return float("nan")


def tidy(name: object) -> str:
    return " ".join(text.plain(str(name)[:LONGEST_NAME].encode(errors="replace").decode()).split())


def end_of(origin: Origin, context: Context) -> float:
    """For an entry that lasts to the end of the recording. NaN if the file is named after none."""
    recording = context.recordings.of_file(origin.file)
    if recording is None and len(context.wanted) == 1:
        [recording] = context.wanted
    return float("nan") if recording is None else context.durations[recording] / SECOND


def until_the_next(starts: list[Entry], end: float) -> list[Entry]:
    """For states, such as sleep stages, of which a file gives only the changes."""
    ends = [*(each.onset for each in starts[1:]), end]
    return [replace(each, offset=max(until, each.onset)) for each, until in zip(starts, ends, strict=False)]


def for_recordings(names: Collection[str], origin: Origin, context: Context) -> dict[str, Origin]:
    """Of the recordings that a file names, those of the challenge. A tool's project may hold more."""
    known, origins = context.recordings, {}
    exact = {name: known.exactly(name) for name in names}
    taken = set(exact.values())
    for name in names:
        # Beside S1 itself, S1b is another recording. So is chb02_16+, though marks are not compared.
        found = (
            exact[name] if exact[name] is not None or known.in_cell(name) in taken else known.in_cell(name)
        )
        if found is not None and ("+" in name) == ("+" in context.name(found)):
            origins[name] = origin.inside(context.name(found))
        else:
            context.findings.note(
                f"{origin.file} lists this, which is no recording here, so it was skipped.", name
            )
    return origins


def table_of(
    entries: Iterable[Entry], origin: Origin, tool: str, context: Context, annotators: Collection[str] = ()
) -> Table:
    """`annotators` are tiers that each speak of the whole recording, also by listing nothing."""
    found = []
    for entry in entries:
        context.budget.spend_single_cells(origin.file, CELLS_A_LIST)
        found.append(replace(entry, name=tidy(entry.name), tier=tidy(entry.tier)))
    tiers = Counter(dict.fromkeys(map(tidy, annotators), 0))
    tiers.update(each.tier for each in found if each.tier)
    if len(tiers) > MOST_TIERS:
        raise refusal(f"This has more than {MOST_TIERS} tiers. Export only those with events.", origin.file)
    chosen = _chosen(tiers, origin, context)
    found = [each for each in found if not (chosen and each.tier) or each.tier in chosen]
    names = Counter(each.name for each in found)
    labels = {name: context.class_in_a_tool(name) for name in names}
    kept = [each for each in found if labels[each.name] not in (None, IGNORED)]
    problems = _unknown(found, labels, origin, context) or _untimed(kept, origin)
    rows = [] if problems else [_Row.of(each, labels[each.name] or 0) for each in kept]
    if not chosen and len(tiers) > 1 and not problems:
        rows, problems = _agreed(rows, list(tiers), bool(annotators), origin, context)
    columns = [
        Column.of("onset (s)", np.array([row.onset / SECOND for row in rows])),
        Column.of("duration (s)", np.array([(row.offset - row.onset) / SECOND for row in rows])),
        Column.of("class", [context.task.classes[row.label] for row in rows]),
    ]
    lines = np.array([row.line for row in rows], dtype=np.int64)
    listing = Listing({name: (count, labels[name]) for name, count in names.items()}, tiers, problems)
    return Table(origin, columns, lines, made_from=tool, listing=listing)


@dataclass(frozen=True, slots=True)
class _Row:
    onset: int
    offset: int
    label: int
    line: int
    tier: str

    @classmethod
    def of(cls, entry: Entry, label: int) -> "_Row":
        return cls(round(entry.onset * SECOND), round(entry.offset * SECOND), label, entry.line, entry.tier)


def _chosen(tiers: Collection[str], origin: Origin, context: Context) -> set[str]:
    declared = {text.folded(name) for name in context.options.tier or ()}
    chosen = {tier for tier in tiers if text.folded(tier) in declared}
    if declared and tiers and not chosen:
        # Annotators may have shared the recordings out. If they differ here, that is asked about.
        context.findings.note("This has none of the chosen tiers, and was read as if none were.", origin.file)
    return chosen


def _unknown(
    found: list[Entry], labels: dict[str, int | None], origin: Origin, context: Context
) -> list[Problem]:
    unknown = [each for each in found if labels[each.name] is None]
    if not unknown:
        return []
    names = [quoted(name) for name, _ in Counter(each.name for each in unknown).most_common()]
    remedy = f"Use {listed(context.task.classes, 12)}" + (SAY_WHAT_IT_IS if context.is_truth else ".")
    message = f"{listed(names, 6)} {'is not a class' if len(names) == 1 else 'are not classes'}. {remedy}"
    return [Fault(origin.file, unknown[0].line, message, remedy, len(unknown))]


def _untimed(kept: list[Entry], origin: Origin) -> list[Problem]:
    for each in kept:
        if not (isfinite(each.onset + each.offset) and -1e9 < each.onset <= each.offset < 1e9):
            message = (
                f"{quoted(each.name)} has no readable start and end, in that order. Correct it in its tool."
            )
            return [Fault(origin.file, each.line, message, "untimed")]
    moments = [each for each in kept if each.onset == each.offset]
    if 2 * len(moments) > len(kept):
        message = f"Most of the events are moments with no length, such as {quoted(moments[0].name)}."
        return [
            Fault(origin.file, moments[0].line, f"{message} Mark each from its start to its end.", message)
        ]
    return []


def _agreed(
    rows: list[_Row], tiers: list[str], are_annotators: bool, origin: Origin, context: Context
) -> tuple[list[_Row], list[Problem]]:
    """Tiers that say the same count once, and those that each hold other classes all count."""
    by_tier: dict[str, list[_Row]] = defaultdict(list)
    for row in rows:
        by_tier[row.tier].append(row)
    distinct: dict[frozenset[tuple[int, int, int]], str] = {}
    for tier in (each for each in tiers if by_tier[each] or are_annotators):
        distinct.setdefault(frozenset((row.onset, row.offset, row.label) for row in by_tier[tier]), tier)
    used = list(distinct.values())
    for pair in combinations(used, 2):
        if are_annotators or _compete({tier: by_tier[tier] for tier in pair}, context):
            kind = "annotators" if are_annotators else "tiers"
            message = (
                f"The {kind} {listed(map(quoted, pair))} disagree. "
                f"Say which counts, such as tier = {as_typed(pair[:1])}, or name several to take them all."
            )
            return [], [Problem(origin.file, next(iter(by_tier[pair[1]] or by_tier[pair[0]])).line, message)]
    if any(by_tier[tier] for tier in used):
        others = "; the others add no event" * (len(used) < len(tiers))
        context.findings.note(f"The events of {listed(map(quoted, used))} were taken{others}.", origin.file)
    return [row for row in rows if not row.tier or row.tier in used], []


def _compete(pair: dict[str, list[_Row]], context: Context) -> bool:
    """Whether both mark one class, or give one stretch two classes without being a tier for each."""
    if set.intersection(*({row.label for row in rows} for rows in pair.values())):
        return True
    if all(context.classes.in_heading(tier) is not None for tier in pair):
        return False
    one, other = (np.array([(row.onset, row.offset) for row in rows]).T for rows in pair.values())
    return bool(Spans.union(*one).covered(*other).any())
