"""Mail, where it is set up. Nothing depends on it, and it never holds a score."""

import logging
from collections.abc import Iterable
from smtplib import SMTPDataError, SMTPRecipientsRefused

from celery import Task, shared_task
from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction

from challenge.models import Challenge, User

logger = logging.getLogger(__name__)
FIRST_PAUSE = 10


def notify(challenge: Challenge, users: Iterable[User], subject: str, body: str) -> None:
    if settings.MAIL_IS_SET_UP and (
        addresses := [user.email for user in users if user.email and user.is_active]
    ):
        link = f"\n\n{settings.SITE_URL}/challenges/{challenge.slug}/" if settings.SITE_URL else ""
        line = " ".join(f"[{challenge.title}] {subject}".split())
        transaction.on_commit(lambda: deliver.delay(addresses, line, body + link), robust=True)


@shared_task(name="mail", bind=True, max_retries=5)
def deliver(task: Task, addresses: list[str], subject: str, body: str) -> None:
    """One message each, so that nobody learns the others' addresses. Only those left are tried again."""
    later = []
    for at, address in enumerate(addresses):
        try:
            send_mail(subject, body, None, [address])
        except (SMTPRecipientsRefused, SMTPDataError, ValueError) as error:
            logger.warning("Mail to %s was refused: %s", address, error)
            later += [address] if _may_pass(error) else []
        except OSError as error:
            logger.warning("The mail server does not answer: %s", error)
            later += addresses[at:]
            break
    if later:
        raise task.retry((later, subject, body), countdown=FIRST_PAUSE * 2**task.request.retries)


def _may_pass(error: Exception) -> bool:
    """A code from 400 to 499 means "not now"."""
    if isinstance(error, SMTPRecipientsRefused):
        return any(code < 500 for code, _ in error.recipients.values())
    return isinstance(error, SMTPDataError) and error.smtp_code < 500
