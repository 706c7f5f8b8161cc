"""The worker's task, and what each worker process does as it starts."""

import logging
import os
import resource
import sys
import threading
import time
from typing import Any

from celery import shared_task
from celery.signals import worker_process_init, worker_process_shutdown
from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.db.models import Q

from submissions.models import Job
from submissions.worker import evaluating, queue
from submissions.worker.workers import heartbeat

logger = logging.getLogger(__name__)


@shared_task(name="score")
def score(job_id: int) -> None:
    job = queue.claim(job_id, heartbeat.name)
    if job is None:
        return
    heartbeat.job_id, started = job.pk, time.monotonic()
    alarm = threading.Timer(settings.TASK_SECONDS, _give_up, [job])
    alarm.start()
    try:
        evaluating.run(job)
        logger.info(
            "Done with %s under %s in %.2f s", job.submission, job.version, time.monotonic() - started
        )
    except (OperationalError, InterfaceError) as error:
        logger.warning("The database went away during %s, which the sweep will queue again: %s", job, error)
    except MemoryError:
        logger.error("%s ran out of memory", job.submission)
        queue.fail(job, queue.EXHAUSTED, Q(worker=heartbeat.name))
    except Exception as error:
        logger.exception("%s failed", job.submission)
        queue.fail(job, f"{type(error).__name__}: {error}", Q(worker=heartbeat.name))
    finally:
        alarm.cancel()
        heartbeat.job_id = None
    queue.wake(1)


def _give_up(job: Job) -> None:
    """Nothing can stop the scoring thread, so the process ends, and Celery starts another."""
    logger.error("%s ran out of time", job.submission)
    try:
        queue.fail(job, queue.EXHAUSTED, Q(worker=heartbeat.name))
        sign_off()
    finally:
        os._exit(1)


def _end_with_parent(parent: int) -> None:
    """An orphan gets no more tasks, and must not pass for a worker."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


@worker_process_init.connect
def start_pulse(**kwargs: Any) -> None:
    heartbeat.start()
    threading.Thread(target=_end_with_parent, args=[os.getppid()], daemon=True).start()
    if settings.WORKER_MEGABYTES and sys.platform == "linux":
        resource.setrlimit(
            resource.RLIMIT_DATA,
            (settings.WORKER_MEGABYTES << 20, resource.getrlimit(resource.RLIMIT_DATA)[1]),
        )


@worker_process_shutdown.connect
def sign_off(**kwargs: Any) -> None:
    heartbeat.stop()
