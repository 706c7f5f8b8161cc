"""Whether the site can score, for monitors and for organizers."""

from django.db import Error
from django.db.models import Min
from django.utils import timezone

from submissions.worker import queue, workers


def checks() -> dict[str, bool]:
    try:
        found = {"database": True, "worker": workers.alive().exists()}
    except Error:
        found = {"database": False, "worker": False}
    return found | {"queue": queue.broker_answers()}


def longest_wait() -> float:
    oldest = queue.due().aggregate(oldest=Min("due_at"))["oldest"]
    return (timezone.now() - oldest).total_seconds() if oldest else 0
