"""Boards: each team's counted submission, ranked."""

import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from django.db.models import Case, Count, OuterRef, Subquery, When
from django.db.models.functions import Coalesce
from django.utils.crypto import salted_hmac

from challenge.access import BoardView, Viewer
from challenge.data import versions
from challenge.models import Part, Phase, Team, Version
from scoring.model import metrics, ranking
from scoring.model.protocols import Protocol
from submissions.models import WORST, Evaluation, Status, Submission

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
    method: str = ""
    is_baseline: bool = False
    # The team's scored uploads, of those that this board may know of.
    uploads: int = 0
    rank: int = 0
    # On a private part's board, the team's rank on the public one.
    public_rank: int | None = None

    @property
    def change(self) -> int | None:
        """Places gained since the public board."""
        return self.public_rank and self.public_rank - self.rank

    def shown_name(self, with_names: bool) -> str:
        return ranking.shown_name(self.name, self.number, with_names or self.is_baseline)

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
            "rank": None if self.is_baseline else self.rank,
            "team": self.shown_name(with_names),
            "metrics": values | ranked,
            "macro": macro,
            # Any of these could put a name to a letter.
            **{key: getattr(self, key) if with_names else None for key in ("method", "uploads")},
            "received_at": self.received_at.isoformat().replace("+00:00", "Z")
            if with_names and self.received_at
            else None,
        } | ({"public_rank": self.public_rank, "change": self.change} if self.public_rank else {})


@dataclass(frozen=True)
class Board:
    rows: list[Row]
    protocol: Protocol
    version_id: int
    part: Part = "public"
    # The organizers' own, which have no rank.
    baselines: tuple[Row, ...] = ()

    @property
    def with_baselines(self) -> list[Row]:
        """Each baseline after the last team that does as well."""
        return sorted([*self.rows, *self.baselines], key=lambda row: -row.merit)

    @cached_property
    def digest(self) -> str:
        """Changes only when this board does, so it tells nothing of results that are not on it."""
        rows = [(row.team_id, row.evaluation_id, row.rank, row.public_rank) for row in self.with_baselines]
        return salted_hmac("board", repr((self.version_id, self.part, rows))).hexdigest()[:20]

    @cached_property
    def digest_of_words(self) -> str:
        """Also changes with what stands beside the results, which no analysis of them depends on."""
        return salted_hmac(
            "board", repr((self.digest, [(row.name, row.method, row.uploads) for row in self.with_baselines]))
        ).hexdigest()[:20]

    def digest_for(self, with_names: bool) -> str:
        return self.digest_of_words if with_names else self.digest

    @cached_property
    def rounded(self) -> "Board":
        """With only what its page shows. The ranks still come from the unrounded values."""
        keys = self.protocol.board_keys

        def shown(row: Row) -> Row:
            return replace(row, ratios=row.ratios and metrics.as_shown(row.ratios, keys))

        return replace(self, rows=list(map(shown, self.rows)), baselines=tuple(map(shown, self.baselines)))


def _ranked(phase: Phase, rows: Iterable[Row], version_id: int, part: Part) -> Board:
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
        part,
    )


def counted_first(phase: Phase, part: Part) -> tuple[str, ...]:
    """The order of a team's valid submissions. It never looks at a private score.

    A live round counts the last, an open phase the best, and its private part the one chosen, if any.
    """
    if phase.is_live:
        return ("-received_at", "-id")
    best = ("-merit", "received_at", "id")
    return ("-is_chosen", *best) if part == "private" else best


def _scores(part: Part) -> str:
    """The way from an evaluation to the scores of that part, in a query."""
    return "private__" if part == "private" else ""


def compute(phase: Phase, part: Part | None = None, until: datetime | None = None) -> Board:
    """By default, of the part that decides."""
    part = part or phase.deciding_part
    valid = Submission.objects.filter(
        phase=phase, team=OuterRef("pk"), status=Status.SCORED, disqualified_because=""
    )
    counted = (valid.filter(received_at__lt=until) if until else valid).order_by(*counted_first(phase, part))
    last = valid.order_by("-id")
    teams = Team.with_baselines.filter(challenge=phase.challenge_id, disqualified_because="")
    chosen = Case(
        When(is_baseline=True, then=Subquery(last.values("pk")[:1])),
        default=Subquery(counted.values("pk")[:1]),
    )
    # One statement, so that a version applied meanwhile is seen whole or not at all.
    found = list(
        Submission.objects.filter(pk__in=teams.values(counted=chosen))
        .order_by()
        .values_list(
            "team",
            "team__name",
            "team__number",
            "pk",
            "evaluation",
            "received_at",
            Coalesce(f"evaluation__{_scores(part)}merit", WORST),
            f"evaluation__{_scores(part)}ratios",
            "method",
            "team__is_baseline",
            "evaluation__version",
        )
    )
    version_id = found[0][-1] if found else versions.current_id(phase.challenge)
    scored = phase.submissions.filter(status=Status.SCORED).order_by()
    uploads = dict(
        (scored.filter(received_at__lt=until) if until else scored).values_list("team").annotate(Count("pk"))
    )
    rows = [replace(Row(*row[:-1]), uploads=uploads.get(row[0], 0)) for row in found]
    baselines = sorted((row for row in rows if row.is_baseline), key=lambda row: (-row.merit, row.number))
    ranked = _ranked(phase, (row for row in rows if not row.is_baseline), version_id, part)
    ranked = replace(ranked, baselines=tuple(baselines))
    if part == "public":
        return ranked
    public = {row.team_id: row.rank for row in compute(phase, "public", until).rows}
    return replace(ranked, rows=[replace(row, public_rank=public.get(row.team_id)) for row in ranked.rows])


def under(version: Version, phase: Phase) -> Board:
    """The board that decides, as it would be, or was, under another version."""
    part = phase.deciding_part
    valid = Evaluation.objects.filter(
        version=version,
        submission__phase=phase,
        submission__disqualified_because="",
        submission__team__disqualified_because="",
        submission__team__is_baseline=False,
    )
    valid = valid.exclude(cells_key="").exclude(submission__status=Status.CANCELLED)
    # The merit is the evaluation's own, since a submission's follows the version in force.
    order = [re.sub(r"^(-?)(?!-?merit)", r"\1submission__", key) for key in counted_first(phase, part)]
    counted = dict(valid.order_by(*order).reverse().values_list("submission__team", "pk"))
    rows = valid.filter(pk__in=counted.values()).values_list(
        "submission__team",
        "submission__team__name",
        "submission__team__number",
        "submission",
        "pk",
        "submission__received_at",
        Coalesce(f"{_scores(part)}merit", WORST),
        f"{_scores(part)}ratios",
    )
    return _ranked(phase, (Row(*row) for row in rows), version.pk, part)


def _as_revealed(whole: Board, revealed: list[int]) -> Board:
    """Ranked as if all sealed teams were ahead: a rank shared with one would give its score away."""
    shown = [row for row in whole.rows if row.team_id in revealed]
    sealed, places = len(whole.rows) - len(shown), ranking.ranks([row.merit for row in shown])
    rows = [replace(row, rank=sealed + place) for row, place in zip(shown, places, strict=True)]
    return replace(whole, rows=rows, baselines=whole.baselines if shown and not sealed else ())


_kept: dict[tuple[int, BoardView, Part], tuple[int, Board]] = {}
_computing = threading.Lock()


def board(phase: Phase, view: BoardView, part: Part | None = None) -> Board:
    """Kept until the challenge's revision moves on. Of many readers, one computes and the rest wait."""
    key, revision = (phase.pk, view, part or phase.deciding_part), phase.challenge.revision
    if key not in _kept or _kept[key][0] < revision:
        with _computing:
            if key not in _kept or _kept[key][0] < revision:
                found = compute(phase, part, phase.freezes if view == "frozen" else None)
                _kept[key] = (revision, _as_revealed(found, phase.revealed) if view == "revealed" else found)
    return _kept[key][1]


class Seen(NamedTuple):
    board: Board
    view: BoardView
    is_exact: bool


def seen_by(viewer: Viewer, phase: Phase, asked_part: str = "") -> Seen:
    view = viewer.board_view(phase)
    viewer.require(view, "The organizers have not made this board visible to you.")
    assert view is not None
    part = viewer.part_of(phase, asked_part)
    found, is_exact = board(phase, view, part), viewer.sees_exact_scores(phase, part)
    return Seen(found if is_exact else found.rounded, view, is_exact)
