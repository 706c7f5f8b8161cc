"""The command line that has bubblewrap build the walls."""

import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from sandbox.terms import SCRATCH, Fault, Limits, Plan

NOBODY = "65534"
# What programs need in order to start. Settings, homes and services' data are elsewhere.
SYSTEM = (
    *(f"{top}/{name}" for top in ("/usr", "") for name in ("bin", "lib", "lib32", "lib64")),
    *("/usr/libexec", "/usr/share", "/etc/alternatives", "/etc/ld.so.cache"),
)
DEVICES = ("null", "zero", "full", "random", "urandom")
# So that one cap holds for all that is written.
IN_SCRATCH = {"/tmp": f"{SCRATCH}/tmp", "/var/tmp": f"{SCRATCH}/tmp", "/dev/shm": f"{SCRATCH}/shm"}
# Libraries look their user and localhost up.
MADE_UP_FILES = {
    f"{SCRATCH}/etc/passwd": f"sandbox:x:1000:1000::{SCRATCH}/tmp:/bin/sh\n",
    f"{SCRATCH}/etc/group": "sandbox:x:1000:\n",
    f"{SCRATCH}/etc/hosts": "127.0.0.1 localhost sandbox\n::1 localhost\n",
    f"{SCRATCH}/etc/nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
}
DESCRIPTORS = {"fd": "", "stdin": "/0", "stdout": "/1", "stderr": "/2"}
ISOLATION = (
    "--unshare-all --unshare-user --disable-userns --cap-drop ALL --clearenv --new-session "
    "--die-with-parent --as-pid-1 --hostname sandbox --uid 1000 --gid 1000 --proc /proc --chdir /"
)


def require_linux() -> None:
    if sys.platform != "linux":
        raise Fault("The sandbox needs Linux, with bubblewrap.")


def command(plan: Plan, limits: Limits, private: Sequence[Path], call_filter: int) -> list[str]:
    """Up to where the command inside goes. `call_filter` is a descriptor of the seccomp program."""
    bwrap = _program("bwrap", "bubblewrap")
    shown = {path: Path(path) for path in SYSTEM if Path(path).exists()} | dict(plan.shown)
    covered = list(_covered(shown, private))
    starter = [bwrap]
    if os.geteuid() == 0:
        starter = _as_nobody(bwrap, shown)
        shown = {inside: Path(inside) for inside in shown}
    options = [*ISOLATION.split(), "--seccomp", str(call_filter)]
    options += ["--size", str(limits.written_bytes), "--tmpfs", SCRATCH]
    options += _read_only({_behind_links(inside): outside for inside, outside in shown.items()})
    for folder in map(_behind_links, covered):
        options += ["--tmpfs", folder, "--remount-ro", folder]
    for name in DEVICES:
        options += ["--dev-bind", f"/dev/{name}", f"/dev/{name}"]
    links = {f"/dev/{name}": f"/proc/self/fd{number}" for name, number in DESCRIPTORS.items()}
    links |= IN_SCRATCH | {path.removeprefix(SCRATCH): path for path in MADE_UP_FILES}
    for link, target in links.items():
        options += ["--symlink", target, link]
    return [*starter, *options, "--remount-ro", "/", "--"]


def _behind_links(inside: str) -> str:
    """A Python environment may be kept in a folder such as /tmp, which inside is only a link."""
    link = next((each for each in IN_SCRATCH if PurePosixPath(inside).is_relative_to(each)), None)
    return IN_SCRATCH[link] + inside.removeprefix(link) if link else inside


def _program(name: str, package: str) -> str:
    found = shutil.which(name)
    if found is None:
        raise Fault(f"There is no {name} program. Install it: on Debian, apt install {package}.")
    return found


def _as_nobody(bwrap: str, shown: Mapping[str, Path]) -> list[str]:
    """Root would ignore the process cap, and could read what is mounted for root alone.

    So root only gathers what is to be shown, which may lie below a folder that nobody else can enter.
    """
    programs = {"/bwrap": Path(bwrap), "/setpriv": Path(_program("setpriv", "util-linux"))}
    gathering = "--die-with-parent --bind /proc /proc --dev /dev --dir /tmp --chdir /"
    dropping = f"/setpriv --reuid {NOBODY} --regid {NOBODY} --clear-groups /bwrap"
    return [bwrap, *gathering.split(), *_read_only(dict(shown) | programs), "--", *dropping.split()]


def _read_only(shown: Mapping[str, Path]) -> list[str]:
    # Left to bubblewrap, the folders on the way would be closed to all but their maker.
    on_the_way = sorted({str(parent) for inside in shown for parent in PurePosixPath(inside).parents})
    options = [word for folder in on_the_way[1:] for word in ("--dir", folder)]
    return options + [word for inside in sorted(shown) for word in ("--ro-bind", str(shown[inside]), inside)]


def _covered(shown: Mapping[str, Path], private: Sequence[Path]) -> Iterator[str]:
    """Where, inside, each private folder would appear."""
    for folder in (each.resolve() for each in private if each.is_dir()):
        for inside, outside in shown.items():
            if folder.is_relative_to(outside := outside.resolve()):
                yield str(inside / folder.relative_to(outside))
