"""Who can get which recordings, labels and scores, and who would gain by a change.

It decides nothing itself: it puts the questions of `access.py` for each kind of person.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from copy import copy
from datetime import datetime
from enum import Enum
from functools import cache, partial
from typing import NamedTuple

from django.utils import timezone

from challenge.access import BoardView, Standing, Viewer
from challenge.data import data_files
from challenge.models import Challenge, Phase, Recording
from challenge.people import staff

VISITOR, TEAM = Standing(), Standing(has_team=True, competes=True)


class Kind(Enum):
    """The row's title in the table, and what a person who gains it will be able to do."""

    RECORDINGS = "Recordings of {of}", "download {count} {of} recording{s}"
    FILES = "Other files of {of}", "download {count} other file{s} of {of}"
    TERMS = "", "download the data without accepting any terms"
    LABELS = "Labels of {of}", "get the labels of {count} {of} recording{s}"
    OWN_SCORES = "A team's own scores in {of}", "see their own scores in {of}"
    BOARD = "The board of {of}", "see the board of {of}, with {count} upload{s} that they could not see"
    NAMES = "The names on the board of {of}", "see the teams' names on the board of {of}"
    PRIVATE = "The private part of {of}", "see the private part of {of}"
    DIGITS = (
        "Scores of {of} to all digits",
        "read the scores of {of} to all digits, which give the labels away",
    )


class Thing(NamedTuple):
    kind: Kind
    # The name of a split or a phase.
    of: str

    @property
    def title(self) -> str:
        return self.kind.value[0].format(of=self.of)


class Grant(NamedTuple):
    """`items` are its files, recordings or uploads, so that moving or renaming them gains nothing."""

    items: frozenset[Hashable]
    since: datetime | None = None
    view: BoardView = "whole"


class Gain(NamedTuple):
    thing: Thing
    size: int
    since: datetime | None

    def __str__(self) -> str:
        what = self.thing.kind.value[1].format(
            of=self.thing.of, count=f"{self.size:,}", s="s" * (self.size != 1)
        )
        if not self.since:
            return what
        zone = timezone.get_current_timezone_name()
        return f"{what} from {timezone.localtime(self.since):%d %b %Y, %H:%M} {zone}"


class Holder(NamedTuple):
    standing: Standing
    name: str
    team: str = ""
    is_real: bool = True


class Exposure:
    """A challenge as the database has it at this moment, inside a transaction too.

    It uses nothing that is kept between requests, since the transaction may be rolled back.
    """

    def __init__(self, challenge_id: int) -> None:
        self.challenge = challenge = Challenge.objects.get(pk=challenge_id)
        self.phases = list(challenge.phases.all())
        recordings = list(
            Recording.objects.filter(version=challenge.version_id or 0).values_list(
                "name", "split", "label_file"
            )
        )
        items: dict[Thing, set[Hashable]] = defaultdict(set)
        split_by_name = {name: split for name, split, _ in recordings}
        self.split_by_name = split_by_name
        self.recording_of: dict[Hashable, str] = {}
        for file in challenge.data_files.all():
            if split := data_files.shared_under(file, challenge, split_by_name):
                items[Thing(Kind.RECORDINGS if file.recording else Kind.FILES, split)].add(file.pk)
                self.recording_of[file.pk] = file.recording
        for name, split, label_file in recordings:
            if label_file:
                items[Thing(Kind.LABELS, split)].add(name)
        self.data = {thing: frozenset(own) for thing, own in items.items()}
        self.uploads = {
            phase: list(phase.submissions.filter(status="scored").values_list("pk", "team", "received_at"))
            for phase in self.phases
        }
        self.holders = dict(self._holders())
        self.grants = cache(self._grants)

    def _holders(self) -> Iterator[tuple[Hashable, Holder]]:
        stranger = Standing(has_team=True, competes=not self.challenge.approval)
        yield "visitor", Holder(VISITOR, "everyone", is_real=False)
        yield "stranger", Holder(stranger, "anyone who forms a team", is_real=False)
        yield "approved", Holder(TEAM, "any team that you approve", is_real=False)
        for member in self.challenge.members.select_related("team", "user").order_by("id"):
            yield member.pk, Holder(Standing.of(member), member.user.username, str(member.team or ""))
        for link in staff.open_invitations(self.challenge):
            standing = Standing(judges=link.role == "judge", organizes=link.role == "organizer")
            yield link.digest, Holder(standing, f"whoever opens an invitation as {link.role}", is_real=False)

    def _grants(self, standing: Standing) -> dict[Thing, Grant]:
        """What someone can get now, or from the time at which a phase is set to open."""
        openings = sorted(
            {phase.opens for phase in self.phases if phase.opens and phase.opens > timezone.now()}
        )
        found: dict[Thing, Grant] = {}
        for moment in (None, *openings):
            phases = [_as_of(phase, moment) for phase in self.phases]
            viewer = Viewer.standing_in(standing, self.challenge, phases)
            if viewer.finds_challenge:
                for thing, grant in (*self._of_data(viewer), *self._of_scores(viewer)):
                    found.setdefault(thing, grant._replace(since=moment))
        return found

    def _of_data(self, viewer: Viewer) -> Iterator[tuple[Thing, Grant]]:
        gets_data = not viewer.why_no_data()
        for thing, items in self.data.items():
            if thing.kind == Kind.LABELS:
                # They come in the starter kit, and once released, on the results page too.
                is_given = viewer.sees_labels(thing.of) and (gets_data or viewer.sees_results)
            else:
                is_given = not viewer.why_no_download(thing.of)
            if is_given:
                yield thing, Grant(items)
        if gets_data and self.recording_of and not self.challenge.terms and not viewer.is_staff:
            yield Thing(Kind.TERMS, ""), Grant(frozenset([0]))

    def _of_scores(self, viewer: Viewer) -> Iterator[tuple[Thing, Grant]]:
        for phase in viewer.phases:
            of, view, uploads = partial(Thing, of=phase.name), viewer.board_view(phase), self.uploads[phase]
            # Without a result there is nothing to give away yet.
            results = Grant(frozenset([phase.pk] if uploads else []))
            # A stand-in's team has the id 0.
            sees_own = viewer.sees_scores_of(0, phase)
            if sees_own and not phase.is_live:
                yield of(Kind.OWN_SCORES), results
            if view:
                shown = (pk for pk, team, received in uploads if _is_on(phase, view, team, received))
                yield of(Kind.BOARD), Grant(frozenset(shown), view=view)
                if viewer.sees_names(phase):
                    yield of(Kind.NAMES), results
            if (view or sees_own) and viewer.sees_private_part(phase):
                yield of(Kind.PRIVATE), results
            if (view or sees_own) and viewer.sees_exact_scores(phase):
                has_labels = viewer.sees_labels(phase.split)
                yield of(Kind.DIGITS), Grant(frozenset([] if has_labels else [phase.pk]))

    def gained_since(self, before: "Exposure", then: Standing, now: Standing) -> list[Gain]:
        gains = []
        for thing, grant in self.grants(now).items():
            new = grant.items.difference(
                *(
                    had.items
                    for other, had in before.grants(then).items()
                    if other.kind == thing.kind
                    and (not had.since or (grant.since and had.since <= grant.since))
                )
            )
            if thing.kind not in (Kind.RECORDINGS, Kind.LABELS):
                gains += [Gain(thing, len(new), grant.since)] if new else []
                continue
            # A recording that is moved is called by the split that it has been in.
            names = {self.recording_of[pk] for pk in new} if thing.kind == Kind.RECORDINGS else new
            splits = Counter(before.split_by_name.get(str(name), thing.of) for name in names)
            gains += [
                Gain(thing._replace(of=split), size, grant.since) for split, size in sorted(splits.items())
            ]
        return gains


def _as_of(phase: Phase, moment: datetime | None) -> Phase:
    later = copy(phase)
    if moment and phase.opens and phase.opens <= moment:
        later.opens = None
    return later


def _is_on(phase: Phase, view: BoardView, team_id: int, received: datetime) -> bool:
    if view == "frozen":
        return bool(phase.freezes and received < phase.freezes)
    return view == "whole" or team_id in phase.revealed
