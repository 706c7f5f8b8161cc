"""Teams' code on a site of real processes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import uuid

import pytest
from playwright.sync_api import expect

from breathboard.demo import kept_audio
from tests.made_up import API, CODE_PHASES, PAGE, bundle, model
from tests.making import write, zipped
from tests.running.browsing import PHONE, agree, assert_accessible, browsing, follow, press, sees
from tests.running.sites import PROGRAMS
from tests.servers import PATIENCE, until
from tests.users import PROJECT, end_marked, processes_marked

DEMO = f"/challenges/{kept_audio.SLUG}/"
pytestmark = pytest.mark.long


def waiting(mark):
    """Code that holds a model back until `let_go`, so that a test sees it running however slow it is."""
    child = f"[sys.executable, '-c', 'import time; time.sleep({PATIENCE})', '{mark}']"
    return f"import subprocess, sys; subprocess.run({child}, start_new_session=True)"


def let_go(mark):
    until(lambda: processes_marked(mark))
    end_marked(mark)


@pytest.mark.default_set_up
def test_the_starter_kits_model_goes_through_trial_and_upload_and_a_final_is_played_with_code(site, tmp_path):
    site.start("demo")
    site.wait_until_well()
    accounts = json.loads((site.folder / "data/demo-accounts.json").read_text())
    with browsing(site) as windows:

        def sign_in(name, page, **how):
            return windows.sign_in(name, accounts[name]["password"], DEMO + page, **how)

        team = sign_in("team-c", "test/leaderboard/", viewport=PHONE)
        baseline = team.locator("tr.baseline")
        expect(baseline).to_contain_text("Spectrogram detector")
        its_score = baseline.locator("td.lead").first.inner_text()
        follow(team, "Submit")
        sees(team, "soundfile")
        with team.expect_download() as download:
            team.get_by_role("link", name="Starter kit, with a ready model").click()
        download.value.save_as(tmp_path / "kit.zip")
        team.get_by_label("Drop your model").set_input_files(tmp_path / "kit.zip")
        press(team, "Run a trial")
        sees(team, "images are positive")
        sees(team, "How its output was read")
        expect(team.get_by_role("img", name="Truth and output along time")).to_be_visible()
        sees(team, "5 uploads left")
        press(team, "Submit")
        sees(team, "Submission #")
        expect(team.locator("#answer .stats .lead dd")).to_have_text(its_score)
        assert "images are positive" not in team.content()
        trial = team.locator("[id^=trial-]").get_attribute("href")
        assert_accessible(team, [DEMO + "test/submit/", trial])

        hall, organizer = windows.open(DEMO + "final/projector/"), sign_in("organizer", "final/")
        sees(organizer, "Sandbox working")
        agree(organizer, "Open the round")
        mark = uuid.uuid4().hex
        slow = zipped({"run.py": kept_audio.MODEL.format(width=3, share=0.4) + waiting(mark)})
        team.goto(DEMO + "final/submit/")
        team.get_by_label("Drop your model").set_input_files(write(tmp_path, {"m.zip": slow}) / "m.zip")
        press(team, "Submit")
        expect(hall.locator(".teams .running")).to_contain_text("Second Wind")
        let_go(mark)
        press(organizer, "Run the qualifying models")
        agree(organizer, "Close the round")
        expect(hall.locator(".teams .in")).to_have_count(3)
        sees(team, "This phase has closed")
        press(organizer, "Reveal the next team", confirm=True)
        for shown in (1, 2):
            sees(organizer, f"{shown} of 3 revealed")
            press(organizer, "Reveal the next team")
        expect(hall.locator("tbody td.lead")).to_have_count(3)
        organizer.goto(DEMO + "results/")
        sees(organizer, "A monitor keeps up with a patient")


def test_runners_share_a_queue_delay_no_file_and_leave_nothing_behind_when_killed(site):
    content = bundle(CODE_PHASES + '[[phases]]\nslug = "files"\nsplit = "train"\n')
    *_, first = site.begin("web", "worker", "sweep", "runner", content=content)
    marks = {team: uuid.uuid4().hex for team in "ab"}
    killed = site.upload("a", model(then=waiting(marks["a"]))).json()["id"]
    until(lambda: processes_marked(marks["a"]))
    plain = site.upload("c", {"S1.csv": "onset,offset\n64,88\n"}, "files").json()["id"]
    assert (site.settled(plain)["status"], site.told(killed)["status"]) == ("scored", "running")
    os.kill(first.pid, signal.SIGKILL)
    until(lambda: not processes_marked(marks["a"]), 20)

    stopped = site.start("runner")
    until(lambda: processes_marked(marks["a"]))
    stopped.terminate()
    assert (stopped.wait(30), processes_marked(marks["a"]), site.told(killed)["status"]) == (0, [], "queued")

    other = site.upload("b", model(then=waiting(marks["b"]))).json()["id"]
    for _ in range(2):
        site.start("runner")
    until(lambda: all(map(processes_marked, marks.values())))
    for mark in marks.values():
        let_go(mark)
    assert [site.settled(each)["metrics"]["f1"] for each in (killed, other)] == [1, 1]


def test_a_trials_log_grows_in_a_terminal_and_runs_survive_a_backup(site, tmp_path):
    site.begin("serve", content=bundle(CODE_PHASES))
    mark = uuid.uuid4().hex
    slow = model(then=f"print('half way'); {waiting(mark)}; print('done')")
    trial = site.ask("a", "post", API + "phases/test/trials/", files=[("file", *slow.items())]).json()["id"]
    seen = []

    def has_begun():
        seen.append(site.ask("a", "get", f"/api/v1/trials/{trial}/").json())
        return "half way" in seen[-1]["log"]

    until(has_begun)
    assert (seen[-1]["status"], "done" in seen[-1]["log"]) == ("running", False)
    let_go(mark)
    submit = [
        "submit",
        site.url + PAGE + "test/",
        write(tmp_path, model(2)) / "model.zip",
        "--token",
        site.tokens["a"],
    ]
    tried, handed_in = site.run(*submit, "--trial"), site.run(*submit)
    assert ("Trial 2 is scored" in tried.stdout, "S1.wav" in tried.stderr) == (True, True)
    assert ("93.10" in handed_in.stdout, "S2.wav" in handed_in.stderr) == (True, False)
    site.run("backup", tmp_path / "backup.zip")
    site.environment.pop("DATABASE_URL", None)
    site.environment["BREATHBOARD_DATA_DIR"] = str(tmp_path / "restored")
    site.run("restore", tmp_path / "backup.zip")
    reading = (
        "print([len(source_of(f).open().read()) > 0 for f in OutputFile.objects.all()], Run.objects.count())"
    )
    imports = "from challenge.data.blobs import source_of; from submissions.models import *; "
    assert site.shell(imports + reading).strip() == "[True, True] 3"


@pytest.mark.default_set_up
def test_a_runner_with_no_sandbox_refuses_to_start(site):
    site.environment["PATH"] = str(PROGRAMS)
    done = site.run("runner", check=False)
    assert (done.returncode, "apt install bubblewrap" in done.stderr) == (1, True)


@pytest.mark.default_set_up
def test_the_manuals_onnx_model_works_through_wheels(site, tmp_path):
    folder = shutil.copytree(PROJECT / "docs/onnx-model", tmp_path / "model")
    subprocess.run([sys.executable, folder / "make_network.py"], check=True)
    download = [
        "download",
        "--quiet",
        "--no-deps",
        "--only-binary=:all:",
        "onnxruntime",
        "-d",
        folder / "wheels",
    ]
    subprocess.run([sys.executable, "-m", "pip", *download], check=True)
    write(tmp_path / "bundle", kept_audio.make().bundle)
    done = site.run("run", tmp_path / "bundle", folder, "--split=test", "--json")
    assert ("no sandbox" in done.stderr, "with onnxruntime 1." in done.stderr) == (False, True)
    assert json.loads(done.stdout)["metrics"]["f1"] > 0.9
