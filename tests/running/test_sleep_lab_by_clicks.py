"""From a sleep lab's EDF and XML files to an open challenge, without typing more than its title."""

import re

import edfio
import pytest
from playwright.sync_api import expect

from tests import lab_files as lab
from tests.made_up import PAGE
from tests.making import lines, write
from tests.running.browsing import agree, assert_accessible, browsing, create_account, follow, press, sees

SECONDS = 1200
APNEA, HYPOPNEA = "Obstructive apnea|Obstructive Apnea", "Hypopnea|Hypopnea"
NIGHTS = {
    f"night-{number:02}": [(20 + 70 * at, 45 + 70 * at, (APNEA, HYPOPNEA)[at % 2]) for at in range(number)]
    for number in range(1, 16)
}
OTHERS = [
    (0, 60, "Wake|0"),
    (60, SECONDS, "Stage 2 sleep|2"),
    (50, 70, "SpO2 desaturation|SpO2 desaturation"),
]


def set_up(page, folder, look):
    files = {
        f"{name}.edf": lab.edf([(1, 1, "Lights off")], SECONDS, pauses=own) for name, own in NIGHTS.items()
    }
    files |= {f"{name}-nsrr.xml": lab.nsrr(own + OTHERS) for name, own in NIGHTS.items()}
    follow(page, "New challenge")
    page.keyboard.type("Made up")
    page.get_by_label("How it is scored").select_option("apnea-index")
    press(page, "Create the challenge")
    page.get_by_label("Drop files").set_input_files(sorted(write(folder, files).iterdir()))
    sees(page, "no annotations, and no patient")
    look(page, "names")
    page.get_by_label(f"What {APNEA} is").select_option("A class of its own")
    press(page, "Save, and pass over the rest")
    sees(page, "read again with these names")
    assert_accessible(page, [page.url])
    press(page, "Deal them out")
    sees(page, "Dealt 15 recordings of 15 subjects")
    splits = {name: page.get_by_label(f"Split of {name}", exact=True).input_value() for name in NIGHTS}
    mistype_a_recording(page)
    press(page, "Review and confirm")
    sees(page, "Below is what was read")
    expect(page.get_by_role("row", name=f"night-04 {splits['night-04']}")).to_contain_text("4 events")
    look(page, "review")
    press(page, "Confirm these labels")
    agree(page, "Open the challenge")
    sees(page, "Open to the public")
    return [name for name, split in splits.items() if split == "test"]


def mistype_a_recording(page):
    page.locator("details", has=page.locator("[name=listing]")).locator("summary").click()
    page.get_by_label("One a line").fill("night-99, test, soon")
    press(page, "Add these recordings")
    expect(page.locator("#list-problems")).to_contain_text("soon")
    expect(page.get_by_text("Dealt 15 recordings")).to_have_count(0)
    page.get_by_label("One a line").clear()


def compete(page, folder, nights, look):
    follow(page, "Enter the challenge")
    create_account(page, "entrant", "Create my account")
    page.get_by_label("Team name").fill("Made-up team")
    press(page, "Form the team")
    page.goto(PAGE + "data/")
    address = page.get_by_role("link", name=f"{nights[0]}.edf").get_attribute("href")
    copy = edfio.read_edf(page.request.get(address).body())
    assert (copy.annotations, copy.patient.name, copy.labels) == ((), "X", ("SpO2", "Flow"))
    # One event fewer in twenty minutes is three an hour.
    rows = [(name, a, b, kind.partition("|")[0]) for name in nights for a, b, kind in NIGHTS[name][1:]]
    page.goto(PAGE + "test/submit/")
    table = lines([("recording", "onset", "offset", "class"), *rows])
    page.get_by_label("Drop files").set_input_files(write(folder, {"all.csv": table}) / "all.csv")
    press(page, "Submit")
    sees(page, "-3.00")
    look(page, "result")


def explore(page, look):
    page.goto(PAGE + "test/explorer/")
    expect(page.get_by_label("Channel")).to_have_value("1")
    press(page, "Next error")
    look(page, "explorer")
    with page.expect_response(re.compile("signal/.*channel=0")) as drawn:
        page.get_by_label("Channel").select_option("SpO2")
    assert min(drawn.value.json()["low"][:-1]) > 0.8
    look(page, "channel")


def live_through(site, folder, look=lambda page, name: None):
    site.start("serve")
    site.wait_until_well()
    with browsing(site) as windows:
        organizer = windows.open(re.search(r"http\S+first-run\S+", site.log.read_text())[0])
        create_account(organizer, "organizer", "Create the administrator")
        nights = set_up(organizer, folder / "study", look)
        compete(windows.open(PAGE), folder, nights, look)
        explore(organizer, look)
    assert "Traceback" not in site.log.read_text()


@pytest.mark.long
@pytest.mark.default_set_up
@pytest.mark.from_nothing
def test_edf_and_xml_files_become_an_open_sleep_apnea_challenge(site, tmp_path):
    live_through(site, tmp_path)
