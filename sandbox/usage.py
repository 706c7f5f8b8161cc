"""What a sandbox holds at this moment, seen through its own /proc and its scratch folder."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

# The kernel's own memory for a file, however short.
BYTES_A_FILE = 1024


@dataclass(frozen=True)
class Usage:
    memory_bytes: int
    written_files: int
    is_full: bool


@dataclass(frozen=True)
class Held:
    """Pages that are mapped from read-only files are in neither, since the kernel can take them back."""

    own: int = 0
    shared: int = 0


def of(proc: int, scratch: int) -> Usage:
    """From descriptors of the two folders."""
    space = os.fstatvfs(scratch)
    written, files = (space.f_blocks - space.f_bfree) * space.f_frsize, space.f_files - space.f_ffree
    pids = [name for name in os.listdir(proc) if name.isdigit() and name != "1"]
    held = [_held_by(proc, pid, is_alone=len(pids) == 1) for pid in pids]
    # Shared memory is as a rule a file in the scratch folder, and is then counted once.
    shared = max(sum(each.shared for each in held), written)
    return Usage(sum(each.own for each in held) + shared + files * BYTES_A_FILE, files, not space.f_bfree)


def is_alive(proc: int) -> bool:
    """Whether the first process is. It stays listed until whoever inherits it has asked for its status."""
    with suppress(OSError), open("1/status", "rb", opener=partial(os.open, dir_fd=proc)) as file:
        return b"\nState:\tZ" not in file.read()
    return False


def _held_by(proc: int, pid: str, is_alone: bool) -> Held:
    """A forked child shares most of its parent's pages. Working out the shares is slower."""
    for thread in _threads(proc, pid):
        folder = f"{pid}/task/{thread}"
        if not is_alone and "Pss_Anon" in (sizes := _sizes(proc, f"{folder}/smaps_rollup")):
            return Held(sizes["Pss_Anon"] + sizes["SwapPss"], sizes["Pss_Shmem"])
        if "RssAnon" in (sizes := _sizes(proc, f"{folder}/status")):
            return Held(sizes["RssAnon"] + sizes["VmSwap"] + sizes["VmPTE"], sizes["RssShmem"])
    return Held()


def _threads(proc: int, pid: str) -> list[str]:
    """A process whose first thread has ended shows its memory only under the others."""
    with suppress(OSError):
        folder = os.open(f"{pid}/task", os.O_RDONLY, dir_fd=proc)
        try:
            return os.listdir(folder)
        finally:
            os.close(folder)
    return []


def _sizes(proc: int, name: str) -> dict[str, int]:
    with suppress(OSError), open(name, "rb", opener=partial(os.open, dir_fd=proc)) as file:
        found = re.findall(rb"^(\w+):\s+(\d+) kB$", file.read(), re.MULTILINE)
        return {key.decode(): int(size) * 1024 for key, size in found}
    return {}
