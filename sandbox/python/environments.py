"""Which Python a program gets, and which packages."""

import json
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement

from sandbox.terms import Fault

USUAL_PACKAGES = ("numpy", "scipy", "soundfile")
OLDEST = [3, 10]
# Inside: the usual packages, and what installs wheels, which programs are not offered.
PACKAGES, TOOLS = "/packages", "/tools"
QUESTION = """
import json, os, platform, sys
from importlib import metadata
folders = [each for each in sys.path if each.endswith("-packages") and os.path.isdir(each)]
print(json.dumps({
    "version": sys.version_info[:3],
    "executable": os.path.realpath(sys._base_executable),
    "prefix": os.path.realpath(sys.base_prefix),
    "folders": [os.path.realpath(each) for each in folders],
    "packages": {each.name: each.version for each in metadata.distributions(path=folders) if each.name},
    "machine": platform.machine(),
    "libc": " ".join(platform.libc_ver()).strip(),
}))
"""


@dataclass(frozen=True)
class Environment:
    """`package_folders` are paths inside. `facts` is what a program's author needs to know, as JSON."""

    python: str
    package_folders: list[str]
    shown: dict[str, Path]
    facts: dict[str, Any]


@cache
def usual() -> Environment:
    """This Python with the usual packages alone, whatever else is installed beside them."""
    whole, chosen = named(sys.executable), _with_requirements(USUAL_PACKAGES)
    shown = {inside: path for inside, path in whole.shown.items() if inside not in whole.package_folders}
    packages = {each.name: each.version for each in chosen}
    return Environment(
        whole.python, [PACKAGES], shown | _entries(chosen, PACKAGES), whole.facts | {"packages": packages}
    )


def named(python: str) -> Environment:
    """That of an interpreter or of a virtual environment's folder, with all its packages."""
    program = Path(python, "bin", "python") if Path(python).is_dir() else Path(python)
    try:
        asked = subprocess.run([program, "-I", "-c", QUESTION], capture_output=True, check=True, timeout=120)
        told = json.loads(asked.stdout.splitlines()[-1])
    except (OSError, ValueError, IndexError, subprocess.SubprocessError):
        told = {"version": []}
    if told["version"] < OLDEST:
        raise Fault(f"{python} is not a Python of version 3.10 or later. Name the interpreter's whole path.")
    own = [Path(told["prefix"], name) for name in ("bin", "lib", "lib64", "share")]
    shown = {str(path): path for path in (*own, *map(Path, told["folders"])) if path.exists()}
    facts = {key: told[key] for key in ("machine", "libc")} | {
        "python": ".".join(map(str, told["version"])),
        "packages": dict(sorted(told["packages"].items(), key=lambda pair: pair[0].casefold())),
    }
    tools = _entries(_with_requirements(["installer", "packaging"]), TOOLS)
    return Environment(told["executable"], told["folders"], shown | tools, facts)


def _with_requirements(names: Iterable[str]) -> list[metadata.Distribution]:
    found: dict[str, metadata.Distribution] = {}
    waiting = list(names)
    while waiting:
        distribution = metadata.distribution(waiting.pop(0))
        if found.setdefault(distribution.name, distribution) is distribution:
            needs = map(Requirement, distribution.requires or [])
            waiting += [each.name for each in needs if not each.marker or each.marker.evaluate({"extra": ""})]
    return list(found.values())


def _entries(distributions: Iterable[metadata.Distribution], inside: str) -> dict[str, Path]:
    """What each has put at the top of its site-packages."""
    return {
        f"{inside}/{name}": Path(str(each.locate_file(name)))
        for each in distributions
        for name in {file.parts[0] for file in each.files or []} - {"..", "__pycache__"}
        if Path(str(each.locate_file(name))).exists()
    }
