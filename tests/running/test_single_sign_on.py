"""OpenID Connect and ORCID, against a mock provider on loopback."""

import pytest
import requests
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect

from tests.releases.answers import PASSWORD
from tests.running.browsing import browsing, press, sees


def authorize(page, subject):
    page.locator("input[name=sub]").first.fill(subject)
    page.get_by_role("button", name="Authorize").first.click()


@pytest.mark.long
@pytest.mark.default_set_up
def test_people_sign_up_and_in_through_a_provider_and_no_address_takes_an_account_over(site, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    with run_server_in_thread() as provider:
        address = f"http://localhost:{provider.server_port}"
        claims = {"name": "Made Up", "email": "taken@example.org", "email_verified": True}
        requests.put(f"{address}/users/student", json=claims, timeout=10).raise_for_status()
        for service in ("OIDC", "ORCID"):
            values = {"URL": address, "CLIENT_ID": service, "SECRET": "made-up"}
            site.environment |= {f"BREATHBOARD_{service}_{name}": value for name, value in values.items()}
        site.environment["BREATHBOARD_OIDC_NAME"] = "Made-up University"
        site.add_people("a", PASSWORD)
        site.shell(
            "from challenge.people.accounts import User, set_email; "
            "set_email(User.objects.get(username='organizer'), 'taken@example.org')"
        )
        site.start("web")
        site.wait_until_well("database")
        with browsing(site, also=address) as windows:
            page = windows.open("/accounts/login/?next=/profile/")
            press(page, "Continue with Made-up University")
            authorize(page, "student")
            expect(page.get_by_label("Real name")).to_have_value("Made Up")
            page.get_by_label("Username").fill("student")
            press(page, "Create my account")
            sees(page, "An account already exists with this email address")
            page.get_by_label("Email").fill("student@example.org")
            press(page, "Create my account")
            expect(page.get_by_role("heading", level=1)).to_have_text("student")

            owner = windows.sign_in("a", PASSWORD, "/profile/")
            owner.locator("form", has_text="ORCID").get_by_role("button", name="Connect").click()
            authorize(owner, "0000-0000-0000-0000")
            sees(owner, "Connected")
            for service, subject, name in (
                ("ORCID", "0000-0000-0000-0000", "a"),
                ("Made-up University", "student", "student"),
            ):
                again = windows.open("/accounts/login/?next=/profile/")
                press(again, f"Continue with {service}")
                authorize(again, subject)
                expect(again.get_by_role("heading", level=1)).to_have_text(name)
    with browsing(site) as windows:
        page = windows.open("/accounts/login/")
        press(page, "Continue with ORCID")
        sees(page, "The sign-in service does not answer")
