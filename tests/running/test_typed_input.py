"""On every management page, what was typed survives each button: it is saved, or the page asks."""

import re
import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import expect

from breathboard.data_folder import DATABASE
from tests.made_up import API, DURATIONS, PAGE, PHASES, SPLITS, bundle
from tests.releases.answers import PASSWORD, SignedIn
from tests.running.browsing import browsing

TEXT = "Typed-and-kept"
# For each page, what is typed into each of its forms.
BEFORE_THE_ROUND = {
    "manage/": [{"terms": TEXT, "approval": True}],
    "manage/data/": [{"subject": TEXT, "split": "private"}, {"listing": f"{TEXT}, train, 60"}],
    "manage/criteria/": [{"title": TEXT}],
    "manage/afterwards/": [{"title": TEXT}],
    "questions/": [{"answer": TEXT}],
    "manage/protocol/": [{"ignore": TEXT}],
    "manage/review/": [{"reason": TEXT}],
    "manage/phases/": [{"subjects": "7"}],
    "manage/phases/1/": [{"title": TEXT, "anonymous": True}],
    "manage/phases/0/": [{"title": TEXT, "slug": "more", "split": "train", "feedback": "exact"}],
    "manage/teams/": [{"reason": TEXT}, {"name": TEXT}],
    "manage/staff/": [{"username": TEXT}],
    "manage/announcements/": [{"body": TEXT, "title": "News"}],
    "/submissions/1/": [{"reason": TEXT}, {"rebin": "77.125"}],
    "finalists/": [{"team": False}],
    "final/": [{"minutes": "77.125"}],
}
IN_THE_ROUND = {"final/": [{"reason": TEXT}, {"minutes": "77.125"}]}
# What each of those leaves in the database once it is saved.
TRACES = (TEXT, "77.125", " aside as the private part", "Chose the finalists: b and c")
NOTHING_TO_TYPE = (
    "manage/access/",
    "manage/submissions/",
    "manage/log/",
    "manage/log/downloads/",
    "manage/pictures/",
)


class Database:
    """The site's own, put back as it was after each button."""

    def __init__(self, site):
        self.path, self.before = site.folder / "data" / DATABASE, sqlite3.connect(":memory:")
        with closing(sqlite3.connect(self.path)) as live:
            live.backup(self.before)

    def rows(self):
        with closing(sqlite3.connect(self.path)) as live:
            return "\n".join(live.iterdump())

    def put_back(self):
        with self.before:
            self.before.execute("UPDATE submissions_worker SET seen_at = datetime('now')")
        with closing(sqlite3.connect(self.path)) as live:
            self.before.backup(live)


def field(page, name):
    return page.locator(f"main [name={name}]:not([type=hidden])").first


def type_in(page, address, typed):
    page.goto(address)
    page.evaluate("for (const each of document.querySelectorAll('details')) each.open = true")
    for name, value in typed.items():
        box = field(page, name)
        if isinstance(value, bool):
            box.set_checked(value)
        elif box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(value)
        else:
            box.fill(value)


def is_there(page, typed):
    return all(
        field(page, name).count()
        and (field(page, name).is_checked() if isinstance(value, bool) else field(page, name).input_value())
        == value
        for name, value in typed.items()
    )


def settle(page):
    page.wait_for_timeout(60)
    expect(page.locator("form.htmx-request")).to_have_count(0)
    page.wait_for_timeout(60)
    page.wait_for_load_state()


def outcome(page, button, typed, database):
    """Presses the button, and says what became of the typing."""
    has_own_question = button.get_attribute("data-confirm")
    button.click()
    if has_own_question and page.get_by_role("dialog").is_visible():
        page.locator("dialog [value=yes]").click()
    settle(page)
    if page.get_by_role("button", name="Stay here").is_visible():
        page.get_by_role("button", name="Stay here").click()
        return "asks" if is_there(page, typed) else "lost"
    if page.get_by_role("link", name="Go back").is_visible():
        page.get_by_role("link", name="Go back").click()
        settle(page)
        return "comes back" if is_there(page, typed) else "lost"
    if re.search("|".join(TRACES), database.rows()):
        return "saved"
    return "stays" if is_there(page, typed) else "lost"


def try_each_button(page, site, forms):
    database, outcomes = Database(site), {}
    for name, typings in forms.items():
        address = name if name.startswith("/") else PAGE + name
        for typed in typings:
            type_in(page, address, typed)
            # Of the links to other pages, which all work alike, the first stands for the rest.
            buttons = page.locator(
                "main :is(button, a.button):visible:not(:disabled), .tabs a:first-child, .bar form button"
            )
            titles = buttons.all_inner_texts()
            for at in (at for at, title in enumerate(titles) if titles[:at].count(title) < 2):
                type_in(page, address, typed)
                outcomes[name, *typed, at, titles[at]] = outcome(page, buttons.nth(at), typed, database)
                database.put_back()
    return outcomes


@pytest.mark.long
@pytest.mark.default_set_up
def test_typed_input_survives_each_button_of_each_management_page(site):
    site.add_people(password=PASSWORD)
    site.start("serve")
    site.wait_until_well()
    # Nothing is handed in on the spare split, so subjects of it can still be set aside.
    rows = [f"{name},{seconds},{SPLITS[name]}" for name, seconds in DURATIONS.items()]
    rows += [f"X{number},60,spare" for number in range(20)]
    recordings = {"recordings.csv": "\n".join(["recording,duration,split", *rows])}
    site.add_challenge(bundle(PHASES + '[[phases]]\nsplit = "spare"\n', more=recordings))
    site.settled(site.upload("a").json()["id"])
    site.make_all_finalists()
    site.ask("a", "post", API + "questions/", json={"title": "Why?"})
    organizer = SignedIn(site, "organizer")
    organizer.press(PAGE + "manage/announcements/", title="Old news")
    organizer.press(PAGE + "manage/data/", action="list", listing="S1, train, 95")
    with browsing(site) as windows:
        page = windows.sign_in("organizer", PASSWORD, PAGE + "manage/")
        listed = {link.get_attribute("href").removeprefix(PAGE) for link in page.locator(".pills a").all()}
        assert listed <= {*BEFORE_THE_ROUND, *NOTHING_TO_TYPE}
        for name in NOTHING_TO_TYPE:
            page.goto(PAGE + name)
            assert not page.locator(
                "main :is(input:not([type=hidden], [type=file]), select, textarea)"
            ).count()
        outcomes = try_each_button(page, site, BEFORE_THE_ROUND)
        site.step("open", minutes=30).raise_for_status()
        outcomes |= try_each_button(page, site, IN_THE_ROUND)
    assert [pressed for pressed, what in outcomes.items() if what == "lost"] == []
    assert set(outcomes.values()) == {"asks", "comes back", "saved", "stays"}
