"""Which recording each row belongs to."""

import re
from collections import Counter

import numpy as np

from scoring.problems import Refused, listed, quoted
from scoring.read import text
from scoring.read.context import Context, Unrecognised, refuse_rows
from scoring.read.tables import Column, Table
from scoring.read.vocabulary import Role
from scoring.units import Ints

NO_NAME = -1


def required(owner: int | None, table: Table, context: Context) -> int:
    if owner is not None:
        return owner
    names = [context.name(recording) for recording in sorted(context.wanted)]
    what = f"{quoted(table.origin.labels[-1])} in this file" if table.origin.labels else "This file"
    remedy = f"Name it after one ({listed(names, 4)}), or add a column with the recording."
    raise Unrecognised(f"{what} names no recording. {remedy}", table.origin.file)


def _find(cell: str, context: Context, headed: bool) -> int | None:
    found = context.recordings.in_cell(cell)
    return context.recordings.by_number(cell) if found is None and headed else found


def naming_column(table: Table, owner: int | None, context: Context) -> Column | None:
    def share_known(column: Column) -> float:
        names = set(column.sample[:50])
        headed = column.role is Role.RECORDING
        return sum(_find(name, context, headed) is not None for name in names) / max(len(names), 1)

    headed = table.with_role(Role.RECORDING)
    if owner is not None:
        # In a file named after its recording, "id" numbers the rows.
        headed = [column for column in headed if column.kind == "words" or len(set(column.sample)) == 1]
    others = [
        column for column in table.columns if column.role in (None, Role.INDEX) and column.kind == "words"
    ]
    if owner is None and len(table.columns) > 1 and not table.columns[0].heading:
        others.append(table.columns[0])
    best = max(
        headed + others, key=lambda column: (share_known(column), len(set(column.sample))), default=None
    )
    if best is not None and share_known(best) > (0 if best.kind == "words" or best in headed else 0.9):
        return best
    return headed[0] if headed and owner is None else None


def _has_affix(name: str, context: Context) -> bool:
    bare, names = re.split(r"[/\\]", name)[-1], context.recordings
    return names.exactly(name) is None and names.exactly(bare) is None and names.by_number(bare) is None


def of_rows(table: Table, column: Column, context: Context) -> Ints:
    """`NO_NAME` for a blank. An unknown name is refused."""
    known = {
        name: NO_NAME if text.is_missing(name) else _find(name, context, column.role is Role.RECORDING)
        for name in dict.fromkeys(column.texts)
    }
    # Beside S1 itself, "S1b" is another recording and not another spelling.
    spellings = Counter(known.values())
    unknown = [
        name
        for name, found in known.items()
        if found is None or (found != NO_NAME and spellings[found] > 1 and _has_affix(name, context))
    ]
    if unknown:
        names = listed([context.name(recording) for recording in sorted(context.wanted)], 4)
        rows = [column.texts.index(name) for name in unknown[:21]]
        raise Refused(refuse_rows(table, column, rows, lambda cell: f"{cell} is no recording. Use {names}."))
    return np.array([known[name] for name in column.texts], dtype=np.int64)


def filled_down(table: Table, naming: Column, owner: int | None, context: Context) -> Ints:
    """A blank name means the one above it, as under a merged cell."""
    recordings = of_rows(table, naming, context)
    if (recordings != NO_NAME).all():
        return recordings
    above = np.maximum.accumulate(np.where(recordings != NO_NAME, np.arange(len(recordings)), 0))
    recordings = recordings[above]
    if owner is not None:
        recordings[recordings == NO_NAME] = owner
    if (nameless := np.flatnonzero(recordings == NO_NAME)).size:
        raise Refused(
            refuse_rows(
                table,
                naming,
                nameless,
                lambda cell: f"{cell} stands where the recording's name belongs. Fill it in.",
            )
        )
    context.findings.note(
        "Rows with no recording were taken to belong to the one named above them.", table.origin.file
    )
    return recordings


def groups(keys: Ints) -> list[tuple[int, Ints]]:
    """The rows of each key, in their order in the file."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))
