"""Appointing organizers and judges."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from challenge import audit
from challenge.errors import Denied
from challenge.models import Challenge, Invitation, Member, User
from challenge.models.people import new_secret
from challenge.people import mail
from challenge.people.accounts import digest_of
from challenge.typed import without_nul
from scoring.model.problems import quoted

FIELDS = {"organizer": "organizes", "judge": "judges"}
INVITATION_LASTS = timedelta(days=14)


def user_named(username: str) -> User:
    user = User.objects.filter(username__iexact=without_nul(username).strip(), is_active=True).first()
    if user is None:
        raise Denied(
            f"Nobody has the username {quoted(username)}. Check it, or send them an invitation link.",
            status=400,
        )
    return user


def _field(challenge: Challenge, role: str) -> str:
    if role not in FIELDS:
        raise Denied("The role must be organizer or judge.", status=400)
    if role == "judge" and challenge.published_at:
        raise Denied("The standings are published, so the panel can no longer change.")
    return FIELDS[role]


@transaction.atomic
def appoint(challenge: Challenge, user: User, role: str, by: User) -> None:
    challenge.lock()
    field, member = _field(challenge, role), Member.objects.get_or_create(challenge=challenge, user=user)[0]
    if member.team:
        raise Denied(
            f"{user.username} competes in the team {member.team}, and so "
            "cannot judge or organize this challenge."
        )
    if member.has_competed:
        raise Denied(f"{user.username} has competed in this challenge, and so cannot judge or organize it.")
    if not getattr(member, field):
        Member.objects.filter(pk=member.pk).update(**{field: True}, has_seen_labels=True, asks_to_join=None)
        audit.record(challenge, by, f"Appointed {user.username} as {role}")
        mail.notify(
            challenge,
            [user] if user != by else [],
            f"You are appointed as {role}",
            f"{by.username} has appointed you.",
        )


@transaction.atomic
def dismiss(member: Member, role: str, by: User) -> None:
    challenge = member.challenge
    challenge.lock()
    Member.objects.filter(pk=member.pk).update(**{_field(challenge, role): False})
    if not challenge.members.filter(organizes=True).exists():
        raise Denied("A challenge needs an organizer. Appoint another first.")
    audit.record(challenge, by, f"Removed {member.user.username} as {role}")
    if role == "organizer":
        for invitation in open_invitations(challenge).filter(Q(made_by=member.user) | Q(made_by=None)):
            revoke(invitation, by)


@transaction.atomic
def invite(challenge: Challenge, role: str, by: User) -> str:
    """The code of a link that works once."""
    _field(challenge, role)
    code = new_secret()
    challenge.invitations.create(
        role=role, digest=digest_of(code), expires_at=timezone.now() + INVITATION_LASTS, made_by=by
    )
    audit.record(challenge, by, f"Made a link that invites one {role}")
    return code


def open_invitations(challenge: Challenge) -> QuerySet[Invitation]:
    return (
        challenge.invitations.filter(expires_at__gt=timezone.now()).select_related("made_by").order_by("id")
    )


def revoke(invitation: Invitation, by: User) -> None:
    invitation.delete()
    maker = f", made by {invitation.made_by}" if invitation.made_by else ""
    audit.record(invitation.challenge, by, f"Revoked a link that invites one {invitation.role}{maker}")


def invitation_for(code: str) -> Invitation | None:
    return Invitation.objects.filter(digest=digest_of(code), expires_at__gt=timezone.now()).first()


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    invitation.challenge.lock()
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Denied("This invitation has been used or revoked. Ask for a new one.")
    appoint(invitation.challenge, user, invitation.role, invitation.made_by or user)
