"""Uploads that are on their way in, known to every web process, so that a reveal can wait for them.

One is announced before its first byte is read. So none that came in time is ever unknown.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache

from django.db import Error, close_old_connections
from django.utils import timezone

from challenge.errors import Denied
from challenge.models import Phase
from challenge.transfers import Transfer
from submissions.models import Arrival

logger = logging.getLogger(__name__)
BEAT = timedelta(seconds=1)
# After this long without a word, its web process is taken to have died.
LEASE = timedelta(seconds=20)
_here: dict[int, Transfer] = {}


def matter_in(phase: Phase) -> bool:
    return (phase.is_live and not phase.revealed) or phase.awaits_settling


def announce(phase: Phase, transfer: Transfer, incomplete_at: datetime | None = None) -> None:
    """It stands until the request is over."""
    now = timezone.now()
    arrival = phase.arrivals.create(incomplete_at=incomplete_at or now, alive_at=now)
    _here[arrival.pk] = transfer
    transfer.when_over.append(_forgetting(arrival.pk))
    _start_beating()


def _forgetting(pk: int) -> Callable[[], None]:
    def forget() -> None:
        del _here[pk]
        # Left behind, it lapses.
        with suppress(Error):
            Arrival.objects.filter(pk=pk).delete()
        close_old_connections()

    return forget


@cache
def _start_beating() -> None:
    threading.Thread(target=_keep_beating, daemon=True).start()


def _keep_beating() -> None:
    while True:
        time.sleep(BEAT.total_seconds())
        # In this order, so that what is called incomplete still was at that moment.
        now, here = timezone.now(), _here.copy()
        incomplete = [pk for pk, transfer in here.items() if transfer.completed_at is None]
        try:
            Arrival.objects.filter(pk__in=incomplete).update(incomplete_at=now, alive_at=now)
            Arrival.objects.filter(pk__in=here.keys() - incomplete).update(alive_at=now)
        except Error as error:
            logger.warning("The database does not answer: %s", error)
        close_old_connections()


def require_none_before(phase: Phase, deadline: datetime) -> None:
    """One that was still incomplete at the deadline is late, and is not waited for."""
    if phase.arrivals.filter(incomplete_at__lt=deadline, alive_at__gt=timezone.now() - LEASE).exists():
        raise Denied("An upload that may have come in time is being stored. Wait a moment.", retry_after=2)


def forget_old() -> None:
    Arrival.objects.filter(alive_at__lt=timezone.now() - 100 * LEASE).delete()
