"""The process in which `apart.py` has files read: behind all other work, and under a worker's limits."""

import os
import resource
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from scoring import Refused

# When it holds more after a file, it ends, which gives the memory back.
MOST_MEGABYTES_KEPT = 400


def serve(connection: Connection, megabytes: int) -> None:
    """Answers with the outcome, the value, and whether it goes on."""
    os.nice(19)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if megabytes and sys.platform == "linux":
        resource.setrlimit(
            resource.RLIMIT_DATA, (megabytes << 20, resource.getrlimit(resource.RLIMIT_DATA)[1])
        )
    goes_on = True
    while goes_on:
        try:
            work, seconds, limits = connection.recv()
        except (EOFError, OSError):
            return
        os.environ.update(limits)
        # The signal ends the process, also while a parser holds the interpreter.
        signal.alarm(seconds)
        try:
            answer = ("done", work())
        except (Refused, OSError) as error:
            answer = ("raised", error)
        except MemoryError:
            return
        except Exception:
            answer = ("raised", RuntimeError(traceback.format_exc()))
        signal.alarm(0)
        goes_on = _megabytes_held() < MOST_MEGABYTES_KEPT
        with suppress(BrokenPipeError):
            connection.send((*answer, goes_on))
        del answer, work


def _megabytes_held() -> int:
    statm = Path("/proc/self/statm")
    return int(statm.read_text().split()[1]) * resource.getpagesize() >> 20 if statm.exists() else 0


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])), int(sys.argv[2]))
