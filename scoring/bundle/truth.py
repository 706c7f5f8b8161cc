"""The labels of a bundle, read by the same readers as predictions."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from scoring.align import place_vectors
from scoring.bundle.phases import AnyPhase
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.limits import Limits
from scoring.model.options import Options
from scoring.model.problems import Findings, counted, listed
from scoring.model.task import FEWEST_SUBJECTS, Task
from scoring.model.units import SECOND, Ints, in_seconds
from scoring.read.collect import Collected, collect
from scoring.read.context import Context
from scoring.read.sources import Budget, Source, unpacked
from scoring.read.values import is_binary


@dataclass(frozen=True)
class Truth:
    """`files` names the label file of each recording that has labels, by its position in the task."""

    events: Events
    files: dict[int, str]
    splits: frozenset[str]

    @classmethod
    def of(cls, task: Task, events: Events, files: dict[int, str]) -> "Truth":
        """A split can be scored once all its recordings have labels."""
        splits = [split for split in task.splits if all(each in files for each in task.positions(split))]
        return cls(events.in_order(), files, frozenset(splits))


def read_truth(task: Task, files: list[Source], findings: Findings, whole_splits: bool = True) -> Truth:
    """What could be read. The problems of the rest are left in `findings`.

    With `whole_splits`, a split that has some labels must have them for all its recordings.
    """
    positions, budget = list(range(len(task.recordings))), Budget(Limits())
    context = Context(
        task,
        frozenset(positions),
        budget,
        findings,
        task.label_options,
        is_truth=True,
        whole_splits=whole_splits,
    )
    with unpacked(files, budget, findings) as sources:
        collected = collect(sources, context) if sources else Collected()
    # How a vector of labels was timed is of no interest once it fits.
    timing = Findings(findings.problems)
    placed = place_vectors(
        collected, task, positions, Grid(task.recordings, task.protocol), Options(), timing
    ).timings
    for vector, how in placed.items():
        findings.note(f"Read as {how}.", vector.vector.file)
        if getattr(vector.axis, "step", 0) < vector.axis.window:
            findings.refuse(
                "Labels for overlapping windows do not say where the events are. List the events.",
                vector.vector.file,
            )
        are_scores = not all(own is None or is_binary(own) for own in vector.vector.scores)
        if are_scores or any(vector.unfilled_and_cut()):
            remedy = "Labels must be 0 or 1 (or class names), one for every step of the recording."
            findings.refuse(
                f"These are scores, or their number is slightly off. {remedy}", vector.vector.file
            )
    unsound = {problem.file for problem in findings.problems}
    sound = {recording: file for recording, file in collected.files.items() if file not in unsound}

    def events(inclusive: bool) -> Events:
        lists = [
            replace(each.events, offset=each.events.offset + SECOND * (inclusive and each.has_offsets))
            for each in collected.lists
        ]
        found = Events.joined([*lists, *(vector.events() for vector in placed)])
        return found[np.isin(found.recording, list(sound))]

    truth = Truth.of(task, events(task.offset_inclusive), sound)
    check_sums(task, truth, findings, events(not task.offset_inclusive))
    return truth


def positive_time(task: Task, events: Events) -> Ints:
    """Per recording, in microseconds: the union of its events outside excluded spans."""
    return Grid(task.recordings, task.protocol).time_covered(
        events[events.label != task.background] if task.protocol.background else events
    )


def usual_shares(task: Task, truth: Truth, public_splits: Collection[str]) -> list[float]:
    """The share of the time that each class takes in the public labels. Empty if there are none."""
    public = [position for position in truth.files if task.recordings[position].split in public_splits]
    if not public:
        return []
    grid = Grid([task.recordings[position] for position in public], task.protocol)
    events, total = truth.events.within(public, len(task.recordings)), int(grid.durations.sum())
    return [
        int(grid.union(events[events.label == label]).lengths.sum()) / total
        for label in range(len(task.classes))
    ]


def check_sums(task: Task, truth: Truth, findings: Findings, other_reading: Events | None = None) -> None:
    checked = [position for position in truth.files if task.recordings[position].positive is not None]
    if not checked:
        return
    found = positive_time(task, truth.events)
    otherwise = found if other_reading is None else positive_time(task, other_reading)
    for position in sorted(checked):
        recording = task.recordings[position]
        if found[position] != recording.positive:
            remedy = "Correct the labels or that figure."
            if otherwise[position] == recording.positive:
                remedy = (
                    "They would match with offset_inclusive = "
                    f"{str(not task.offset_inclusive).lower()} under [labels]."
                )
            figures = (
                f"{in_seconds(int(found[position]))} s, but its positive_seconds "
                f"is {in_seconds(recording.positive or 0)}"
            )
            findings.refuse(
                f"The labels of {recording.name} cover {figures}. {remedy}", truth.files[position]
            )


def too_few_subjects(task: Task, private_split: str) -> str:
    """Blank if there is no private part, or it has enough."""
    count = len(task.subjects_of(private_split)) if private_split else 0
    if not 0 < count < FEWEST_SUBJECTS:
        return ""
    return (
        f"The private part, {private_split}, has {counted(count, 'subject')}: too few to rank by. "
        f"With fewer than {FEWEST_SUBJECTS}, one person's recordings can decide the order."
    )


def warn_of_gaps(task: Task, truth: Truth, phases: Collection[AnyPhase], findings: Findings) -> None:
    scored = {split for phase in phases for split in phase.splits}
    for phase in phases:
        if said := too_few_subjects(task, phase.private_split):
            findings.note(said)
    for split in filter(None, task.splits):
        if split not in truth.splits:
            findings.note(
                f"The split {split} has no labels, or not for every recording. "
                "Files for it are checked, not scored."
            )
        elif split in scored:
            present = np.unique(truth.events.within(task.positions(split), len(task.recordings)).label)
            if absent := [
                name
                for label, name in enumerate(task.classes)
                if label not in present and label != task.background
            ]:
                findings.note(
                    f"The split {split} has no {listed(absent)} in its labels. "
                    "Means over classes leave that out."
                )
