from datetime import UTC, datetime

from submissions.models import Evaluation
from tests.made_up import API, PAGE, output
from tests.making import zipped
from tests.site.world import refusal, unzipped, uploads, work

LATER = "recording,onset,offset\nS1,64,88\nS2,22,49\nS2,89,120\nS5,31,104\nS8,11,47\n"


def test_a_correction_and_the_reveal_wait_for_each_other(final):
    final.play_round(a=1, b=2, c=3)
    correct_labels(final)
    assert "being previewed" in refusal(final.step("reveal"), 409)
    final.organizer.press("manage/review/", "discard")
    final.step("reveal")
    correct_labels(final)
    work()
    assert "Finish the reveal" in final.organizer.press("manage/review/", "apply")
    assert "being previewed" in refusal(final.step("reveal", "reveal", "publish"), 409)


def correct_labels(world):
    world.organizer.press("manage/data/", "drop", file=uploads({"labels.csv": LATER}))
    world.organizer.press("manage/review/", "confirm", edits=1, reason="The clock was four seconds off")


def test_a_correction_is_previewed_then_applied_to_the_whole_board_at_once(final):
    before, first = final.board(), final.challenge.teams.first().submissions.get().pk
    correct_labels(final)
    assert "0 of 4 scored again" in final.organizer.get(PAGE + "manage/review/").text
    assert "Not every submission" in final.organizer.press("manage/review/", "apply")
    late = final.hand_in("a", late=2)["id"]
    page = final.organizer.get(PAGE + "manage/review/").text
    assert ("Up 3" in page, "new labels for S2" in page.replace("New", "new"), final.board()) == (
        True,
        True,
        before,
    )
    assert final["a"].get(f"/api/v1/submissions/{first}/?version=2").status_code == 404
    final.organizer.press("manage/review/", "apply")
    assert final.board() == [(1, "Delta"), (2, "Gamma"), (3, "Beta"), (3, "Alpha")]
    assert (
        final.told("a", late)["version"],
        final["a"].get(f"/api/v1/submissions/{first}/?version=1").json()["metrics"]["f1"],
    ) == (2, 56 / 58)
    assert final.log()[0][2] == "The clock was four seconds off"
    assert "96.55" in final.organizer.get(PAGE + "manage/review/?version=1").text


def test_a_discarded_correction_changes_nothing(final):
    before = final.board()
    correct_labels(final)
    final.organizer.press("manage/review/", "discard")
    work()
    assert (final.board(), Evaluation.objects.count()) == (before, 4)


def test_an_organizer_corrects_the_alignment_of_an_invalid_upload(world):
    logits = {name: text.replace("0", "-3").replace("1", "4") for name, text in output().items()}
    told = world.hand_in("a", files=logits)
    world.organizer.press(f"/submissions/{told['id']}/", "options", threshold=0)
    world.organizer.press("manage/review/", "confirm", edits=1, reason="They are logits")
    work()
    world.organizer.press("manage/review/", "apply")
    assert (told["status"], world.told("a", told["id"])["metrics"]["f1"], world.board()) == (
        "invalid",
        1,
        [(1, "Alpha")],
    )


def test_an_edited_challenge_exports_and_imports_to_the_same_thing(world):
    correct_labels(world)
    world.organizer.post(
        PAGE + "manage/protocol/", world.protocol_form(rank_by="iou", min_fraction=0.25, ignore="Noise")
    )
    world.organizer.press("manage/review/", "confirm", edits=1)
    world.organizer.press(
        "manage/", "save", title="عنوان “new”", rules='Say "please"\\\n\nTwice.', max_team_size=4, finalists=5
    )
    world.set_phase("test", closes=datetime(2027, 1, 2, 3, 4, 5, tzinfo=UTC), board="own")
    first = unzipped(world.organizer.get(API + "bundle.zip"))
    first["challenge.toml"] = first["challenge.toml"].replace(b'"made-up"', b'"second"')
    assert (
        world.organizer.post("/api/v1/challenges/", {"bundle": uploads({"b.zip": zipped(first)})}).status_code
        == 201
    )
    second = unzipped(world.organizer.get("/challenges/second/bundle.zip"))
    assert {name: content for name, content in first.items() if not name.startswith("originals/")} == {
        name: content for name, content in second.items() if not name.startswith("originals/")
    }
    assert (
        b"S2,22,27,RD" in second["labels/test-labels.csv"],
        b'rank_by = "iou"' in second["challenge.toml"],
    ) == (True, True)


def test_what_is_confirmed_is_what_was_shown(final):
    for _ in range(2):
        final.organizer.press("manage/data/", "drop", file=uploads({"labels.csv": LATER}))
    assert "has changed since" in final.organizer.press("manage/review/", "confirm", edits=1, reason="x")
