"""Closing one's own account, and the administrator's deactivating one."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.db import transaction
from django.utils import timezone

from challenge import audit
from challenge.errors import Denied
from challenge.models import Invitation, Member, Token, User
from challenge.models.people import new_secret
from challenge.people import teams


@transaction.atomic
def close(user: User) -> None:
    """Uploads, results and ballots stay, under a name that says nothing."""
    others = User.objects.filter(is_active=True).exclude(pk=user.pk)
    if user.is_superuser and not others.filter(is_superuser=True).exists():
        raise Denied("You are the only administrator. Make someone else one first, on the People page.")
    blank_name = f"closed-{new_secret()[:8]}"
    for member in user.memberships.select_related("challenge", "team").order_by("challenge"):
        challenge = member.challenge
        challenge.lock()
        if member.organizes and not challenge.members.filter(organizes=True, user__in=others).exists():
            raise Denied(f"You are the only organizer of {challenge}. Appoint another first, or delete it.")
        if member.team:
            teams.take_out(member.team, user)
        has_voted = challenge.ballots.filter(judge=user, cast_at__isnull=False).exists()
        Member.objects.filter(pk=member.pk).update(
            organizes=False, judges=member.judges and has_voted, asks_to_join=None
        )
        audit.record(challenge, user, f"Closed their account, which is now called {blank_name}")
    for model in (Token, EmailAddress, Authenticator, SocialAccount):
        model.objects.filter(user=user).delete()
    Invitation.objects.filter(made_by=user).delete()
    user.username, user.closed_at = blank_name, timezone.now()
    user.name = user.affiliation = user.email = user.first_name = user.last_name = ""
    user.is_active = user.is_superuser = user.may_organize = False
    user.set_unusable_password()
    user.save()


@transaction.atomic
def set_active(user: User, is_active: bool, by: User) -> None:
    """Sessions and tokens stop at once. Teams, roles and results stay as they are."""
    if user.closed_at:
        raise Denied("Its owner has closed this account, and that is for good.")
    if user == by and not is_active:
        raise Denied("You cannot deactivate yourself. Ask another administrator.")
    User.objects.filter(pk=user.pk).update(is_active=is_active)
    if not is_active:
        Invitation.objects.filter(made_by=user).delete()
    for member in user.memberships.select_related("challenge"):
        audit.record(
            member.challenge, by, f"{'Reactivated' if is_active else 'Deactivated'} the account {user}"
        )
