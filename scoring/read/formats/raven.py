"""Raven's selection tables."""

from dataclasses import replace

import numpy as np

from scoring.model.units import SECOND
from scoring.read.formats.format import Format
from scoring.read.tables import Column, Table
from scoring.read.words.vocabulary import Role

_KEPT = ("selection", "begin time (s)", "end time (s)", "begin file", "begin path")


def _tidy(table: Table) -> Table:
    """Raven lists a selection once for each view, and over several files counts time through them all."""
    if any(column.heading.lower() == "view" for column in table.columns):
        selections = next(column for column in table.columns if column.heading.lower() == "selection")
        table = table.take(np.sort(np.unique(selections.cells[:], return_index=True)[1]))
    named = {column.heading.lower(): column for column in table.columns}
    # A measurement's heading ends in its unit.
    roles = {
        column: Role.REMARK
        for heading, column in named.items()
        if heading not in _KEPT and (heading.endswith(")") or "file" in heading or "path" in heading)
    }
    begin, end, more = named["begin time (s)"], named["end time (s)"], []
    if (within := named.get("file offset (s)")) and named.keys() & {"begin file", "begin path"}:
        roles |= {begin: Role.REMARK, end: Role.REMARK, within: Role.ONSET}
        more = [Column("Length (s)", (end.times() - begin.times()) / SECOND)]
    columns = [replace(column, role=roles.get(column, column.role)) for column in table.columns]
    return replace(table, columns=columns + more)


FORMAT = Format(
    "Raven",
    frozenset(_KEPT[:3]),
    dict.fromkeys(("begin file", "begin path"), Role.RECORDING),
    _tidy,
)
