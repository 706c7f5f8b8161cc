"""The front page, and what a board says beside its numbers."""

import io
import re
from datetime import timedelta

import pytest
from django.utils import timezone
from PIL import Image

from challenge.templatetags.prose import as_html
from tests.made_up import API, PAGE
from tests.making import saved, zipped
from tests.site.world import Person, refusal, unzipped, uploads


def step(world, who):
    return world[who].get(PAGE).context["step"].title


def rows(world, who="visitor"):
    results = world[who].get(API + "phases/test/leaderboard/").json()["results"]
    return [(row["method"], row["uploads"], bool(row["received_at"])) for row in results]


def test_each_reader_gets_the_next_step_from_signing_up_to_the_standings(world):
    assert [step(world, who) for who in ("visitor", "newcomer", "a")] == [
        "Enter the challenge",
        "Form a team",
        "Get the data",
    ]
    world["a"].get(PAGE + "starter-kit.zip")
    world["a"].send("questions/", {"title": "Why?"})
    assert [step(world, who) for who in ("a", "organizer")] == ["Hand in your output", "Answer the questions"]
    for late, team in enumerate("abc"):
        world.hand_in(team, late=late)
    world.choose("abc")
    world.set_phase("test", closes=timezone.now())
    assert [step(world, who) for who in ("a", "d", "visitor", "judge1")] == [
        "Hand in your final report",
        "See the leaderboard",
        "See the leaderboard",
        "Fill in my sheet",
    ]
    assert not re.search(
        r"Hand in |uploads? left|sample",
        world["d"].get(PAGE + "team/").text + world["d"].get(PAGE + "test/submit/").text,
    )
    world.step("open")
    assert [step(world, who) for who in ("a", "visitor", "organizer")] == [
        "Hand in your output",
        "Watch the final",
        "Run the final",
    ]
    world.hand_in("b", "final")
    world.step("close", "reveal", "reveal", "reveal")
    world.vote("judge1", "bac")
    assert "podium" not in world.organizer.get(PAGE).text
    world.step("publish")
    page = world["visitor"].get(PAGE).text
    assert re.findall(r'class="rank-(\d)".*?<bdi>(\w+)', page, re.DOTALL) == [
        ("1", "Beta"),
        ("2", "Alpha"),
        ("3", "Gamma"),
    ]
    assert page.index("podium") < page.index("How it is scored") < page.index("The judges decide the winner")


def test_the_top_of_the_board_keeps_to_what_the_board_would_show_a_visitor(world):
    def top(who):
        return [
            (name, method, row.ratios["f1"])
            for row, name, method, _ in world[who].get(PAGE).context.get("top", [])
        ]

    world.set_phase("test", feedback="board")
    world.hand_in("a", late=2, method="Early")
    world.set_phase("test", freezes=timezone.now())
    world.hand_in("a", method="Frozen out")
    assert top("visitor") == top("organizer") == [("Alpha", "Early", 0.931)]
    assert (rows(world), rows(world, "organizer")) == ([("Early", 1, True)], [("Frozen out", 2, True)])
    world.set_phase("test", anonymous=True)
    assert (top("b"), rows(world, "b")) == ([("Model A", False, 0.931)], [(None, None, False)])
    assert "Early" not in world["b"].get(PAGE + "test/leaderboard/").text
    world.set_phase("test", board="teams")
    assert (top("visitor"), len(top("b"))) == ([], 1)


def test_my_team_marks_the_upload_that_counts_and_plots_only_the_boards_digits(world):
    world.set_phase("test", feedback="board")
    numbers = [world.hand_in("a", late=late, method=f"v{late}", note="Ours")["id"] for late in (6, 1, 2)]
    page = world["a"].get(PAGE + "team/")
    [plot] = page.context["progress"]
    assert page.context["history"]["counting"] == {numbers[1]}
    assert [(point.shown, point.counts) for point in plot.points] == [
        ("79.31", False),
        ("96.55", True),
        ("93.10", False),
    ]
    assert [point.y for point in plot.points] == [
        90,
        10,
        round(90 - 80 * (93.10 - 79.31) / (96.55 - 79.31), 2),
    ]
    assert rows(world) == [("v1", 3, True)]
    world["a"].press(f"/submissions/{numbers[1]}/", "describe", method="Renamed", note="")
    assert (rows(world), "Ours" in world["b"].get(PAGE + "test/leaderboard/").text) == (
        [("Renamed", 3, True)],
        False,
    )
    assert "within 60 characters" in refusal(world.upload("a", method="x" * 61), 400)
    world.set_phase("test", board="organizers")
    hidden = world["a"].get(PAGE + "team/").context
    assert (hidden["progress"], hidden["history"]["counting"]) == ([], set())


def test_a_warm_up_takes_the_tabs_only_while_nothing_else_has_begun(world):
    def tabs():
        return re.findall(r'made-up/([\w-]+)/(?:leaderboard|submit)/"', world["a"].get(PAGE + "data/").text)

    fields = world.phase_form("test")[1] | {"title": "Warm up", "slug": "", "split": "train"}
    world.organizer.press("manage/phases/0/", "save", **fields)
    assert ([phase.slug for phase in world.challenge.phases.all()], tabs()) == (
        ["warm-up", "test", "final"],
        ["test"] * 2,
    )
    world.organizer.press("manage/phases/", "later", phase=world.challenge.phases.first().pk)
    assert (world.challenge.phases.first().slug, tabs()) == ("test", ["test"] * 2)
    world.set_phase("test", closes=timezone.now())
    assert tabs() == ["test", "warm-up"]
    world.set_phase("test", closes=None, opens=timezone.now() + timedelta(days=1))
    assert tabs() == ["warm-up"] * 2


def test_a_picture_is_drawn_anew_and_travels_with_a_bundle(world):
    exif = Image.Exif()
    exif[0x0112], exif[0x010E] = 6, "A ward, made up"
    photograph = saved(Image.new("RGB", (3000, 1000), "red").save, "JPEG", exif=exif) + b"<script>"
    world.organizer.press("manage/pictures/", "add", file=uploads({"The Ward.JPG": photograph}))
    served = world["visitor"].get(PAGE + "pictures/the-ward.webp")
    assert (served["Content-Type"], Image.open(io.BytesIO(served.content)).size) == (
        "image/webp",
        (533, 1600),
    )
    assert not re.search(rb"A ward|script", served.content)
    bomb = saved(Image.new("1", (9000, 9000)).save, "PNG")
    for content, said in (
        (b"<svg onload='a()'/>", "not a whole PNG"),
        (photograph[:900], "not a whole PNG"),
        (bomb, "too large"),
    ):
        assert said in world.organizer.press("manage/pictures/", "logo", file=uploads({"logo.png": content}))
    type(world.challenge).objects.update(description="![A ward](pictures/the-ward.webp)")
    exported = unzipped(world.organizer.get(API + "bundle.zip")) | {"pictures/broken.png": b""}
    again = (
        Person("other", may_organize=True)
        .post(
            "/api/v1/challenges/", {"bundle": uploads({"b.zip": zipped(exported)}), "title": "Made up 2028"}
        )
        .json()
    )
    assert (again["slug"], "broken.png" in again["notes"][-1]) == ("made-up-2028", True)
    [address] = re.findall(
        r'<img src="([^"]+)" alt="A ward"', world["visitor"].get("/challenges/made-up-2028/").text
    )
    assert (address, world["visitor"].get(address).status_code) == (
        "/challenges/made-up-2028/pictures/the-ward.webp",
        200,
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("See example.org/a.", '<a href="http://example.org/a"'),
        ("Write to chair@example.org", 'href="mailto:chair@example.org"'),
        ("Start run.py", "Start run.py<"),
        ("- **نفس** one\n\n- two", '<ul dir="rtl">'),
        ("1. one نفس", '<ol dir="ltr">'),
        ("[a](javascript:alert(1)) <img src=x>", "&lt;img"),
    ],
)
def test_markdown(text, expected):
    assert (expected in as_html(text), 'href="javascript' in as_html(text)) == (True, False)


def test_a_home_card_keeps_the_first_paragraphs_markdown(world):
    type(world.challenge).objects.update(description="# Title\n\nFind **pauses**.\n\n- one\n- two")
    assert '<p dir="auto">Find <strong>pauses</strong>.</p>\n</div>' in world["visitor"].get("/").text
