"""A whole site, as real processes on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

from breathboard.processes import web_command
from tests.made_up import API, PHASES, bundle, output
from tests.releases.answers import PASSWORD
from tests.servers import PATIENCE, free_port, until

PROGRAMS = Path(sys.executable).parent
NO_QUOTA = PHASES.replace('"test"\n', '"test"\nmax_per_day = 0\n')
CAST = """
import json
from django.contrib.auth.hashers import make_password
from breathboard.cli.site import migrate
from challenge.people import accounts
from challenge.models import User
migrate()
hashed = make_password({password!r})
users = [
    User.objects.create(username=name, password=hashed, is_superuser=name == "organizer")
    for name in {names!r}
]
print(json.dumps({{user.username: accounts.make_token(user, "Test") for user in users}}))
"""


class Site:
    def __init__(self, folder, **settings):
        self.folder, self.port, self.processes, self.tokens = Path(folder), free_port(), [], {}
        self.folder.mkdir(exist_ok=True)
        self.url, self.log = f"http://127.0.0.1:{self.port}", self.folder / "log"
        inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        self.environment = (
            inherited
            | {
                "BREATHBOARD_DATA_DIR": str(self.folder / "data"),
                "PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}",
            }
            | settings
        )

    def launch(self, command, **how):
        with self.log.open("ab") as log:
            self.processes.append(
                subprocess.Popen(
                    command,
                    env=self.environment,
                    cwd=self.folder,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    **how,
                )
            )
        return self.processes[-1]

    def start(self, name, *arguments, **how):
        port = ["--port", str(self.port)] * (name in ("serve", "demo", "web"))
        return self.launch(["breathboard", name, *port, *arguments], **how)

    def run(self, *arguments, check=True):
        done = subprocess.run(
            ["breathboard", *map(str, arguments)],
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def shell(self, code):
        return self.run("manage", "shell", "--no-imports", "-c", code).stdout

    def add_people(self, teams="abc", password=None):
        self.tokens = json.loads(self.shell(CAST.format(names=["organizer", *teams], password=password)))

    @contextmanager
    def beside(self, **settings):
        """One more web server for this site, on a port of its own."""
        with Site(self.folder) as other:
            other.environment = self.environment | {"PYTHONPATH": str(Path(__file__).parents[2])} | settings
            other.tokens = self.tokens
            other.launch(web_command("127.0.0.1", other.port))
            other.wait_until_well("database")
            yield other

    def wait_until_well(self, only=""):
        def is_well():
            assert any(process.poll() is None for process in self.processes), self.log.read_text()[-2000:]
            with suppress(requests.ConnectionError):
                return requests.get(f"{self.url}/healthz?only={only}", timeout=PATIENCE).ok

        until(is_well)

    def begin(self, *commands, content=None, people="abc"):
        """People with a password, these commands running, and a challenge with a team for each person."""
        self.add_people(people, PASSWORD)
        processes = [self.start(command) for command in commands]
        self.wait_until_well("" if {"serve", "worker"} & set(commands) else "database")
        self.add_challenge(content)
        return processes

    def process_folders(self):
        """Under /proc, of all that was started here."""
        groups = {process.pid for process in self.processes}
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.getpgid(int(folder.name)) in groups:
                    yield folder

    def add_challenge(self, content=None):
        self.ask(
            "organizer", "post", "/api/v1/challenges/", files={"bundle": content or bundle(NO_QUOTA)}
        ).raise_for_status()
        self.teams = {
            name: self.ask(name, "post", API + "teams/", json={"name": name}).json()["id"]
            for name in self.tokens
            if name != "organizer"
        }

    def make_all_finalists(self):
        teams = list(self.teams.values())
        self.ask("organizer", "put", API + "finalists/", json={"teams": teams}).raise_for_status()

    def step(self, name, **fields):
        return self.ask("organizer", "post", f"{API}phases/final/{name}/", json=fields)

    def open_round(self, minutes=10):
        self.make_all_finalists()
        self.step("open", minutes=minutes).raise_for_status()

    def ask(self, who, method, address, headers=None, **arguments):
        headers = {"Authorization": f"Token {self.tokens[who]}", "X-Forwarded-Proto": "https"} | (
            headers or {}
        )
        return requests.request(method, self.url + address, headers=headers, timeout=PATIENCE, **arguments)

    def upload(self, who, files=None, phase="test", **arguments):
        parts = [
            ("file", each)
            for each in (files or output("hidden" if phase == "final" else "test", late=2)).items()
        ]
        return self.ask(who, "post", f"{API}phases/{phase}/submissions/", files=parts, **arguments)

    def told(self, number):
        return self.ask("organizer", "get", f"/api/v1/submissions/{number}/").json()

    def settled(self, number, pause=0.15):
        until(lambda: self.told(number).get("status") not in ("queued", "running", None), pause=pause)
        return self.told(number)

    def jobs(self, status):
        lines = self.ask("organizer", "get", "/api/v1/metrics/").text.splitlines()
        return next(int(line.split()[1]) for line in lines if f'"{status}"' in line)

    def kill(self, *processes):
        for process in processes or self.processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self.kill()
