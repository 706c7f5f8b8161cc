"""From a frame to vectors and event lists: what the columns mean."""

from collections.abc import Iterator

from scoring.read.context import Context, Unrecognised
from scoring.read.layouts import event_lists, owners, timed_columns, vectors
from scoring.read.pieces import Blank, Piece
from scoring.read.tables import Table


def pieces_of(table: Table, owner: int | None, context: Context) -> Iterator[Piece]:
    """`owner` is the recording that the frame's file, sheet or key is named after."""
    if not table.columns:
        if owner is None and not (table.says_none or table.origin.labels):
            raise Unrecognised("This file is blank. Check that it was written in full.", table.origin.file)
        recording = owners.required(owner, table, context)
        if table.says_none:
            yield event_lists.no_events(table.origin.file, [recording])
        else:
            yield Blank(table.origin.file, recording, table.empty_list)
        return
    table = timed_columns.named(table, owner, context)
    if timed_columns.are_present(table):
        yield from event_lists.read(table, owner, context)
    else:
        yield from vectors.read(table, owner, context)
