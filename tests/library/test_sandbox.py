"""Each wall and each limit, tried by a small script, against files and a listener that the test made."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import textwrap
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from sandbox import cgroups, system_calls, walls
from sandbox.python import VARIABLES, environments, self_check
from sandbox.terms import MEGABYTE, Fault, Host
from tests.servers import until
from tests.users import PROJECT, as_user, processes_marked

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("sandbox")]
PRELUDE = """
import ctypes, json, os, signal, socket, subprocess, sys, threading, time
INPUT, OUTPUT = sys.argv[1:]
def works(action, *arguments):
    try:
        action(*arguments)
    except OSError:
        return False
    return True
def answer(*values):
    json.dump(values, open(OUTPUT + "/answer", "w"))
"""


class Driver:
    def __init__(self, who, process):
        self.who, self.process = who, process
        greeting = json.loads(process.stdout.readline())
        self.pid = greeting["pid"]
        assert (greeting["uid"] == 0) == (who == "root")

    def start(self, script, more=None, **how):
        files = {"run.py": PRELUDE + textwrap.dedent(script)} | (more or {})
        print(json.dumps({"files": files} | how), file=self.process.stdin, flush=True)

    def run(self, *arguments, **how):
        self.start(*arguments, **how)
        return json.loads(self.process.stdout.readline())

    def answer(self, script, **how):
        outcome = self.run(script, **how)
        assert outcome["ending"] == "done", outcome
        return json.loads(outcome["files"]["answer"])


@contextmanager
def driver_as(who):
    command = [*as_user(who), "env", "A_SECRET=kept", sys.executable, "-m", "tests.library.sandbox_driver"]
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=PROJECT, text=True, **pipes) as process:
        yield Driver(who, process)


@pytest.fixture(scope="module", params=["root", "ordinary"])
def box(request):
    with driver_as(request.param) as driver:
        yield driver


@pytest.fixture
def folder():
    """One that every user can reach and write to."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        yield Path(name)


def test_a_program_gets_its_input_the_usual_packages_and_room_to_work(box):
    script = """
        import importlib.util, multiprocessing, tempfile
        import numpy, scipy.signal, soundfile
        with multiprocessing.Pool(2) as pool, tempfile.NamedTemporaryFile(dir="/tmp"):
            sums = pool.map(sum, [[1, 2], [3]])
        child = subprocess.check_output(["python", "-c", "import numpy; print(6)"], text=True)
        open("beside.txt", "w").write("its own folder")
        answer(open(INPUT + "/given.txt").read(), sums, child, importlib.util.find_spec("django"))
    """
    assert box.answer(script) == ["given", [3, 3], "6\n", None]


def test_it_finds_its_user_localhost_and_tmp_also_with_something_shown_there(box, folder):
    script = """
        import pwd
        found = socket.gethostbyname("localhost"), pwd.getpwuid(os.getuid()).pw_name
        writable = [works(open, each, "w") for each in ("/tmp/new", "/tmp/env/new")]
        answer(*found, *writable, open("caf\u00e9").read())
    """
    how = {"shown": {"/tmp/env": str(folder)}, "more": {"cafe\u0301": "either way"}}
    assert box.answer(script, **how) == ["127.0.0.1", "sandbox", True, False, "either way"]


def test_it_reaches_no_listener_and_has_only_its_own_loopback(box):
    name = f"\0{uuid.uuid4().hex}"
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.socket(socket.AF_UNIX) as abstract:
        abstract.bind(name)
        abstract.listen()
        socket.create_connection(listener.getsockname()).close()
        script = f"""
            answer(
                works(socket.create_connection, {listener.getsockname()}, 2),
                works(socket.socket(socket.AF_UNIX).connect, {name!r}),
                works(socket.socket, socket.AF_VSOCK),
                [name for _, name in socket.if_nameindex()],
            )
        """
        assert box.answer(script) == [False, False, False, ["lo"]]


def test_it_has_no_capabilities_variables_or_descriptors_and_sees_only_its_own_processes(box):
    script = """
        sets = [line.split()[1] for line in open("/proc/self/status") if line.startswith("Cap")]
        answer(
            {int(each, 16) for each in sets} == {0},
            dict(os.environ),
            sorted(name for name in os.listdir("/proc") if name.isdigit()) == ["1", str(os.getpid())],
            [each for each in range(64) if works(os.fstat, each)],
            ctypes.CDLL(None).unshare(0x10000000),
        )
    """
    assert box.answer(script) == [True, VARIABLES, True, [0, 1, 2], -1]


def test_it_cannot_stop_or_read_the_first_process(box):
    script = """
        for each in (signal.SIGINT, signal.SIGTERM, signal.SIGSTOP, signal.SIGKILL):
            os.kill(1, each)
        answer(works(open, "/proc/1/mem", "rb"), works(os.listdir, "/proc/1/fd"))
    """
    assert box.answer(script) == [False, False]


def test_it_sees_no_other_file_and_can_change_none_that_it_is_shown(box, folder):
    for name in ("shown/open.txt", "shown/data/labels.csv", "other/labels.csv"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("made up")
    (folder / "shown").chmod(0o777)
    script = f"""
        paths = ["/shown/open.txt", "/shown/data/labels.csv", "{folder}/other/labels.csv", "{__file__}"]
        places = ["", "/shown", "/shown/data", INPUT, "/packages", "/dev", "/usr/lib", "/scratch"]
        writable = [each for each in places if works(open, each + "/new", "w")]
        answer([works(open, each) for each in paths], writable)
    """
    how = {"shown": {"/shown": str(folder / "shown")}, "private": [str(folder / "shown/data")]}
    assert box.answer(script, **how) == [[True, False, False, False], ["/scratch"]]


def test_under_root_it_cannot_read_what_is_shown_for_root_alone(folder):
    subprocess.run([*as_user("root"), "install", "-m", "600", os.devnull, folder / "secret"], check=True)
    with driver_as("root") as box:
        script = 'answer(os.listdir("/shown"), works(open, "/shown/secret"))'
        assert box.answer(script, shown={"/shown": str(folder)}) == [["secret"], False]


def test_calls_that_would_pass_the_limits_look_missing(box):
    column = list(system_calls.PROCESSORS).index(os.uname().machine)
    script = f"""
        libc = ctypes.CDLL(None, use_errno=True)
        numbers = {[each[column] for each in system_calls.REFUSED.values()]}
        answer(*{{libc.syscall(each, -1, 0, 0, 0, 0) and ctypes.get_errno() for each in numbers}})
    """
    assert box.answer(script) == [38]


def test_processes_are_capped(box):
    script = """
        started = 0
        while started < 40 and works(subprocess.Popen, ["sleep", "20"]):
            started += 1
        answer(started)
    """
    assert box.answer(script, limits={"processes": 12}) == [10]


CHILDREN = """
    (hear, tell), (wait, release) = os.pipe(), os.pipe()
    hold = lambda: (b"x" * ({megabytes} << 20), os.write(tell, b"."), os.read(wait, 1), os._exit(0))
    children = [os.fork() or hold() for _ in range(4)]
    for _ in children:
        os.read(hear, 1)
    time.sleep({seconds})
    os.write(release, b"....")
    answer(*(os.waitpid(child, 0)[1] for child in children))
"""


def test_memory_is_capped_for_all_processes_together(box):
    assert box.run(CHILDREN.format(megabytes=150, seconds=20))["ending"] == "memory"
    within = box.run(CHILDREN.format(megabytes=30, seconds=1))
    assert (within["ending"], 120 < within["peak_bytes"] / MEGABYTE < 170) == ("done", True)


def test_pages_that_forked_children_share_count_once(box):
    script = '\n    parents = b"x" * (120 << 20)' + CHILDREN.format(megabytes=1, seconds=0.5)
    assert box.answer(script) == [0] * 4


def test_memory_counts_also_when_the_first_thread_has_ended(box):
    script = """
        threading.Thread(target=lambda: (time.sleep(0.2), b"x" * (300 << 20), time.sleep(20))).start()
        ctypes.CDLL(None).pthread_exit(0)
    """
    assert box.run(script)["ending"] == "memory"


def test_one_cap_holds_for_all_that_is_written_anywhere(box):
    script = """
        for folder in ("/tmp", "/var/tmp", "/dev/shm", ".", OUTPUT):
            with open(f"{folder}/{len(folder)}", "wb") as file:
                file.write(bytes(7 << 20))
    """
    assert box.run(script)["ending"] == "space"
    assert box.run(script.replace("7 << 20", "5 << 20"))["ending"] == "done"
    roomy = {"written_bytes": 400 * MEGABYTE}
    assert box.run(script.replace("7 << 20", "45 << 20"), limits=roomy)["ending"] == "memory"


@pytest.mark.parametrize(
    ("script", "limits"),
    [
        ('[open(f"/tmp/{n}", "w").close() for n in range(2000)]', {"written_files": 1000}),
        ('[open(f"{OUTPUT}/{n}", "w").close() for n in range(20)]', {"output_files": 10}),
        ('open(OUTPUT + "/holes", "w").truncate(1 << 40)', {}),
    ],
    ids=["empty files", "output files", "a file of holes"],
)
def test_what_takes_no_bytes_is_capped_too(box, script, limits):
    assert box.run(script, limits=limits)["ending"] == "space"


def test_unpacking_is_under_the_limits_and_stays_in_its_folder(box, folder):
    bombed = box.run("", {"bomb": "0"})
    assert (bombed["ending"], bombed["step"]) == ("space", 0)
    strays = {f"../../..{folder}/stray": "", f"{folder}/stray": ""}
    assert (box.run("", strays)["ending"], list(folder.iterdir())) == ("done", [])


def test_only_regular_files_are_taken_from_the_output(box, folder):
    (folder / "labels.csv").write_text("made up")
    script = f"""
        os.chdir(OUTPUT)
        os.mkdir("inner")
        open("inner/plain.csv", "w").write("1")
        os.symlink("{folder}/labels.csv", "file-link")
        os.symlink("{folder}", "folder-link")
        os.mkfifo("pipe")
        socket.socket(socket.AF_UNIX).bind("socket")
    """
    outcome = box.run(script)
    assert outcome["files"] == {"inner/plain.csv": "1"}
    assert outcome["passed_over"] == ["file-link", "folder-link", "pipe", "socket"]
    assert box.run(f'os.rmdir(OUTPUT); os.symlink("{folder}", OUTPUT)')["files"] == {}


def sleepers(mark, then):
    return f"""
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        subprocess.Popen(["python", "-c", "import time; time.sleep(40)", "{mark}"], start_new_session=True)
        {then}
    """


@pytest.mark.parametrize(
    ("then", "ending"),
    [("pass", "done"), ("sys.exit(3)", "failed"), ("while True: print('x' * 999)", "time")],
)
def test_however_it_ends_no_process_is_left(box, then, ending):
    mark = uuid.uuid4().hex
    outcome = box.run(sleepers(mark, then), limits={"seconds": 3} if ending == "time" else None)
    assert (outcome["ending"], outcome["exit_code"]) == (ending, {"done": 0, "failed": 3}.get(ending))
    assert processes_marked(mark) == []


@pytest.mark.parametrize("who", ["root", "ordinary"])
def test_a_caller_that_is_killed_leaves_no_process(who):
    mark = uuid.uuid4().hex
    with driver_as(who) as box:
        box.start(sleepers(mark, "time.sleep(40)"))
        until(lambda: processes_marked(mark))
        subprocess.run([*as_user(who), "sh", "-c", f"kill -9 {box.pid}"], check=True)
        until(lambda: not processes_marked(mark), 20)


@pytest.fixture
def granted():
    """Below this process's own, so that whatever limits the tests still holds."""
    own = Path("/proc/self/cgroup").read_text()
    if first_version := re.search(r":memory:(.*)", own):
        parent = Path(f"/sys/fs/cgroup/memory{first_version[1]}")
    else:
        # In version 2, one that has processes can have no children with limits.
        parent = Path(f"/sys/fs/cgroup{re.search(r'0::(.*)', own)[1]}").parent
    cgroup = parent / f"test-{uuid.uuid4().hex}"
    subprocess.run([*as_user("root"), "mkdir", cgroup], check=True)
    yield cgroup
    subprocess.run([*as_user("root"), "rmdir", cgroup], check=True)


def test_a_cgroup_also_holds_memory_that_no_process_shows(granted):
    script = """
        import mmap
        shared = mmap.mmap(-1, 400 << 20)
        for at in range(0, len(shared), 4 << 20):
            shared[at : at + (4 << 20)] = bytes(4 << 20)
            shared.madvise(mmap.MADV_DONTNEED)
    """
    with driver_as("root") as box:
        assert box.run(script, cgroup=str(granted))["ending"] == "memory"
        assert box.run(script.replace("400", "40"), cgroup=str(granted))["ending"] == "done"


def test_a_run_that_its_caller_stops_leaves_no_process_and_no_cgroup(granted):
    mark = uuid.uuid4().hex
    # Memory takes a while to give back, so the processes outlast a caller that does not wait.
    script = sleepers(mark, "held = b'x' * (120 << 20); print('begun', flush=True); time.sleep(40)")
    with driver_as("root") as box:
        assert box.run(script, cgroup=str(granted), stop_at="begun")["ending"] == "stopped"
        assert (processes_marked(mark), list(granted.glob("sandbox-*"))) == ([], [])


def test_a_folder_that_is_no_cgroup_is_refused(tmp_path):
    with pytest.raises(Fault, match="cannot be used"), cgroups.made_in(tmp_path, MEGABYTE):
        pass


@pytest.mark.parametrize(
    ("option", "instead", "named"),
    [
        ("--unshare-all", "--unshare-all --share-net", "no network"),
        ("--remount-ro", "--dir", "a read-only system"),
    ],
)
def test_the_self_check_finds_a_missing_wall(monkeypatch, option, instead, named):
    def weakened(*arguments, whole=walls.command):
        return [
            word for each in whole(*arguments) for word in (instead.split() if each == option else [each])
        ]

    monkeypatch.setattr(walls, "command", weakened)
    with pytest.raises(Fault, match=f"asks for {named}\\."):
        self_check.require_sound(environments.usual(), Host())


def test_without_bubblewrap_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Fault, match="apt install bubblewrap"):
        self_check.require_sound(environments.usual(), Host())
