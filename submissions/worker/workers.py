"""Each worker process says every two seconds that it is alive, which also renews its lease."""

import logging
import os
import socket
import time
from datetime import timedelta

from django.db import Error, connection
from django.db.models import QuerySet
from django.db.models.functions import Now

from submissions.models import Job, Status, Worker

logger = logging.getLogger(__name__)
LEASE = timedelta(seconds=10)
BEAT_SECONDS = 2


class Heartbeat:
    """Times come from the database's clock, which all machines share."""

    def __init__(self) -> None:
        self.job_id: int | None = None

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{os.getpid()}"

    def beat(self) -> None:
        if not Worker.objects.filter(name=self.name).update(seen_at=Now()):
            Worker.objects.create(name=self.name, seen_at=Now())
        if self.job_id:
            Job.objects.filter(pk=self.job_id, worker=self.name, status=Status.RUNNING).update(
                lease_until=Now() + LEASE
            )

    def keep_beating(self) -> None:
        parent = os.getppid()
        while os.getppid() == parent:
            try:
                self.beat()
            except Error as error:
                logger.warning("The database does not answer: %s", error)
                connection.close()
            time.sleep(BEAT_SECONDS)
        # An orphan gets no more tasks, and must not pass for a worker.
        os._exit(1)


heartbeat = Heartbeat()


def alive() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=Now() - LEASE)


def forget_old() -> None:
    Worker.objects.filter(seen_at__lt=Now() - timedelta(hours=1)).delete()
