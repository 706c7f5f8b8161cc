"""Chromium, with a window for each person."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.servers import PATIENCE, program

PHONE = {"width": 390, "height": 760}
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
expect.set_options(timeout=PATIENCE * 1000)


class Windows:
    def __init__(self, browser, site, also=None):
        self.browser, self.site, self.also, self.complaints = browser, site, also, []

    def open(self, address="/", **how):
        page = self.browser.new_context(base_url=self.site.url, **how).new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on(
            "console",
            lambda said: "Content Security Policy" in said.text and self.complaints.append(said.text),
        )
        page.on("request", lambda asked: self._look_at(asked, page))
        page.goto(address)
        return page

    def _look_at(self, request, page):
        """What a mock's own page asks for is no fault of ours."""
        is_the_mocks = self.also and any(url.startswith(self.also) for url in (page.url, request.url))
        if not is_the_mocks and not request.url.startswith((self.site.url, "data:", "blob:")):
            self.complaints.append(request.url)

    def sign_in(self, name, password, address, **how):
        page = self.open(f"/accounts/login/?next={address}", **how)
        page.get_by_label("Login").fill(name)
        page.get_by_label("Password", exact=True).fill(password)
        press(page, "Sign in")
        page.wait_for_url(address)
        return page


@contextmanager
def browsing(site, also=None):
    """Fails if a page throws, breaks its content security policy, or loads from another host."""
    # The shell is the same browser without its own windows and menus, which cost more than the pages do.
    chromium = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        windows = Windows(
            playwright.chromium.launch(executable_path=chromium, args=[ONLY_LOOPBACK]), site, also
        )
        yield windows
        assert windows.complaints == []


def press(page, name, confirm=False):
    page.get_by_role("main").get_by_role("button", name=name, exact=True).click()
    if confirm:
        page.get_by_role("dialog").get_by_role("button", name=name).click()
    page.wait_for_load_state()


def agree(page, name):
    """Presses a button, and agrees to what the next page says that it gives away."""
    press(page, name)
    press(page, "Go ahead")


def follow(page, *names):
    for name in names:
        with page.expect_navigation():
            page.get_by_role("link", name=name, exact=True).first.click()


def sees(page, text):
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def create_account(page, name, button):
    page.get_by_label("Username").fill(name)
    for label in ("Password", "Password (again)"):
        page.get_by_label(label, exact=True).fill("a long made-up password")
    press(page, button)


def assert_accessible(page, addresses):
    axe = Axe()
    for address in addresses:
        page.goto(address)
        # Until then, the results page is about to reload itself.
        expect(page.get_by_text("computing the intervals")).to_have_count(0)
        page.wait_for_load_state()
        found = axe.run(page).response["violations"]
        assert [
            (each["id"], each["nodes"][0]["html"])
            for each in found
            if each["impact"] in ("serious", "critical")
        ] == [], address
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
