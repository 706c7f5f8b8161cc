"""One challenge from an empty folder to the archive, by clicks alone."""

import os
import re
import signal

import numpy as np
import pytest
from playwright.sync_api import expect

from breathboard.demo import artwork
from breathboard.demo.making import breath_sound
from breathboard.processes import is_listening
from tests.made_up import PAGE
from tests.making import column, mask, word, write
from tests.running.browsing import (
    PHONE,
    agree,
    assert_accessible,
    browsing,
    create_account,
    follow,
    press,
    sees,
)
from tests.servers import until

SECONDS = 120
EVENTS = {f"S{number}": [(10 + 3 * number, 40 + 4 * number)] for number in range(1, 11)}
TEAMS = {"first": "تیم نفس", "second": "Quiet Airway", "third": "Second Wind"}


class Story:
    def __init__(self, site, windows, folder):
        self.site, self.windows, self.folder, self.teams = site, windows, folder, {}
        link = re.search(r"http\S+first-run\S+", site.log.read_text())[0]
        self.organizer = windows.open(link, timezone_id="Asia/Tehran")
        create_account(self.organizer, "organizer", "Create the administrator")

    def set_up(self):
        page, random = self.organizer, np.random.default_rng(0)
        labels = {f"{name}.docx": word([["Onset", "Offset"], *events]) for name, events in EVENTS.items()}
        sounds = {f"{name}.wav": breath_sound(random, mask(SECONDS, own) > 0) for name, own in EVENTS.items()}
        clicks = []
        page.context.expose_function("clicked", lambda: clicks.append(1))
        page.context.add_init_script("addEventListener('pointerdown', () => clicked(), true)")
        page.reload()
        follow(page, "New challenge")
        page.keyboard.type("Made up")
        press(page, "Create the challenge")
        page.get_by_label("Drop files").set_input_files(
            sorted(write(self.folder / "study", labels | sounds).iterdir())
        )
        press(page, "Deal them out")
        sees(page, "Dealt 10 recordings")
        self.splits = {
            name: page.get_by_label(f"Split of {name}", exact=True).input_value() for name in EVENTS
        }
        press(page, "Review and confirm")
        expect(page.get_by_role("row", name=f"S2 {self.splits['S2']}")).to_contain_text("1 event")
        press(page, "Confirm these labels")
        press(page, "Add the live final")
        page.get_by_label("Description").fill("Find **pauses**.\n\n![A few breaths](pictures/figure.webp)")
        page.get_by_label("Data terms").fill("For research only.")
        page.get_by_label("Contact address").fill("chair@example.org")
        press(page, "Open the challenge")
        sees(page, "download 2 test recordings")
        press(page, "Go ahead")
        sees(page, "Open to the public")
        # Choosing the files is two more.
        assert 0 < len(clicks) <= 8

    def dress_it(self):
        page, pictures = self.organizer, write(self.folder, artwork.pictures()) / "pictures"
        page.get_by_label("Each new team needs").check()
        press(page, "Save")
        follow(page, "Pictures")
        for role in ("logo", "banner"):
            page.get_by_label(f"New {role}").set_input_files(pictures / f"{role}.png")
            press(page, f"Set the {role}")
        page.get_by_label("Pictures", exact=True).set_input_files(
            (pictures / "banner.png").rename(pictures / "Figure.png")
        )
        press(page, "Add the pictures")
        follow(page, "Criteria")
        page.get_by_label("Weight of Innovation").fill("2")
        press(page, "Save")
        follow(page, "Phases", "Edit Test")
        page.get_by_label("Closes").fill("2999-03-01T18:00")
        press(page, "Save")
        follow(page, "Add a phase")
        page.get_by_label("Title").fill("Warm-up")
        page.get_by_label("Split", exact=True).select_option("train")
        press(page, "Save")

    def enter(self):
        for username, name in TEAMS.items():
            page = self.teams[username] = self.windows.open(PAGE, timezone_id="UTC", viewport=PHONE)
            sees(page, "1 Mar 2999, 14:30")
            assert (
                page.evaluate(
                    "[...document.querySelectorAll('main img')].filter((each) => each.naturalWidth).length"
                )
                == 3
            )
            follow(page, "Enter the challenge")
            page.get_by_label("Affiliation").fill("Made-up University")
            create_account(page, username, "Create my account")
            page.get_by_label("Team name").fill(name)
            press(page, "Form the team")
        follow(self.organizer, "Overview", "Approve the newcomers")
        for _ in TEAMS:
            row = self.organizer.get_by_role("row").filter(has_text="Awaits approval").first
            expect(row).to_contain_text("Made-up University")
            row.get_by_role("button", name="Approve").click()
            press(self.organizer, "Go ahead")
        for page in self.teams.values():
            follow(page, "Overview", "Get the data")
            press(page, "I accept these terms")

    def talk(self):
        asker, reader, organizer = self.teams["first"], self.teams["second"], self.organizer
        follow(asker, "Questions")
        asker.get_by_label("Title").fill("May we use other data?")
        press(asker, "Ask")
        follow(organizer, "Overview", "Answer the questions")
        organizer.get_by_label("Answer to May we").fill("Yes, if it is public.")
        press(organizer, "Answer to all", confirm=True)
        follow(organizer, "Manage", "Announcements")
        organizer.get_by_label("Title", exact=True).fill("The final")
        press(organizer, "Post")
        organizer.get_by_text("Edit The final").click()
        organizer.get_by_label("New text").fill("It is in the great hall.")
        press(organizer, "Save")
        reader.reload()
        follow(reader, "Questions 1 new")
        sees(reader, "Yes, if it is public.")
        follow(reader, "Overview 1 new")
        sees(reader, "It is in the great hall.")

    def hand_in(self, who, split, late, method=""):
        page = self.teams[who]
        files = {
            f"{name}.csv": column(mask(SECONDS, [(a + late, b + late) for a, b in events]), "label")
            for name, events in EVENTS.items()
            if self.splits[name] == split
        }
        page.get_by_label("Drop files").set_input_files(
            sorted(write(self.folder / f"{split}-{late}", files).iterdir())
        )
        page.get_by_label("Method").fill(method)
        press(page, "Submit")
        expect(page.locator("#answer .badge.scored")).to_be_visible()

    def compete(self):
        watcher, first = self.windows.open(PAGE + "test/leaderboard/"), self.teams["first"]
        follow(first, "Submit")
        first.get_by_label("Drop files").set_input_files(
            write(self.folder / "bad", {"S2.csv": "1\nx\n1\n"}) / "S2.csv"
        )
        press(first, "Check first")
        sees(first, "cannot be scored yet")
        self.hand_in("first", "test", 9)
        for who, late in (("first", 1), ("second", 2), ("third", 3)):
            follow(self.teams[who], "Submit")
            self.hand_in(who, "test", late, f"Late by {late}")
        expect(watcher.get_by_role("row").nth(1)).to_contain_text(re.compile("تیم نفس.*Late by 1", re.DOTALL))
        follow(first, "Submit", "Warm-up")
        self.hand_in("first", "train", 4)
        follow(first, "My team")
        expect(first.locator(".progress circle")).to_have_count(2)
        assert_accessible(first, [PAGE, PAGE + "questions/", PAGE + "team/"])
        follow(first, "Explore your errors")
        sees(first, "2 errors in this recording")
        with first.expect_response(re.compile(r"signal/\?recording=1")) as drawn:
            for _ in range(3):
                press(first, "Next error")
        assert drawn.value.ok
        expect(first.locator("[name=recording]")).to_have_value("1")

    def change_people(self):
        page = self.teams["third"]
        follow(page, "My team")
        page.get_by_label("Team name").fill("Third Wind")
        press(page, "Rename")
        guest = self.windows.open("/accounts/signup/")
        create_account(guest, "guest", "Create my account")
        guest.goto(page.get_by_label("Whoever has this link").input_value())
        press(guest, "Accept the invitation")
        follow(self.organizer, "Teams")
        agree(self.organizer, "Let them join")
        page.reload()
        press(page, "Remove guest", confirm=True)
        expect(page.get_by_role("button", name="Remove guest")).to_have_count(0)

    def hold_the_final(self):
        organizer, judges = self.organizer, []
        for name in ("judge1", "judge2"):
            judges.append(self.windows.open("/accounts/signup/", viewport=PHONE))
            create_account(judges[-1], name, "Create my account")
            follow(organizer, "Manage", "Staff")
            organizer.get_by_label("Username").fill(name)
            agree(organizer, "Appoint")
        follow(organizer, "Final", "Finalists")
        press(organizer, "Set the finalists")
        agree(organizer, "Open the round")
        hall = self.windows.open(PAGE + "final/projector/")
        for late, who in enumerate(("second", "first", "third")):
            self.teams[who].goto(PAGE)
            follow(self.teams[who], "Hand in your output")
            self.hand_in(who, "hidden", late)
        agree(organizer, "Close the round")
        press(organizer, "Reveal the next team", confirm=True)
        for shown in (1, 2):
            sees(organizer, f"{shown} of 3 revealed")
            press(organizer, "Reveal the next team")
        for sheet in judges:
            sheet.goto(PAGE)
            follow(sheet, "Fill in my sheet")
            for criterion in ("Innovation", "Report", "Presentation"):
                for points, team in zip("321", ("Quiet Airway", "Third Wind", "تیم نفس"), strict=True):
                    sheet.get_by_role("radiogroup", name=f"{criterion}: {team}").get_by_label(points).check()
            press(sheet, "Cast my ballot")
            sees(sheet, "Your ballot is cast")
        sees(organizer, "2 ballots cast")
        organizer.wait_for_load_state()
        agree(organizer, "Publish the standings")
        for page in (hall, self.windows.open(PAGE)):
            expect(page.locator(".podium .rank-1")).to_contain_text(
                re.compile("Quiet Airway.*Winner.*17 points", re.DOTALL)
            )

    def end(self):
        leaver, organizer = self.teams["second"], self.organizer
        follow(leaver, "second")
        leaver.get_by_text("Close this account").click()
        leaver.get_by_label("Your password").fill("a long made-up password")
        press(leaver, "Close my account", confirm=True)
        sees(leaver, "Your account is closed")
        follow(organizer, "Results")
        sees(organizer, "Quiet Airway won, with 17 points from the judges")
        assert_accessible(
            organizer,
            [PAGE + page for page in ("", "manage/criteria/", "manage/pictures/", "manage/afterwards/")],
        )
        press(organizer, "Archive the challenge", confirm=True)
        organizer.get_by_label("Title of the copy").fill("Made up again")
        press(organizer, "Make the copy")
        sees(organizer, "From files to an open challenge")
        assert_accessible(organizer, [organizer.url, "/"])
        sees(organizer, "Past challenges")


@pytest.mark.long
@pytest.mark.default_set_up
@pytest.mark.from_nothing
def test_months_of_a_challenge(site, tmp_path):
    server = site.start("serve")
    site.wait_until_well()
    with browsing(site) as windows:
        story = Story(site, windows, tmp_path)
        story.set_up()
        story.dress_it()
        story.enter()
        story.talk()
        story.compete()
        story.change_people()
        story.hold_the_final()
        story.end()

    os.killpg(server.pid, signal.SIGINT)
    assert server.wait(20) == 0
    until(lambda: not is_listening("127.0.0.1", site.port), 5)
    assert "Traceback" not in site.log.read_text()
    with pytest.raises(ProcessLookupError):
        until(lambda: os.killpg(server.pid, 0), 10)
