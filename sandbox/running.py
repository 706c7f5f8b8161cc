"""One run: start the walls, watch what is inside, end it all, and take the output."""

import array
import json
import os
import select
import socket
import struct
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from typing import Any

from sandbox import cgroups, output, system_calls, usage, walls
from sandbox.terms import OUTPUT, SCRATCH, Ending, Fault, Host, Limits, Outcome, Plan

# It is also called with nothing, many times a second. What it raises ends the run.
Listener = Callable[[bytes], None]
FIRST_PROCESS = Path(__file__).with_name("first_process.py")
STARTING_SECONDS, GRACE_SECONDS, LOOK_EVERY = 60, 5, 0.03


def run(plan: Plan, limits: Limits, host: Host, into: Path, listen: Listener) -> Outcome:
    """The output's files are copied `into` a folder. Raises `Fault`. Either way, no process is left."""
    with ExitStack() as held:
        cgroup = host.cgroup and held.enter_context(cgroups.made_in(host.cgroup, limits.memory_bytes))
        box = Box(plan, limits, host, held)
        if cgroup:
            cgroup.add(box.first_pid)
        outcome = box.watch(listen, cgroup.has_killed if cgroup else lambda: False)
        if outcome.ending != Ending.DONE:
            return outcome
        copier = output.Copier(into, limits)
        try:
            copier.take(box.scratch, PurePosixPath(OUTPUT).name)
        except output.TooMuch:
            return replace(outcome, ending=Ending.SPACE)
        return replace(outcome, files=copier.files, passed_over=copier.passed_over)


class Box:
    """The walls, with a first process that waits for the word to begin. Closing `held` ends it."""

    def __init__(self, plan: Plan, limits: Limits, host: Host, held: ExitStack) -> None:
        walls.require_linux()
        self.limits, self.peak = limits, 0
        self.channel, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        held.enter_context(self.channel)
        self.channel.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        with theirs:
            self.process = held.enter_context(_start(plan, limits, host, theirs.fileno()))
        held.callback(self._end)
        assert self.process.stdout is not None
        self.log = self.process.stdout.fileno()
        os.set_blocking(self.log, False)
        self.first_pid, (self.scratch, self.proc) = self._greeting()
        for descriptor in (self.scratch, self.proc):
            held.callback(os.close, descriptor)
        held.callback(self._empty)

    def _greeting(self) -> tuple[int, list[int]]:
        """Until it has come, nothing of the steps has run, so whatever goes wrong is ours."""
        self.channel.settimeout(STARTING_SECONDS)
        with suppress(TimeoutError):
            _, extras, _, _ = self.channel.recvmsg(16, 256, socket.MSG_CMSG_CLOEXEC)
            sent = {kind: content for _, kind, content in extras}
            if socket.SCM_RIGHTS in sent:
                pid = struct.unpack_from("i", sent[socket.SCM_CREDENTIALS])[0]
                return pid, list(array.array("i", sent[socket.SCM_RIGHTS]))
        self._end()
        said = " ".join(self._said().decode(errors="replace").split())[-300:].rstrip(".") or "no answer"
        raise Fault(
            f"The sandbox does not start ({said}). It needs bubblewrap 0.8 or later, "
            "and a kernel that lets ordinary users make user namespaces."
        )

    def watch(self, listen: Listener, has_killed: Callable[[], bool]) -> Outcome:
        self.channel.send(b"1")
        step, begun, channel = 0, time.monotonic(), self.channel.fileno()
        deadline, next_look = begun + self.limits.seconds, begun
        ending: Ending | None = None
        report: dict[str, Any] | None = None
        while not ending and report is None:
            ready = select.select([channel, self.log], [], [], max(next_look - time.monotonic(), 0))[0]
            listen(self._said())
            if channel in ready:
                message = json.loads(self.channel.recv(1024) or "{}")
                if "step" in message:
                    step, begun = message["step"], time.monotonic()
                else:
                    report = message
            if (now := time.monotonic()) >= next_look or report is not None:
                ending = Ending.MEMORY if has_killed() else self._overrun()
                # Looking at many large processes is slow, and must not take a core for itself.
                next_look = time.monotonic() + max(LOOK_EVERY, min(4 * (time.monotonic() - now), 0.25))
            if not ending and not report and now > deadline:
                ending = Ending.TIME
        seconds = time.monotonic() - begun
        self._empty()
        while said := self._said():
            listen(said)
        if not report:
            if not ending:
                raise Fault("The sandbox was ended from outside.")
            return Outcome(ending, step, seconds, peak_bytes=self.peak)
        # The kernel's figure is of one process, and has the peaks between two looks.
        report["peak_bytes"] = max(report["peak_bytes"], self.peak)
        return Outcome(ending or (Ending.FAILED if report["exit_code"] else Ending.DONE), step, **report)

    def _overrun(self) -> Ending | None:
        used = usage.of(self.proc, self.scratch)
        self.peak = max(self.peak, used.memory_bytes)
        if used.is_full or used.written_files > self.limits.written_files:
            return Ending.SPACE
        return Ending.MEMORY if used.memory_bytes > self.limits.memory_bytes else None

    def _said(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self.log, 1 << 16)
        return b""

    def _end(self) -> None:
        """Either of the two would do: the first process ends with its parent, and with the channel."""
        self.channel.close()
        self.process.kill()
        self.process.wait()

    def _empty(self) -> None:
        """Ends it, and waits for the first process, which is the last to go."""
        self._end()
        deadline = time.monotonic() + GRACE_SECONDS
        while time.monotonic() < deadline and usage.is_alive(self.proc):
            time.sleep(0.002)


def _start(plan: Plan, limits: Limits, host: Host, channel: int) -> "subprocess.Popen[bytes]":
    orders = {
        "steps": list(map(asdict, plan.steps)),
        "variables": dict(plan.variables),
        "scratch": SCRATCH,
        "folders": [OUTPUT, f"{SCRATCH}/etc", *walls.IN_SCRATCH.values()],
        "files": walls.MADE_UP_FILES,
        "processes": limits.processes,
        "seconds": limits.seconds + GRACE_SECONDS,
    }
    inside = [plan.python, "-I", "-S", "-c", FIRST_PROCESS.read_text(), str(channel), json.dumps(orders)]
    with open(os.memfd_create("filter"), "r+b", buffering=0) as call_filter:
        call_filter.write(system_calls.program())
        call_filter.seek(0)
        return subprocess.Popen(
            [*walls.command(plan, limits, host.private, call_filter.fileno()), *inside],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={},
            pass_fds=[channel, call_filter.fileno()],
            # Ctrl-C is for the caller, who ends the run in order.
            start_new_session=True,
        )
