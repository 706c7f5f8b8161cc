import os
import re
import signal

import pytest
from playwright.sync_api import expect

from breathboard.processes import is_listening
from tests.made_up import DURATIONS, EVENTS, PAGE, SPLITS, output, sound
from tests.making import word, write
from tests.running.browsing import browsing, create_account, follow, press, sees
from tests.servers import until


@pytest.mark.default_set_up
@pytest.mark.from_nothing
def test_from_an_empty_folder_to_a_scored_submission_by_clicks_alone(site, tmp_path):
    labels = {f"{name}.docx": word([["Onset", "Offset"], *events]) for name, events in EVENTS.items()}
    dropped = write(
        tmp_path / "study", labels | {f"{name}.wav": sound(seconds) for name, seconds in DURATIONS.items()}
    )
    server = site.start("serve")
    site.wait_until_well()
    with browsing(site) as windows:
        organizer = windows.open(
            re.search(r"http\S+first-run\S+", site.log.read_text())[0], timezone_id="Asia/Tehran"
        )
        create_account(organizer, "organizer", "Create the administrator")
        follow(organizer, "New challenge")
        organizer.get_by_label("Title").fill("Made up")
        organizer.get_by_label("Short name").fill("made-up")
        press(organizer, "Create the challenge")
        organizer.get_by_label("Drop files").set_input_files(sorted(dropped.iterdir()))
        for name, split in SPLITS.items():
            organizer.get_by_label(f"Split of {name}", exact=True).select_option(split)
        organizer.get_by_label("Excluded spans of S1", exact=True).fill("0 to ten")
        press(organizer, "Save the recordings")
        sees(organizer, "cannot be used")
        organizer.get_by_label("Excluded spans of S1", exact=True).fill("0-10")
        # Neither a corrected file nor the way to Review drops what is in the table.
        with organizer.expect_navigation():
            organizer.get_by_label("Drop files").set_input_files(dropped / "S2.docx")
        expect(organizer.locator("tfoot")).to_contain_text(["9524", "18758", "308109"])
        organizer.get_by_label("Subject of S2", exact=True).fill("Second")
        press(organizer, "Review and confirm")
        expect(organizer.get_by_role("row", name="S2 test")).to_contain_text("2 events")
        press(organizer, "Confirm these labels")
        organizer.get_by_label("Data terms").fill("For research only.")
        press(organizer, "Open the challenge")
        sees(organizer, "Anyone who forms a team will be able to download 1 train recording, download 2 test")
        press(organizer, "Go ahead")
        expect(organizer.get_by_label("Data terms")).to_have_value("For research only.")
        follow(organizer, "Phases", "Edit Test")
        organizer.get_by_label("Closes").fill("2999-03-01T18:00")
        press(organizer, "Save")
        sees(organizer, "1 Mar 2999, 18:00")

        watcher = windows.open(PAGE + "test/leaderboard/")
        team = windows.open(PAGE, timezone_id="UTC")
        sees(team, "1 Mar 2999, 14:30")
        follow(team, "Sign up")
        create_account(team, "entrant", "Create my account")
        team.get_by_label("Team name").fill("تیم نفس")
        press(team, "Form the team")
        follow(team, "Hand in output")
        team.evaluate("window.notReloaded = true")
        team.get_by_label("Drop files").set_input_files(
            write(tmp_path / "bad", {"S2.csv": "1\nx\n1\n"}) / "S2.csv"
        )
        press(team, "Check first")
        sees(team, "S2.csv, line 2")
        tens = {name: "\n".join(text.split()[1:][::10]) for name, text in output().items()}
        team.get_by_label("Drop files").set_input_files(sorted(write(tmp_path / "good", tens).iterdir()))
        team.get_by_text("Say how your values line up").click()
        team.get_by_label("One value every").fill("10")
        press(team, "Check first")
        sees(team, "13 values: one value every 10 s")
        press(team, "Submit")
        expect(team.locator(".stats .lead")).to_contain_text("86.44")
        sees(team, "4 uploads left")
        assert team.evaluate("window.notReloaded")
        expect(watcher.get_by_role("row").nth(1)).to_contain_text(re.compile("تیم نفس.*86.44", re.DOTALL))

    os.killpg(server.pid, signal.SIGINT)
    assert server.wait(20) == 0
    until(lambda: not is_listening("127.0.0.1", site.port), 5)
    assert "Traceback" not in site.log.read_text()
    with pytest.raises(ProcessLookupError):
        until(lambda: os.killpg(server.pid, 0), 10)
