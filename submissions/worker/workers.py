"""Each worker process says every two seconds that it is alive, which also renews its lease."""

import logging
import mmap
import os
import signal
import socket
import time
from contextlib import suppress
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
        self._shared = mmap.mmap(-1, 8)
        self._worker_pid = self._beating_pid = 0

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{self._worker_pid or os.getpid()}"

    @property
    def job_id(self) -> int | None:
        return int.from_bytes(self._shared[:]) or None

    @job_id.setter
    def job_id(self, job_id: int | None) -> None:
        self._shared[:] = (job_id or 0).to_bytes(8)

    def beat(self) -> None:
        if not Worker.objects.filter(name=self.name).update(seen_at=Now()):
            Worker.objects.create(name=self.name, seen_at=Now())
        if self.job_id:
            Job.objects.filter(pk=self.job_id, worker=self.name, status=Status.RUNNING).update(
                lease_until=Now() + LEASE
            )

    def start(self) -> None:
        """In a process of its own, since a parser can hold the interpreter for longer than a lease."""
        self._shared, self._worker_pid = mmap.mmap(-1, 8), os.getpid()
        connection.close()
        self._beating_pid = os.fork()
        if not self._beating_pid:
            try:
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                self._keep_beating()
            finally:
                os._exit(0)

    def stop(self) -> None:
        if self._beating_pid:
            with suppress(ProcessLookupError):
                os.kill(self._beating_pid, signal.SIGKILL)
        Worker.objects.filter(name=self.name).delete()

    def _keep_beating(self) -> None:
        while os.getppid() == self._worker_pid:
            try:
                self.beat()
            except Error as error:
                logger.warning("The database does not answer: %s", error)
                connection.close()
            time.sleep(BEAT_SECONDS)


heartbeat = Heartbeat()


def alive() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=Now() - LEASE)


def forget_old() -> None:
    Worker.objects.filter(seen_at__lt=Now() - timedelta(hours=1)).delete()
