"""In every fault, each upload that was answered 202 ends with exactly one counted result, with nobody's
help.
"""

import os
import resource
import shutil
import signal
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import requests

from tests.made_up import API, DURATIONS, bundle, output
from tests.making import saved, zipped
from tests.servers import until

# Each takes a worker a moment, so that a fault finds it at work.
SLOW = {
    "out.npz": saved(
        np.savez_compressed, **{name: np.ones(DURATIONS[name] * 44_100, np.uint8) for name in ("S2", "S12")}
    )
}
COUNT_RESULTS = """
from django.db.models import Count
from submissions.models import Submission
print(*Submission.objects.annotate(results=Count("evaluations")).values_list("results", flat=True))
"""


def burst(site, count, files=SLOW):
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda k: site.upload("abc"[k % 3], files), range(count)))
    assert {answer.status_code for answer in answers} == {202}
    return [answer.json()["id"] for answer in answers]


def assert_each_scored_once(site, numbers):
    assert {site.settled(number)["status"] for number in numbers} == {"scored"}
    counts = site.shell(COUNT_RESULTS).split()
    assert set(counts) == {"1"}
    assert len(counts) >= len(numbers)


def stop_in_the_middle(site, process):
    """Freezes the processes, and keeps them so once a job is caught running."""

    def caught():
        os.killpg(process.pid, signal.SIGSTOP)
        time.sleep(0.1)
        return site.jobs("running") or os.killpg(process.pid, signal.SIGCONT)

    until(caught, pause=0.05)


@pytest.mark.long
def test_a_worker_is_killed_in_a_burst(site):
    site.begin("web", "sweep")
    numbers, worker = burst(site, 12), site.start("worker")
    stop_in_the_middle(site, worker)
    site.kill(worker)
    site.start("worker")
    assert_each_scored_once(site, numbers)
    assert "lost its worker" in site.log.read_text()


@pytest.mark.long
def test_the_whole_site_is_killed_in_a_burst_during_a_live_round(site):
    site.begin("serve")
    site.open_round(minutes=0.1)
    numbers = [site.upload("a", phase="final").json()["id"]]

    def keep_uploading(team):
        with suppress(requests.RequestException):
            while True:
                numbers.append(site.upload(team, SLOW).json()["id"])

    with ThreadPoolExecutor() as pool:
        pool.map(keep_uploading, "abc")
        until(lambda: len(numbers) > 12)
        site.kill()
    site.start("serve")
    site.wait_until_well()
    assert_each_scored_once(site, numbers)
    until(
        lambda: (
            "on time"
            in site.shell("from challenge.models import AuditEntry; print(*AuditEntry.objects.all())")
        )
    )
    assert site.upload("b", phase="final").status_code == 403


def test_tasks_are_delivered_twice_to_two_workers_and_quotas_hold_under_simultaneous_uploads(site):
    site.begin("web", content=bundle())
    with ThreadPoolExecutor(24) as pool:
        answers = list(pool.map(lambda k: site.upload("abc"[k % 3]), range(36)))
        repeats = list(pool.map(lambda _: site.upload("a", headers={"Idempotency-Key": "late"}), range(4)))
    assert Counter(answer.status_code for answer in answers + repeats) == {202: 15, 429: 25}
    site.shell(
        "from submissions.worker import queue; [queue.send('score', job) for job in [*range(1, 16)] * 2]"
    )
    for _ in range(2):
        site.start("worker")
    assert_each_scored_once(site, [answer.json()["id"] for answer in answers if answer.ok])
    assert [
        row["rank"] for row in site.ask("a", "get", API + "phases/test/leaderboard/").json()["results"]
    ] == [1, 1, 1]


def test_two_workers_finish_the_same_job_at_once(site):
    site.begin("web")
    [number] = burst(site, 1)
    moment = time.time() + 5
    racer = (
        "import time; from submissions import models; from submissions.worker import evaluating; "
        "job = models.Job.objects.get(); "
        f"time.sleep(max({moment} - time.time(), 0)); evaluating.run(job)"
    )
    with ThreadPoolExecutor() as pool:
        list(pool.map(site.shell, [racer] * 2))
    assert_each_scored_once(site, [number])


@pytest.mark.services
def test_redis_is_down_during_an_upload_and_comes_back_empty_and_the_database_restarts(site, postgres):
    *_, worker = site.begin("web", "sweep", "worker")
    os.killpg(worker.pid, signal.SIGSTOP)
    numbers = burst(site, 3)
    site.redis.stop()
    numbers += burst(site, 3)
    assert requests.get(f"{site.url}/healthz").json()["queue"] is False
    site.redis.start()
    os.killpg(worker.pid, signal.SIGCONT)
    assert_each_scored_once(site, numbers)

    os.killpg(worker.pid, signal.SIGSTOP)
    numbers += burst(site, 9)
    stop_in_the_middle(site, worker)
    postgres.stop()
    os.killpg(worker.pid, signal.SIGCONT)
    try:
        refused = site.upload("a")
    finally:
        postgres.start()
    assert (refused.status_code, "Try again" in refused.text) == (503, True)
    assert_each_scored_once(site, numbers)


@pytest.mark.default_set_up
@pytest.mark.long
def test_a_full_disk_refuses_clearly_and_keeps_nothing(site, request):
    data, limit = Path(site.environment["BREATHBOARD_DATA_DIR"]), 4 << 20
    (data / "files").mkdir(parents=True)
    mount = shutil.which("mount") and subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={limit}", "tmpfs", data / "files"], capture_output=True
    )
    if mount and mount.returncode == 0:
        request.addfinalizer(lambda: subprocess.run(["umount", "-l", data / "files"], check=True))
    site.add_people()
    # Without the right to mount a small disk, a limit on the size of files makes writes fail in its place.
    site.start(
        "serve",
        preexec_fn=None
        if mount and mount.returncode == 0
        else lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    site.wait_until_well()
    site.add_challenge(bundle())
    before = {path for path in data.glob("[fi]*/**/*") if path.is_file()}
    for _ in range(6):
        refused = site.upload("a", output() | {"model.bin": bytes(5 << 20)})
        assert (refused.status_code, "no room" in refused.json()["errors"][0]["message"]) == (507, True)
    assert {path for path in data.glob("[fi]*/**/*") if path.is_file()} == before
    assert_each_scored_once(site, [site.upload("a").json()["id"] for _ in range(5)])


@pytest.mark.default_set_up
@pytest.mark.parametrize(
    ("setting", "row", "rows", "said"),
    [
        ({"BREATHBOARD_TASK_SECONDS": "2"}, b"0.5\n", 60_000_000, "ran out of time"),
        ({"BREATHBOARD_WORKER_MB": "330"}, b"0," * 99 + b"0\n", 250_000, "ran out of memory"),
    ],
    ids=["time", "memory"],
)
@pytest.mark.long
def test_a_file_that_exhausts_a_worker_fails_after_a_few_tries_and_the_queue_moves_on(
    site, setting, row, rows, said
):
    site.environment |= setting
    site.begin("serve")
    heavy = site.upload("a", {"out.zip": zipped({"S2.csv": row * rows})}).json()["id"]
    assert {site.settled(number)["status"] for number in burst(site, 3, files=output())} == {"scored"}
    told = site.settled(heavy)
    assert (told["status"], "time or memory" in told["errors"][0]["message"]) == ("failed", True)
    assert site.log.read_text().count(f"submission {heavy} {said}") == 4


RESCORE = """
from challenge.data import drafts
from challenge.models import Challenge
from submissions import corrections
from submissions.models import Submission, SubmittedFile
challenge, first = Challenge.objects.get(), Submission.objects.get()
row = Submission.objects.values().get() | {"id": None}
copies = Submission.objects.bulk_create(Submission(**row) for _ in range(999))
files = list(SubmittedFile.objects.values("name", "key", "size", "sha256"))
SubmittedFile.objects.bulk_create(SubmittedFile(submission=copy, **file) for copy in copies for file in files)
with drafts.editing(challenge):
    pass
corrections.confirm(challenge, first.user, 1, "A test")
"""


@pytest.mark.long
def test_live_uploads_go_before_1000_that_are_scored_again(site):
    site.begin("serve")
    site.settled(site.upload("a").json()["id"])
    site.open_round(minutes=10)
    site.shell(RESCORE)
    until(lambda: site.jobs("scored") > 10)
    assert [site.settled(site.upload(team, phase="final").json()["id"])["status"] for team in "abc"] == [
        "scored"
    ] * 3
    waiting = site.jobs("queued")
    assert waiting > 300
    until(lambda: site.jobs("queued") < waiting - 20)
