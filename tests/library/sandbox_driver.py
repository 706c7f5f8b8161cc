"""Runs a script in the sandbox for each line that it reads, so that a test can be another user."""

import json
import os
import sys
import tempfile
import zipfile
from dataclasses import asdict
from pathlib import Path

from sandbox import python
from sandbox.python import environments, self_check
from sandbox.terms import MEGABYTE, Host, Limits

USUAL = {"seconds": 120, "memory_bytes": 200 * MEGABYTE, "written_bytes": 32 * MEGABYTE}


def run(files, limits=None, shown=None, private=(), cgroup=None, stop_at=None):
    def listen(printed):
        log.extend(printed)
        if stop_at and stop_at.encode() in log:
            raise InterruptedError

    environment, log = environments.usual(), bytearray()
    if shown:
        more = {inside: Path(outside) for inside, outside in shown.items()}
        environment = environments.Environment(**asdict(environment) | {"shown": environment.shown | more})
    with tempfile.TemporaryDirectory() as name:
        program = python.Program(Path(name, "program.zip"), "", Path(name, "input"))
        with zipfile.ZipFile(program.archive, "w", zipfile.ZIP_DEFLATED) as archive:
            for file, text in files.items():
                archive.writestr(file, text * 64 * MEGABYTE if file == "bomb" else text)
        program.input.mkdir()
        (program.input / "given.txt").write_text("given")
        host = Host(list(map(Path, private)), cgroup and Path(cgroup))
        try:
            outcome = python.run(
                program, environment, Limits(**USUAL | (limits or {})), host, Path(name), listen
            )
        except InterruptedError:
            return {"ending": "stopped"}
        output = {file: path.read_text() for file, path in outcome.files.items()}
    return vars(outcome) | {"files": output, "log": log[-5000:].decode()}


if __name__ == "__main__":
    self_check.require_sound(environments.usual(), Host())
    print(json.dumps({"pid": os.getpid(), "uid": os.geteuid()}), flush=True)
    for line in sys.stdin:
        print(json.dumps(run(**json.loads(line))), flush=True)
