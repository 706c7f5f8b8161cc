"""Nothing is given to more people without a question in plain words."""

import gzip
import re
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from challenge.models import Challenge, DataFile, Member, Phase, Team
from tests.made_up import API, DURATIONS, EVENTS, PAGE, bundle, sound
from tests.making import column, lines, mask, saved, zipped
from tests.site.world import World, forget, unzipped, uploads, work

FOR_GOOD = "This cannot be undone."
NEW_PHASE = {
    "slug": "last",
    "kind": "open",
    "split": "hidden",
    "board": "public",
    "max_per_day": 5,
    "max_total": 0,
}
SETTINGS = {"title": "Made up", "max_team_size": 0, "finalists": 3}
ROW = {"subject": "", "exclude": "", "positive_seconds": ""}


@pytest.fixture
def no_final(world):
    Phase.objects.filter(slug="final").delete()
    return world


def test_an_open_phase_on_the_hidden_split_is_asked_about_and_not_saved_until_agreed(no_final):
    world = no_final
    before = world.downloads("a"), world.log()
    assert world.organizer.is_asked("manage/phases/0/", "", **NEW_PHASE) == [
        "4 teams will be able to download 2 hidden recordings. So will anyone who forms a team.",
        FOR_GOOD,
    ]
    assert world.organizer.is_asked("manage/phases/0/", "", **NEW_PHASE, agreed="an older answer")
    assert (world.downloads("a"), world.log(), Phase.objects.count()) == (*before, 1)
    world.organizer.press("manage/phases/0/", "", **NEW_PHASE)
    assert world.downloads("a")[-2:] == ["S5.wav", "S8.wav"]


def test_a_set_time_is_asked_about_and_so_is_an_earlier_one_but_not_a_later(no_final):
    organizer = no_final.organizer
    assert organizer.is_asked("manage/phases/0/", "", **NEW_PHASE, opens="2999-03-01T09:00") == [
        "4 teams will be able to download 2 hidden recordings from 01 Mar 2999, 09:00 UTC. "
        "So will anyone who forms a team.",
        "From that time on, this cannot be undone.",
    ]
    organizer.press("manage/phases/0/", "", **NEW_PHASE, opens="2999-03-01T09:00")
    for opens, is_asked in (("2999-02-01T09:00", True), ("", True), ("2999-04-01T09:00", False)):
        page, form = no_final.phase_form("last", opens=opens)
        assert bool(organizer.is_asked(page, "", **form)) == is_asked


def test_what_gives_nothing_away_is_not_asked_about(final):
    assert final.organizer.is_asked("manage/phases/0/", "", **NEW_PHASE | {"split": "train"}) == []
    page, form = final.phase_form("test", title="Another name", board="teams", max_per_day=9)
    assert final.organizer.is_asked(page, "", **form) == []
    assert (Phase.objects.count(), Phase.objects.get(slug="test").max_per_day) == (3, 9)


def test_opening_the_challenge_saves_the_terms_and_the_approval_first(world):
    Challenge.objects.update(draft=True)
    assert "without accepting any terms" in " ".join(world.organizer.is_asked("manage/", "open", **SETTINGS))
    typed = SETTINGS | {"terms": "For research only.", "approval": "on"}
    assert world.organizer.is_asked("manage/", "open", **typed)[0] == (
        "4 teams will be able to download 1 train recording, download 2 test recordings "
        "and get the labels of 1 train recording. So will any team that you approve."
    )
    assert Challenge.objects.values_list("terms", "approval", "draft").get() == (
        "For research only.",
        True,
        True,
    )
    assert "required" in world.organizer.press("manage/", "open", **typed | {"title": ""})
    assert world.challenge.draft
    world.organizer.press("manage/", "open", **typed)
    assert not world.challenge.draft
    assert world.organizer.is_asked("manage/", "save", **SETTINGS, terms="For research only.")[0].startswith(
        "Anyone who forms a team will be able to download"
    )


def test_a_new_recording_is_in_no_split_until_someone_chooses(world):
    world.organizer.press("manage/data/", "drop", file=uploads({"S9.wav": sound(30), "S9.txt": "5 - 9"}))
    review = world.organizer.press("manage/review/", "confirm", edits=1)
    assert ("No split is chosen for S9" in review, "5 to 9 s" in review, world.challenge.version.number) == (
        True,
        True,
        1,
    )
    world.organizer.press("manage/data/", "review", recording="S9", split="test", duration=30, **ROW)
    assert world.organizer.is_asked("manage/review/", "confirm", edits=2)[:2] == [
        "4 teams and 3 judges will be able to download 1 test recording. So will anyone who forms a team.",
        "3 judges will be able to get the labels of 1 test recording.",
    ]
    assert "S9.wav" not in world.downloads("a")


def test_dropping_a_file_saves_the_table_and_a_slip_in_it_costs_no_upload(world):
    row = ROW | {"recording": "S2", "split": "hidden", "duration": 123}
    world.organizer.press("manage/data/", "drop", file=uploads({"S7.wav": sound(9)}), **row)
    world.organizer.press(
        "manage/data/", "drop", file=uploads({"S9.wav": sound(9)}), **row | {"exclude": "x"}
    )
    splits = dict(world.challenge.versions.get(state="draft").recordings.values_list("name", "split"))
    assert (splits["S2"], splits["S7"], splits["S9"]) == ("hidden", "", "")


def test_moving_a_hidden_recording_is_asked_about_when_the_correction_is_applied(world):
    world.upload("a")
    work()
    world.organizer.press("manage/data/", "rows", recording="S5", split="train", duration=211, **ROW)
    assert world.organizer.is_asked("manage/review/", "confirm", edits=1, reason="More to learn from") == []
    work()
    assert world.organizer.is_asked("manage/review/", "apply")[0] == (
        "4 teams and 3 judges will be able to download 1 hidden recording "
        "and get the labels of 1 hidden recording. So will anyone who forms a team."
    )
    assert "S5.wav" not in world.downloads("a")


def test_a_file_for_a_split_that_teams_have_waits_until_it_is_given_out(world):
    page = world.organizer.press("manage/data/", "drop", file=uploads({"S2_left.wav": sound(123)}))
    world.organizer.press("manage/data/", "share", split="test", file=uploads({"notes.pdf": b"%PDF-"}))
    assert ("until you give" in page, len(world.downloads("a"))) == (True, 3)
    waiting = str(DataFile.objects.get(name="notes.pdf").pk)
    assert (
        "download 1 other file of test" in world.organizer.is_asked("manage/data/", "give", files=waiting)[0]
    )
    world.organizer.press("manage/data/", "give", files=waiting)
    assert "notes.pdf" in world.downloads("a")


def test_people_who_are_let_in_are_asked_about(world):
    Team.objects.filter(name="Alpha").update(approved=False)
    approving = world.organizer.is_asked("manage/teams/", "approve", team=world.ids["a"])
    appointing = world.organizer.is_asked("manage/staff/", "appoint", username="newcomer", role="judge")
    inviting = world.organizer.is_asked("manage/staff/", "invite", role="organizer")
    assert approving[0].startswith("The team Alpha will be able to download 1 train recording")
    assert (appointing[0].startswith("newcomer will"), "hidden" in appointing[0]) == (True, False)
    assert re.match("Whoever opens an invitation as organizer .* labels of 2 hidden recordings", inviting[0])
    assert (world.downloads("a"), Member.objects.count(), world.challenge.invitations.count()) == ([], 8, 0)


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ({"board": "organizers"}, {"board": "own"}, "4 teams will be able to see their own scores in Test"),
        (
            {"board": "teams"},
            {"board": "public"},
            "Everyone will be able to see the board of Test, with 4 uploads",
        ),
        (
            {"freezes": timezone.now() - timedelta(days=1)},
            {"freezes": ""},
            "Everyone will be able to see the board",
        ),
        ({"anonymous": True}, {"anonymous": ""}, "Everyone will be able to see the teams' names"),
    ],
)
def test_unsealing_scores_is_asked_about(final, before, after, said):
    final.set_phase("test", **before)
    page, form = final.phase_form("test", **after)
    assert final.organizer.is_asked(page, "", **form)[0].startswith(said)


def test_the_steps_of_the_final_say_who_gets_what(final):
    work()
    assert (
        final.organizer.is_asked("final/", "open", minutes=5)[0]
        == "3 teams will be able to download 2 hidden recordings."
    )
    final.step("open")
    assert (
        "3 judges will be able to download 2 hidden recordings"
        in final.organizer.is_asked("final/", "close")[0]
    )
    final.step("close", "reveal", "reveal", "reveal")
    said = " ".join(final.organizer.is_asked("final/", "release"))
    assert "The team Delta will be able to download 2 hidden recordings" in said
    assert re.search("Everyone will be able to get the labels .* of 2 hidden recordings", said)
    assert not final.challenge.labels_released_at


def test_the_table_agrees_with_what_each_person_gets(final):
    final.step("open")
    Team.objects.filter(name="Gamma").update(disqualified_because="Two accounts")
    rows = {
        row.title: list(map(bool, row.grants))
        for row in final.organizer.get(PAGE + "manage/access/").context["rows"]
    }
    people = ("d", "a", "visitor", "c", "judge1", "organizer")
    for split, name in (("train", "S1.wav"), ("test", "S2.wav"), ("hidden", "S5.wav")):
        assert rows[f"Recordings of {split}"] == [name in final.downloads(who) for who in people]
    assert rows["Recordings of hidden"] == [False, True, False, False, False, True]
    assert rows["Labels of test"] == [False, False, False, False, True, True]


LABELS = mask(DURATIONS["S2"], EVENTS["S2"])
COPIES = {
    "S2.csv": column(LABELS),
    "S2_a.csv": lines([["time", "flow", "y"], *((at, np.sin(at), x) for at, x in enumerate(LABELS))]),
    "S2_b.npy": saved(np.save, np.array(LABELS, dtype=bool)),
    "S2_c.json": str([int(x) for x in LABELS]),
    "S2_d.txt": "\n".join("RD" if x else "none" for x in LABELS),
    "S2_e.csv": column([2 * int(x) - 1 for x in LABELS]),
    "S2_f.csv": column(np.repeat([0, 1, 2, 4, 2], 8)),
    "S2_g.txt": "".join(str(int(x)) for x in LABELS),
    "S2_h.csv.gz": gzip.compress(column(LABELS).encode()),
    "S2_i.lab": column(LABELS),
    "train/all.csv": "recording,onset,offset\nS1,64,88\nS5,31,104\n",
    "S12.csv": column([0] * 64),
    "test/more.zip": zipped({"S2.csv": column(LABELS)}),
}
SIGNALS = {
    "S2_flow.csv": lines([["time", "channel", "flow"], *((at, 1, np.sin(at)) for at in range(123))]),
    "S2.hea": "S2 1 200 24600\nS2.dat 16 200 12 0 -12 5827 0 Flow\n",
    "S2.dat": np.arange(999, dtype="<i2").tobytes(),
    "S2_flow.npy": saved(np.save, np.sin(np.arange(123))),
}


def imported_again(world):
    files = unzipped(world.organizer.get(API + "bundle.zip"))
    files["challenge.toml"] = files["challenge.toml"].replace(b'"made-up"', b'"again"')
    assert (
        world.organizer.post("/api/v1/challenges/", {"bundle": uploads({"b.zip": zipped(files)})}).status_code
        == 201
    )
    world["a"].post("/api/v1/challenges/again/teams/", {"name": "Again"})
    return {file["name"] for file in world["a"].get("/api/v1/challenges/again/data/").json()["results"]}


def test_vectors_of_labels_are_known_by_content_also_after_an_export(db):
    forget()
    world = World(bundle(more={f"data/{name}": content for name, content in (COPIES | SIGNALS).items()}))
    given = {"S1.wav", "S2.wav", "S12.wav", *SIGNALS}
    assert set(world.downloads("a")) == imported_again(world) == given


def test_what_is_withheld_stays_so_whatever_it_holds(world):
    world.organizer.press("manage/data/", "share", split="test", file=uploads({"key.bin": b"\1\0\1"}))
    assert imported_again(world) == {"S1.wav", "S2.wav", "S12.wav"}
    assert DataFile.objects.filter(name__endswith="key.bin").count() == 2


def test_an_organizer_can_say_that_a_file_holds_no_labels(world):
    world.organizer.press("manage/data/", "share", file=uploads({"S2_valid.csv": column([1, 1, 0, 1])}))
    chosen = DataFile.objects.last().pk
    world.organizer.press("manage/data/", "give", files=chosen)
    assert "S2_valid.csv" not in world.downloads("a")
    assert "hold none" in world.organizer.is_asked("manage/data/", "give-anyway", files=chosen)[1]
    world.organizer.press("manage/data/", "give-anyway", files=chosen)
    assert "S2_valid.csv" in world.downloads("a")


def test_files_from_an_earlier_release_are_looked_at_again(world):
    world.organizer.press("manage/data/", "share", file=uploads({"S2_y.csv": column(LABELS)}))
    DataFile.objects.update(looks_like_labels=False, withheld=False)
    world.challenge.versions.update(checked_by=1)
    assert "S2_y.csv" in world.downloads("a")
    world.organizer.get(PAGE + "manage/")
    assert "S2_y.csv" not in world.downloads("a")


def test_teams_keep_a_recording_until_its_new_file_is_given_out(world):
    def size():
        files = world["a"].get(API + "data/").json()["results"]
        return [file["size"] for file in files if file["name"] == "S2.wav"]

    world.organizer.press("manage/data/", "drop", file=uploads({"S2.wav": sound(124)}))
    assert size() == [len(sound(123))]
    assert {"data/S2.wav", "data/waiting/S2.wav"} < set(unzipped(world.organizer.get(API + "bundle.zip")))
    world.organizer.press("manage/data/", "give", files=DataFile.objects.last().pk)
    assert size() == [len(sound(124))]
