"""Process 1 inside the walls: a script that runs the steps and reports on them.

Nothing inside can signal or trace it, and when it ends the kernel ends all the rest.
"""

import ctypes
import json
import os
import resource
import select
import signal
import socket
import sys
import time
from contextlib import suppress
from typing import Any, NoReturn

PR_SET_DUMPABLE, NICENESS, OPEN_FILES = 4, 10, 1024


def become(step: dict[str, Any], plan: dict[str, Any]) -> NoReturn:
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
        os.nice(NICENESS)
        caps = {
            resource.RLIMIT_NPROC: plan["processes"],
            resource.RLIMIT_NOFILE: OPEN_FILES,
            resource.RLIMIT_CORE: 0,
            resource.RLIMIT_MSGQUEUE: 0,
        }
        for kind, cap in caps.items():
            hard = resource.getrlimit(kind)[1]
            resource.setrlimit(kind, (cap, cap) if hard < 0 or cap < hard else (hard, hard))
        os.chdir(step["folder"])
        os.execve(step["command"][0], step["command"], plan["variables"])
    except OSError as error:
        print(error, file=sys.stderr, flush=True)
    finally:
        os._exit(127)


def wait_for(child: int, channel: socket.socket, deadline: float) -> int:
    """Gives up when the other end of the channel has gone, or is too stuck to keep the time."""
    while time.monotonic() < deadline and not select.select([channel], [], [], 0)[0]:
        ended, status = os.waitpid(-1, os.WNOHANG)
        if ended == child:
            return os.waitstatus_to_exitcode(status)
        if not ended:
            signal.sigtimedwait([signal.SIGCHLD], 0.1)
    sys.exit(1)


def end_the_rest() -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        while True:
            os.kill(-1, signal.SIGKILL)
            os.wait()


def main(channel: socket.socket, plan: dict[str, Any]) -> None:
    channel.set_inheritable(False)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
    for folder in plan["folders"]:
        os.makedirs(folder, exist_ok=True)
    for path, text in plan["files"].items():
        with open(path, "w") as file:
            file.write(text)
    # When the machine is short of memory or of cores, what runs here gives way first.
    for name, value in (("oom_score_adj", 1000), ("autogroup", NICENESS)):
        with suppress(OSError), open(f"/proc/self/{name}", "w") as setting:
            setting.write(str(value))
    if ctypes.CDLL(None).prctl(PR_SET_DUMPABLE, 0, 0, 0, 0):
        sys.exit("The first process cannot be shielded.")
    socket.send_fds(channel, [b"{}"], [os.open(path, os.O_RDONLY) for path in (plan["scratch"], "/proc")])
    if not channel.recv(1):
        return
    deadline = time.monotonic() + plan["seconds"]
    for number, step in enumerate(plan["steps"]):
        channel.send(json.dumps({"step": number}).encode())
        before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        code = wait_for(os.fork() or become(step, plan), channel, deadline)
        end_the_rest()
        if code:
            break
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    report = {
        "exit_code": code,
        "seconds": time.monotonic() - started,
        "processor_seconds": after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime,
        "peak_bytes": after.ru_maxrss * 1024,
    }
    channel.send(json.dumps(report).encode())


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), json.loads(sys.argv[2]))
