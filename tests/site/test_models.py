"""Phases that take code. The models run in the real sandbox, from this process."""

import io
import re
from datetime import timedelta

import docx
import pytest
from django.utils import timezone

from challenge.models import Phase
from sandbox.terms import Fault
from submissions.models import Run, Runner, TrialFile
from submissions.runs import executing, queue
from tests.made_up import API, CODE_PHASES, EVENTS, PAGE, SECRET, bundle, model, output, sound
from tests.making import lines, zipped
from tests.site.world import World, forget, refusal, runner, unzipped, uploads, work

# The test split's F1 of output that is 2 s late.
F1 = 54 / 58


def messages(told):
    return [error["message"] for error in told["errors"]]


def try_out(world, who, files, phase="test"):
    response = world.upload(who, phase, files=files, route="trials")
    assert response.status_code == 202, response.content
    work()
    return world[who].get(f"/api/v1/trials/{response.json()['id']}/").json()


def test_a_model_is_scored_as_its_output_would_be_and_staff_see_the_run(coded):
    coded.upload("b", files=model())
    number = coded.upload("a", files=model(late=2)).json()["id"]
    assert coded.told("a", number)["place_in_queue"] == 2
    work()
    told, staff = coded.told("a", number), coded.told("judge1", number)
    assert (told["status"], told["metrics"]["f1"], staff["metrics"]["f1"]) == ("scored", 0.931, F1)
    run = staff["run"]
    listing = "['S12.wav', 'S2.wav', 'recordings.csv']"
    assert run["log"] == f"{SECRET} {listing} recording,duration\nS2,123\nS12,64\n\n"
    assert run["seconds_per_hour"] == pytest.approx(run["seconds"] * 3600 / 187)
    assert 0 < run["peak_megabytes"] < 100
    assert {"numpy", "scipy", "soundfile"} < set(run["environment"]["packages"])
    kept = unzipped(coded.organizer.get(f"/submissions/{number}/files/output/"))
    assert sorted(kept) == [f"S12-{SECRET}.csv", f"S2-{SECRET}.csv"]
    assert coded.board() == [(1, "Beta"), (2, "Alpha")]


def all_that_is_shown(world, who, number):
    """Every address that has to do with a submission, by its status and its text."""
    own = [
        f"/api/v1/submissions/{number}/",
        *(f"/submissions/{number}/{each}" for each in ("", "files/output/")),
    ]
    figures = [f"/submissions/{number}/{name}.svg" for name in ("output", "stems", "curve")]
    lists = [PAGE + each for each in ("team/", "test/submit/", "test/leaderboard/", "results/")]
    answers = [
        world[who].get(address) for address in (*own, *figures, *lists, API + "phases/test/leaderboard/")
    ]
    answers.append(world[who].post(own[1], {"action": "check"}))
    return [(each.status_code, each.getvalue().decode("latin-1")) for each in answers]


@pytest.mark.parametrize("is_released", [False, True])
def test_a_model_that_has_heard_concealed_recordings_cannot_talk_to_its_team(coded, is_released):
    endings = ["", f"sys.exit('{SECRET}')", "sys.exit(77)", f"(outputs / 'S2.npy').write_text('{SECRET}')"]
    numbers = [coded.hand_in("a", files=model(2, then))["id"] for then in endings]
    if is_released:
        Phase.objects.filter(slug="final").delete()
        assert coded.organizer.send("release/").status_code < 300
        coded.organizer.get(PAGE + "results/")
        work()
    telling = rf"{SECRET}|0\.93103|\"(run|log|exit_code|seconds|tp|readings)\":|>TP<|Peak memory|Exit code"
    for number in numbers:
        shown = all_that_is_shown(coded, "a", number)
        assert [status for status, _ in shown] == [
            200,
            200,
            *[403] * 4,
            *[200] * 3,
            200 if is_released else 403,
            200,
            403,
        ]
        assert [found[0] for _, text in shown if (found := re.search(telling, text))] == []
        assert all(re.search(telling, text) for _, text in all_that_is_shown(coded, "organizer", number)[:2])
    told = [coded.told("a", number) for number in numbers]
    assert [each["status"] for each in told] == ["scored", *["invalid"] * 3]
    differing = {key for key in told[1] if told[1][key] != told[2][key]}
    assert differing == {"id", "received_at", "sha256"}
    assert "output cannot be read" in messages(told[3])[0]
    assert coded.downloads("a") == ["S1.wav", *["S5.wav", "S8.wav"] * is_released]


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        (model(then="import time; time.sleep(30)"), "ran out of time. It has 2 s"),
        (model(then="import time; held = b'x' * (200 << 20); time.sleep(30)"), "ran out of memory"),
        (model(then="open(outputs / 'more', 'w').truncate(1 << 40)"), "wrote too much"),
        ({"run.py": "print()"}, "wrote no file"),
        (model(**{"wheels/a-1-cp27-none-win32.whl": ""}), "wheels could not be installed"),
        (output(), "There is no run.py"),
        ({"m.zip": zipped({"main.py": "", "env/site-packages/a/run.py": ""})}, "no run.py here"),
        ({"m.zip": zipped({"a/run.py": "", "b/run.py": ""})}, "several models"),
        ({"m.zip": model()["model.zip"][:-30]}, "damaged or cut off"),
        (model(**{"alignment.toml": "treshold = 0.2"}), "There is no option"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_model_that_fails_or_overruns_is_invalid_and_costs_no_upload(coded, files, reason):
    coded.set_phase("test", run_seconds=2 if "time" in reason else 120, run_megabytes=100, max_per_day=1)
    told = coded.hand_in("a", files=files)
    assert (told["status"], reason in messages(told)[0]) == ("invalid", True), told
    assert coded.upload("a", files=model()).status_code == 202


def test_invalid_runs_have_a_daily_limit_which_a_grant_raises(coded):
    assert coded.hand_in("a", files=output())["status"] == "invalid"
    for _ in range(5):
        assert coded.hand_in("a", files={"run.py": "raise SystemExit(1)"})["status"] == "invalid"
    refused = coded.upload("a", files=model())
    assert ("5 runs a day" in refusal(refused, 429), "Retry-After" in refused) == (True, True)
    assert try_out(coded, "a", model())["status"] == "scored"
    coded.organizer.press(
        "manage/teams/",
        "grant",
        team=coded.ids["a"],
        phase=Phase.objects.get(slug="test").pk,
        count=1,
        reason="Asked",
    )
    assert coded.hand_in("a", files=model())["status"] == "scored"


def test_options_come_from_the_model_and_a_folder_around_it_does_not_matter(coded):
    script = (
        "import sys\nfor name, count in (('S2', 246), ('S12', 128)):\n"
        "    open(f'{sys.argv[2]}/{name}.txt', 'w').write('0.3\\n' * count)"
    )
    files = {
        "kit/model/run.py": script,
        "kit/model/alignment.toml": "rate = 2\nthreshold = 0.2",
        "kit/notes.txt": "",
    }
    told = coded.hand_in("a", files={"m.zip": zipped(files)})
    assert (told["options"], told["metrics"]["sensitivity"]) == ({"rate": 2, "threshold": 0.2}, 1)
    assert "Left out: kit/notes.txt" in coded.told("organizer", told["id"])["run"]["log"]
    told = coded.hand_in("a", files={"m.zip": zipped(files)}, step=0.5, threshold=0.4)
    assert (told["options"], told["metrics"]["sensitivity"]) == ({"step": 0.5, "threshold": 0.4}, 0)


def test_the_input_has_each_recordings_files_by_their_own_names_and_no_labels(db):
    forget()
    more = {
        "data/test/S2-belt.wav": sound(1),
        "data/test/S2/notes.md": "Made up",
        "data/test/S12/notes.md": "Made up",
        "data/S2.csv": "onset,offset\n18,45\n85,116\n",
        "data/test/about.md": "Made up",
    }
    world = World(bundle(CODE_PHASES, more=more))
    listing = "print(sorted(str(each.relative_to(inputs)) for each in inputs.rglob('*.*')))"
    told = world.told("organizer", world.hand_in("a", files=model(then=listing))["id"])
    names = ["S12.wav", "S12/notes.md", "S2-belt.wav", "S2.wav", "S2/notes.md", "recordings.csv"]
    assert told["run"]["log"].splitlines()[-1] == str(names)


def test_a_trial_shows_everything_and_spends_nothing(coded):
    coded.set_phase("test", max_total=1)
    told = try_out(coded, "a", model(late=2))
    assert (told["status"], told["metrics"]["f1"], list(told["recordings"])) == ("scored", 22 / 24, ["S1"])
    assert told["log"].startswith(f"{SECRET} ['S1.wav', 'recordings.csv']")
    assert (told["readings"][0]["columns"], list(told["plots"])) == (["skip", "label"], ["stems", "curve"])
    assert "91.67" in coded["a"].get(f"/trials/{told['id']}/").text
    failed = try_out(coded, "a", model(then="1 / 0"))
    assert (failed["status"], failed["exit_code"], "ZeroDivisionError" in failed["log"]) == (
        "invalid",
        1,
        True,
    )
    assert (
        "Segmentation fault" in try_out(coded, "a", model(then="import ctypes; ctypes.string_at(0)"))["log"]
    )
    misread = try_out(coded, "a", model(then="(outputs / 'S1.csv').write_text('label\\n7\\n')"))
    assert "S1" in misread["errors"][0]["file"]
    assert (coded.board(), TrialFile.objects.count()) == ([], 0)
    assert coded.hand_in("a", files=model())["status"] == "scored"


def test_trials_need_the_data_terms_and_are_limited(coded):
    assert [coded.upload("a", files=model(), route="trials").status_code for _ in range(4)] == [202] * 3 + [
        429
    ]
    type(coded.challenge).objects.update(terms="Made-up terms")
    assert "terms" in refusal(coded.upload("b", files=model(), route="trials"), 403)
    assert "terms" in refusal(coded["a"].get(f"/api/v1/trials/{Run.objects.first().pk}/"), 403)


def test_a_teams_trial_never_runs_beside_its_real_run_and_live_runs_go_first(coded):
    coded.choose("ab")
    coded.step("open")
    real, _, other = (
        coded.upload(who, files=model(), route=route)
        for who, route in (("a", "submissions"), ("a", "trials"), ("c", "submissions"))
    )
    live = coded.upload("b", "final", files=model())
    claimed = [queue.claim(f"runner {number}") for number in range(4)]
    assert [run and run.submission_id for run in claimed] == [
        each.json()["id"] for each in (live, real, other)
    ] + [None]
    assert claimed[-1] is None


def test_a_fault_of_ours_is_tried_again_and_then_waits_for_an_organizer(coded, monkeypatch):
    def broken(*arguments):
        raise Fault("Made-up fault")

    number = coded.upload("a", files=model()).json()["id"]
    machine = runner().machine
    with monkeypatch.context() as patched:
        patched.setattr(executing.python, "run", broken)
        patched.setattr(executing.Machine, "checked", lambda: machine)
        work()
        assert coded.told("a", number)["status"] == "queued"
        assert "no longer be cancelled" in refusal(
            coded["a"].post(f"/api/v1/submissions/{number}/cancel/"), 409
        )
        while Run.objects.filter(state="queued").update(due_at=timezone.now()):
            work()
    told = coded.told("a", number)
    assert (told["status"], "fault on our side" in messages(told)[0]) == ("failed", True)
    assert "Made-up fault" in coded.organizer.get(f"/submissions/{number}/").text
    coded.organizer.press(f"/submissions/{number}/", "retry")
    work()
    assert coded.told("a", number)["status"] == "scored"


def test_a_model_that_is_cancelled_in_the_queue_is_never_run(coded):
    number = coded.upload("a", files=model()).json()["id"]
    assert coded["a"].post(f"/api/v1/submissions/{number}/cancel/").status_code == 204
    work()
    assert (coded.told("a", number)["status"], Run.objects.get().started_at) == ("cancelled", None)


def test_corrected_labels_are_scored_without_running_again(coded):
    number = coded.hand_in("a", files=model(late=2))["id"]
    waiting = coded.upload("b", files=model()).json()["id"]
    held, started = queue.claim(runner().name), Run.objects.get(submission=number).started_at
    later = [(name, a + 2, b + 2) for name, own in EVENTS.items() for a, b in own]
    labels = lines([("recording", "onset", "offset"), *later, ("S12", "", "")])
    coded.organizer.press("manage/data/", "drop", file=uploads({"labels.csv": labels}))
    edits = coded.organizer.get(PAGE + "manage/review/").context["version"].edits
    coded.organizer.press("manage/review/", "confirm", edits=edits, reason="A made-up correction")
    work()
    coded.organizer.press("manage/review/", "apply")
    assert (coded.told("a", number)["metrics"]["f1"], coded.told("b", waiting)["status"]) == (1, "running")
    assert Run.objects.get(submission=number).started_at == started
    queue.give_back(held, runner().name)
    work()
    assert coded.board() == [(1, "Alpha"), (2, "Beta")]


def test_a_correction_that_adds_a_recording_asks_teams_to_hand_in_again_and_lets_them(coded):
    numbers = [coded.hand_in("a", files=model())["id"] for _ in range(5)]
    coded.organizer.press("manage/data/", "list", listing="S8, test, 97")
    edits = coded.organizer.get(PAGE + "manage/review/").context["version"].edits
    coded.organizer.press("manage/review/", "confirm", edits=edits, reason="One more recording")
    work()
    coded.organizer.press("manage/review/", "apply")
    assert "Hand it in again" in messages(coded.told("a", numbers[0]))[0]
    assert coded.hand_in("a", files=model())["metrics"]["f1"] == 1


def test_one_click_runs_the_qualifying_models_and_the_reveal_waits(coded):
    for team, late in (("a", 1), ("a", 9), ("b", 2), ("c", 3)):
        coded.hand_in(team, files=model(late))
    coded.choose("abcd")
    coded.step("open")
    assert coded.downloads("a") == ["S1.wav"]
    coded.hand_in("c", "final", files=model(0))
    said = coded.organizer.press("final/", "run-finalists")
    assert "Started the models of Alpha, Beta and Gamma. There is none in Test for Delta." in said
    assert coded.step("run-finalists", "close").status_code == 200
    assert Run.objects.filter(state="queued").count() == 3
    held = queue.claim(runner().name)
    stage = coded["visitor"].get(PAGE + "final/projector/").text
    assert re.findall(r"<small>(.*?)</small>", stage) == [
        "Its model is running",
        *["Waiting for its turn"] * 2,
        "Nothing handed in",
    ]
    assert "Wait a moment" in refusal(coded.step("reveal"), 409)
    queue.give_back(held, runner().name)
    work()
    coded.step(*["reveal"] * 4)
    assert coded.board(phase="final") == [(1, "Gamma"), (2, "Alpha"), (3, "Beta"), (4, "Delta")]
    coded.organizer.get(PAGE + "results/")
    work()
    report = docx.Document(io.BytesIO(coded.organizer.get(API + "report.docx").getvalue()))
    paces = [table for table in report.tables if table.cell(0, 1).text == "Seconds"][-1]
    gamma = Run.objects.filter(phase__slug="final", team__name="Gamma").last()
    assert [cell.text for cell in paces.rows[1].cells[:2]] == [
        "C: Gamma",
        f"{gamma.seconds * 3600 / 308:.1f}",
    ]


def test_with_no_sandbox_nothing_runs_and_the_site_says_what_to_install(coded, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    Runner.objects.update(seen_at=timezone.now() - timedelta(minutes=1))
    lacking = type(runner())()
    lacking.name = "another machine"
    lacking.check()
    lacking.report()
    number = coded.upload("a", files=model()).json()["id"]
    assert (lacking.do_next(), coded.told("a", number)["status"]) == (False, "queued")
    coded.choose("ab")
    assert "apt install bubblewrap" in refusal(coded.step("open"), 409)
    for who, page in (("a", "test/submit/"), ("organizer", "manage/phases/"), ("organizer", "final/")):
        assert "There is no bwrap program" in coded[who].get(PAGE + page).text


def test_choosing_code_takes_the_recordings_back_and_choosing_output_asks_first(world):
    page, fields = world.phase_form("test", takes="code", run_seconds=90)
    assert "We recommend that each team needs your approval" in world.organizer.get(PAGE + page).text
    world.organizer.press(page, "save", **fields)
    phase = world["a"].get(API).json()["phases"][0]
    assert (phase["takes"], phase["run_seconds"], world.downloads("a")) == ("code", 90, ["S1.wav"])
    asked = world.organizer.is_asked(page, "save", **fields | {"takes": "output"})
    assert "4 teams will be able to download 2 test recordings" in asked[0]
    assert 'takes = "code"' in unzipped(world.organizer.get(API + "bundle.zip"))["challenge.toml"].decode()
    assert "takes output" in refusal(world.upload("a", "final", files=model(), route="trials"), 409)
