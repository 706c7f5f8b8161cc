import io
import re
import zipfile
from datetime import UTC, datetime

import pytest
from django.core import mail as outbox
from django.test import Client

import scoring
from challenge import accounts, mail
from challenge.models import Challenge, Phase, Token
from submissions.models import Evaluation
from tests.made_up import API, PAGE, bundle, output, sound
from tests.making import word, write, zipped
from tests.site.world import Person, refusal, uploads, work

LATER = "recording,onset,offset\nS1,64,88\nS2,22,49\nS2,89,120\nS5,31,104\nS8,11,47\n"


def unzipped(response):
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def test_the_first_run_link_works_once(db):
    link, form = (
        f"/first-run/{accounts.first_run_code()}/",
        {"username": "first", "password1": "a long password", "password2": "a long password"},
    )
    assert Client().post("/first-run/wrong/", form).status_code == 404
    assert "New challenge" in Client().post(link, form, follow=True).text
    assert Client().post(link, form | {"username": "second"}).status_code == 404


def test_an_administrator_decides_who_may_organize_and_can_reset_a_password(world):
    admin, who = Person("admin", is_superuser=True), world["newcomer"]
    assert who.get("/new/").status_code == 403
    admin.press("/people/", "allow", user=who.user.pk)
    assert who.get("/new/").status_code == 200
    link, visitor = (
        re.search(r'value="http://testserver(.*?)"', admin.press("/people/", "reset", user=who.user.pk))[1],
        Client(),
    )
    visitor.post(visitor.get(link).url, {"password1": "another long one", "password2": "another long one"})
    assert visitor.login(username="newcomer", password="another long one")


def test_sign_in_is_throttled(world):
    for _ in range(5):
        Client().post("/accounts/login/", {"login": "a", "password": "wrong"})
    assert "Too many" in Client().post("/accounts/login/", {"login": "a", "password": "a long password"}).text


def test_mail_goes_out_when_it_is_set_up(world, settings):
    assert "sends no mail" in Client().get("/accounts/password/reset/").text
    settings.MAIL_IS_SET_UP = True
    Client().post("/accounts/password/reset/", {"email": "a@example.org"})
    mail.deliver(["b@example.org", "c@example.org"], "News", "Text")
    assert [message.to for message in outbox.outbox] == [
        ["a@example.org"],
        ["b@example.org"],
        ["c@example.org"],
    ]


def test_tokens_are_shown_once_stored_hashed_and_revoked(world):
    secret = re.search(r'value="([0-9a-f]{40})"', world["a"].press("/profile/", "make", name="Laptop"))[1]
    token, headers = Token.objects.get(name="Laptop"), {"Authorization": f"Token {secret}"}
    assert secret not in str(vars(token)) + world["a"].get("/profile/").text
    assert Client().get(API + "data/", headers=headers).status_code == 200
    world["a"].press("/profile/", "revoke", token=token.pk)
    assert Client().get(API + "data/", headers=headers).status_code == 401


def test_teams_have_one_name_each_a_size_limit_and_can_be_left(world):
    Challenge.objects.update(max_team_size=1)
    link = f"/join/{world.challenge.teams.first().invite_code}/"
    assert "Another team" in refusal(world["newcomer"].send("teams/", {"name": " ALPHA\u200f"}), 409)
    assert "is full" in world["newcomer"].press(link, "accept")
    Challenge.objects.update(max_team_size=2)
    assert "Leave it first" in world["b"].press(link, "accept")
    world["b"].press("team/", "leave")
    assert "a, b" in world["b"].press(link, "accept")
    assert not world.challenge.teams.filter(name="Beta").exists()


def test_leaving_a_team_renews_no_quota_and_opens_no_way_to_the_panel(final):
    assert "last member of a finalist" in final["a"].press("team/", "leave")
    final["d"].press("team/", "leave")
    assert "has competed" in refusal(final.organizer.send("judges/", {"username": "d"}), 409)
    final["d"].send("teams/", {"name": "Fresh start"})
    assert "approve" in refusal(final.upload("d"), 403)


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
    final.organizer.post(address, form | {"slug": "live", "kind": "live", "split": "hidden"})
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
    assert (name in world["a"].get(API + "data/").text, "teams do not get it" not in page) == (shared, shared)


def test_labels_among_the_data_files_are_withdrawn_when_their_recording_is_concealed(world):
    world.organizer.press("manage/data/", "share", split="train", file=uploads({"S1_labels.csv": "1"}))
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


def test_a_team_may_need_approval(world):
    Challenge.objects.update(approval=True)
    team = world["newcomer"].send("teams/", {"name": "تیم نفس‌پژوه"}).json()
    assert (team["name"], "approve" in refusal(world.upload("newcomer"), 403)) == ("تیم نفس‌پژوه", True)
    world.organizer.press("manage/teams/", "approve", team=team["id"])
    assert world.upload("newcomer").status_code == 202


def test_a_link_appoints_one_co_organizer(world):
    link = re.search(
        r'value="http://testserver(.*?)"', world.organizer.press("manage/staff/", "invite", role="organizer")
    )[1]
    world["newcomer"].post(link)
    assert (world["newcomer"].get(PAGE + "manage/").status_code, world["judge1"].post(link).status_code) == (
        200,
        404,
    )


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


def test_what_is_confirmed_is_what_was_shown(final):
    for _ in range(2):
        final.organizer.press("manage/data/", "drop", file=uploads({"labels.csv": LATER}))
    assert "has changed since" in final.organizer.press("manage/review/", "confirm", edits=1, reason="x")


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
