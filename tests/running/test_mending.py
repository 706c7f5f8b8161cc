import re

import pytest
from playwright.sync_api import expect

from tests.made_up import PAGE, output, two_models
from tests.making import write
from tests.running.browsing import browsing, create_account, follow, press, sees


@pytest.mark.default_set_up
def test_an_ambiguous_file_is_refused_mended_from_the_menus_scored_and_ranked(site, tmp_path):
    site.add_people(teams="")
    site.start("serve")
    site.wait_until_well()
    site.add_challenge()
    files = sorted(write(tmp_path / "out", two_models()).iterdir())
    with browsing(site) as windows:
        team = windows.open(PAGE)
        follow(team, "Sign up")
        create_account(team, "entrant", "Create my account")
        team.get_by_label("Team name").fill("Menus")
        press(team, "Form the team")
        follow(team, "Hand in output")
        team.get_by_label("Drop files").set_input_files(files)
        press(team, "Submit")
        sees(team, "It is not clear which part to give")
        sees(team, "This cost no upload")

        # Each change checks again, with the files that are still chosen.
        team.get_by_label("Part of column 1, a").select_option("Skip")
        sees(team, "No column holds labels, scores or events")
        team.get_by_label("Part of column 2, b").select_option("Score")
        sees(team, "These files can be scored")
        press(team, "Hand these in")
        expect(team.locator(".stats .lead")).to_contain_text("100.00")
        sees(team, "Rank 1 of 1")

        # Neither a second click nor Enter in an option spends another upload.
        team.get_by_label("Drop files").set_input_files(
            sorted(write(tmp_path / "late", output(late=3)).iterdir())
        )
        for _ in range(2):
            with team.expect_response(lambda response: response.request.method == "POST"):
                press(team, "Submit")
            sees(team, "Submission #3")
        team.get_by_text("Say how your values line up").click()
        team.get_by_label("One value every").fill("1")
        team.keyboard.press("Enter")
        sees(team, "These files can be scored")

        # On the result page of the refused one, the stored files serve.
        team.goto("/submissions/1/")
        press(team, "Read as: Score, Skip")
        sees(team, "These files can be scored")
        with team.expect_navigation():
            press(team, "Hand these in")
        # The page reloads itself once the score is there.
        expect(team.locator(".stats .lead")).to_be_visible()
        sees(team, "score,skip")
        team.goto(PAGE + "test/leaderboard/")
        expect(team.get_by_role("row").nth(1)).to_contain_text(re.compile("1.*Menus.*100.00", re.DOTALL))
