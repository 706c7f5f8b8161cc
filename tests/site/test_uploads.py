import hashlib
import io
import zipfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from submissions.models import Job, Submission
from tests.made_up import API, PAGE, output
from tests.making import column
from tests.site.world import refusal, uploads, work

BAD = {"S2.csv": "1\nx\n1\n"}


def test_a_team_gets_pooled_ratios_and_an_organizer_the_counts(world):
    told = world.hand_in("a", late=2)
    assert (told["status"], told["metrics"]["f1"]) == ("scored", 54 / 58)
    assert not {"tp", "true_events"} & {*told["metrics"], *told["classes"]["RD"]}
    assert "recordings" not in told
    whole = world.told("organizer", told["id"])
    assert (whole["metrics"]["tp"], whole["recordings"]["S2"]["fn"]) == (54, 4)


def test_files_are_kept_byte_for_byte_even_when_invalid(world):
    told = world.hand_in("a", files=BAD)
    assert (told["status"], told["errors"][0]["file"], told["errors"][0]["line"]) == ("invalid", "S2.csv", 2)
    [file] = Submission.objects.get().files.all()
    response = world["a"].get(f"/submissions/{told['id']}/files/{file.pk}/")
    assert (response.getvalue(), file.sha256) == (b"1\nx\n1\n", hashlib.sha256(b"1\nx\n1\n").hexdigest())
    assert response["Content-Disposition"] == 'attachment; filename="S2.csv"'


def test_a_fault_of_ours_gives_failed_costs_nothing_and_is_retried(world):
    number = world.upload("a").json()["id"]
    stored = Path(default_storage.path(Submission.objects.get().files.first().key))
    away = stored.rename(stored.with_suffix(".away"))
    for _ in range(3):
        assert world.told("a", number)["status"] == "queued"
        Job.objects.update(due_at=timezone.now())
        work()
    assert "on our side" in world.told("a", number)["errors"][0]["message"]
    assert "5 uploads left" in world["a"].get(PAGE + "test/submit/").text
    away.rename(stored)
    Job.objects.update(due_at=timezone.now())
    work()
    assert world.told("a", number)["status"] == "scored"


def test_options_reach_the_scorer_and_a_bad_one_is_refused(world):
    scores = {name: text.replace("1", "0.4") for name, text in output().items()}
    assert world.hand_in("a", files=scores, threshold="0,3")["metrics"]["f1"] == 1
    assert "min_fraction" in refusal(world.upload("a", min_fraction="10"), 400)


def test_a_dropped_folder_keeps_the_names_of_its_subfolders(world):
    files = {f"run%2F{name[:-4]}%2Fpred.csv": text for name, text in output().items()}
    assert world.hand_in("a", files=files)["files"][0]["file"] == "run/S2/pred.csv"


def test_the_quota_is_per_team_and_the_same_for_form_and_api(world):
    world.set_phase("test", max_per_day=2)
    world["newcomer"].press(f"/join/{world.challenge.teams.first().invite_code}/", "accept")
    world.hand_in("a")
    assert world["newcomer"].post(PAGE + "test/submit/", {"file": uploads(output())}).status_code == 302
    assert world["newcomer"].post(PAGE + "test/submit/", {"file": uploads(output())}).status_code == 429
    response = world.upload("a")
    assert ("renew" in refusal(response, 429), 0 < int(response["Retry-After"]) <= 86_400) == (True, True)
    assert 'value="submit"' not in world["a"].get(PAGE + "test/submit/").text
    assert world.upload("b").status_code == 202


def test_invalid_and_cancelled_uploads_and_dry_runs_cost_nothing(world):
    world.set_phase("test", max_per_day=1)
    world.hand_in("a", files=BAD)
    cancelled = world.upload("a").json()["id"]
    assert world["a"].post(f"/api/v1/submissions/{cancelled}/cancel/").status_code == 204
    assert world.upload("a", route="check").status_code == 200
    scored = world.hand_in("a")
    assert (world.told("a", cancelled)["status"], scored["status"]) == ("cancelled", "scored")
    assert world["a"].post(f"/api/v1/submissions/{scored['id']}/cancel/").status_code == 409


def test_the_daily_quota_renews_the_total_does_not_and_a_grant_lifts_both(world):
    world.set_phase("test", max_per_day=1, max_total=2)
    for _ in range(2):
        world.hand_in("a")
        Submission.objects.update(received_at=timezone.now() - timedelta(days=1))
    assert "all its uploads" in refusal(world.upload("a"), 429)
    world.organizer.press(
        "manage/teams/",
        "grant",
        team=world.ids["a"],
        phase=world.challenge.phases.first().pk,
        count=2,
        reason="Our outage",
    )
    assert [world.upload("a").status_code for _ in range(3)] == [202, 202, 429]


def test_the_same_bytes_are_a_new_submission_unless_the_key_is_repeated(world):
    key = {"Idempotency-Key": "one"}
    first, again, other = (world.upload("a", headers=headers).json()["id"] for headers in (key, key, None))
    assert first == again != other
    assert "other files" in refusal(world.upload("a", late=3, headers=key), 409)


def test_an_upload_past_the_limit_is_refused_and_leaves_nothing(world, monkeypatch, settings):
    monkeypatch.setenv("BREATHBOARD_MAX_UPLOAD_MB", "0.01")
    # The first is refused by its declared length, the second once it has been received.
    for rows in (9000, 5250):
        assert "larger than" in refusal(world.upload("a", files={"S2.csv": "0\n" * rows}), 413)
    assert (Submission.objects.count(), list(settings.FILE_UPLOAD_TEMP_DIR.iterdir())) == (0, [])


def test_a_dry_run_never_reads_concealed_labels(world, django_assert_max_num_queries):
    with django_assert_max_num_queries(13) as queries:
        told = world.upload("a", files=output() | {"S12.csv": column([0] * 63)}, route="check").json()
    [with_labels] = [query["sql"] for query in queries.captured_queries if '"events"' in query["sql"]]
    assert """"split" IN ('train')""" in with_labels
    assert [(row["recording"], row["file"], row["padded"]) for row in told["files"]] == [
        ("S2", "S2.csv", 0),
        ("S12", "S12.csv", 1),
    ]
    assert ("<svg" in told["plot"], Submission.objects.count()) == (True, 0)
    assert "nothing for S12" in refusal(world.upload("a", files=BAD, route="check"), 400)


def test_the_sample_has_the_right_shape(world):
    sample = world["visitor"].get(PAGE + "test/sample.zip").getvalue()
    assert zipfile.ZipFile(io.BytesIO(sample)).namelist() == ["README.md", "S2.csv", "S12.csv"]
    assert world.hand_in("a", files={"sample.zip": sample})["status"] == "scored"


def test_a_team_sees_its_place_in_the_queue_and_an_organizer_its_health(world):
    numbers = [world.upload(team).json()["id"] for team in "abc"]
    assert [
        world.told(team, number)["place_in_queue"] for team, number in zip("abc", numbers, strict=True)
    ] == [1, 2, 3]
    page = world.organizer.get(PAGE + "manage/submissions/").text
    assert ("Worker does not answer" in page, "<dt>Queued</dt><dd>3</dd>" in page) == (True, True)
    assert world["visitor"].get("/healthz").status_code == 503
    work()
    assert "Worker answers" in world.organizer.get(PAGE + "manage/submissions/").text
    assert world["visitor"].get("/healthz").status_code == 200


@pytest.mark.parametrize(
    "probe",
    [
        lambda k: np.arange(123) // 10 == k,
        lambda k: np.arange(123) >> k & 1,
        lambda k: np.random.default_rng(k).random(123) < 0.5,
    ],
)
def test_probing_for_labels_is_flagged_and_honest_work_is_not(world, probe):
    for k in range(4):
        world.hand_in(
            "a",
            files=output()
            | {"S2.csv": column(probe(k).astype(int)), "S12.csv": column([0] * 64)}
            | ({"S12.csv": column(probe(k + 9)[:64].astype(int))} if probe(k).mean() > 0.3 else {}),
        )
        world.hand_in("b", late=k)
    rows = world.organizer.get(PAGE + "manage/teams/").text.split("<tr>")[2:4]
    assert ["probing" in row for row in rows] == [True, False]


def test_between_phases_the_page_says_what_comes_next_and_offers_no_form(world):
    world.set_phase("test", closes=timezone.now())
    page = world["a"].get(PAGE + "test/submit/").text
    assert ("Next comes" in page, 'type="file"' in page) == (True, False)
    assert "closed" in refusal(world.upload("a"), 403)
    world.set_phase("test", opens=timezone.now() + timedelta(days=1), closes=None)
    page = world["a"].get(PAGE + "test/submit/").text
    assert ("Opens <time" in page, 'value="submit"' in page, world.upload("a").status_code) == (
        True,
        False,
        403,
    )


def test_refusals_have_the_same_form_everywhere(world):
    assert "token" in refusal(world["visitor"].post(API + "teams/"), 401)
    assert "revoked" in refusal(world["visitor"].get(API, headers={"Authorization": "Token wrong"}), 401)
    assert "name" in refusal(world["newcomer"].send("teams/", {}), 400)
    assert "JSON" in refusal(
        world["newcomer"].post(API + "teams/", "{", content_type="application/json"), 400
    )
    assert "No file" in refusal(world["a"].post(API + "phases/test/submissions/"), 400)
    assert refusal(world["a"].get("/api/v1/nothing/"), 404)
    assert "min_fraction?" in refusal(world.upload("a", **{"min-fraction": 0.1}), 400)
    assert world["newcomer"].post(API + "teams").status_code == 308


def test_the_sample_is_built_once(world, settings, tmp_path):
    settings.SAMPLES_DIR = tmp_path
    first = world["visitor"].get(PAGE + "test/sample.zip").getvalue()
    [path] = tmp_path.iterdir()
    made = path.stat().st_mtime_ns
    assert (world["a"].get(API + "phases/test/sample.zip").getvalue(), path.stat().st_mtime_ns) == (
        first,
        made,
    )
    assert world["visitor"].get(PAGE + "final/sample.zip").getvalue() != first
