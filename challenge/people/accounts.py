"""Accounts: the first administrator, tokens, and password resets with or without mail."""

import hashlib
import ipaddress
import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import default_token_generator
from allauth.account.models import EmailAddress
from allauth.account.utils import filter_users_by_email, filter_users_by_username, user_pk_to_url_str
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils.crypto import salted_hmac

from challenge import throttle
from challenge.models import SitePolicy, Token, User
from challenge.models.people import new_secret
from challenge.typed import without_nul

logger = logging.getLogger(__name__)


class Adapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:
            logger.error("Mail could not be sent: %s", error)
            self.request.mail_failed = True

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """Wrong passwords count for the account. allauth would count by Host header and name."""
        typed = without_nul(credentials.get("email") or credentials.get("username") or "")
        named = [*filter_users_by_username(typed), *filter_users_by_email(typed)]
        return f"account {named[0].pk}" if named else f"name {typed.casefold()}"

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        throttle.count(("wrong passwords", address_of(request)))

    def add_message(self, *args: Any, **kwargs: Any) -> None:
        """Signing in and out speak for themselves, and no mail is called sent that was not."""
        template = " ".join(str(argument) for argument in (*args[1:], *kwargs.values()))
        if "confirmation_sent" in template and getattr(self.request, "mail_failed", False):
            messages.error(
                self.request, "The mail could not be sent. Try again later, or tell the administrator."
            )
        elif "logged_" not in template:
            super().add_message(*args, **kwargs)


def address_of(request: HttpRequest) -> str:
    """As the proxy names it, if there is one. One subscriber has a whole IPv6 network."""
    address = ipaddress.ip_address(Adapter().get_client_ip(request))
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((address, 64), strict=False))
    return str(address)


def digest_of(secret: str) -> str:
    """The secrets are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def set_email(user: User, email: str) -> None:
    """For a site that sends no mail, where an address cannot be confirmed."""
    EmailAddress.objects.filter(user=user).delete()
    EmailAddress.objects.create(user=user, email=email, primary=True)
    user.email = email
    user.save(update_fields=["email"])


def make_token(user: User, name: str) -> str:
    secret = new_secret()
    Token.objects.create(user=user, name=name, digest=digest_of(secret))
    return secret


def owner_of(secret: str) -> User | None:
    # Every API request asks this, and building the query would take longer than running it.
    sql = (
        "SELECT * FROM challenge_user WHERE is_active AND id = (SELECT "
        "user_id FROM challenge_token WHERE digest = %s)"
    )
    return next(iter(User.objects.raw(sql, [digest_of(secret)])), None)


def first_run_code() -> str | None:
    """Works only until there is an administrator."""
    if User.objects.filter(is_superuser=True).exists():
        return None
    return salted_hmac("first administrator", "", algorithm="sha256").hexdigest()[:40]


def site_contact() -> str:
    return SitePolicy.objects.values_list("contact", flat=True).first() or ""


def reset_path(user: User) -> str:
    """For an administrator to pass on, where there is no mail."""
    parts = {"uidb36": user_pk_to_url_str(user), "key": default_token_generator.make_token(user)}
    return reverse("account_reset_password_from_key", kwargs=parts)
