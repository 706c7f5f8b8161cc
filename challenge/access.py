"""Who may see and do what. Pages, API, figures, exports and downloads all ask here.

`exposure/` puts the same questions for everyone at once, to say what a change would give away.
"""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal

from django.contrib.auth.models import AnonymousUser
from django.db.models import Q, QuerySet
from django.utils import timezone

from challenge.errors import Denied, not_found
from challenge.models import Challenge, Member, Part, Phase, Question, Team, User
from challenge.people import second_factor

Person = User | AnonymousUser
# "revealed" is a live round's rows as far as they are shown; "frozen" is the board as of its freeze.
BoardView = Literal["whole", "frozen", "revealed"]
ARCHIVED = "This challenge is over, and archived."


def signed_in(person: Person) -> User:
    if not isinstance(person, User):
        raise Denied("Sign in first, or send a token.", status=401)
    return person


def require(person: Person, allowed: object, message: str) -> None:
    if not allowed:
        signed_in(person)
        raise Denied(message, status=403)


def require_administrator(person: Person) -> User:
    require(person, person.is_superuser, "Only an administrator can do that.")
    second_factor.require_of(user := signed_in(person))
    return user


def may_create_challenges(person: Person) -> bool:
    return isinstance(person, User) and (person.may_organize or person.is_superuser)


def visible_challenges(person: Person) -> QuerySet[Challenge]:
    visible = Q(draft=False, version__isnull=False)
    if isinstance(person, User):
        visible |= Q(pk__in=person.memberships.filter(Q(organizes=True) | Q(judges=True)).values("challenge"))
    return Challenge.objects.filter(visible)


def terms_digest(challenge: Challenge) -> str:
    return hashlib.sha256(challenge.terms.encode()).hexdigest()


@dataclass(frozen=True)
class Standing:
    """All about a person that decides what they can get. By default, a visitor."""

    has_team: bool = False
    competes: bool = False
    is_finalist: bool = False
    judges: bool = False
    organizes: bool = False

    @classmethod
    def of(cls, member: Member) -> "Standing":
        if team := member.team:
            return cls(has_team=True, competes=not why_out(team), is_finalist=team.is_finalist)
        return cls(judges=member.judges, organizes=member.organizes)


@dataclass
class Viewer:
    """One person before one challenge."""

    person: Person
    challenge: Challenge

    @classmethod
    def of(cls, person: Person, challenge: Challenge | None) -> "Viewer":
        """To those who may not see a draft, it does not exist."""
        if challenge is None:
            raise not_found()
        viewer = cls(person, challenge)
        if not viewer.finds_challenge:
            raise not_found()
        if viewer.is_staff:
            second_factor.require_of(viewer.user)
        return viewer

    @classmethod
    def standing_in(cls, standing: Standing, challenge: Challenge, phases: list[Phase]) -> "Viewer":
        """Anyone of that standing who has accepted the terms, before phases that need not be saved."""
        team = Team(pk=0, approved=standing.competes, is_finalist=standing.is_finalist)
        viewer = cls(User(), challenge)
        viewer.phases = phases
        viewer.member = Member(
            team=team if standing.has_team else None,
            organizes=standing.organizes,
            judges=standing.judges,
            accepted_terms=terms_digest(challenge),
        )
        return viewer

    @property
    def finds_challenge(self) -> bool:
        return self.is_staff or not (self.challenge.draft or self.challenge.version_id is None)

    @property
    def user(self) -> User:
        return signed_in(self.person)

    @cached_property
    def member(self) -> Member | None:
        if not isinstance(self.person, User):
            return None
        # Each poll of a board asks this, and building the query would take longer than running it.
        sql = "SELECT * FROM challenge_member WHERE challenge_id = %s AND user_id = %s"
        return next(iter(Member.objects.raw(sql, [self.challenge.pk, self.person.pk])), None)

    @cached_property
    def phases(self) -> list[Phase]:
        return list(self.challenge.phases.all())

    @property
    def live_phase(self) -> Phase | None:
        return next((phase for phase in self.phases if phase.is_live), None)

    def _most_telling(self, phases: list[Phase]) -> Phase | None:
        """The last in order. One with public labels is a warm-up, and counts only if there is no other."""
        concealed = [phase for phase in phases if phase.split not in self.challenge.public_splits]
        return next(reversed(concealed or phases), None)

    @property
    def board_at_hand(self) -> Phase | None:
        begun = [phase for phase in self.phases if phase.state != "waiting"]
        return self._most_telling(begun) or next(iter(self.phases), None)

    @property
    def phase_at_hand(self) -> Phase | None:
        """The one in which this person would hand in now, else that of the board."""
        is_in_final = self.is_staff or bool(self.team and self.team.is_finalist)
        running = [phase for phase in self.phases if phase.state in ("open", "paused")]
        return (
            self._most_telling([each for each in running if is_in_final or not each.is_live])
            or self.board_at_hand
        )

    @property
    def phase_to_hand_in(self) -> Phase | None:
        phase = self.phase_at_hand
        return phase if phase and self.team and not why_no_upload(self.team, phase, timezone.now()) else None

    @property
    def explorable(self) -> list[Phase]:
        return list(filter(self.explores, self.phases))

    @property
    def team(self) -> Team | None:
        return self.member.team if self.member else None

    @property
    def organizes(self) -> bool:
        return bool(self.member and self.member.organizes)

    @property
    def judges(self) -> bool:
        return bool(self.member and self.member.judges)

    @property
    def is_staff(self) -> bool:
        return self.organizes or self.judges

    @property
    def competes(self) -> bool:
        return bool(self.team and self.team.approved and not self.team.disqualified_because)

    @property
    def has_accepted_terms(self) -> bool:
        return not self.challenge.terms or bool(
            self.member and self.member.accepted_terms == terms_digest(self.challenge)
        )

    def require(self, allowed: object, message: str = "This is not yours to see.") -> None:
        require(self.person, allowed, message)

    def require_organizer(self) -> None:
        self.require(self.organizes, "Only this challenge's organizers can do that.")

    def own_team(self) -> Team:
        self.require(self.team, "Form or join a team first.")
        assert self.team is not None
        return self.team

    def has_staff_view(self, phase: Phase) -> bool:
        """Organizers always; judges too, except while a live round has yet to close."""
        return self.organizes or (self.judges and (not phase.is_live or phase.state == "closed"))

    def sees_labels(self, split: str) -> bool:
        """Also counts, per-recording results, curves and Figure 9, from which the labels follow."""
        if split in self.challenge.public_splits or self.challenge.labels_released_at:
            return True
        return self.is_staff and all(
            self.has_staff_view(phase) for phase in self.phases if split in phase.splits
        )

    def sees_private_part(self, phase: Phase) -> bool:
        """A freeze keeps it sealed too, since it would show what the freeze holds back."""
        is_unsealed = phase.settled_at and not phase.is_frozen
        return bool(phase.private_split and (is_unsealed or self.has_staff_view(phase)))

    def part_of(self, phase: Phase, asked: str = "") -> Part:
        """By default the part that decides, if this person may see it."""
        if asked not in ("", "public", "private"):
            raise Denied("The part must be public or private.", status=400)
        if asked == "private":
            if not phase.private_split:
                raise Denied("This phase has no private part.", status=404)
            self.require(self.sees_private_part(phase), "The private part is still sealed.")
            return "private"
        return "private" if not asked and phase.settled_at and self.sees_private_part(phase) else "public"

    def sees_exact_scores(self, phase: Phase, part: Part = "public") -> bool:
        """Otherwise the board's columns as they are shown, since many digits spell the labels out."""
        is_given = phase.feedback == Phase.Feedback.EXACT or self.sees_labels(phase.split_of(part))
        return is_given and self.sees_output_in(phase)

    def sees_output_in(self, phase: Phase) -> bool:
        """Whatever a model has a hand in beyond the board's numbers: its log, output, plots and counts.

        Through those it could pass recordings on, so releasing the labels changes nothing here.
        """
        if not phase.takes_code or self.has_staff_view(phase):
            return True
        return not phase.kept_splits and not self.why_no_data()

    def sees_output_of(self, team_id: int, phase: Phase) -> bool:
        return self.sees_files_of(team_id, phase) and self.sees_output_in(phase)

    def sees_trials_of(self, team_id: int | None) -> bool:
        """A trial's log can hold the training recordings."""
        return self.is_staff or (team_id is not None and self.is_in(team_id) and not self.why_no_data())

    def board_view(self, phase: Phase) -> BoardView | None:
        # The usual case comes first, since it needs no query.
        is_plainly_public = phase.board == Phase.Board.PUBLIC and not phase.is_live and not phase.is_frozen
        if is_plainly_public or self.has_staff_view(phase):
            return "whole"
        if phase.board == Phase.Board.PUBLIC or (
            phase.board == Phase.Board.TEAMS and (self.competes or self.is_staff)
        ):
            return "revealed" if phase.is_live else "frozen" if phase.is_frozen else "whole"
        return None

    def projector_view(self, phase: Phase) -> BoardView:
        """The same for all who may open it, since an organizer's screen is the one in the hall."""
        self.require(
            phase.is_live and (self.is_staff or self.board_view(phase)), "This round's board is not public."
        )
        return "revealed"

    def sees_names(self, phase: Phase) -> bool:
        return not phase.anonymous or self.is_staff

    def is_in(self, team_id: int) -> bool:
        return bool(self.team and self.team.pk == team_id)

    def sees_work_of(self, team_id: int) -> bool:
        """A team's submissions, files and reports."""
        return self.is_staff or self.is_in(team_id)

    def sees_files_of(self, team_id: int, phase: Phase) -> bool:
        """A judge could score a sealed file only with the labels, but has no use for it before the close."""
        return self.has_staff_view(phase) or self.is_in(team_id)

    def sees_scores_of(self, team_id: int, phase: Phase) -> bool:
        if self.has_staff_view(phase):
            return True
        if not self.sees_work_of(team_id) or phase.board == Phase.Board.ORGANIZERS:
            return False
        return not phase.is_live or team_id in phase.revealed

    def sees_scores_in_lists(self, team_id: int, phase: Phase) -> bool:
        """A list may be on a mirrored screen, so it holds no sealed score, whoever reads it."""
        return self.sees_scores_of(team_id, phase) and (not phase.is_live or team_id in phase.revealed)

    def speaks_for(self, team_id: int) -> bool:
        return self.organizes or self.is_in(team_id)

    def explores(self, phase: Phase) -> bool:
        """Staff do every team's output, and a team its own, where they have the labels."""
        if self.team:
            return self.sees_details_of(self.team.pk, phase, self.part_of(phase))
        return self.has_staff_view(phase) and all(map(self.sees_labels, phase.splits))

    def may_download(self, split: str) -> bool:
        return not self.why_no_download(split)

    def sees_details_of(self, team_id: int, phase: Phase, part: Part = "public") -> bool:
        sees_truth = self.sees_labels(phase.split_of(part))
        return self.sees_scores_of(team_id, phase) and sees_truth and self.sees_output_in(phase)

    def sees_results_of(self, phase: Phase) -> bool:
        """Every team's counts and figures, as on the results page and in the explorer."""
        view = self.board_view(phase)
        whole = view == "whole" or (view == "revealed" and phase.all_revealed)
        sees_truth = all(map(self.sees_labels, phase.splits))
        return whole and sees_truth and self.sees_results and self.sees_output_in(phase)

    @property
    def sees_results(self) -> bool:
        return self.is_staff or bool(self.challenge.labels_released_at)

    @property
    def sees_standings(self) -> bool:
        return self.organizes or bool(self.challenge.published_at) or self.sees_all_ballots

    @property
    def sees_all_ballots(self) -> bool:
        return self.organizes or (self.judges and bool(self.challenge.deliberating_since))

    def questions(self) -> QuerySet[Question]:
        """Anyone reads a public one once it is answered. Before, only teams do, if its own team competes."""
        if self.is_staff:
            return self.challenge.questions.all()
        seen = Q(private=False, answered_at__isnull=False)
        if self.team:
            is_in_good_standing = Q(team=None) | Q(team__approved=True, team__disqualified_because="")
            seen |= Q(team=self.team) | (Q(private=False) & is_in_good_standing)
        return self.challenge.questions.filter(seen)

    def sees_asker_of(self, question: Question) -> bool:
        """Also their own wording."""
        return self.is_staff or bool(self.team and question.team_id == self.team.pk)

    def why_no_download(self, split: str) -> str:
        """Blank if the split's recordings may be downloaded. A file of no split is for organizers."""
        phases = [phase for phase in self.phases if split in phase.splits]
        if self.is_staff:
            allowed = self.organizes or (bool(split) and all(map(self.has_staff_view, phases)))
            return "" if allowed else "Judges get these once the live round has closed."
        if why := self.why_no_data():
            return why
        if any(split in phase.kept_splits for phase in phases):
            return "These stay on the server, where your code is run on them."
        if split and (split in self.challenge.public_splits or self.challenge.labels_released_at):
            return ""
        if live := next((phase for phase in phases if phase.is_live), None):
            return (
                ""
                if self.own_team().is_finalist and live.started_at
                else "Only finalists get these, once the live round is open."
            )
        return (
            "" if any(phase.state != "waiting" for phase in phases) else "These come when their phase opens."
        )

    def why_no_data(self) -> str:
        if self.is_staff:
            return ""
        if self.challenge.archived_at:
            return ARCHIVED
        if not self.team:
            return "Form or join a team to get the data."
        return why_out(self.team) or ("" if self.has_accepted_terms else "Accept the data terms first.")

    def why_no_dry_run(self, phase: Phase) -> str:
        if self.organizes:
            return ""
        if self.challenge.archived_at:
            return ARCHIVED
        if not self.team:
            return "Form or join a team first."
        return why_out(self.team) or (
            "Only finalists take part in this round." if phase.is_live and not self.team.is_finalist else ""
        )

    def why_no_trial(self, phase: Phase) -> str:
        if not phase.takes_code:
            return "This phase takes output, not code. Check your files instead."
        if phase.state == "closed":
            return "This phase has closed."
        return self.why_no_dry_run(phase) or self.why_no_data()


def why_out(team: Team) -> str:
    if team.disqualified_because:
        return f"This team is disqualified: {team.disqualified_because}"
    return "" if team.approved else "An organizer has yet to approve this team."


def why_no_upload(team: Team, phase: Phase, received: datetime) -> str:
    """Blank if an upload received at that moment counts."""
    if why := ARCHIVED if phase.challenge.archived_at else why_out(team):
        return why
    if phase.is_live and not team.is_finalist:
        return "Only finalists take part in this round."
    if phase.revealed:
        return "This phase has closed."
    return {
        "waiting": "This phase has not opened yet.",
        "paused": "The round is paused. Upload again when it resumes.",
        "closed": "This phase has closed.",
    }.get(phase.state_at(received), "")
