"""Seeing how a table was read, and overruling it: as a team, and as an organizer for the labels."""

import re

import pytest

from challenge.models import Challenge, Recording, Version
from judging.models import Analysis
from submissions.models import Evaluation, Submission
from tests.made_up import API, DURATIONS, EVENTS, PAGE, bundle, output, two_models
from tests.making import column, lines
from tests.site.world import forget, refusal, uploads, work

SUBMIT, REVIEW = PAGE + "test/submit/", "manage/review/"


def choosing(page, *parts, confirmed=True):
    [shape] = set(re.findall(r'name="shape" value="(\w+)"', page))
    return {"shape": shape, f"part-{shape}": parts, "confirmed": [shape] * confirmed}


def send_form(world, action, files, **fields):
    return world["a"].post(
        SUBMIT, {"action": action, "file": uploads(files), **fields}, headers={"HX-Request": "true"}
    )


def test_the_api_shows_the_nearest_readings_and_takes_a_declared_one(world):
    refused = world.upload("a", files=two_models(), route="check")
    assert "columns = score,skip" in refusal(refused, 400)
    [shown] = refused.json()["readings"]
    assert (shown["files"], shown["headings"], shown["nearest"]) == (
        2,
        ["a", "b"],
        [["score", "skip"], ["skip", "score"]],
    )
    told = world.hand_in("a", files=two_models(), columns="skip,score", time_unit="s")
    assert (told["metrics"]["f1"], told["options"]) == (1, {"columns": ["skip", "score"], "time_unit": "s"})
    assert told["readings"][0]["known_by"] == "as declared"
    assert "time_unit" in refusal(world.upload("a", time_unit="weeks"), 400)


def test_menus_that_nobody_confirmed_declare_nothing(world):
    page = send_form(world, "check", two_models()).text
    assert (
        send_form(
            world, "check", two_models(), **choosing(page, "score", "skip", confirmed=False)
        ).status_code
        == 400
    )
    assert "can be scored" in send_form(world, "check", two_models(), **choosing(page, "skip", "score")).text


def test_stored_files_are_checked_again_and_handed_in_from_the_result_page(world):
    address = f"/submissions/{world.hand_in('a', files=two_models())['id']}/"
    choice = choosing(world["a"].get(address).text, "skip", "score")
    assert "can be scored" in world["a"].press(address, "check", **choice)
    assert Submission.objects.count() == 1
    for who in ("b", "judge1", "newcomer"):
        for action in ("check", "submit", "correct"):
            assert world[who].post(address, {"action": action, **choice}).status_code == 403
    assert world["a"].post(address, {"action": "correct", **choice}).status_code == 403
    world["a"].press(address, "submit", **choice)
    work()
    assert [(each.status, each.options) for each in Submission.objects.all()] == [
        ("scored", {"columns": ["skip", "score"]}),
        ("invalid", {}),
    ]
    assert world.board() == [(1, "Alpha")]


def test_handing_in_again_obeys_the_quota_and_the_close(world):
    address = f"/submissions/{world.hand_in('a')['id']}/"
    world.set_phase("test", max_per_day=1)
    assert world["a"].post(address, {"action": "submit"}).status_code == 429
    world.set_phase("test", max_per_day=5, closes="2001-01-01T00:00Z")
    assert world["a"].post(address, {"action": "submit"}).status_code == 403


def test_an_organizer_corrects_a_teams_reading_through_the_usual_preview(world):
    number = world.hand_in("a", files=two_models())["id"]
    address = f"/submissions/{number}/"
    world.organizer.press(address, "correct", **choosing(world.organizer.get(address).text, "skip", "score"))
    assert Version.objects.get(state="draft").options == {str(number): {"columns": ["skip", "score"]}}
    assert world.board() == []


def test_a_judge_sees_no_row_of_a_sealed_upload(final):
    final.step("open")
    number = final.hand_in("a", "final")["id"]
    assert ["readings" in final.told(who, number) for who in ("a", "organizer", "judge1")] == [
        True,
        True,
        False,
    ]
    assert [final.told("judge1", number)[key] for key in ("notes", "files")] == [[], []]
    invalid = final.hand_in("a", "final", files={"S5.csv": "onset,offset\n77,33\n"})["id"]
    assert ["“77”" in str(final.told(who, invalid)["errors"]) for who in ("a", "judge1")] == [True, False]
    assert "How the columns were read" not in final["judge1"].get(f"/submissions/{number}/").text


def test_a_cell_stays_text_on_the_page(world):
    files = {name: text.replace("label", "<script>x</script>") for name, text in output().items()}
    page = send_form(world, "check", files).text
    assert ("&lt;script&gt;x" in page, "<script>x" in page) == (True, False)


@pytest.fixture
def rare(world):
    """The event takes a tenth of the training recording."""
    Recording.objects.filter(name="S1").update(events=[[0, 9_500_000, 0]])
    forget()
    return world


def test_a_warning_comes_before_the_upload_is_spent(rare):
    files = {name: column([1] * DURATIONS[name[:-4]], "label") for name in output()}
    assert "not inverted" in rare.upload("a", files=files, route="check").json()["warnings"][0]
    page = send_form(rare, "submit", files).text
    assert ("not inverted" in page, 'value="anyway"' in page, Submission.objects.count()) == (True, True, 0)
    send_form(rare, "anyway", files)
    send_form(rare, "submit", output())
    assert Submission.objects.count() == 2


def drop(world, files):
    world.organizer.post(PAGE + "manage/data/", {"action": "drop", "file": uploads(files)})
    return world.organizer.get(PAGE + REVIEW)


def a_file_each(world, **contents):
    world.organizer.press("manage/data/", "remove-label", key=world.challenge.version.label_files.get().key)
    files = {f"{name}.csv": lines([["onset", "offset"], *events]) for name, events in EVENTS.items()}
    return drop(world, files | {f"{name}.csv": content for name, content in contents.items()})


def counts(review):
    return {each["recording"].name: each["count"] for each in review.context["read"] if each["file"]}


def test_one_bad_row_leaves_the_other_label_files_on_review(world):
    review = a_file_each(world, S2="onset,offset\n18,45\n116,85\n")
    assert counts(review) == {"S1": 1, "S12": 0, "S5": 1, "S8": 1}
    assert "S2.csv</bdi>, line 3" in review.text
    draft = review.context["version"]
    world.organizer.press(REVIEW, "confirm", edits=draft.edits)
    assert world.challenge.version != draft


def test_labels_in_doubt_are_settled_from_the_menus_for_their_shape_alone(world):
    review = a_file_each(world, S2="18000\t45000\t1\t0\n50000\t60000\t0\t1\n85000\t116000\t1\t1\n")
    shape = review.context["readings"][0]["shape"]
    assert "S2" not in counts(review)
    choice = {
        "shape": shape,
        "confirmed": shape,
        f"part-{shape}": ["onset", "offset", "label", "skip"],
        f"unit-{shape}": "ms",
    }
    world.organizer.press(REVIEW, "read", **choice)
    # Saving the protocol keeps the choice.
    world.organizer.post(PAGE + "manage/protocol/", world.protocol_form(threshold=0.6))
    review = world.organizer.get(PAGE + REVIEW)
    assert (counts(review), review.context["version"].problems) == (
        {name: len(own) for name, own in EVENTS.items()},
        [],
    )
    assert world["a"].post(PAGE + REVIEW, {"action": "read", **choice}).status_code == 403


def test_an_import_by_api_says_what_it_guessed(world):
    labels = {f"{name}.csv": lines(events) or "onset,offset\n" for name, events in EVENTS.items()}
    Challenge.objects.update(slug="first")
    told = world.organizer.post(
        "/api/v1/challenges/", {"bundle": uploads({"b.zip": bundle(labels=labels)})}
    ).json()
    assert "guessed from their cells: onset, offset" in " ".join(told["notes"])
    assert [shown["known_by"] for shown in told["readings"]] == ["by its cells", "by its headings"]


def as_read_by_release_1(events):
    Version.objects.update(checked_by=1, readings=[])
    Recording.objects.filter(name="S2").update(events=[[a * 10**6, b * 10**6, 0] for a, b in events])
    forget()


def test_an_organizer_is_told_of_labels_that_would_now_be_read_differently(world):
    as_read_by_release_1([(0, 18), (1, 85)])
    before = world.hand_in("a")
    assert "Would now have other events: 1 recording (S2)" in world.organizer.get(PAGE + "manage/").text
    assert (world.told("a", before["id"]), Evaluation.objects.count()) == (before, 1)
    assert "New labels for S2" in world.organizer.press(REVIEW, "reread")
    world.organizer.press(REVIEW, "confirm", edits=Version.objects.get(state="draft").edits, reason="Misread")
    work()
    assert "differently" not in world.organizer.press(REVIEW, "apply")
    assert before["metrics"]["f1"] < world.told("a", before["id"])["metrics"]["f1"] == 1


def test_labels_that_are_read_as_before_raise_no_notice(world):
    as_read_by_release_1(EVENTS["S2"])
    assert "differently" not in world.organizer.get(PAGE + "manage/").text
    assert "How the columns were read" in world.organizer.get(PAGE + REVIEW).text


def test_the_results_still_come_when_an_old_upload_would_now_be_refused(world):
    scored = world.hand_in("a", files=two_models(), columns="skip,score")
    Evaluation.objects.filter(submission=scored["id"]).update(options={}, scorer_version=1)
    Evaluation.objects.update(readings=[])
    assert "An earlier release read these files" in world["a"].get(f"/submissions/{scored['id']}/").text
    world.organizer.get(PAGE + "results/")
    work()
    assert Analysis.objects.get().result["sweeps"] == [{}]
    assert world.organizer.get(API + "report.docx").status_code == 200
