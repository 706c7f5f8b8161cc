"""Has strangers' files parsed in another process, so that none can stall or exhaust the web server.

That process has a worker's limits on time and memory, and the lowest priority. It is not one of the queue's,
so it never keeps a live upload waiting, and files can be checked while no worker runs.
"""

import io
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, TypeVar

from django.conf import settings

from challenge import waiting
from challenge.errors import Denied
from scoring.model.limits import VARIABLES
from scoring.read.sources import Source, open_path

logger = logging.getLogger(__name__)
Result = TypeVar("Result")
LONGEST_WAIT = 120
TOO_HEAVY = (
    "Reading these files took more time or memory than is allowed. "
    "Use fewer values a second, or one plain column of values for each recording."
)


class Reader:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        command = [sys.executable, "-P", "-m", "challenge.data.reader_process"]
        with theirs:
            self.process = subprocess.Popen(
                [*command, str(theirs.fileno()), str(settings.WORKER_MEGABYTES)],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )

    def stop(self) -> None:
        self.connection.close()
        self.process.kill()
        self.process.wait()


class Readers:
    """Each is started when it is first needed, and kept."""

    def __init__(self, count: int) -> None:
        self.free, self.idle = threading.Semaphore(count), list[Reader]()

    def run(
        self, work: Callable[..., Result], files: list[Source], *arguments: Any, seconds: int | None = None
    ) -> Result:
        """`work` is a function of `parsing.py`. What it raises is raised here.

        `seconds` shortens both the wait for a reader and the work.
        """
        with waiting.aside(), ExitStack() as held:
            if not self.free.acquire(timeout=seconds or LONGEST_WAIT):
                raise Denied("Other files are being read. Try again in a moment.", status=429, retry_after=10)
            held.callback(self.free.release)
            portable = [_portable(file, held) for file in files]
            outcome, value = self._ask(partial(work, portable, *arguments), seconds or settings.TASK_SECONDS)
        if outcome == "raised":
            raise value
        return value

    def _ask(self, work: Callable[[], object], seconds: int) -> tuple[str, Any]:
        reader, goes_on = self._take(), False
        try:
            limits = {name: os.environ.get(name, "") for name in VARIABLES}
            reader.connection.send((work, seconds, limits))
            outcome, value, goes_on = reader.connection.recv()
        except (EOFError, ConnectionError):
            logger.warning("Reading some files ran out of time or memory")
            raise Denied(TOO_HEAVY, status=400) from None
        finally:
            self.idle.append(reader) if goes_on else reader.stop()
        return outcome, value

    def _take(self) -> Reader:
        with suppress(IndexError):
            while (reader := self.idle.pop()).process.poll() is not None:
                reader.stop()
            return reader
        return Reader()


def _portable(file: Source, held: ExitStack) -> Source:
    """One that another process can open: what is not on this disk or in memory is copied there."""
    if getattr(file.open, "func", None) in (open_path, io.BytesIO):
        return file
    folder = held.enter_context(tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR))
    with file.open() as stream, (path := Path(folder, "file")).open("wb") as copy:
        shutil.copyfileobj(stream, copy)
    return replace(file, open=partial(open_path, path))


# In each web process. A challenge's labels and samples do not wait behind teams' checks.
for_teams, for_challenges = Readers(2), Readers(1)
