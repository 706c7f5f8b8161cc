"""The running site, with its default set-up, on loopback."""

import json
import re
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import requests

from benchmarks.timing import SCORE, require_agreement, timed, verdict
from breathboard import processes
from breathboard.demo import respiratory
from tests.made_up import API, PAGE
from tests.making import write, zipped
from tests.running.sites import Site
from tests.servers import until


@contextmanager
def _paper_site(
    teams: list[str], *commands: str
) -> Iterator[tuple[Site, dict[str, bytes], dict[str, bytes]]]:
    """The demo's challenge with no quota, its bundle, and one team's scores for the test split."""
    made_up = respiratory.make()
    bundle = {name: content for name, content in made_up.bundle.items() if not name.startswith("data/")}
    bundle["challenge.toml"] = (
        bundle["challenge.toml"]
        .replace(respiratory.SLUG.encode(), b"made-up")
        .replace(b'split = "test"', b'split = "test"\nmax_per_day = 0')
    )
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        site.add_people(teams)
        for command in commands:
            site.start(command)
        site.wait_until_well("" if "serve" in commands else "database")
        site.add_challenge(zipped(bundle))
        yield site, bundle, made_up.uploads[0][0]


def upload_to_score() -> Iterator[str]:
    with _paper_site(["a"], "serve") as (site, bundle, files):
        paths = [
            str(write(site.folder / name, content)) for name, content in (("bundle", bundle), ("in", files))
        ]
        ours, told = timed(lambda: site.settled(site.upload("a", files).json()["id"], pause=0.05), 11)
        theirs, printed = timed(lambda: subprocess.check_output([*SCORE, *paths]), 11)
    require_agreement(told["metrics"], json.loads(printed)["metrics"])
    yield verdict("Upload to visible score", ours, theirs, 1)


def _requests_a_second(address: str, *headers: str) -> float:
    command = [
        "wrk",
        "--threads",
        "1",
        "--connections",
        "50",
        "--timeout",
        "30s",
        *(f"-H{each}" for each in headers),
        address,
        "--duration",
    ]
    subprocess.check_output([*command, "2s"])
    report = subprocess.check_output([*command, "6s"], text=True)
    if "Non-2xx" in report or "Socket errors" in report:
        raise SystemExit(f"Some requests failed:\n{report}")
    return float(re.findall(r"Requests/sec:\s+(\S+)", report)[0])


def big_board() -> Iterator[str]:
    if not shutil.which("wrk"):
        raise SystemExit("The board's benchmark needs wrk. Install it, for example with apt-get install wrk.")
    with _paper_site(["a"], "serve") as (site, _, files):
        site.settled(site.upload("a", files).json()["id"])
        site.kill()
        site.environment |= {
            "DJANGO_SETTINGS_MODULE": "benchmarks.with_baseline",
            "PYTHONPATH": str(Path(__file__).parents[1]),
        }
        best = float(site.shell("from benchmarks.crowd import fill_board; print(fill_board())"))
        site.launch(processes.web_command("127.0.0.1", site.port))
        site.wait_until_well("database")
        route = site.url + API + "phases/test/leaderboard/"
        first, board = timed(lambda: requests.get(route, timeout=60).json())
        require_agreement(
            {"count": board["count"], "f1": board["results"][0]["metrics"]["f1"]},
            {"count": 1000, "f1": round(best, 4)},
        )
        plain = _requests_a_second(site.url + "/one-query/")
        for title, *request in (
            ("API", route),
            ("page", site.url + PAGE + "test/leaderboard/"),
            ("API with a token", route, f"Authorization: Token {site.tokens['a']}"),
        ):
            ours = _requests_a_second(*request)
            yield (
                f"Big board, {title}: {ours:.0f} against {plain:.0f} requests a second, "
                f"{ours / plain:.2f} ({'meets' if 3 * ours >= plain else 'MISSES'} 0.33)"
            )
        yield f"Big board, first reader after a new result: {first:.2f} s"


def deadline_night() -> Iterator[str]:
    teams, over, waits = [f"t{k}" for k in range(50)], threading.Event(), []
    with _paper_site(teams, "serve") as (site, _, files), ThreadPoolExecutor(400) as pool:

        def watch(delay: float) -> None:
            """As the page does: every two seconds, and told only of news."""
            seen = ""
            with requests.Session() as session:
                while not over.wait(delay):
                    seconds, answer = timed(
                        lambda seen=seen: session.get(
                            f"{site.url}{PAGE}test/leaderboard/?seen={seen}",
                            headers={"HX-Request": "true"},
                            timeout=60,
                        )
                    )
                    answer.raise_for_status()
                    waits.append(seconds)
                    seen, delay = "".join(re.findall(r'seen=([\w-]+)"', answer.text)) or seen, 2

        viewers = [pool.submit(watch, delay) for delay in np.linspace(0, 2, 200)]
        try:
            time.sleep(2)
            start = time.perf_counter()
            sent = list(pool.map(lambda team: timed(lambda: site.upload(team, files).status_code), teams * 4))
            until(
                lambda: time.sleep(0.3) or site.jobs("scored") == sum(status == 202 for _, status in sent),
                300,
            )
            last = time.perf_counter() - start
        finally:
            over.set()
        errors = sum(status != 202 for _, status in sent) + sum(
            viewer.exception() is not None for viewer in viewers
        )
    slowest = (
        f"slowest upload {max(seconds for seconds, _ in sent):.1f} s, slowest view "
        f"{max(waits):.1f} s, all scored after {last:.1f} s"
    )
    yield f"200 uploads at once with 200 viewers: {errors} errors, {slowest}"


def throughput() -> Iterator[str]:
    for count in (1, 2):
        with _paper_site(["a"], "web", "sweep") as (site, _, files):
            for _ in range(300):
                site.upload("a", files).raise_for_status()
            for _ in range(count):
                site.start("worker", "--concurrency", "1")
            before = until(lambda site=site: (done := site.jobs("scored")) > 30 and done)
            seconds, _ = timed(
                lambda site=site: until(lambda: time.sleep(0.2) or site.jobs("scored") == 300, 300)
            )
            yield (
                f"Throughput with {count} worker{'s' * (count > 1)}: "
                f"{(300 - before) / seconds:.0f} uploads a second"
            )


BENCHMARKS = (upload_to_score, big_board, deadline_night, throughput)
