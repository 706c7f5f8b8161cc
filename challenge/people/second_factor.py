"""A code from an authenticator app besides the password. allauth asks for it; this says who needs one."""

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.db.models import Exists, OuterRef

from challenge import audit
from challenge.errors import Denied
from challenge.models import SitePolicy, User

APPS = Authenticator.objects.filter(type=Authenticator.Type.TOTP)
# For a list of users.
HAS_ONE = Exists(APPS.filter(user=OuterRef("pk")))


class Missing(Denied):
    def __init__(self) -> None:
        super().__init__(
            "This site requires a second factor of its organizers, judges and administrators. "
            "Set one up on your profile page.",
            status=403,
        )


def is_required() -> bool:
    return SitePolicy.objects.filter(staff_need_second_factor=True).exists()


def set_required(required: bool, by: User) -> None:
    if required and not is_set_up(by):
        raise Denied("It would be required of you too. Set yours up first, on your profile page.")
    SitePolicy.objects.update_or_create(pk=1, defaults={"staff_need_second_factor": required})


def is_set_up(user: User) -> bool:
    return APPS.filter(user=user).exists()


def require_of(user: User) -> None:
    """For someone who is about to act as staff, by page or by token."""
    if is_required() and not is_set_up(user):
        raise Missing


@transaction.atomic
def remove(user: User, by: User) -> None:
    """For someone who has lost both their phone and their recovery codes."""
    Authenticator.objects.filter(user=user).delete()
    for member in user.memberships.select_related("challenge"):
        audit.record(member.challenge, by, f"Removed the second factor of {user.username}")
