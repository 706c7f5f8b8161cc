"""From what was read to the cells of a split. The labels play no part here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scoring.align.overlap import Axis, EvenAxis, ListedAxis
from scoring.align.timing import StepFinder
from scoring.align.vectors import PlacedVector
from scoring.model.cells import Cells, choose_class, mark_cells
from scoring.model.events import Events
from scoring.model.grid import HALF, Grid
from scoring.model.levels import Levels
from scoring.model.options import Options
from scoring.model.problems import Findings, counted
from scoring.model.spans import expand
from scoring.model.task import Task
from scoring.model.units import Floats, Mask, in_seconds, microseconds, reaches
from scoring.read.collect import Collected
from scoring.read.values import CHUNK, is_binary

RARE = 0.25


@dataclass(frozen=True)
class Aligned:
    """`files` has a row per recording: its file, what that held, and what was padded or cut."""

    cells: Cells
    notes: list[str]
    files: list[dict[str, Any]]
    # Which options could have changed a decision.
    uses_fraction: bool
    uses_threshold: bool
    readings: list[dict[str, Any]]


@dataclass(frozen=True)
class Placement:
    """`timings` has each vector that fits, with its timing in words."""

    timings: dict[PlacedVector, str]
    # Whether every value is 0 or 1.
    is_binary: bool


def place_vectors(
    collected: Collected, task: Task, positions: list[int], grid: Grid, options: Options, findings: Findings
) -> Placement:
    """Gives each vector of the recordings at `positions` its place in time.

    One whose length does not fit is left out, with a problem in `findings`.
    """
    vectors = {
        place: collected.vectors[each] for place, each in enumerate(positions) if each in collected.vectors
    }
    timed = StepFinder(grid, options, findings).settle(
        {key: each for key, each in vectors.items() if each.spans is None}
    )
    axes: dict[int, tuple[Axis, str]] = {}
    for key, vector in vectors.items():
        if vector.spans is not None:
            axes[key] = (ListedAxis(*vector.spans), "a value for each listed span")
            findings.note(
                "The spans run from 0 to the end, so each row was read as a value, not as an event.",
                vector.file,
            )
        elif key in timed:
            vectors[key], timing = timed[key]
            axes[key] = (EvenAxis(timing, len(vectors[key])), str(timing))
    hard = all(
        class_scores is None or is_binary(class_scores)
        for key in axes
        for class_scores in vectors[key].scores
    )
    threshold = task.protocol.threshold if options.threshold is None else options.threshold
    if hard:
        # Labels are decisions already, whatever was declared.
        threshold = 0.5
    return Placement(
        {
            PlacedVector(task, grid, key, vectors[key], axis, threshold): how
            for key, (axis, how) in axes.items()
        },
        is_binary=hard,
    )


def align(
    collected: Collected,
    task: Task,
    split: str,
    options: Options,
    findings: Findings,
    usual: Sequence[float] = (),
) -> Aligned:
    """The cells of a split from what was read, by the options and the protocol.

    An event list makes a cell positive when it covers a share that reaches `min_fraction`, and the cell's
    score is then the highest confidence. For vectors, see `PlacedVector.fill`. Where every value is 0 or 1
    there are no scores. `usual` is the share of the time that each class takes in the public labels, for a
    warning. Raises `Refused` with all the problems, those of reading too.
    """
    protocol, positions = task.protocol, task.positions(split)
    grid = Grid(task.recordings_of(split), protocol)
    placement = place_vectors(collected, task, positions, grid, options, findings)
    placed, binary = placement.timings, placement.is_binary
    findings.raise_problems()
    fraction = protocol.min_fraction if options.min_fraction is None else options.min_fraction
    listed = collected.events.within(positions, len(task.recordings))
    hard = binary and bool(np.isin(listed.confidence, (0, 1)).all())
    positive = mark_cells(task, grid, listed, fraction)
    scores = None if hard or protocol.exclusive else _highest_confidence(grid, listed, positive)
    event_counts = np.bincount(listed.recording, minlength=len(positions)).tolist()
    files = [
        {
            "recording": recording.name,
            "file": collected.files[each],
            "read_as": counted(count, "event"),
            "padded": 0,
            "cut": 0,
        }
        for recording, each, count in zip(grid.recordings, positions, event_counts, strict=True)
    ]
    for vector, how in placed.items():
        cells = grid.cells_of(vector.recording)
        vector.fill(positive[:, cells], None if scores is None else scores[:, cells], fraction)
        files[vector.recording] |= {"read_as": f"{counted(len(vector.vector), 'value')}: {how}"} | _ends(
            vector, findings
        )
    events = Events.joined([listed, *(vector.events() for vector in placed if protocol.lists_events)])
    uses_fraction = bool(len(listed)) or not all(vector.is_the_cells for vector in placed)
    uses_threshold = not binary and any(vector.uses_threshold for vector in placed)
    if len(listed) or (collected.lists and not placed):
        findings.note(f"Read {counted(len(listed), 'event')}; every row is a detection.")
    if uses_threshold:
        findings.note(f"A score of {next(iter(placed)).threshold:g} or more is a positive decision.")
    if uses_fraction:
        share = f"at least {100 * fraction:g} %" if fraction else "any part"
        findings.note(
            f"A cell of {in_seconds(grid.resolution)} s is positive when {share} of it is predicted positive."
        )
    if options.rebin:
        positive = _rebinned(task, grid, positive, microseconds(options.rebin))
        findings.note(
            f"Decisions were pooled in blocks of {options.rebin:g} s: positive when at least half are."
        )
        if protocol.lists_events:
            findings.note("Pooling changes the cells only. Events are matched as they were handed in.")
    if hard and not protocol.exclusive:
        findings.note("There are no scores, so the precision-recall curve, AP and AUC come from hard labels.")
    if hard and protocol.psds:
        findings.note("PSDS tries every threshold, and hard labels have only one. Scores would do better.")
    _warn_of_inversion(task, positive, usual, findings)
    cells_found = Cells(
        positive, events, scores, _levels(task, grid, listed, placed) if protocol.psds else None
    )
    return Aligned(cells_found, findings.notes, files, uses_fraction, uses_threshold, findings.readings)


def _levels(task: Task, grid: Grid, listed: Events, placed: Collection[PlacedVector]) -> Levels:
    of_lists = Levels.of_events(listed, grid.durations, len(task.classes))
    if not placed:
        return of_lists
    vectors = {vector.recording: vector for vector in placed}
    return Levels.joined(
        [
            vectors[at].levels() if at in vectors else of_lists.between(at, at + 1)
            for at in range(len(grid.recordings))
        ]
    )


def _warn_of_inversion(task: Task, positive: Mask, usual: Sequence[float], findings: Findings) -> None:
    for label, share in enumerate(usual):
        said = np.count_nonzero(positive[label]) / max(positive.shape[1], 1)
        if 0 < share <= RARE and said >= 1 - RARE and label != task.background:
            findings.warn(
                f"{said:.0%} of the time is predicted as {task.classes[label]}, which takes "
                f"{share:.1%} of it in the training labels. "
                "Check that the values are not inverted: 1 means the event."
            )


def _ends(placed: PlacedVector, findings: Findings) -> dict[str, int]:
    padded, cut = placed.unfilled_and_cut()
    name = placed.grid.recordings[placed.recording].name
    if padded:
        findings.note(f"Padded with {counted(padded, 'negative cell')} at the end, which had no value.", name)
    if cut:
        findings.note(f"Cut by {counted(cut, 'value')} past the end.", name)
    return {"padded": padded, "cut": cut}


def _highest_confidence(grid: Grid, events: Events, positive: Mask) -> Floats:
    scores = np.zeros(positive.shape)
    if len(events):
        scores[positive] = -np.inf
        low, high = grid.overlapped(events.recording, events.onset, events.offset)
        for batch in np.split(
            np.arange(len(events)), np.flatnonzero(np.diff(np.cumsum(high - low) // CHUNK)) + 1
        ):
            event, cell = expand(low[batch], high[batch])
            np.maximum.at(scores, (events.label[batch][event], cell), events.confidence[batch][event])
        scores[~positive] = 0
    return scores


def _rebinned(task: Task, grid: Grid, positive: Mask, length: int) -> Mask:
    if not grid.size:
        return positive
    _, starts, _ = grid.bounds(np.arange(grid.size))
    first = np.flatnonzero((starts == 0) | (starts // length != (starts - grid.stride) // length))
    sizes, votes = np.diff(first, append=grid.size), np.add.reduceat(positive, first, axis=1, dtype=np.int64)
    decided = (
        choose_class(task, votes, sizes, 0.5) if task.protocol.exclusive else reaches(votes, sizes, HALF)
    )
    return np.repeat(decided, sizes, axis=1)
