import re
from datetime import UTC, datetime

import pytest

import scoring
from challenge.models import Challenge, DataFile, Phase
from tests.made_up import API, PAGE, bundle, sound
from tests.making import word, write, zipped
from tests.site.world import refusal, unzipped, uploads


def test_a_new_phase_cannot_give_the_final_away_or_move_its_points(final):
    address, form = (
        PAGE + "manage/phases/0/",
        {"slug": "more", "kind": "open", "board": "public", "max_per_day": 5, "max_total": 0},
    )
    assert "required" in final.organizer.post(address, form).text
    assert "give the final away" in final.organizer.post(address, form | {"split": "hidden"}).text
    final.organizer.post(address, form | {"split": "test"})
    assert (final.challenge.phases.count(), final.challenge.qualifying_phase().slug) == (3, "test")
    Phase.objects.filter(slug="final").delete()
    final.organizer.post(
        address, form | {"slug": "live", "kind": "live", "split": "hidden", "max_per_day": ""}
    )
    assert final.challenge.live_phase().max_per_day == 0


@pytest.mark.parametrize(
    ("name", "content", "shared"),
    [
        ("S2_labels.csv", "1", False),
        ("S2.csv", "start,end\n1,2\n", False),
        ("S2.csv", "time,flow\n0,1\n", True),
        ("S1_labels.csv", "1", True),
        ("S2.txt", "18\t45\tRD\n", False),
    ],
)
def test_labels_among_the_data_files_stay_with_the_organizers(world, name, content, shared):
    page = world.organizer.press("manage/data/", "share", split="test", file=uploads({name: content}))
    world.organizer.press("manage/data/", "give", files=DataFile.objects.last().pk)
    assert (name in world.downloads("a"), "looks like concealed labels" not in page) == (shared, shared)


def test_labels_among_the_data_files_are_withdrawn_when_their_recording_is_concealed(world):
    world.organizer.press("manage/data/", "share", split="train", file=uploads({"S1_labels.csv": "1"}))
    world.organizer.press("manage/data/", "give", files=DataFile.objects.last().pk)
    assert "S1_labels.csv" in world.downloads("a")
    world.organizer.press(
        "manage/data/",
        "rows",
        recording="S1",
        split="test",
        duration=95,
        subject="",
        exclude="",
        positive_seconds="",
    )
    world.organizer.press("manage/review/", "confirm", edits=1)
    assert [file["name"] for file in world["a"].get(API + "data/").json()["results"]] == [
        "S1.wav",
        "S2.wav",
        "S12.wav",
    ]


def test_markdown_is_rendered_and_scripts_are_not(world):
    world.organizer.post(
        PAGE + "manage/announcements/",
        {"title": "News", "body": "**Soon** <script>x</script> [a](javascript:x)"},
    )
    page = world["visitor"].get(PAGE).text
    assert ("<strong>Soon</strong>" in page, "<script>x" in page, 'href="javascript' in page) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize("zone", ["Asia/Tehran", "America/New_York", "UTC"])
def test_saving_a_phase_again_never_moves_its_times(world, zone):
    # In New York this is the second 01:30 of the night that the clocks go back.
    closes = datetime(2027, 11, 7, 6, 30, 42, tzinfo=UTC)
    world.set_phase("test", closes=closes)
    address = PAGE + f"manage/phases/{Phase.objects.get(slug='test').pk}/"
    world.organizer.cookies["zone"] = zone
    typed = re.search(r'name="closes" value="(.*?)"', world.organizer.get(address).text)[1]
    world.organizer.cookies["zone"] = "Asia/Tokyo"
    form = {
        "zone": zone,
        "closes": typed,
        "kind": "open",
        "split": "test",
        "board": "public",
        "max_per_day": 7,
        "max_total": 0,
    }
    world.organizer.post(address, form)
    assert Phase.objects.filter(slug="test").values_list("closes", "max_per_day").get() == (closes, 7)
    world.organizer.post(address, form | {"zone": "Asia/Tehran", "closes": "2027-03-01T18:00"})
    assert Phase.objects.get(slug="test").closes == datetime(2027, 3, 1, 14, 30, tzinfo=UTC)


def test_downloads_need_the_terms_resume_and_are_logged(world):
    Challenge.objects.update(terms="Do not pass the data on.")
    assert "Accept" in refusal(world["a"].get(API + "data/"), 403)
    world["a"].press("data/", "accept")
    files = world["a"].get(API + "data/").json()["results"]
    assert [file["name"] for file in files] == ["S1.wav", "S2.wav", "S12.wav"]
    rest = world["a"].get(files[0]["url"], headers={"Range": "bytes=100-"})
    assert (rest.status_code, rest.getvalue()) == (206, sound(95)[100:])
    assert list(world.challenge.downloads.values_list("team", "what", "from_byte")) == [
        ("Alpha", "S1.wav", 100)
    ]
    assert unzipped(world["a"].get(PAGE + "data/all/test.zip")) == {
        "S2.wav": sound(123),
        "S12.wav": sound(64),
    }
    Challenge.objects.update(terms="New terms.")
    assert world["a"].get(files[0]["url"]).status_code == 403


def test_the_starter_kit_and_table_1_hold_the_training_labels_only(world, tmp_path):
    kit = scoring.load_bundle(write(tmp_path, unzipped(world["a"].get(PAGE + "starter-kit.zip"))))
    assert (kit.truth.splits, len(kit.truth.events)) == ({"train"}, 1)
    assert [each.positive for each in kit.task.recordings] == [24_000_000, None, None, None, None]
    totals = [
        [split.total.positive for split in world[who].get(PAGE + "data/").context["splits"]]
        for who in ("a", "organizer")
    ]
    assert totals == [[24_000_000, None, None], [24_000_000, 58_000_000, 109_000_000]]


def test_a_bundle_from_the_form_is_shown_before_it_counts(world):
    files = unzipped(world.organizer.get(PAGE + "bundle.zip"))
    files["challenge.toml"] = files["challenge.toml"].replace(b'"made-up"', b'"second"')
    page = world.organizer.press("/new/", "import", bundle=uploads({"b.zip": zipped(files)}))
    assert ("18 to 45 s" in page, world["visitor"].get("/challenges/second/").status_code) == (True, 404)
    world.organizer.press("/challenges/second/manage/review/", "confirm", edits=0)
    assert world["visitor"].get("/challenges/second/").status_code == 200


def test_a_refused_bundle_leaves_nothing(world):
    def send(content):
        return world.organizer.post("/api/v1/challenges/", {"bundle": uploads({"b.zip": content})})

    assert "already a challenge" in refusal(send(bundle()), 409)
    assert "no protocol" in refusal(send(bundle(protocol="nope")), 400)
    assert Challenge.objects.count() == 1


def test_label_files_alone_name_the_recordings(world):
    world.organizer.post("/new/", {"title": "Bare", "slug": "bare", "protocol": "iai2024", "classes": "RD"})
    address = "/challenges/bare/manage/"
    page = world.organizer.press(
        address + "data/", "drop", file=uploads({"P1_labels.docx": word("5 - 9"), "P2.docx": word("None")})
    )
    assert "The duration of P1 and P2 is not known" in page
    assert "still have problems" in world.organizer.press(address + "review/", "confirm", edits=2)
    world.organizer.press(address + "data/", "list", listing="P1, train, 30\nP2, test, 0:40")
    assert "5 to 9 s" in world.organizer.get(address + "review/").text
    assert "Confirm the recordings" in world.organizer.press(address, "open")
    world.organizer.press(address + "review/", "confirm", edits=3)
    assert "Open to the public" in world.organizer.press(address, "open")


def test_no_save_drops_part_of_what_was_typed(world):
    row = {"recording": "S2", "split": "test", "duration": 123, "subject": "P7", "exclude": "0-5"}
    world.organizer.press("manage/data/", "list", listing="S2, test, 124", positive_seconds="", **row)
    world.organizer.press(
        "manage/protocol/", "", **world.protocol_form(protocol="windows-10s", threshold=0.7)
    )
    draft = world.challenge.versions.get(state="draft")
    assert draft.recordings.values_list("duration", "subject").get(name="S2") == (124_000_000, "P7")
    assert draft.tables["scoring"] == {"protocol": "windows-10s", "classes": ["RD"], "threshold": 0.7}
    Phase.objects.filter(slug="final").delete()
    live = {"slug": "live", "kind": "live", "split": "hidden", "board": "public", "max_total": 0}
    assert "has no dates" in world.organizer.press("manage/phases/0/", "", **live, opens="2999-01-01T09:00")
    world.organizer.press("manage/phases/0/", "", **live, max_per_day=5)
    assert world.challenge.live_phase().max_per_day == 5
