"""A zipped Python program, started as `python run.py INPUT OUTPUT` once its `wheels/` are installed."""

import json
from dataclasses import dataclass
from pathlib import Path

from sandbox import running
from sandbox.python.environments import TOOLS, Environment
from sandbox.terms import OUTPUT, SCRATCH, Host, Limits, Outcome, Plan, Step

SCRIPT, INPUT, ARCHIVE = "run.py", "/input", "/program.zip"
PREPARATION = Path(__file__).with_name("preparation.py")
# The steps, by their numbers in an `Outcome`.
PREPARING, RUNNING = 0, 1
VARIABLES = {
    "PATH": f"{SCRATCH}/env/bin:/usr/bin:/bin",
    "HOME": f"{SCRATCH}/tmp",
    "TMPDIR": f"{SCRATCH}/tmp",
    "LANG": "C.UTF-8",
    "USER": "sandbox",
}


@dataclass(frozen=True)
class Program:
    """`top` is the folder in the zip that holds the script: blank, or ending in a slash.

    Under root, the zip and the input must be readable by everyone.
    """

    archive: Path
    top: str
    input: Path


def preparation(python: str, **orders: object) -> list[str]:
    return [python, "-I", "-S", "-c", PREPARATION.read_text(), json.dumps(orders)]


def run(
    program: Program,
    environment: Environment,
    limits: Limits,
    host: Host,
    into: Path,
    listen: running.Listener,
) -> Outcome:
    prepare = preparation(
        environment.python,
        archive=ARCHIVE,
        top=program.top,
        scratch=SCRATCH,
        packages=environment.package_folders,
        tools=[TOOLS],
    )
    start = [f"{SCRATCH}/env/bin/python", "-u", SCRIPT, INPUT, OUTPUT]
    shown = environment.shown | {ARCHIVE: program.archive, INPUT: program.input}
    steps = [Step(prepare, SCRATCH), Step(start, f"{SCRATCH}/program")]
    return running.run(Plan(environment.python, steps, shown, VARIABLES), limits, host, into, listen)
