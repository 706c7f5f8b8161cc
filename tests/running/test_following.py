"""The organizer's page of the final follows each step by itself."""

import pytest

from tests.made_up import PAGE
from tests.releases.answers import PASSWORD
from tests.running.browsing import browsing, sees


@pytest.mark.default_set_up
def test_the_page_follows_a_step_but_never_cancels_a_click_on_a_slow_network(site):
    site.begin("serve")
    site.open_round(minutes=30)
    with browsing(site) as windows:
        page = windows.sign_in("organizer", PASSWORD, PAGE + "final/")
        site.step("pause").raise_for_status()
        sees(page, "Resume")
        page.wait_for_load_state()

        held, opened, wanted = [], [], site.url + PAGE + "manage/staff/"
        page.route(wanted, lambda route: held.append(route))
        page.on("request", lambda asked: asked.is_navigation_request() and opened.append(asked.url))
        page.get_by_role("link", name="Invite judges").click(no_wait_after=True)
        site.step("resume").raise_for_status()
        # One answer may be from before the step, and the last shows that the page has acted on the step.
        for _ in range(3):
            page.wait_for_event("response", lambda answer: "hx-request" in answer.request.headers)
        assert opened == [wanted]
        held[0].continue_()
        page.wait_for_url(wanted)
