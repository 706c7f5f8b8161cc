"""Splits in bulk, criteria, and a challenge's copy, archive and end."""

from collections import Counter
from datetime import timedelta

import numpy as np
import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.utils import timezone

from challenge.data import leftovers, versions
from challenge.models import Challenge, Leftover
from scoring.bundle import dataset
from submissions.models import Evaluation, SubmittedFile
from tests.made_up import API, PAGE, model
from tests.making import lines
from tests.site.world import Person, forget, refusal, uploads, work

SHARES = {"share_of": ["train", "test", "Second Site", ""], "share": ["60", "20", "20 %", ""]}


def draft_with(subjects, nights=1):
    """A few subjects have most of the events, as in a clinic."""
    organizer, random = Person("organizer", may_organize=True), np.random.default_rng(0)
    organizer.post("/new/", {"title": "Made up", "protocol": "iai2024", "classes": "RD"})
    names = [f"P{subject}_{night}" for subject in range(subjects) for night in range(nights)]
    seconds = np.repeat(np.minimum(random.lognormal(3, 1.2, subjects), 590).astype(int) + 1, nights)
    files = {
        "recordings.csv": lines(
            [("recording", "split", "duration"), *((name, "train", 600) for name in names)]
        ),
        "labels.csv": lines(
            [("recording", "onset", "offset"), *zip(names, [0] * len(names), seconds, strict=True)]
        ),
    }
    organizer.press("manage/data/", "drop", file=uploads(files))
    return organizer


def summaries():
    version = versions.working(Challenge.objects.get())
    task = versions.load_task(version)
    return {
        each.name: each for each in dataset.summarise(task, versions.load_truth(version, task), task.splits)
    }


def test_subjects_are_dealt_out_whole_in_the_given_shares_with_events_balanced(db):
    organizer = draft_with(subjects=40, nights=2)
    assert "has a split already" in organizer.press("manage/data/", "deal", **SHARES)
    assert "Write a number" in organizer.press("manage/data/", "deal", share_of="train", share="lots")
    assert 'name="from_names" checked' in organizer.get(PAGE + "manage/data/").text
    assert "80 recordings of 40 subjects" in organizer.press(
        "manage/data/", "deal", anew="on", from_names="on", **SHARES
    )
    dealt = summaries()
    assert {name: (each.subjects, len(each.rows)) for name, each in dealt.items()} == {
        "train": (24, 48),
        "test": (8, 16),
        "second-site": (8, 16),
    }
    shares = [each.total.positive_share for each in dealt.values()]
    assert max(shares) / min(shares) < 1.1
    edits = versions.working(Challenge.objects.get()).edits
    assert "On the split second-site" in organizer.press("manage/review/", "confirm", edits=edits)
    organizer.press("manage/", "final")
    assert Challenge.objects.get().live_phase().split == "second-site"


def test_2000_recordings_are_searched_paged_and_assigned_in_bulk(db):
    organizer = draft_with(subjects=1000, nights=2)
    pages = [organizer.get(PAGE + page) for page in ("manage/data/", "manage/review/", "manage/")]
    assert max(len(page.content) for page in pages) < 100_000
    organizer.press("manage/data/?q=p99", "assign", which="found", new_split="hidden")
    organizer.press("manage/data/", "assign", which="ticked", chosen=["P0_0", "P0_1"], new_split="Test")
    assert Counter(versions.working(Challenge.objects.get()).recordings.values_list("split", flat=True)) == {
        "train": 1976,
        "hidden": 22,
        "test": 2,
    }
    assert [
        row["recording"] for row in organizer.get(PAGE + "manage/data/", {"q": "test"}).context["rows"]
    ] == ["P0_0", "P0_1"]


def test_making_labels_public_asks_first_and_never_takes_the_finals(world):
    asked = world.organizer.is_asked("manage/data/", "public", public=["train", "test"])
    assert ("get the labels of 2 test recordings" in asked[0], world.challenge.public_splits) == (
        True,
        ["train"],
    )
    assert "stay concealed" in world.organizer.press("manage/data/", "public", public=["hidden"])
    world.organizer.press("manage/data/", "public", public=["train", "test"])
    assert "recordings" in world.hand_in("a")


@pytest.mark.parametrize(
    ("title", "slug"),
    [("Made up", "made-up-2"), ("تنفس 2027", "challenge-2027"), ("Apnée: l'été!", "apnee-lete")],
)
def test_the_short_name_comes_from_the_title(world, title, slug):
    made = world.organizer.post("/new/", {"title": title, "protocol": "iai2024", "classes": "RD"})
    assert made["Location"] == f"/challenges/{slug}/manage/data/"


def test_criteria_and_weights_decide_and_a_late_change_is_asked_about(final):
    def form(*added, **weights):
        rows = [
            each | {"weight": weights.get(each["key"], each["weight"])} for each in final.challenge.criteria
        ]
        rows += [{"key": "+1", "title": title, "weight": "1", "measured": ""} for title in added]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def winner():
        return final.organizer.get(API + "standings/").json()["results"][0]["team"]

    final.play_round(a=1, b=2, c=3)
    final.vote("judge1", innovation="cba")
    assert "above 0" in final.organizer.press("manage/criteria/", "save", **form(report="0"))
    assert (
        "can change the winner"
        in final.organizer.is_asked("manage/criteria/", "save", **form(innovation="4,5"))[0]
    )
    assert winner() == "Alpha"
    final.organizer.press("manage/criteria/", "save", **form(innovation="4,5"))
    assert (winner(), "×4.5" in final["visitor"].get(PAGE).text) == ("Gamma", True)
    final.organizer.press("manage/criteria/", "save", remove="report", **form("Clinical value"))
    assert [each["key"] for each in final.challenge.criteria][-2:] == ["presentation", "clinical_value"]
    assert "No complete ballot from judge1" in final.organizer.get(API + "standings/").json()["warnings"][0]


def test_an_archived_challenge_is_read_and_takes_nothing(final):
    final.organizer.press("manage/afterwards/", "archive")
    for response in (
        final.upload("a"),
        final["a"].get(API + "data/"),
        final["a"].send("questions/", {"title": "?"}),
        final["newcomer"].send("teams/", {"name": "Late"}),
    ):
        assert "archived" in refusal(response, 403)
    assert (len(final.board()), "Past challenges" in final["visitor"].get("/").text) == (4, True)
    assert "download" in final.organizer.is_asked("manage/afterwards/", "unarchive")[0]
    final.organizer.press("manage/afterwards/", "unarchive")
    assert final.upload("a").status_code == 202


def test_a_copy_is_a_draft_without_people_and_outlives_its_deleted_original(coded):
    world = coded
    world.set_phase("test", closes=timezone.now() + timedelta(days=1))
    for team in "abc":
        world.hand_in(team, files=model())
    world.choose("abc")
    world.step("open", "run-finalists", "close")
    work()
    world.vote("judge1")
    world.step("reveal", "reveal", "reveal", "publish")
    world["a"].send("questions/", {"title": "Why?"})
    world["a"].press("reports/", "hand-in", kind="slides", file=uploads({"talk.pdf": b"%PDF-"}))
    world.organizer.get(PAGE + "results/")
    world.organizer.press("manage/afterwards/", "copy", title="Next year", with_data="on")
    copy, original = Challenge.objects.get(slug="next-year"), world.challenge
    assert (copy.draft, copy.published_at, copy.members.count()) == (True, None, 1)
    assert list(copy.phases.values_list("slug", "takes", "closes", "started_at")) == [
        ("test", "code", None, None),
        ("final", "code", None, None),
    ]
    own_keys = [SubmittedFile.objects.first().key, Evaluation.objects.first().cells_key]

    assert "Archive it first" in world.organizer.press("manage/afterwards/", "delete", proof="made-up")
    world.organizer.press("manage/afterwards/", "archive")
    assert "type its short name" in world.organizer.press("manage/afterwards/", "delete", proof="")
    world.organizer.press("manage/afterwards/", "delete", proof="made-up")
    assert world.organizer.get(PAGE).status_code == 404
    assert [each["slug"] for each in world.organizer.get("/api/v1/challenges/").json()["results"]] == [
        "next-year"
    ]
    assert original.audit_log.first().what == "Deleted the challenge Made up (made-up)"
    of_teams = [each for each in apps.get_models() if each._meta.app_label in ("submissions", "judging")]
    assert {each.__name__ for each in of_teams if each.objects.exists()} == {"Worker", "Runner"}

    leftovers.sweep()
    assert all(map(default_storage.exists, own_keys))
    Leftover.objects.update(since=timezone.now() - 2 * leftovers.KEPT_FOR)
    leftovers.sweep()
    assert not any(map(default_storage.exists, own_keys))
    world.organizer.press(
        "/challenges/next-year/manage/review/", "confirm", edits=versions.working(copy).edits
    )
    exported = world.organizer.get("/api/v1/challenges/next-year/bundle.zip").getvalue()
    assert (exported.count(b"WAVEfmt"), b"S2,18,27,RD" in exported) == (5, True)


def test_dropped_files_are_listed_by_name_and_splits_of_other_names_get_a_warning(db):
    forget()
    organizer = Person("organizer", may_organize=True)
    organizer.post("/new/", {"title": "Made up", "protocol": "iai2024", "classes": "RD"})
    names = ["S10", "S2", "S1"]
    organizer.press(
        "manage/data/", "drop", file=uploads({f"{name}.csv": "onset,offset\n1,2\n" for name in names})
    )
    organizer.press("manage/data/", "list", listing="\n".join(f"{name},training,60" for name in names))
    assert [row.name for row in summaries()["training"].rows] == ["S1", "S2", "S10"]
    organizer.press("manage/review/", "confirm", edits=versions.working(Challenge.objects.get()).edits)
    page = organizer.get(PAGE + "manage/").text
    assert ("nothing to train on" in page, "Choose another split for it" in page) == (True, True)


def test_a_copy_whose_title_has_no_latin_letter_is_named_after_its_original(world):
    for _ in range(2):
        world.organizer.press("manage/afterwards/", "copy", title="چالش سال بعد")
    assert sorted(Challenge.objects.values_list("slug", flat=True)) == ["made-up", "made-up-2", "made-up-3"]
