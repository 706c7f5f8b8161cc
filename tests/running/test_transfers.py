"""Clients that are slow, break off, or send in chunks, against real processes."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
import requests

from tests.made_up import API, PAGE, bundle, output
from tests.releases.answers import SignedIn
from tests.running.sites import NO_QUOTA
from tests.running.wire import Upload, Wire, form_of
from tests.servers import until

BIG = 40 << 20
SUBMIT = API + "phases/test/submissions/"


def stored(site):
    return {path for path in (site.folder / "data").glob("[fi]*/**/*") if path.is_file()}


def test_a_cut_request_stores_nothing_and_a_chunked_one_is_taken(site):
    site.environment["BREATHBOARD_MAX_UPLOAD_MB"] = "3"
    site.begin("serve", content=bundle())
    scores, before = {name: text.replace("1", "0.4") for name, text in output().items()}, stored(site)
    # In the last file, between the files and the threshold, and in the closing line.
    for missing in (200, 120, 3):
        Upload(site, "a", scores, key="once", threshold="0.3").send(-missing).cut()
    half_closed = Upload(site, "a", scores | {"model.bin": bytes(2 << 20)}, key="once").send(-50)
    half_closed.socket.shutdown(socket.SHUT_WR)
    form = Wire(
        site,
        "organizer",
        "POST",
        API + "judges/",
        {"Content-Type": "application/x-www-form-urlencoded", "Content-Length": 99},
    )
    form.socket.sendall(b"username=c")
    form.cut()
    status, told = Upload(site, "a", scores, key="once", threshold="0.3").finish()
    assert (status, told["id"], site.settled(1)["metrics"]["f1"]) == (202, 1, 1)
    assert len(stored(site) - before) == 3

    def chunked(who, files):
        kind, body = form_of(files)
        pieces = (body[at : at + 50_000] for at in range(0, len(body), 50_000))
        return site.ask(who, "post", SUBMIT, data=pieces, headers={"Content-Type": kind})

    assert (
        site.settled(chunked("b", output() | {"model.bin": bytes(2 << 20)}).json()["id"])["metrics"]["f1"]
        == 1
    )
    refused = chunked("b", {"model.bin": bytes(4 << 20)})
    assert (refused.status_code, "larger than 3 MB" in refused.text) == (413, True)
    cut = Wire(
        site, "c", "POST", SUBMIT, {"Content-Type": form_of(output())[0], "Transfer-Encoding": "chunked"}
    )
    cut.socket.sendall(b"5\r\n--abc\r\n")
    cut.cut()
    stranger = Wire(
        site,
        "",
        "POST",
        SUBMIT,
        {
            "Content-Type": "multipart/form-data; boundary=x",
            "Content-Length": 2 << 20,
            "Expect": "100-continue",
        },
    )
    assert stranger.response().status == 401
    assert (site.jobs("scored"), site.jobs("queued"), "Traceback" in site.log.read_text()) == (2, 0, False)


def test_an_upload_is_judged_by_how_things_stand_at_its_last_byte(site):
    site.begin("serve", people="abcd")
    leaving = Upload(site, "d", output()).send(-9)
    SignedIn(site, "d").press(PAGE + "team/", action="leave")
    assert leaving.finish()[0] == 403
    del site.teams["d"]
    site.open_round()
    site.step("pause")
    resumed, late = (Upload(site, team, output("hidden"), "final").send(-9) for team in "ab")
    site.step("resume")
    status, told = resumed.finish()
    assert (status, site.settled(told["id"])["status"]) == (202, "scored")
    site.step("close")
    # The reveal does not wait for an upload that is already too late.
    until(lambda: site.step("reveal").ok, 10)
    assert late.finish()[0] == 403


@pytest.mark.long
def test_the_reveal_waits_for_an_upload_that_another_process_is_storing(site):
    site.begin("serve")
    site.open_round()
    hold = site.folder / "hold"
    with (
        site.beside(DJANGO_SETTINGS_MODULE="tests.running.held_storage", HOLD=str(hold)) as other,
        ThreadPoolExecutor() as pool,
    ):
        sent = pool.submit(other.upload, "a", phase="final")
        until(hold.exists)
        site.step("close")
        for _ in range(3):
            refused = site.step("reveal")
            assert (refused.status_code, "being stored" in refused.text) == (409, True)
            time.sleep(0.6)
        hold.unlink()
        assert sent.result().status_code == 202
    until(lambda: site.step("reveal").ok and site.step("reveal").ok and site.step("reveal").ok)
    first = site.ask("b", "get", API + "phases/final/leaderboard/").json()["results"][0]
    assert (first["team"], first["metrics"]["f1"] > 0.9) == ("a", True)


def bytes_read_by(site):
    return sum(int((folder / "io").read_text().split()[1]) for folder in site.process_folders())


@pytest.mark.long
def test_slow_downloads_and_uploads_hold_nothing_that_a_page_needs(site):
    site.environment |= {"BREATHBOARD_WEB_PROCESSES": "1", "BREATHBOARD_WEB_THREADS": "2"}
    site.begin("web", content=bundle(NO_QUOTA, more={"data/train/night.bin": bytes(BIG)}))
    address = next(
        each["url"] for each in site.ask("a", "get", API + "data/").json()["results"] if each["size"] == BIG
    )
    before = bytes_read_by(site)
    downloads = [Wire(site, "a", "GET", address, {}) for _ in range(20)]
    downloads += [Wire(site, "organizer", "GET", API + "bundle.zip", {}) for _ in range(10)]
    responses = [each.response() for each in downloads]
    uploads = [Upload(site, "b", output()).send(-9) for _ in range(30)]
    assert requests.get(site.url + PAGE, timeout=20).ok
    assert site.upload("c").status_code == 202
    assert {each.finish()[0] for each in uploads} == {202}
    assert responses[0].read() == bytes(BIG)
    for each, response in zip(downloads, responses, strict=True):
        response.close()
        each.cut()
    time.sleep(1)
    # Neither while they stood still nor after they had gone were the files read to their end.
    assert bytes_read_by(site) - before < 15 * BIG
    assert "Traceback" not in site.log.read_text()


@pytest.mark.services
def test_bursts_of_requests_share_a_bounded_pool_of_connections(site):
    site.environment["BREATHBOARD_WEB_THREADS"] = "3"
    site.begin("web")
    with (
        ThreadPoolExecutor(60) as pool,
        psycopg.connect(site.environment["DATABASE_URL"], autocommit=True) as database,
    ):
        for _ in range(3):
            reads = pool.map(lambda _: site.ask("a", "get", API + "data/").status_code, range(120))
            writes = pool.map(lambda k: site.upload("abc"[k % 3]).status_code, range(30))
            assert {*reads, *writes} == {200, 202}
            query = "SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()"
            assert 0 < database.execute(query).fetchone()[0] <= 2 * (2 * 3 + 6)


def test_the_projectors_answer_is_shared_only_while_it_is_public(site):
    site.environment["BREATHBOARD_WEB_PROCESSES"] = "1"
    site.begin("web")
    organizer, stage = SignedIn(site, "organizer"), site.url + PAGE + "final/projector/?part="
    assert "begins shortly" in organizer.get(stage).text == requests.get(stage).text
    site.shell("from challenge.models import Phase; Phase.objects.update(board='organizers')")
    for _ in range(3):
        assert (organizer.get(stage).status_code, requests.get(stage, allow_redirects=False).status_code) == (
            200,
            302,
        )
