"""The sweep: what must happen although nobody asks for it."""

import logging
import shutil
import time
from collections.abc import Callable

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from challenge.data import leftovers, signals
from judging import live_round
from judging.results import analyses
from submissions import arrivals
from submissions.runs import queue as runs
from submissions.runs import runners
from submissions.worker import queue, workers

logger = logging.getLogger(__name__)
HOUR = 3600


def tidy() -> None:
    """Leftovers of processes that were killed."""
    workers.forget_old()
    runners.forget_old()
    leftovers.sweep()
    signals.forget_old()
    arrivals.forget_old()
    call_command("clearsessions")
    for folder in settings.FILE_UPLOAD_TEMP_DIR.iterdir():
        if folder.stat().st_mtime < time.time() - 24 * HOUR:
            shutil.rmtree(folder, ignore_errors=True)


def run_forever() -> None:
    tidied = -HOUR
    while True:
        chores: list[Callable[[], None]] = [
            queue.sweep,
            runs.sweep,
            live_round.log_ended,
            analyses.sweep,
            settings.SWEEP_PULSE.touch,
        ]
        if time.time() > tidied + HOUR:
            chores, tidied = [*chores, tidy], int(time.time())
        for chore in chores:
            try:
                chore()
            except Exception as error:  # The sweep is what mends faults, so none may stop it.
                logger.warning("The sweep could not run %s: %s", chore.__qualname__, error)
                connection.close()
        time.sleep(1)
