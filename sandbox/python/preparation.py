"""A script that unpacks a program, makes its virtual environment, and installs its wheels there.

It handles a stranger's archives, so it runs inside the walls and under the limits.
"""

import json
import os
import sys
import sysconfig
import unicodedata
import venv
import zipfile
from pathlib import Path
from typing import Any

SYMBOLIC_LINK = 0o120000


def unpack(archive: str, top: str, into: Path) -> None:
    with zipfile.ZipFile(archive) as packed:
        for entry in packed.infolist():
            name = plain_name(entry)
            if name.startswith(top) and name != top:
                entry.filename, mode = name.removeprefix(top), entry.external_attr >> 16
                if mode & SYMBOLIC_LINK == SYMBOLIC_LINK:
                    print(f"{entry.filename} is a link, and was left out.")
                    continue
                path = Path(packed.extract(entry, into))
                # A browser, and Windows, lose which files are programs.
                path.chmod(0o755)
                also_composed(path, into)


def also_composed(path: Path, into: Path) -> None:
    """macOS writes an é in a name as e and an accent, and finds the file by either spelling."""
    composed = into / unicodedata.normalize("NFC", str(path.relative_to(into)))
    if path.is_file() and not composed.exists():
        composed.parent.mkdir(parents=True, exist_ok=True)
        os.link(path, composed)


def plain_name(entry: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without saying so, and some Windows programs write backslashes."""
    try:
        name = entry.filename if entry.flag_bits & 0x800 else entry.filename.encode("cp437").decode()
    except UnicodeError:
        name = entry.filename
    return name.replace("\\", "/")


def make_environment(folder: Path, packages: list[str]) -> dict[str, str]:
    """What is installed in it comes before the given folders of packages."""
    venv.EnvBuilder(symlinks=os.name != "nt").create(folder)
    bases = dict.fromkeys(("base", "platbase", "installed_base", "installed_platbase"), str(folder))
    paths = sysconfig.get_paths("nt" if os.name == "nt" else "posix_prefix", bases)
    lines = [f"import site; site.addsitedir({each!a})\n" for each in packages]
    Path(paths["purelib"], "given.pth").write_text("".join(lines))
    return paths | {"headers": paths["include"]}


def fitting(wheels: list[Path]) -> list[Path]:
    """One of each package. A folder may hold a package for several systems."""
    from packaging import tags, utils

    ranks = {tag: -place for place, tag in reversed(list(enumerate(tags.sys_tags())))}
    offers: dict[str, list[Any]] = {}
    for wheel in wheels:
        name, version, _, own = utils.parse_wheel_filename(wheel.name)
        offers.setdefault(name, []).extend((version, ranks[tag], wheel) for tag in own if tag in ranks)
    if unfit := [name for name, own in offers.items() if not own]:
        sys.exit(
            f"wheels/ has {', '.join(unfit)} only for another Python or system. This is Python "
            f"{sysconfig.get_python_version()} on {sysconfig.get_platform()}. Download it for that."
        )
    return [max(own)[-1] for own in offers.values()]


def install(wheels: list[Path], paths: dict[str, str]) -> None:
    import installer
    from installer.destinations import SchemeDictionaryDestination
    from installer.sources import WheelFile
    from installer.utils import get_launcher_kind

    python = str(Path(paths["scripts"], "python"))
    for wheel in fitting(wheels):
        print(f"Installing {wheel.name}", flush=True)
        with WheelFile.open(wheel) as source:
            installer.install(source, SchemeDictionaryDestination(paths, python, get_launcher_kind()), {})


def main(orders: dict[str, Any]) -> None:
    program = Path(orders["scratch"], "program")
    unpack(orders["archive"], orders["top"], program)
    paths = make_environment(Path(orders["scratch"], "env"), orders["packages"])
    offered = sorted(program.glob("wheels/[!.]*"))
    for other in (each for each in offered if each.suffix != ".whl"):
        print(f"wheels/{other.name} is no wheel, and was not installed.")
    if wheels := [each for each in offered if each.suffix == ".whl"]:
        sys.path += orders["tools"]
        install(wheels, paths)


if __name__ == "__main__":
    try:
        main(json.loads(sys.argv[1]))
    except Exception as error:  # Its traceback would be of this script, which is not the author's.
        sys.exit(f"Unpacking or installing failed: {type(error).__name__}: {error}")
