"""The timeline explorer: its page, the runs that it draws, and stretches of sound."""

from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from challenge.access import Viewer
from challenge.data import data_files, versions
from challenge.errors import Denied, not_found
from challenge.typed import whole_number
from challenge.web.lookup import phase_of
from judging.results import analyses
from scoring.bundle import audio
from scoring.model.cells import Reference
from scoring.model.spans import Spans
from scoring.model.units import SECOND, Mask
from submissions import leaderboard

MOST_TEAMS, LONGEST_SOUND = 12, 60 * SECOND


def _find(request: HttpRequest, slug: str, phase: str) -> tuple[Viewer, leaderboard.Board, Reference]:
    viewer, found = phase_of(request, slug, phase)
    viewer.require(
        viewer.explores(found), "The explorer is for organizers, and for judges once a round has closed."
    )
    board = leaderboard.board(found, "whole")
    split = found.split_of(board.part)
    if split not in versions.truth_of(board.version_id).splits:
        raise Denied("This phase's split has no labels yet.")
    return viewer, board, versions.reference_of(board.version_id, split)


def _position(request: HttpRequest, name: str, count: int) -> int:
    if (position := whole_number(request.GET.get(name))) >= count:
        raise not_found()
    return position


def page(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    _, board, reference = _find(request, slug, phase)
    context = {
        "most": MOST_TEAMS,
        "rows": [row for row in board.rows if row.ratios],
        "recordings": reference.grid.recordings,
        "classes": reference.task.classes,
    }
    return render(request, "judging/results/explorer.html", context)


def runs(request: HttpRequest, slug: str, phase: str) -> JsonResponse:
    """Each list holds start, end, start, end, ... in seconds."""
    viewer, board, reference = _find(request, slug, phase)
    grid = reference.grid
    at, label = (
        _position(request, "recording", len(grid.recordings)),
        _position(request, "class", len(reference.task.classes)),
    )
    cells, recording = grid.cells_of(at), grid.recordings[at]

    def seconds(mask: Mask) -> list[float]:
        found = Spans.runs(mask)
        return (
            np.minimum(np.column_stack([found.starts, found.ends]).ravel() * grid.stride, recording.duration)
            / SECOND
        ).tolist()

    scored = ~grid.excluded[cells]
    if reference.task.protocol.exclusive:
        scored &= reference.truth.positive[:, cells].any(axis=0)
    truth, wanted = reference.truth.positive[label, cells] & scored, set(request.GET.getlist("team"))
    evaluations = [
        row.evaluation_id
        for row in board.rows
        if row.evaluation_id and row.ratios and str(row.team_id) in wanted
    ]
    teams: list[dict[str, Any]] = []
    for entry in analyses.entries_of(evaluations[:MOST_TEAMS], board.part):
        said = entry.cells.positive[label, cells] & scored
        teams.append(
            {
                "name": entry.name,
                "hit": seconds(said & truth),
                "miss": seconds(~said & truth),
                "alarm": seconds(said & ~truth),
            }
        )
    has_sound = recording.name in data_files.sounds(viewer.challenge)
    return JsonResponse(
        {
            "duration": recording.duration / SECOND,
            "sound": has_sound,
            "truth": seconds(truth),
            "excluded": seconds(~scored),
            "teams": teams,
        }
    )


def sound(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    """`from` and `to` are milliseconds."""
    viewer, _, reference = _find(request, slug, phase)
    recording = reference.grid.recordings[_position(request, "recording", len(reference.grid.recordings))]
    opener = data_files.sounds(viewer.challenge).get(recording.name)
    start, end = (1000 * whole_number(request.GET.get(name)) for name in ("from", "to"))
    if opener is None or not start < min(end, recording.duration):
        raise not_found()
    with opener() as stream:
        return HttpResponse(
            audio.as_wav(*audio.stretch_of(stream, start, min(end, start + LONGEST_SOUND))),
            content_type="audio/wav",
        )
