"""The demo, installed from a built wheel: a whole final, and how its pages hold up."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.running.browsing import PHONE, agree, assert_accessible, browsing, follow, press, sees

DEMO = "/challenges/rd-demo/"
FINALISTS = {"team-a": "Tidal Volume", "team-b": "Quiet Airway", "team-c": "Second Wind"}
TABLE_4 = ["62.95 67.57 65.18 93.90", "92.45 34.68 50.44 83.53", "12.23 97.14 21.73 92.01"]


def start_from_wheel(site, folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=Path(__file__).parents[2],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "installed")
    site.environment["PYTHONPATH"] = str(folder / "installed")
    site.start("demo")
    site.wait_until_well()
    assert "installed" in site.shell(
        "from django.conf import settings; print(settings.STATICFILES_DIRS, settings.DEBUG)"
    )
    return json.loads((site.folder / "data/demo-accounts.json").read_text())


@pytest.mark.long
@pytest.mark.default_set_up
@pytest.mark.from_nothing
def test_a_whole_final_with_three_teams_three_judges_and_the_projector(site, tmp_path):
    accounts = start_from_wheel(site, tmp_path)
    with browsing(site) as windows:

        def sign_in(name, page, **how):
            return windows.sign_in(name, accounts[name]["password"], DEMO + page, **how)

        hall, organizer = windows.open(DEMO + "final/projector/"), sign_in("organizer", "finalists/")
        answers = []
        hall.on("response", lambda response: answers.append(response))
        expect(organizer.locator("tbody tr")).to_have_count(12)
        press(organizer, "Set the finalists")
        teams = {name: sign_in(name, "final/submit/") for name in FINALISTS}
        sees(hall, "The round begins shortly")
        agree(organizer, "Open the round")
        expect(hall.get_by_role("timer")).to_contain_text("29:")
        for name, page in teams.items():
            sees(page, "Get the recordings")
            expect(page.get_by_role("button", name="Submit")).to_be_visible()
            page.get_by_label("Drop files").set_input_files(
                site.folder / f"data/demo-files/rd-demo/{name}.zip"
            )
            press(page, "Submit")
            sees(page, "The score is sealed")
            page.context.close()
        expect(hall.locator(".teams .in")).to_have_count(3)
        press(organizer, "Pause")
        sees(hall, "Paused")
        press(organizer, "Resume")
        agree(organizer, "Close the round")
        sees(hall, "The round has closed")
        assert not any("21.73" in response.text() for response in answers[-3:])

        press(organizer, "Reveal the next team", confirm=True)
        sees(hall, "21.73")
        assert "50.44" not in hall.content()
        hall.context.set_offline(True)
        sees(hall, "Reconnecting")
        for shown in (1, 2):
            sees(organizer, f"{shown} of 3 revealed")
            press(organizer, "Reveal the next team")
        hall.context.set_offline(False)
        sees(hall, "65.18")
        assert [
            " ".join(row.locator("td").all_inner_texts()[1:5]) for row in hall.locator("tbody tr").all()
        ] == TABLE_4

        for judge in ("judge1", "judge2", "judge3"):
            sheet = sign_in(judge, "sheet/", viewport=PHONE)
            for criterion in ("Innovation", "Report", "Presentation"):
                for points, team in zip("321", FINALISTS.values(), strict=True):
                    sheet.get_by_role("radiogroup", name=f"{criterion}: {team}").get_by_label(points).check()
            sees(sheet, "Draft saved")
            press(sheet, "Cast my ballot")
            sees(sheet, "Your ballot is cast")
        change_points_on_a_bad_connection(sheet)
        sees(organizer, "judge3 changed points after casting")
        organizer.wait_for_load_state()
        press(organizer, "Open deliberation", confirm=True)
        sees(organizer, "Deliberation is open")
        press(organizer, "Publish the standings")
        sees(organizer, "judge3 changed points after casting")
        press(organizer, "Go ahead")
        sees(hall, "The winners")
        hall.context.close()
        sees(organizer, "Standings published")
        visitor = windows.open(DEMO + "standings/")
        assert [row.locator("td").last.inner_text() for row in visitor.locator("tbody tr").all()] == [
            "15",
            "10",
            "5",
        ]

        follow(organizer, "Results", "Explore: Live final")
        sees(organizer, "errors in this recording")
        press(organizer, "Next error")
        sees(organizer, "(1 of")
        press(organizer, "Play this stretch")
        sees(organizer, "Stop")
        visitor.goto("/api/v1/docs/")
        sees(visitor, "/api/v1/submissions/{submission_id}/")

        organizer.emulate_media(color_scheme="dark")
        assert_accessible(
            visitor, ["/", "/accounts/login/", DEMO, DEMO + "test/leaderboard/", DEMO + "final/projector/"]
        )
        assert_accessible(
            sign_in("team-d", "team/", viewport=PHONE),
            [DEMO + page for page in ("team/", "test/submit/", "data/", "test/leaderboard/")],
        )
        assert_accessible(sheet, [DEMO + "sheet/", DEMO + "standings/"])
        assert_accessible(
            organizer,
            [
                "/submissions/1/",
                *(
                    DEMO + page
                    for page in (
                        "final/",
                        "results/",
                        "manage/",
                        "manage/data/",
                        "manage/review/",
                        "manage/teams/",
                        "manage/access/",
                    )
                ),
            ],
        )


def change_points_on_a_bad_connection(sheet):
    """After casting, and far down a phone's page."""

    def choice(team, points):
        return sheet.get_by_role("radiogroup", name=f"Presentation: {team}").get_by_label(points)

    def hold(route):
        held.append(route) if route.request.method == "POST" else route.continue_()

    held = []
    sheet.route("**/sheet/", hold)
    for points, team in zip("23", FINALISTS.values(), strict=False):
        choice(team, points).check()
    for shown in (sheet.get_by_text("Changes not cast"), sheet.get_by_role("button", name="Cast my ballot")):
        expect(shown).to_be_in_viewport()
    sheet.context.set_offline(True)
    sheet.unroute("**/sheet/")
    press(sheet, "Cast my ballot")
    sees(sheet, "No connection. Press Cast again")
    sheet.on("dialog", lambda dialog: dialog.accept())
    address = sheet.url
    sheet.goto("about:blank")
    sheet.context.set_offline(False)
    with sheet.expect_response(lambda response: response.request.method == "POST"):
        sheet.goto(address)
    expect(choice("Tidal Volume", "2")).to_be_checked()
    sees(sheet, "Your earlier ballot counts")
