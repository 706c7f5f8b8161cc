"""The same steps with no walls, for people who run their own program where there is no sandbox."""

import os
import subprocess
import sys
import time
from pathlib import Path

from sandbox.python import SCRIPT, Program, preparation
from sandbox.python.environments import Environment
from sandbox.terms import Ending, Outcome


def run(program: Program, environment: Environment, seconds: float, scratch: Path) -> Outcome:
    """Only the time is limited. What the program prints goes to standard error."""
    output = scratch / "output"
    output.mkdir()
    prepare = preparation(
        environment.python,
        archive=str(program.archive),
        top=program.top,
        scratch=str(scratch),
        packages=environment.package_folders,
        tools=[each for each in sys.path if each.endswith("-packages")],
    )
    python = scratch / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    start = [str(python), "-u", SCRIPT, str(program.input), str(output)]
    deadline = time.monotonic() + seconds
    for step, (command, folder) in enumerate([(prepare, scratch), (start, scratch / "program")]):
        begun = time.monotonic()
        try:
            code = subprocess.call(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=sys.stderr, timeout=deadline - begun
            )
        except subprocess.TimeoutExpired:
            return Outcome(Ending.TIME, step, time.monotonic() - begun)
        if code:
            return Outcome(Ending.FAILED, step, time.monotonic() - begun, code)
    found = [path for path in sorted(output.rglob("*")) if path.is_file() and not path.is_symlink()]
    files = {path.relative_to(output).as_posix(): path for path in found}
    return Outcome(Ending.DONE, step, time.monotonic() - begun, 0, files=files)
