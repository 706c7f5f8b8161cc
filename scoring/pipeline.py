"""The one way from files to a result, for the command line and the worker alike."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from scoring.align import Aligned, align
from scoring.bundle import Bundle
from scoring.bundle.truth import usual_shares
from scoring.measure.result import Result, measure
from scoring.model.cells import Reference
from scoring.model.grid import Grid
from scoring.model.limits import Limits
from scoring.model.options import Options
from scoring.model.problems import WARNING, Findings, listed, quoted, refusal
from scoring.model.task import Task
from scoring.read.collect import Collected, collect
from scoring.read.context import Context
from scoring.read.sources import Budget, Given, find, unpacked


@dataclass(frozen=True)
class Prediction:
    """Files that have been read, and can be aligned under one set of options after another."""

    task: Task
    split: str
    collected: Collected
    findings: Findings

    def aligned(self, options: Options, usual: Sequence[float] = ()) -> Aligned:
        return align(self.collected, self.task, self.split, options, deepcopy(self.findings), usual)


def read_prediction(task: Task, split: str, files: Iterable[Given], options: Options) -> Prediction:
    if split not in task.splits:
        raise refusal(f"There is no split {quoted(split)}. Choose from {listed(task.splits)}.")
    findings, budget = Findings(), Budget(Limits())
    context = Context(task, frozenset(task.positions(split)), budget, findings, options)
    with unpacked(find(files, findings), budget, findings) as sources:
        return Prediction(task, split, collect(sources, context), findings)


def check(
    task: Task, split: str, files: Iterable[Given], options: Options, usual: Sequence[float] = ()
) -> Aligned:
    """Reads and aligns. It is not given the labels, so nothing that it says can depend on them.

    `usual` is what `usual_shares` says of the public ones.
    """
    return read_prediction(task, split, files, options).aligned(options, usual)


def check_parts(
    task: Task, splits: Sequence[str], files: Iterable[Given], options: Options, usual: Sequence[float] = ()
) -> Aligned:
    """As `check`, for one upload that covers a phase's split and, if it has one, its private split."""
    aligned = check(task.joined(splits[0], "".join(splits[1:])), splits[0], files, options, usual)
    public, *private = (part.cells.positive for part in parts_of(aligned, task, splits))
    # One table of events may leave recordings out, and no score would tell the team of this.
    if public.any() and any(cells.size and not cells.any() for cells in private):
        warning = (
            f"{WARNING}Nothing is predicted for any recording of the split {splits[1]}, "
            "which is the part that decides. Check that your files cover it."
        )
        return replace(aligned, notes=[warning, *aligned.notes])
    return aligned


def parts_of(aligned: Aligned, task: Task, splits: Sequence[str]) -> list[Aligned]:
    """What `check_parts` aligned, taken apart again: one for each split."""
    if len(splits) == 1:
        return [aligned]
    grid = Grid([each for each in task.recordings if each.split in splits], task.protocol)
    return [replace(aligned, cells=aligned.cells.of_split(grid, split)) for split in splits]


def score(bundle: Bundle, files: Iterable[Given], split: str, options: Options | None = None) -> Result:
    """Scores files, folders or zips against one split. Raises `Refused` with every problem."""
    usual = usual_shares(bundle.task, bundle.truth, bundle.settings.public_splits)
    aligned = check(bundle.task, split, files, options or Options(), usual)
    result = result_of(aligned, bundle.reference(split) if split in bundle.truth.splits else None)
    return replace(result, readings=aligned.readings)


def result_of(aligned: Aligned, reference: Reference | None) -> Result:
    if reference is None:
        return Result(
            notes=[*aligned.notes, "The files are valid. This split has no labels, so they were not scored."]
        )
    return measure(reference, aligned.cells, aligned.notes)
