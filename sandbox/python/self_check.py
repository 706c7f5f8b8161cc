"""Tries each wall from inside, against a file and a loopback listener of its own."""

import json
import os
import socket
import tempfile
import zipfile
from pathlib import Path

from sandbox import python
from sandbox.python.environments import Environment
from sandbox.terms import MEGABYTE, Fault, Host, Limits

LIMITS = Limits(seconds=60, memory_bytes=256 * MEGABYTE, written_bytes=8 * MEGABYTE, processes=4)
PROBE = """
import json, os, socket, sys, threading

def works(action, *arguments):
    try:
        action(*arguments)
    except (OSError, RuntimeError):
        return False
    return True

def many_threads():
    for _ in range(2 * told["processes"]):
        threading.Thread(target=threading.Event().wait, daemon=True).start()

told, status = json.load(open(sys.argv[1] + "/told.json")), open("/proc/self/status").read()
space = os.statvfs("/dev/shm")
packages = [entry.path for folder in told["packages"] for entry in os.scandir(folder)]
holds = {
    "no network": not works(socket.create_connection, ("127.0.0.1", told["port"]), 2),
    "no capabilities": "CapEff:\\t" + "0" * 16 in status and "NoNewPrivs:\\t1" in status,
    "a filter on system calls": "Seccomp:\\t2" in status,
    "an empty environment": set(os.environ) <= set(told["variables"]),
    "its own processes": os.getppid() == 1 and sum(map(str.isdigit, os.listdir("/proc"))) == 2,
    "a read-only system": all(os.statvfs(each).f_flag & os.ST_RDONLY for each in ("/", "/lib", sys.argv[1])),
    "no other files": not os.path.exists(told["canary"]),
    "a cap on what is written": space.f_blocks * space.f_frsize <= told["written_bytes"],
    "a cap on processes": not works(many_threads),
    "packages that everyone may read": all(os.access(each, os.R_OK) for each in packages),
}
json.dump([wall for wall, does in holds.items() if not does], open(sys.argv[2] + "/broken.json", "w"))
"""


def require_sound(environment: Environment, host: Host) -> None:
    """Raises `Fault`, which says what is missing."""
    with tempfile.TemporaryDirectory() as name, socket.create_server(("127.0.0.1", 0)) as listener:
        folder, log = Path(name), bytearray()
        program = python.Program(folder / "probe.zip", "", folder / "input")
        with zipfile.ZipFile(program.archive, "w") as archive:
            archive.writestr(python.SCRIPT, PROBE)
        told = {
            "port": listener.getsockname()[1],
            "canary": os.fspath(program.archive),
            "variables": list(python.VARIABLES),
            "packages": environment.package_folders,
            "processes": LIMITS.processes,
            "written_bytes": LIMITS.written_bytes,
        }
        program.input.mkdir()
        (program.input / "told.json").write_text(json.dumps(told))
        for path in folder.rglob("*"):
            path.chmod(0o755)
        outcome = python.run(program, environment, LIMITS, host, folder, log.extend)
        if "broken.json" not in outcome.files:
            said = log.decode(errors="replace").strip().rpartition("\n")[2] or outcome.ending
            raise Fault(f"The sandbox's self-check did not finish ({said}). Check the Python environment.")
        if broken := json.loads(outcome.files["broken.json"].read_text()):
            raise Fault(
                f"The sandbox fails its self-check, which asks for {', '.join(broken)}. "
                "Install bubblewrap 0.8 or later, on Linux 5.14 or later."
            )
