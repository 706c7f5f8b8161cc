"""Mail, where it is set up. Nothing depends on it, and it never holds a score."""

from collections.abc import Iterable

from celery import shared_task
from django.conf import settings
from django.core.mail import send_mass_mail
from django.db import transaction

from challenge.models import Challenge, User


def notify(challenge: Challenge, users: Iterable[User], subject: str, body: str) -> None:
    if settings.MAIL_IS_SET_UP and (addresses := [user.email for user in users if user.email]):
        link = f"\n\n{settings.SITE_URL}/challenges/{challenge.slug}/" if settings.SITE_URL else ""
        line = " ".join(f"[{challenge.title}] {subject}".split())
        transaction.on_commit(lambda: deliver.delay(addresses, line, body + link), robust=True)


@shared_task(name="mail", autoretry_for=(OSError,), retry_backoff=30, max_retries=5)
def deliver(addresses: list[str], subject: str, body: str) -> None:
    """One message each, so that nobody learns the others' addresses."""
    send_mass_mail([(subject, body, None, [address]) for address in addresses])
