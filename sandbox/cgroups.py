"""A cgroup for one run, in which the kernel itself holds the memory limit. Of version 2 or 1."""

import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sandbox.terms import Fault

LEFT_BEHIND_AFTER = 60


@dataclass(frozen=True)
class Cgroup:
    folder: Path

    def limit(self, memory_bytes: int) -> None:
        if (self.folder / "memory.limit_in_bytes").exists():
            memory, swap = "memory.limit_in_bytes", ("memory.memsw.limit_in_bytes", memory_bytes)
        else:
            memory, swap = "memory.max", ("memory.swap.max", 0)
        (self.folder / memory).write_text(str(memory_bytes))
        # A kernel that does not account for swap has no such file.
        if (self.folder / swap[0]).exists():
            (self.folder / swap[0]).write_text(str(swap[1]))

    def add(self, pid: int) -> None:
        with _as_fault(self.folder):
            (self.folder / "cgroup.procs").write_text(str(pid))

    def has_killed(self) -> bool:
        counters = (self.folder / name for name in ("memory.events", "memory.oom_control"))
        return any(re.search(r"oom_kill [1-9]", each.read_text()) for each in counters if each.exists())


@contextmanager
def _as_fault(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Fault(
            f"The cgroup {folder} cannot be used ({error.strerror}). "
            "Name one with the memory controller that this user may write to, or none."
        ) from None


@contextmanager
def made_in(granted: Path, memory_bytes: int) -> Iterator[Cgroup]:
    cgroup = Cgroup(granted / f"sandbox-{uuid.uuid4().hex}")
    try:
        with _as_fault(granted):
            _tidy(granted)
            if (control := granted / "cgroup.subtree_control").exists():
                control.write_text("+memory")
            else:
                # Any other folder would take the settings as plain files.
                (granted / "memory.limit_in_bytes").stat()
            cgroup.folder.mkdir()
            cgroup.limit(memory_bytes)
        yield cgroup
    finally:
        with suppress(OSError):
            cgroup.folder.rmdir()


def _tidy(granted: Path) -> None:
    """After a runner that was killed. The kernel refuses to remove one that is in use."""
    for folder in granted.glob("sandbox-*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - LEFT_BEHIND_AFTER:
                folder.rmdir()
