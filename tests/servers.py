"""PostgreSQL, Redis and an S3 mock, each started for the tests on a free loopback port."""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest

from breathboard.processes import is_listening

# No test is timed. Models and readers run at a low priority, so beside other tests they can take twenty
# times as long as alone.
PATIENCE = 180
# Below the range from which the system picks, and apart for each process that runs tests.
_ports = itertools.count(20_000 + os.getpid() % 60 * 200)


def free_port():
    for port in _ports:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError


def until(condition, seconds=PATIENCE, pause=0.15):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up after {seconds} s"
        time.sleep(pause)
    return value


def program(*names, also=""):
    for name in names:
        if found := shutil.which(name, path=f"{also}{os.pathsep}{os.environ['PATH']}"):
            return found
    return pytest.skip(f"{names[0]} is not installed")


class Server:
    stop_signal, user = signal.SIGKILL, None

    def __init__(self):
        self.port, self.folder = free_port(), Path(tempfile.mkdtemp(prefix="breathboard-server-"))

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(self.command(), cwd=self.folder, user=self.user, **quiet)
        until(self.answers)

    def answers(self):
        return is_listening("127.0.0.1", self.port)

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *details):
        self.stop()
        shutil.rmtree(self.folder)


class Postgres(Server):
    stop_signal = signal.SIGINT

    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
        self.programs = Path(program("initdb", also=str(debian[-1]) if debian else "")).resolve().parent
        super().__init__()
        self.databases = itertools.count()
        if os.geteuid() == 0:
            self.user = "postgres"
            shutil.chown(self.folder, self.user)
        command = [
            self.programs / "initdb",
            "--no-sync",
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "data",
        ]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)

    def command(self):
        return [
            self.programs / "postgres",
            "-D",
            "data",
            "-F",
            "-h",
            "127.0.0.1",
            "-p",
            str(self.port),
            "-k",
            "",
        ]

    def url(self, database="postgres"):
        return f"postgres://postgres@127.0.0.1:{self.port}/{database}"

    def answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False

    def new_database(self, like="template1"):
        name = f"site{next(self.databases)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {like}")
        return self.url(name)


class Redis(Server):
    """It keeps nothing, so a restart finds it empty."""

    def command(self):
        return [program("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"


class ObjectStore(Server):
    def command(self):
        return [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(self.port)]

    def settings(self):
        """Dummy credentials and an explicit endpoint, so that nothing else is ever asked."""
        values = {
            "endpoint_url": f"http://127.0.0.1:{self.port}",
            "access_key": "dummy",
            "secret_key": "dummy",
            "region_name": "us-east-1",
            "bucket": "breathboard",
        }
        return {f"BREATHBOARD_S3_{name.upper()}": value for name, value in values.items()} | {
            "AWS_EC2_METADATA_DISABLED": "true"
        }
