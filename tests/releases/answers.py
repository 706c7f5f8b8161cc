"""What a stored site says to each kind of person, and how today's answers differ from a release's."""

import hashlib
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import requests

from tests.servers import PATIENCE

FOLDER = Path(__file__).parent
PEOPLE = ("organizer", "judge", "a", "b", "c")
# Made up, and good only for the stored sites.
TOKENS, PASSWORD = {name: f"MadeUpTokenOf{name}" for name in PEOPLE}, "a made-up password"
# Of the two challenges, the first is over but for its labels, and the second has a final to come.
SLUGS = ("made-up", "running")


def releases():
    return sorted(path.parent for path in FOLDER.glob("*/answers.json"))


def surface_of(site):
    script = [sys.executable, "-P", FOLDER / "surface.py"]
    return subprocess.run(
        script, env=site.environment, cwd=site.folder, check=True, capture_output=True, text=True
    ).stdout


def answer(site, who, address):
    """The status; and of a success, the JSON, a zip's names, a table's rows, or a digest of the bytes."""
    response = (
        site.ask(who, "get", address)
        if who in site.tokens
        else requests.get(site.url + address, timeout=PATIENCE)
    )
    kind, told = response.headers.get("Content-Type", ""), {"status": response.status_code}
    if not response.ok:
        return told
    if "json" in kind:
        return told | {"json": response.json()}
    if "zip" in kind:
        return told | {"files": dict.fromkeys(zipfile.ZipFile(io.BytesIO(response.content)).namelist(), True)}
    if "csv" in kind:
        [heading, *rows] = (line.split(",") for line in response.text.splitlines())
        return told | {"rows": [dict(zip(heading, row, strict=True)) for row in rows]}
    return told | {"sha256": hashlib.sha256(response.content).hexdigest()}


def differences(then, now, path=""):
    """Keys that were added are none."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [
            found
            for key, value in then.items()
            for found in (
                differences(value, now[key], f"{path}/{key}") if key in now else [f"{path}/{key} is gone"]
            )
        ]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [
            found
            for at, pair in enumerate(zip(then, now, strict=True))
            for found in differences(*pair, f"{path}/{at}")
        ]
    return [] if then == now else [f"{path} was {then!r:.80}, and is {now!r:.80}"]


class SignedIn(requests.Session):
    """A person on the site's pages."""

    def __init__(self, site, name):
        super().__init__()
        self.url = site.url
        self.open("/accounts/login/")
        self.press("/accounts/login/", login=name, password=PASSWORD)
        assert "sessionid" in self.cookies

    def open(self, address):
        return self.get(self.url + address, timeout=PATIENCE).text

    def press(self, address, files=None, **fields):
        fields["csrfmiddlewaretoken"] = self.cookies["csrftoken"]
        response = self.post(self.url + address, fields, files=files, timeout=PATIENCE)
        response.raise_for_status()
        return response
