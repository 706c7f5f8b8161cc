"""A final in a hall, on loopback with no proxy. The benchmark plays it at full size, and a test in small."""

import asyncio
import multiprocessing
import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from tests.made_up import API, EVENTS, PAGE, bundle, output
from tests.making import nested_json, with_a_stray_cell, zipped
from tests.releases.answers import PASSWORD, SignedIn
from tests.running.sites import NO_QUOTA
from tests.running.wire import Upload, Wire

MEGABYTE, PIECE = 1 << 20, 1 << 16
# As static/js/projector.js asks.
WATCH, WATCH_PAUSE = PAGE + "final/projector/?part=", 0.6
JOIN = """
from challenge.models import Challenge, Member, User
challenge = Challenge.objects.get()
teams = list(challenge.teams.all())
others = User.objects.filter(memberships=None)
Member.objects.bulk_create(
    Member(challenge=challenge, user=user, team=teams[at % len(teams)]) for at, user in enumerate(others)
)
"""


@dataclass(frozen=True)
class Size:
    people: int
    uploaders: int
    watchers: int
    # Of the recordings, which each person fetches at a megabyte a second.
    megabytes: int
    sign_in_seconds: float
    quiet_seconds: float


@dataclass
class Outcome:
    """The projector's answers took these seconds, with its watchers alone and during the rest."""

    quiet: list[float]
    busy: list[float]
    # The projector's answer is shared among its watchers, so an ordinary page is timed too.
    overview: list[float]
    failures: list[str]
    submissions: list[int]
    slowest_sign_in: float


async def _watch(port, address, delay, over, waits):
    await asyncio.sleep(delay)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    while not over.is_set():
        start = time.time()
        writer.write(f"GET {address} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(re.search(rb"(?i)content-length: (\d+)", head)[1]))
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(head[:40])
        waits.append((start, time.time() - start))
        await asyncio.sleep(WATCH_PAUSE)
    writer.close()


def _watch_all(port, count, begun, over, results):
    """In a process of its own, so that the other clients' threads do not count as the server's time."""

    async def all_of_them():
        watchers = (_watch(port, WATCH, WATCH_PAUSE * at / count, over, waits) for at in range(count))
        reader = _watch(port, PAGE, 0, over, page_waits)
        return await asyncio.gather(*watchers, reader, return_exceptions=True)

    waits, page_waits = [], []
    begun.set()
    errors = asyncio.run(all_of_them())
    results.put((waits, page_waits, [f"A watcher: {error!r}" for error in errors if error]))


def _sign_in(site, name, delay):
    time.sleep(delay)
    start = time.monotonic()
    return SignedIn(site, name), time.monotonic() - start


def _download(site, person, address, size):
    wire = Wire(site, "", "GET", address, {"Cookie": f"sessionid={person.cookies['sessionid']}"})
    start, received = time.monotonic(), 0
    with wire.socket, wire.response() as response:
        while piece := response.read(4 * PIECE):
            received += len(piece)
            time.sleep(max(start + received / MEGABYTE - time.monotonic(), 0))
    assert (response.status, received) == (200, size)


def _upload(site, name, seconds, is_cut):
    files = output("hidden", late=2) | {"notes.bin": bytes(2 * MEGABYTE)}

    def trickle(share):
        upload = Upload(site, name, files, "final", key=name)
        pieces = len(upload.rest) // PIECE
        for _ in range(int(pieces * share)):
            upload.send(PIECE)
            time.sleep(seconds / pieces)
        return upload

    if is_cut:
        trickle(0.5).cut()
    status, told = trickle(1).finish()
    assert status == 202, told
    assert site.settled(told["id"], pause=1)["status"] == "scored"


def _check(site, name, heavy_files):
    for files, status in heavy_files:
        answer = site.ask(
            name, "post", API + "phases/test/check/", files=[("file", each) for each in files.items()]
        )
        assert answer.status_code == status, answer.text[:300]


def _heavy_files():
    book = with_a_stray_cell([["onset", "offset"], *EVENTS["S2"]], "AC1000000", "checked")
    at_44_khz = {name: "0.25\n" * 44_100 * seconds for name, seconds in (("S2.csv", 123), ("S12.csv", 64))}
    return [
        ({"S2.xlsx": book, "S12.csv": "onset,offset\n"}, 200),
        ({"out.zip": nested_json(1, 30_000_000)}, 400),
        ({"out.zip": zipped(at_44_khz)}, 200),
    ]


def _set_up(site, people, size):
    recordings = {"data/hidden/night.bin": bytes(size.megabytes * MEGABYTE)}
    site.add_people(people, PASSWORD)
    site.start("serve")
    site.wait_until_well()
    everyone, site.tokens = (
        site.tokens,
        {name: site.tokens[name] for name in ("organizer", *people[: size.uploaders])},
    )
    site.add_challenge(bundle(NO_QUOTA, more=recordings))
    site.tokens = everyone
    site.shell(JOIN)
    site.make_all_finalists()
    return site.ask("organizer", "get", API + "data/").json()["results"][-1]


def rehearse(site, size):
    people, heavy_files = [f"p{number}" for number in range(size.people)], _heavy_files()
    night, processes = _set_up(site, people, size), multiprocessing.get_context("spawn")
    begun, over, results = processes.Event(), processes.Event(), processes.Queue()
    watchers = processes.Process(
        target=_watch_all, args=(site.port, size.watchers, begun, over, results), daemon=True
    )
    watchers.start()
    begun.wait(60)
    # The first answers fill caches and open connections.
    time.sleep(3)
    quiet_from = time.time()
    time.sleep(size.quiet_seconds)
    busy_from = time.time()
    try:
        with ThreadPoolExecutor(2 * size.people) as pool:
            delays = (size.sign_in_seconds * at / size.people for at in range(size.people))
            tasks = [pool.submit(_sign_in, site, *each) for each in zip(people, delays, strict=True)]
            signed_in = [task.result() for task in tasks if not task.exception()]
            site.step("open", minutes=30).raise_for_status()
            tasks += [
                pool.submit(_download, site, person, night["url"], night["size"]) for person, _ in signed_in
            ]
            tasks += [
                pool.submit(_upload, site, name, size.megabytes / 3, at % 2)
                for at, name in enumerate(people[: size.uploaders])
            ]
            tasks.append(pool.submit(_check, site, people[-1], heavy_files))
    finally:
        over.set()
    waits, page_waits, failures = results.get(timeout=60)
    watchers.join()
    counts = "print(*(team.submissions.count() for team in Team.objects.all()))"
    return Outcome(
        [seconds for start, seconds in waits if quiet_from <= start < busy_from],
        [seconds for start, seconds in waits if busy_from <= start],
        [seconds for start, seconds in page_waits if busy_from <= start],
        failures + [repr(task.exception()) for task in tasks if task.exception()],
        list(map(int, site.shell(f"from challenge.models import Team; {counts}").split())),
        max(seconds for _, seconds in signed_in),
    )
