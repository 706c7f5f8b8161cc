"""`score`, `run` and `submit` for teams: a wheel of this server's own code, without the server."""

import base64
import hashlib
import io
import re
import zipfile
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from challenge.errors import Denied
from challenge.web.downloads import attachment
from challenge.web.pages import site_address

ROOT = Path(__file__).parents[1]
SOURCES = (
    *(f"breathboard/{name}.py" for name in ("__init__", "__main__")),
    *(f"breathboard/cli/{name}.py" for name in ("__init__", "run", "score", "submit", "terminal")),
    *(f"scoring/{name}.py" for name in ("__init__", "pipeline")),
    *(
        f"scoring/bundle/{name}.py"
        for name in (
            "__init__",
            "audio",
            "edf_copies",
            "lookalikes",
            "mp3",
            "phases",
            "recordings",
            "settings",
            "signals",
            "truth",
        )
    ),
    *(f"submissions/{name}.py" for name in ("__init__", "runs/__init__", "runs/model")),
    "sandbox/**/*.py",
    *(f"scoring/{stage}/**/*.py" for stage in ("model", "read", "align", "measure")),
)
# What those import, of the server's own requirements.
NEEDS = (
    "charset-normalizer",
    "click",
    "h5py",
    "installer",
    "lxml",
    "numpy",
    "openpyxl",
    "packaging",
    "pyarrow",
    "python-calamine",
    "requests",
    "requests-toolbelt",
    "scipy",
    "soundfile",
)


@dataclass(frozen=True)
class Wheel:
    name: str
    content: bytes


@cache
def build() -> Wheel:
    """Its version ends in a digest of its code, so that pip replaces it whenever the server has changed."""
    paths = sorted(path for pattern in SOURCES for path in ROOT.glob(pattern))
    files = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}
    server = metadata.metadata("breathboard")
    version = f"{server['Version']}+team.h{hashlib.sha256(b''.join(files.values())).hexdigest()[:8]}"
    needs = [each for each in metadata.requires("breathboard") or [] if re.split(r"[^\w-]", each)[0] in NEEDS]
    about = {
        "METADATA": [
            "Metadata-Version: 2.1",
            "Name: breathboard",
            f"Version: {version}",
            "Summary: The score, run and submit commands of Breathboard",
            f"Requires-Python: {server['Requires-Python']}",
            *(f"Requires-Dist: {each}" for each in needs),
        ],
        "WHEEL": [
            "Wheel-Version: 1.0",
            "Generator: breathboard",
            "Root-Is-Purelib: true",
            "Tag: py3-none-any",
        ],
        "entry_points.txt": ["[console_scripts]", "breathboard = breathboard.cli:main"],
    }
    folder = f"breathboard-{version}.dist-info"
    files |= {f"{folder}/{name}": "\n".join([*lines, ""]).encode() for name, lines in about.items()}
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{folder}/RECORD"] = "".join([*record, f"{folder}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            # With no date of its own, so that every web process gives the same bytes.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return Wheel(f"breathboard-{version}-py3-none-any.whl", packed.getvalue())


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


def download(request: HttpRequest, name: str) -> HttpResponse:
    """For anyone, since pip cannot sign in. It holds code only."""
    if name != build().name:
        raise Denied("The site has been upgraded. Copy the command from the Data page again.", status=404)
    return attachment(name, build().content, "application/zip")


def context(request: HttpRequest) -> dict[str, Any]:
    return {"team_wheel": lambda: site_address(request, reverse("team-wheel", args=[build().name]))}
