"""What the explorer draws: for a reader and a phase, the truth and some outputs along time."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from challenge.access import Viewer
from challenge.data import versions
from challenge.errors import Denied
from challenge.models import Part, Phase
from judging.results import analyses
from scoring.model.cells import Reference
from scoring.model.spans import Spans
from scoring.model.units import SECOND, Mask
from submissions import leaderboard, private_part
from submissions.models import Status

MOST_LANES, FIRST_LANES, MOST_UPLOADS = 12, 3, 50


class Lane(NamedTuple):
    """`choice` is what the page sends for it: a team's id for the staff, and an upload's for a team."""

    choice: int
    name: str
    evaluation_id: int
    is_first: bool


class Place(NamedTuple):
    """Places are in order of class, and then of recording."""

    label: int
    recording: int


@dataclass
class Exploration:
    viewer: Viewer
    phase: Phase

    def __post_init__(self) -> None:
        self.viewer.require(
            self.viewer.explores(self.phase),
            "The explorer shows the labels. It is for the staff, and for teams where they have the labels.",
        )
        self.part: Part = self.viewer.part_of(self.phase)
        self.version_id = versions.current_id(self.viewer.challenge)
        if self.phase.split_of(self.part) not in versions.truth_of(self.version_id).splits:
            raise Denied("This phase's split has no labels yet.")

    @property
    def reference(self) -> Reference:
        return versions.reference_of(self.version_id, self.phase.split_of(self.part))

    @cached_property
    def lanes(self) -> list[Lane]:
        if (team := self.viewer.team) is None:
            rows = [row for row in leaderboard.board(self.phase, "whole", self.part).rows if row.ratios]
            return [
                Lane(row.team_id, row.name, row.evaluation_id or 0, at < FIRST_LANES)
                for at, row in enumerate(rows)
            ]
        scored = team.submissions.filter(phase=self.phase, status=Status.SCORED)
        uploads = list(scored.select_related("phase", "team")[:MOST_UPLOADS])
        first = private_part.counts(self.viewer, uploads) or {each.pk for each in uploads[:1]}
        return [
            Lane(each.pk, f"#{each.pk} {each.method}".strip(), each.evaluation_id or 0, each.pk in first)
            for each in uploads
        ]

    def outputs(self, choices: Collection[int]) -> dict[Lane, Mask]:
        lanes = [lane for lane in self.lanes if lane.choice in choices][:MOST_LANES]
        entries = analyses.entries_of([lane.evaluation_id for lane in lanes], self.part)
        return {lane: entry.cells.positive for lane, entry in zip(lanes, entries, strict=True)}

    @cached_property
    def scored(self) -> Mask:
        reference = self.reference
        scored = ~reference.grid.excluded
        return scored & reference.truth.positive.any(axis=0) if reference.task.protocol.exclusive else scored

    def places_with_errors(self, outputs: Collection[Mask]) -> list[Place]:
        grid, places = self.reference.grid, []
        for label, truth in enumerate(self.reference.truth.positive):
            wrong = np.zeros(len(truth), dtype=bool)
            for said in outputs:
                wrong |= said[label] != truth
            runs = Spans.runs(wrong & self.scored, grid.first)
            places += [Place(label, at) for at in np.unique(grid.recording_of(runs.starts)).tolist()]
        return places

    def runs(self, place: Place, outputs: dict[Lane, Mask]) -> dict[str, Any]:
        """Each list holds start, end, start, end, ... in seconds."""
        grid = self.reference.grid
        cells, duration = grid.cells_of(place.recording), grid.recordings[place.recording].duration

        def seconds(mask: Mask) -> list[float]:
            found = Spans.runs(mask)
            times = np.column_stack([found.starts, found.ends]).ravel() * grid.stride
            return (np.minimum(times, duration) / SECOND).tolist()

        scored = self.scored[cells]
        truth = self.reference.truth.positive[place.label, cells] & scored
        said = {lane: output[place.label, cells] & scored for lane, output in outputs.items()}
        return {
            "recording": place.recording,
            "class": place.label,
            "duration": duration / SECOND,
            "truth": seconds(truth),
            "excluded": seconds(~scored),
            "teams": [
                {
                    "name": lane.name,
                    "hit": seconds(own & truth),
                    "miss": seconds(~own & truth),
                    "alarm": seconds(own & ~truth),
                }
                for lane, own in said.items()
            ],
        }
