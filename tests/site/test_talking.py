"""Questions, answers and announcements."""

import re

from tests.made_up import API, PAGE
from tests.site.world import refusal


def read_by(world, who):
    return [
        (row["title"], row["team"], row["answer"])
        for row in world[who].get(API + "questions/").json()["results"]
    ]


def marks(world, who):
    tabs = re.findall(r'>(\w+) <span class="count">(\d+)', world[who].get(PAGE + "data/").text)
    return {title: int(count) for title, count in tabs}


def test_a_private_question_is_its_teams_until_an_answer_is_published_in_other_words(world):
    asked = world["a"].send("questions/", {"title": "Is our secret CNN allowed?", "text": "It is secret."})
    assert (asked.status_code, asked.json()["private"]) == (201, True)
    world["b"].send("questions/", {"title": "When?", "text": "<b>", "private": False})
    assert read_by(world, "c") == [("When?", None, None)]
    assert read_by(world, "judge1") == [
        ("When?", "Beta", None),
        ("Is our secret CNN allowed?", "Alpha", None),
    ]
    assert "When?" not in world["visitor"].get(PAGE + "questions/").text
    assert marks(world, "organizer") == {"Questions": 2}

    number = asked.json()["id"]
    world.organizer.send(f"questions/{number}/answer/", {"answer": "Yes"})
    assert (marks(world, "a"), marks(world, "c"), len(read_by(world, "c"))) == ({"Questions": 1}, {}, 1)
    wording = {"shared_title": "Are neural networks allowed?", "shared_text": ""}
    world.organizer.press("questions/", "publish", question=number, answer="Yes, **any**.", **wording)
    assert read_by(world, "c")[1] == ("Are neural networks allowed?", None, "Yes, **any**.")
    assert read_by(world, "a")[1] == ("Is our secret CNN allowed?", "Alpha", "Yes, **any**.")
    for who in ("visitor", "c"):
        page = world[who].get(PAGE + "questions/").text
        assert ("<strong>any</strong>" in page, "secret" in page, "Alpha" in page) == (True, False, False)
        assert "No question matches" in world[who].get(PAGE + "questions/", {"q": "secret"}).text
    assert (marks(world, "c"), marks(world, "organizer")) == ({}, {"Questions": 1})


def test_questions_are_limited_and_one_that_does_not_belong_can_be_hidden(world):
    sent = [world["a"].send("questions/", {"title": "Again", "private": False}) for _ in range(21)]
    assert "20 questions" in refusal(sent[-1], 429)
    world.organizer.press("questions/", "answer", question=sent[0].json()["id"])
    assert len(read_by(world, "b")) == 19
    world.organizer.press("manage/teams/", "disqualify", team=world.ids["a"], reason="Made up")
    assert read_by(world, "b") == []


def test_an_announcement_is_unread_until_seen_and_again_only_if_an_edit_says_so(world):
    world.organizer.post(PAGE + "manage/announcements/", {"title": "Dates", "body": "On Monday"})
    assert marks(world, "a") == {"Overview": 1}
    assert ['class="badge new"' in world["a"].get(PAGE).text for _ in range(2)] == [True, False]
    edit = {"announcement": world.challenge.announcements.get().pk, "title": "Dates", "body": "On Tuesday"}
    world.organizer.press("manage/announcements/", "edit", **edit)
    page = world["visitor"].get(PAGE).text
    assert ("On Tuesday" in page, ", edited" in page, marks(world, "a")) == (True, True, {})
    world.organizer.press("manage/announcements/", "edit", is_news="on", **edit)
    assert marks(world, "a") == {"Overview": 1}
