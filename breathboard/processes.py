"""Runs the web server, the worker and the sweep together, and stops them together."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

GRACE_SECONDS = 5
PR_SET_PDEATHSIG = 1


def stop_with_parent() -> None:
    """On Linux, a parent that is killed outright takes its children along."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def web_command(host: str, port: int) -> list[str]:
    processes = os.environ.get("BREATHBOARD_WEB_PROCESSES") or "2"
    options = (
        "--interface asginl --http 1 --no-ws --backlog 2048 --respawn-failed-workers "
        f"--workers-kill-timeout {GRACE_SECONDS - 2} --log-level error"
    )
    address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[-1][4][0]
    where = ["--host", str(address), "--port", str(port), "--workers", processes]
    return [sys.executable, "-P", "-m", "granian", *options.split(), *where, "breathboard.asgi:application"]


def own_command(*arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", "breathboard", *arguments]


def is_listening(host: str, port: int) -> bool:
    with (
        suppress(OSError),
        socket.create_connection(({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port), timeout=1),
    ):
        return True
    return False


class Supervisor:
    """A child that ends is started again. Ctrl-C, a hang-up or SIGTERM stops them all."""

    def __init__(self) -> None:
        self.children: dict[tuple[str, ...], subprocess.Popen[bytes]] = {}
        self.stopping = False

    def __enter__(self) -> "Supervisor":
        for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(each, lambda *_: setattr(self, "stopping", True))
        return self

    def start(self, command: list[str]) -> None:
        self.children[tuple(command)] = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, preexec_fn=stop_with_parent
        )

    def run_until(self, done: Callable[[], bool] = lambda: False) -> None:
        while not self.stopping and not done():
            for command, child in self.children.items():
                if child.poll() is not None:
                    time.sleep(1)
                    if not self.stopping:
                        self.start(list(command))
            time.sleep(0.1)

    def __exit__(self, *details: object) -> None:
        for child in self.children.values():
            child.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for child in self.children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            child.kill()
            child.wait()
