"""Boards: each team's counted submission, ranked."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from math import inf
from typing import Any

from django.db.models import OuterRef, Subquery
from django.utils.crypto import salted_hmac

from challenge.access import BoardView, Viewer
from challenge.data import versions
from challenge.models import Phase, Team, Version
from scoring.model import metrics, ranking
from scoring.model.protocols import Protocol
from submissions.models import Evaluation, Status, Submission

PAGE_SIZE = 50


@dataclass(frozen=True)
class Row:
    """A finalist who handed in nothing has a row with no submission, below all others."""

    team_id: int
    name: str
    number: int
    submission_id: int | None = None
    evaluation_id: int | None = None
    received_at: datetime | None = None
    merit: float = -inf
    ratios: dict[str, Any] | None = None
    rank: int = 0

    def shown_name(self, with_names: bool) -> str:
        return ranking.shown_name(self.name, self.number, with_names)

    def as_json(self, protocol: Protocol, with_names: bool) -> dict[str, Any]:
        values = dict.fromkeys(protocol.ratio_keys) | (self.ratios or {})
        macro = {
            key.removeprefix(metrics.MACRO): values.pop(key)
            for key in list(values)
            if key.startswith(metrics.MACRO)
        }
        ranked = {
            key: macro[key.removeprefix(metrics.MACRO)]
            for key in protocol.board_keys
            if key.startswith(metrics.MACRO)
        }
        return {
            "rank": self.rank,
            "team": self.shown_name(with_names),
            "metrics": values | ranked,
            "macro": macro,
        }


@dataclass(frozen=True)
class Board:
    rows: list[Row]
    protocol: Protocol
    version_id: int

    @cached_property
    def digest(self) -> str:
        """Changes only when this board does, so it tells nothing of results that are not on it."""
        shown = (self.version_id, [(row.team_id, row.evaluation_id, row.rank) for row in self.rows])
        return salted_hmac("board", repr(shown)).hexdigest()[:20]


def _ranked(phase: Phase, rows: Iterable[Row], version_id: int) -> Board:
    ordered = sorted(rows, key=lambda row: (-row.merit, row.received_at, row.submission_id))
    if phase.is_live:
        ordered += [
            Row(team.pk, team.name, team.number)
            for team in phase.challenge.finalist_teams().exclude(pk__in=[row.team_id for row in ordered])
        ]
    places = ranking.ranks([row.merit for row in ordered])
    return Board(
        [replace(row, rank=place) for row, place in zip(ordered, places, strict=True)],
        versions.task_of(version_id).protocol,
        version_id,
    )


def compute(phase: Phase, until: datetime | None = None) -> Board:
    """An open phase counts a team's best submission, a live round its last valid one."""
    valid = Submission.objects.filter(
        phase=phase, team=OuterRef("pk"), status=Status.SCORED, disqualified_because=""
    )
    valid = valid.filter(received_at__lt=until) if until else valid
    counted = (
        valid.order_by("-received_at", "-id")
        if phase.is_live
        else valid.order_by("-merit", "received_at", "id")
    )
    teams = Team.objects.filter(challenge=phase.challenge_id, disqualified_because="")
    # One statement, so that a version applied meanwhile is seen whole or not at all.
    found = list(
        Submission.objects.filter(pk__in=teams.values(counted=Subquery(counted.values("pk")[:1])))
        .order_by()
        .values_list(
            "team",
            "team__name",
            "team__number",
            "pk",
            "evaluation",
            "received_at",
            "merit",
            "evaluation__ratios",
            "evaluation__version",
        )
    )
    return _ranked(
        phase,
        (Row(*row[:-1]) for row in found),
        found[0][-1] if found else versions.current_id(phase.challenge),
    )


def under(version: Version, phase: Phase) -> Board:
    """The board as it would be, or was, under another version."""
    valid = Evaluation.objects.filter(
        version=version,
        submission__phase=phase,
        submission__disqualified_because="",
        submission__team__disqualified_because="",
    )
    order = (
        ("submission__received_at", "submission_id")
        if phase.is_live
        else ("merit", "-submission__received_at", "-submission_id")
    )
    valid = valid.exclude(cells_key="").exclude(submission__status=Status.CANCELLED).order_by(*order)
    counted = dict(valid.values_list("submission__team", "pk"))
    columns = (
        "submission__team",
        "submission__team__name",
        "submission__team__number",
        "submission",
        "pk",
        "submission__received_at",
        "merit",
        "ratios",
    )
    return _ranked(
        phase, (Row(*row) for row in valid.filter(pk__in=counted.values()).values_list(*columns)), version.pk
    )


_kept: dict[tuple[int, BoardView], tuple[int, Board]] = {}
_computing = threading.Lock()


def board(phase: Phase, view: BoardView) -> Board:
    """Kept until the challenge's revision moves on. Of many readers, one computes and the rest wait."""
    key, revision = (phase.pk, view), phase.challenge.revision
    if key not in _kept or _kept[key][0] < revision:
        with _computing:
            if key not in _kept or _kept[key][0] < revision:
                found = compute(phase, phase.freezes if view == "frozen" else None)
                if view == "revealed":
                    found = replace(found, rows=[row for row in found.rows if row.team_id in phase.revealed])
                _kept[key] = (revision, found)
    return _kept[key][1]


def seen_by(viewer: Viewer, phase: Phase) -> tuple[Board, BoardView]:
    view = viewer.board_view(phase)
    viewer.require(view, "The organizers have not made this board visible to you.")
    assert view is not None
    return board(phase, view), view
