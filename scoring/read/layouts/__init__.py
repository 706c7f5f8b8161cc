"""From a frame to vectors and event lists: what the columns mean."""

from collections.abc import Iterator

from scoring.read.frames import Frame
from scoring.read.layouts import event_lists, owners, timed_columns, vectors
from scoring.read.pieces import Blank, Piece
from scoring.read.reading import Reading, Unrecognised


def pieces_of(frame: Frame, owner: int | None, reading: Reading) -> Iterator[Piece]:
    """`owner` is the recording that the frame's file, sheet or key is named after."""
    if not frame.columns:
        if owner is None and not (frame.says_none or frame.origin.labels):
            raise Unrecognised("This file is blank. Check that it was written in full.", frame.origin.file)
        recording = owners.required(owner, frame, reading)
        if frame.says_none:
            yield event_lists.no_events(frame.origin.file, [recording])
        else:
            yield Blank(frame.origin.file, recording, frame.empty_list)
        return
    frame = timed_columns.named(frame, owner, reading)
    if timed_columns.are_present(frame):
        yield from event_lists.read(frame, owner, reading)
    else:
        yield from vectors.read(frame, owner, reading)
