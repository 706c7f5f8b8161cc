"""Forming, joining, leaving, renaming, approving and disqualifying teams."""

import secrets
from contextlib import suppress

from django.db import transaction
from django.db.models import F, ProtectedError, QuerySet
from django.utils import timezone

from challenge import access, audit
from challenge.errors import Denied
from challenge.models import Challenge, Member, Team, User
from challenge.models.people import new_secret
from challenge.people import mail
from challenge.typed import JOINERS, one_line, reason_from
from scoring.read.words.text import folded

LONGEST_NAME = 80
# As many as figures have colours.
LETTERS_A_LOT = 12


def cleaned_name(name: object, of: str = "team") -> tuple[str, str]:
    """The name without control or direction marks, and its key."""
    text = one_line(name, LONGEST_NAME, f"the {of}'s name")
    key = "".join(char for char in folded(text) if char not in JOINERS and not char.isspace())
    if not key:
        raise Denied(f"Give the {of} a name of up to {LONGEST_NAME} characters.", status=400)
    return text, key


def _free_member(challenge: Challenge, user: User) -> Member:
    if challenge.archived_at:
        raise Denied(access.ARCHIVED, status=403)
    member = Member.objects.get_or_create(challenge=challenge, user=user)[0]
    if member.has_seen_labels:
        raise Denied(
            "Those who organize or judge a challenge, or once did, cannot compete in it.", status=403
        )
    if member.team:
        raise Denied(f"You are in the team {member.team.name}. Leave it first.")
    member.asks_to_join, member.joined_at = None, timezone.now()
    return member


@transaction.atomic
def form(challenge: Challenge, user: User, name: object) -> Team:
    challenge.lock()
    member, (text, key) = _free_member(challenge, user), cleaned_name(name)
    _require_free_name(challenge.teams.all(), key)
    # Otherwise leaving a team would renew its quota, or end its disqualification.
    approved = not challenge.approval and not member.has_competed
    member.team = team = challenge.teams.create(
        name=text, name_key=key, number=_free_number(challenge), approved=approved
    )
    member.save()
    audit.record(challenge, user, f"Formed the team {team}")
    return team


def _free_number(challenge: Challenge) -> int:
    """Where a board shows letters, by lot: they would otherwise tell in which order the teams came."""
    taken = set(challenge.teams.values_list("number", flat=True))
    if not challenge.phases.filter(anonymous=True).exists():
        return max(taken, default=-1) + 1
    return secrets.choice(sorted(set(range(LETTERS_A_LOT * (len(taken) // LETTERS_A_LOT + 1))) - taken))


def _require_free_name(others: QuerySet[Team], key: str) -> None:
    if others.filter(name_key=key).exists():
        raise Denied("Another team has that name. Choose a different one.")


@transaction.atomic
def rename(team: Team, name: object, by: User, is_organizer: bool) -> str:
    challenge, (text, key) = team.challenge, cleaned_name(name)
    challenge.lock()
    team.refresh_from_db()
    live = challenge.live_phase()
    is_on_stage = team.is_finalist and (challenge.published_at or (live and live.started_at))
    if not is_organizer and (is_on_stage or team.disqualified_because or challenge.archived_at):
        raise Denied("From now on only an organizer can rename this team. Ask one.", status=403)
    _require_free_name(challenge.teams.exclude(pk=team.pk), key)
    if text != team.name:
        audit.record(challenge, by, f"Renamed the team {team} to {text}")
        team.name, team.name_key = text, key
        team.save(update_fields=["name", "name_key"])
        challenge.boards_changed()
    return f"The team is called {text}."


def members_of(team: Team) -> list[Member]:
    """The one who has been in it longest comes first."""
    return list(team.members.select_related("user").order_by(F("joined_at").asc(nulls_first=True), "id"))


def removable_by(team: Team, user: User) -> list[Member]:
    """Those who joined later, so that a stranger with the link cannot turn the founders out."""
    members = members_of(team)
    own_place = next((place for place, each in enumerate(members) if each.user == user), len(members))
    return members[own_place + 1 :]


def joining_needs_approval(team: Team, member: Member | None) -> bool:
    """A link must not open more than forming a team would. A team yet to be approved is approved whole."""
    has_competed = bool(member and member.has_competed)
    return has_competed or team.is_finalist or (team.challenge.approval and team.approved)


def _require_room(team: Team) -> None:
    if team.disqualified_because:
        raise Denied("This team is disqualified, and takes no new members.")
    if 0 < team.challenge.max_team_size <= team.members.count():
        raise Denied(f"This team is full: it may have {team.challenge.max_team_size} members.")


@transaction.atomic
def join(team: Team, user: User) -> None:
    """Joins, or where that needs an organizer's approval, asks to."""
    challenge = team.challenge
    challenge.lock()
    if (now := challenge.teams.filter(invite_code=team.invite_code).first()) is None:
        raise Denied("This link has been replaced. Ask for the new one.")
    member = _free_member(challenge, user)
    _require_room(now)
    if joining_needs_approval(now, member):
        member.asks_to_join = now
        audit.record(challenge, user, f"Asked to join the team {team}")
        organizers = User.objects.filter(memberships__challenge=challenge, memberships__organizes=True)
        mail.notify(challenge, organizers, f"{user} asks to join {team}", "Decide under Manage and Teams.")
    else:
        member.team = now
        audit.record(challenge, user, f"Joined the team {team}")
    member.save()


@transaction.atomic
def decide_on(team: Team, member_id: int, by: User, admit: bool) -> None:
    team.challenge.lock()
    member = team.applicants.filter(pk=member_id).first()
    if member is None:
        raise Denied("That person no longer asks to join this team.")
    if admit:
        _require_room(team)
    member.team, member.asks_to_join, member.joined_at = team if admit else None, None, timezone.now()
    member.save()
    audit.record(team.challenge, by, f"{'Let' if admit else 'Did not let'} {member} join the team {team}")
    mail.notify(team.challenge, [member.user], f"You {'are now in' if admit else 'cannot join'} {team}", "")


@transaction.atomic
def leave(team: Team, user: User) -> None:
    """A team that nobody is left in goes too, unless it has handed something in."""
    team.challenge.lock()
    team.refresh_from_db()
    _require_someone_left(team, user)
    take_out(team, user)
    audit.record(team.challenge, user, f"Left the team {team}")


@transaction.atomic
def remove_member(team: Team, member_id: int, by: User, is_organizer: bool) -> str:
    team.challenge.lock()
    team.refresh_from_db()
    member = team.members.select_related("user").filter(pk=member_id).first()
    if member is None:
        raise Denied("That person is no longer in this team.")
    if not is_organizer and member not in removable_by(team, by):
        raise Denied("You can remove only those who joined after you. Ask an organizer.", status=403)
    _require_someone_left(team, member.user)
    take_out(team, member.user)
    audit.record(team.challenge, by, f"Removed {member} from the team {team}")
    mail.notify(team.challenge, [member.user], f"You are no longer in {team}", f"{by} has removed you.")
    return f"{member} is no longer in {team}, and its link is a new one."


def _require_someone_left(team: Team, user: User) -> None:
    if team.is_finalist and not team.challenge.published_at and not team.members.exclude(user=user).exists():
        raise Denied(f"{user} is the last member of a finalist. An organizer must replace the team first.")


def take_out(team: Team, user: User) -> None:
    """Inside a transaction that holds the challenge's lock."""
    has_handed_in = team.submissions.exists() or team.documents.exists()
    if has_record := bool(team.is_finalist or team.disqualified_because or has_handed_in):
        team.members.filter(user=user).update(has_competed=True)
    team.members.filter(user=user).update(team=None)
    # Whoever has left still has the link.
    renew_invite(team)
    if not team.members.exists() and not has_record:
        with suppress(ProtectedError):
            team.delete()


def renew_invite(team: Team) -> None:
    team.invite_code = new_secret()
    team.save(update_fields=["invite_code"])


def _people(team: Team) -> list[User]:
    return list(User.objects.filter(memberships__team=team))


@transaction.atomic
def approve(team: Team, by: User) -> None:
    team.approved = True
    team.save(update_fields=["approved"])
    audit.record(team.challenge, by, f"Approved the team {team}")
    mail.notify(
        team.challenge,
        _people(team),
        "Your team is approved",
        f"{team} can now download the data and upload.",
    )


@transaction.atomic
def disqualify(team: Team, by: User, reason: object) -> None:
    _set_standing(team, reason_from(reason))
    audit.record(team.challenge, by, f"Disqualified the team {team}", team.disqualified_because)
    mail.notify(team.challenge, _people(team), "Your team is disqualified", team.disqualified_because)


@transaction.atomic
def reinstate(team: Team, by: User) -> None:
    _set_standing(team, "")
    audit.record(team.challenge, by, f"Reinstated the team {team}")


def _set_standing(team: Team, disqualified_because: str) -> None:
    team.challenge.lock()
    team.disqualified_because = disqualified_because
    team.save(update_fields=["disqualified_because"])
    team.challenge.boards_changed()
