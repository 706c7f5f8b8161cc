"""Starting a command as root, or as an ordinary user, whoever runs the tests, and finding it again."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ORDINARY = 54_321
PROJECT = Path(__file__).parents[1]


def as_user(who):
    """What goes before the command."""
    if (who == "root") == (os.geteuid() == 0):
        return []
    if who == "root":
        if subprocess.run("sudo -n true", shell=True, capture_output=True).returncode:
            pytest.skip("This needs root, or sudo without a password.")
        return ["sudo", "-n"]
    # Python and the project may lie below a folder of root's, so that user gets a view that leads to them.
    needed = sorted({Path(each).resolve() for each in (sys.base_prefix, sys.prefix, PROJECT)})
    closed = {parent for path in needed for parent in path.parents if not parent.stat().st_mode & 1}
    view = [word for folder in sorted(closed) for word in ("--tmpfs", folder)]
    for path in needed:
        view += [word for parent in reversed(path.parents) for word in ("--dir", parent)]
        view += ["--ro-bind", path, path]
    dropping = ["setpriv", f"--reuid={ORDINARY}", f"--regid={ORDINARY}", "--clear-groups"]
    return ["bwrap", "--dev-bind", "/", "/", *map(str, view), "--", *dropping]


def processes_marked(mark):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            found += [path] * (mark.encode() in path.read_bytes())
    return found


def end_marked(mark):
    for path in processes_marked(mark):
        os.kill(int(path.parent.name), signal.SIGKILL)
