import io
import re

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from challenge.models import Team
from tests.made_up import API, PAGE, output
from tests.site.world import Person, forget, refusal

NOTHING = {name: text.replace("1", "0") for name, text in output().items()}


def names_on(page):
    return re.findall(r"<bdi>(.*?)</bdi>", page.text)


def test_the_best_upload_counts_and_equal_scores_share_a_rank_the_earlier_first(world):
    for team, late in (("c", 2), ("a", 1), ("b", 2), ("d", 5), ("a", 6)):
        world.hand_in(team, late=late)
    assert world.board() == [(1, "Alpha"), (2, "Gamma"), (2, "Beta"), (4, "Delta")]


def test_a_team_with_no_defined_score_is_last(world):
    world.organizer.post(PAGE + "manage/protocol/", world.protocol_form(rank_by="ppv"))
    world.organizer.press("manage/review/", "confirm", edits=1)
    world.hand_in("a", files=NOTHING)
    world.hand_in("b", late=32)
    assert world.board() == [(1, "Beta"), (2, "Alpha")]


def test_the_page_sorts_by_any_column_and_answers_a_poll_only_with_news(world):
    world.hand_in("a", files=NOTHING)
    world.hand_in("b", late=30)
    address, poll = PAGE + "test/leaderboard/", {"HX-Request": "true"}
    assert [
        names_on(world["visitor"].get(address, {"sort": key})) for key in ("accuracy", "-accuracy", "-ppv")
    ] == [["Alpha", "Beta"], ["Beta", "Alpha"], ["Beta", "Alpha"]]
    seen = re.search(r'seen=([\w-]+)"', world["visitor"].get(address).text)[1]
    assert world["visitor"].get(address, {"seen": seen}, headers=poll).status_code == 204
    world.hand_in("c")
    assert names_on(world["visitor"].get(address, {"seen": seen}, headers=poll))[0] == "Gamma"


def test_the_api_pages(final):
    first = final["visitor"].get(API + "phases/test/leaderboard/?page_size=3").json()
    second = final["visitor"].get(first["next"]).json()
    assert (first["count"], [row["team"] for row in second["results"]], second["next"]) == (
        4,
        ["Delta"],
        None,
    )


@pytest.mark.parametrize(
    ("setting", "readers", "sees_own"),
    [("public", "visitor b a", True), ("teams", "b a", True), ("own", "", True), ("organizers", "", False)],
)
def test_one_setting_decides_who_sees_scores_in_every_list_and_file(world, setting, readers, sees_own):
    world.set_phase("test", board=setting)
    number = world.hand_in("a", late=2)["id"]

    def shows(who, address):
        return bool(re.search(r"93\.10|0\.931", world[who].get(address).text))

    boards = [
        PAGE + "test/leaderboard/",
        PAGE + "test/leaderboard.csv",
        PAGE + "test/leaderboard.tex",
        API + "phases/test/leaderboard/",
    ]
    for who in ("visitor", "b", "a", "judge1", "organizer"):
        assert {shows(who, address) for address in boards} == {
            who in (*readers.split(), "judge1", "organizer")
        }, who
    own = [f"/submissions/{number}/", f"/api/v1/submissions/{number}/", PAGE + "team/", PAGE + "test/submit/"]
    assert {shows("a", address) for address in own} == {sees_own}


def test_letters_stand_in_for_names_everywhere_but_for_staff(final):
    final.set_phase("test", anonymous=True)
    assert (final.board()[0], final.board("organizer")[0]) == ((1, "Model A"), (1, "Alpha"))
    assert not any(
        "Alpha" in final["b"].get(PAGE + address).text
        for address in ("test/leaderboard/", "test/leaderboard.csv")
    )
    final.set_phase("final", anonymous=True)
    final.play_round(a=1, b=2, c=3)
    final.step("reveal", "reveal", "reveal", "publish")
    for address in (PAGE + "final/projector/", PAGE + "standings/", API + "standings/"):
        assert ("Model A" in final["b"].get(address).text, "Alpha" in final["b"].get(address).text) == (
            True,
            False,
        )


def test_a_frozen_board_leaves_out_later_uploads(world):
    world.hand_in("a", late=3)
    world.set_phase("test", freezes=timezone.now())
    assert world.hand_in("b")["metrics"]["f1"] == 1
    assert (world.board("b"), world.board("organizer")) == ([(1, "Alpha")], [(1, "Beta"), (2, "Alpha")])
    world.set_phase("test", freezes=None)
    assert len(world.board()) == 2


def test_disqualifying_needs_a_reason_and_can_be_undone(world):
    best, _, _ = (world.hand_in(team, late=late)["id"] for team, late in (("a", 0), ("a", 4), ("b", 2)))
    assert "Give a reason" in world.organizer.press(f"/submissions/{best}/", "disqualify")
    world.organizer.press(f"/submissions/{best}/", "disqualify", reason="Labelled by ear")
    assert world.board() == [(1, "Beta"), (2, "Alpha")]
    world.organizer.press("manage/teams/", "disqualify", team=world.ids["b"], reason="Two accounts")
    assert (world.board(), "Two accounts" in refusal(world.upload("b"), 403)) == ([(1, "Alpha")], True)
    world.organizer.press("manage/teams/", "reinstate", team=world.ids["b"])
    world.organizer.press(f"/submissions/{best}/", "reinstate")
    assert world.board() == [(1, "Alpha"), (2, "Beta")]
    assert ("organizer", "Disqualified the team Beta", "Two accounts") in world.log()


def test_names_stay_text_in_pages_and_exports(final):
    for key, name in zip("abcd", ("=1+1", "<b>", "a_b & c", "نفس تازه"), strict=True):
        Team.objects.filter(pk=final.ids[key]).update(name=name)
    page, csv, tex, xlsx = (
        final["visitor"].get(PAGE + f"test/leaderboard{kind}") for kind in ("/", ".csv", ".tex", ".xlsx")
    )
    assert names_on(page) == ["=1+1", "&lt;b&gt;", "a_b &amp; c", "نفس تازه"]
    assert [line.split(",")[1] for line in csv.text.splitlines()[1:]] == [
        "'=1+1",
        "<b>",
        "a_b & c",
        "نفس تازه",
    ]
    assert all(part in tex.text for part in (r"\textless{}b\textgreater{}", r"a\_b \& c", "bidi=basic"))
    cells = openpyxl.load_workbook(io.BytesIO(xlsx.content)).active["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells[:2]] == [("=1+1", "s"), ("<b>", "s")]


LISTS = [
    "/",
    "/people/",
    "team/",
    "data/",
    "test/submit/",
    "test/leaderboard/",
    "finalists/",
    "manage/data/",
    "manage/review/",
    "manage/teams/",
    "manage/submissions/",
    "manage/staff/",
    "manage/log/",
    "manage/log/downloads/",
]


def test_list_pages_make_a_fixed_number_of_queries(final):
    type(final.organizer.user).objects.filter(username="organizer").update(is_superuser=True)

    def counts():
        found = {}
        for address in LISTS:
            forget()
            with CaptureQueriesContext(connection) as queries:
                who = "a" if address in ("team/", "test/submit/") else "organizer"
                assert final[who].get(address if address[0] == "/" else PAGE + address).status_code == 200
            found[address] = len(queries)
        return found

    final["a"].get(PAGE + "starter-kit.zip")
    final.hand_in("a")
    before = counts()
    for name in ("e", "f", "g"):
        final[name] = Person(name)
        final[name].send("teams/", {"name": name})
        final[name].get(PAGE + "starter-kit.zip")
        final.hand_in(name)
        final.hand_in("a")
    assert counts() == before
    assert max(before.values()) <= 25
