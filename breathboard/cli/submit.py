"""`breathboard submit`."""

import json
import re
import shutil
import sys
import tempfile
import time
import uuid
import zipfile
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click
import requests
from requests_toolbelt import MultipartEncoder, MultipartEncoderMonitor

from breathboard.cli import terminal
from scoring import Problem, Refused
from scoring.model.limits import CHECKED_FIRST_BYTES
from scoring.model.options import as_typed
from scoring.model.problems import Findings, refusal, warnings_in
from scoring.read.sources import find

ADDRESS = re.compile(r"(https?://[^/]+)(?:/api/v1)?/challenges/([\w-]+)(?:/phases)?/([\w-]+)(?:/\w*)*")
MOST_LOOSE_FILES, TRIES = 100, 5


@click.command()
@click.argument("address")
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--token",
    envvar="BREATHBOARD_TOKEN",
    required=True,
    help="From your profile page. Better set as BREATHBOARD_TOKEN.",
)
@terminal.alignment_options
@click.option("--method", help="A short name for the model, for the board.")
@click.option("--note", help="A note for your team and the staff.")
@click.option("--check", is_flag=True, help="A dry run, which costs no quota.")
@click.option("--trial", is_flag=True, help="Run a model on training recordings, which costs no quota.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def submit(
    address: str,
    paths: tuple[Path, ...],
    token: str,
    method: str | None,
    note: str | None,
    check: bool,
    trial: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Upload files, folders or a model, wait, and print the score.

    ADDRESS is that of the phase's upload page, such as https://example.org/challenges/rd-2024/test/submit/.
    """
    if not (found := ADDRESS.fullmatch(address)):
        raise click.BadParameter(
            "copy it from the phase's upload page: https://SITE/challenges/SLUG/PHASE/", param_hint="ADDRESS"
        )
    options, (site, slug, phase) = terminal.options_from(given).as_json(), found.groups()
    options |= {name: text for name, text in (("method", method), ("note", note)) if text}
    if not re.fullmatch(r"\w+", token.strip(), re.ASCII):
        raise click.BadParameter(
            "copy it from your profile page; it is letters and digits.", param_hint="--token"
        )
    session = requests.Session()
    # Not as a plain header, which requests would replace with an entry from .netrc.
    session.auth = partial(_with_token, token.strip())
    with terminal.reporting_refusals(as_json), tempfile.TemporaryDirectory() as scratch:
        route = f"{site}/api/v1/challenges/{slug}/phases/{phase}/"
        key, files = str(uuid.uuid4()), _packed(paths, Path(scratch))
        if not (check or trial or as_json) and sys.stdin.isatty():
            _ask_about_warnings(session, route, files, options)
        kind = "trials" if trial else "check" if check else "submissions"
        told = _patiently(lambda: _upload(session, f"{route}{kind}/", files, options, key))
        if kind != "check":
            told = _wait(session, f"{site}/api/v1/{kind}/{told['id']}/")
        if told.get("errors") or told.get("status") == "cancelled":
            raise Refused(
                [Problem(**each) for each in told["errors"]]
                or [Problem("", 0, "The submission was cancelled.")],
                told.get("readings", []),
            )
    told = {key: value for key, value in told.items() if key not in ("plot", "plots")}
    click.echo(json.dumps(told) if as_json else _in_words(told))


def _with_token(token: str, request: requests.PreparedRequest) -> requests.PreparedRequest:
    request.headers["Authorization"] = f"Token {token}"
    return request


def _ask_about_warnings(
    session: requests.Session, route: str, files: list[Path], options: dict[str, Any]
) -> None:
    """A person at a terminal can still stop. Whatever else a check finds, the upload itself will say."""
    if sum(file.stat().st_size for file in files) > CHECKED_FIRST_BYTES:
        return
    with suppress(Refused):
        told = _patiently(lambda: _upload(session, f"{route}check/", files, options, ""))
        if warnings := warnings_in(told["notes"]):
            click.confirm(f"{terminal.bullets(warnings)}\nHand it in all the same?", abort=True, err=True)


def _packed(paths: tuple[Path, ...], scratch: Path) -> list[Path]:
    """Folders go as one zip, so that the names of their subfolders arrive."""
    if (
        len(paths) <= MOST_LOOSE_FILES
        and not any(path.is_dir() for path in paths)
        and len({path.name for path in paths}) == len(paths)
    ):
        return list(paths)
    if len(paths) == 1 and (paths[0] / "run.py").is_file():
        files = terminal.files_of_model(paths[0])
    else:
        files = list(find([path for path in paths if path.suffix.lower() != ".zip"], Findings()))
    with zipfile.ZipFile(scratch / "upload.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            # Its name is fit for a message, which need not be its name on disk.
            inside = re.sub(r"^(\w:)?(\.*/)+", "", file.name)
            with file.open() as source, archive.open(inside, "w", force_zip64=file.size > 1 << 30) as member:
                shutil.copyfileobj(source, member)
    return [scratch / "upload.zip", *(path for path in paths if path.suffix.lower() == ".zip")]


def _upload(
    session: requests.Session, route: str, files: list[Path], options: dict[str, Any], key: str
) -> requests.Response:
    with ExitStack() as opened:
        fields = [
            *((name, as_typed(value)) for name, value in options.items()),
            *(("file", (path.name, opened.enter_context(path.open("rb")))) for path in files),
        ]
        body = MultipartEncoder(fields)
        bar: Any = opened.enter_context(
            click.progressbar(length=body.len, label="Uploading", file=sys.stderr)
        )
        watched = MultipartEncoderMonitor(body, lambda monitor: bar.update(monitor.bytes_read - bar.pos))
        return session.post(
            route,
            data=watched,
            headers={"Content-Type": body.content_type, "Idempotency-Key": key},
            timeout=(10, 600),
            allow_redirects=False,
        )


def _patiently(send: Any) -> dict[str, Any]:
    """The Idempotency-Key makes it safe to send an upload again."""
    for attempt in range(TRIES):
        time.sleep(attempt)
        try:
            response = send()
        except requests.RequestException:
            continue
        if response.status_code in (502, 503, 504):
            continue
        try:
            told = response.json()
        except ValueError:
            raise refusal(
                f"The site answered {response.status_code}, not as Breathboard does. Check the address."
            ) from None
        if not response.ok:
            raise Refused((Problem(**each) for each in told.get("errors", [])), told.get("readings", []))
        return told
    raise refusal("The site does not answer. Check the address and your connection.")


def _wait(session: requests.Session, route: str) -> dict[str, Any]:
    said, pause, lines_shown = "", 0.05, 0
    while True:
        told = _patiently(lambda: session.get(route, timeout=30, allow_redirects=False))
        is_over = told["status"] not in ("queued", "running")
        now = f"Queued, in place {told['place_in_queue']}" if told.get("place_in_queue") else "Under way"
        if now != said and not is_over:
            click.echo(said := now, err=True)
        # Until the run is over, its last line may still grow.
        *lines, last = told.get("run", told).get("log", "").split("\n")
        lines += [last] * bool(is_over and last)
        for line in lines[lines_shown:]:
            click.echo(line, err=True)
        if is_over:
            return told
        lines_shown = len(lines)
        time.sleep(pause := min(1.5 * pause, 2))


def _in_words(told: dict[str, Any]) -> str:
    if "id" not in told:
        head = terminal.aligned(
            [
                ["Recording", "File", "Read as"],
                *([row["recording"], row["file"], row["read_as"]] for row in told["files"]),
            ]
        )
    elif told.get("metrics"):
        macro = {f"macro.{key}": value for key, value in told["macro"].items() if len(told["classes"]) > 1}
        values = told["metrics"] | macro
        if told.get("feedback") == "board":
            values = {key: value for key, value in values.items() if value is not None}
        what = "Trial" if "log" in told else "Submission"
        head = f"{what} {told['id']} is scored.\n\n{terminal.listing(values)}"
    else:
        head = f"Submission {told['id']} is valid. This phase shows you no score for it now."
    readings = map(terminal.reading, told.get("readings", []))
    notes = [f"What was done:\n{terminal.bullets(told['notes'])}"] * bool(told["notes"])
    return "\n\n".join([head, *readings, *notes])
