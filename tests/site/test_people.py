import re
from types import SimpleNamespace

from django.core import mail as outbox
from django.test import Client

from challenge import throttle
from challenge.models import Challenge, Token
from challenge.people import accounts, mail
from challenge.web import middleware
from tests.made_up import API, PAGE
from tests.servers import free_port
from tests.site.world import Person, refusal


def test_the_first_run_link_works_once(db):
    link, form = (
        f"/first-run/{accounts.first_run_code()}/",
        {"username": "first", "password1": "a long password", "password2": "a long password"},
    )
    assert Client().post("/first-run/wrong/", form).status_code == 404
    assert "New challenge" in Client().post(link, form, follow=True).text
    assert Client().post(link, form | {"username": "second"}).status_code == 404


def test_an_administrator_decides_who_may_organize_and_can_reset_a_password(world):
    admin, who = Person("admin", is_superuser=True), world["newcomer"]
    assert who.get("/new/").status_code == 403
    admin.press("/people/", "allow", user=who.user.pk)
    assert who.get("/new/").status_code == 200
    link, visitor = (
        re.search(r'value="http://testserver(.*?)"', admin.press("/people/", "reset", user=who.user.pk))[1],
        Client(),
    )
    visitor.post(visitor.get(link).url, {"password1": "another long one", "password2": "another long one"})
    assert visitor.login(username="newcomer", password="another long one")


def test_sign_in_is_throttled(world):
    for _ in range(5):
        Client().post("/accounts/login/", {"login": "a", "password": "wrong"})
    assert "Too many" in Client().post("/accounts/login/", {"login": "a", "password": "a long password"}).text


def test_mail_goes_out_when_it_is_set_up(world, settings):
    assert "sends no mail" in Client().get("/accounts/password/reset/").text
    settings.MAIL_IS_SET_UP = True
    Client().post("/accounts/password/reset/", {"email": "a@example.org"})
    mail.deliver(["b@example.org", "c@example.org"], "News", "Text")
    assert [message.to for message in outbox.outbox] == [
        ["a@example.org"],
        ["b@example.org"],
        ["c@example.org"],
    ]


def test_tokens_are_shown_once_stored_hashed_and_revoked(world):
    secret = re.search(r'value="([0-9a-f]{40})"', world["a"].press("/profile/", "make", name="Laptop"))[1]
    token, headers = Token.objects.get(name="Laptop"), {"Authorization": f"Token {secret}"}
    assert secret not in str(vars(token)) + world["a"].get("/profile/").text
    assert Client().get(API + "data/", headers=headers).status_code == 200
    world["a"].press("/profile/", "revoke", token=token.pk)
    assert Client().get(API + "data/", headers=headers).status_code == 401


def test_teams_have_one_name_each_a_size_limit_and_can_be_left(world):
    Challenge.objects.update(max_team_size=1)
    link = f"/join/{world.challenge.teams.first().invite_code}/"
    assert "Another team" in refusal(world["newcomer"].send("teams/", {"name": " ALPHA\u200f"}), 409)
    assert "is full" in world["newcomer"].press(link, "accept")
    Challenge.objects.update(max_team_size=2)
    assert "Leave it first" in world["b"].press(link, "accept")
    world["b"].press("team/", "leave")
    assert "2 of at most 2" in world["b"].press(link, "accept")
    assert not world.challenge.teams.filter(name="Beta").exists()


def test_leaving_a_team_renews_no_quota_and_opens_no_way_to_the_panel(final):
    assert "last member of a finalist" in final["a"].press("team/", "leave")
    final["d"].press("team/", "leave")
    assert "has competed" in refusal(final.organizer.send("judges/", {"username": "d"}), 409)
    final["d"].send("teams/", {"name": "Fresh start"})
    assert "approve" in refusal(final.upload("d"), 403)


def test_a_team_may_need_approval(world):
    Challenge.objects.update(approval=True)
    team = world["newcomer"].send("teams/", {"name": "تیم نفس‌پژوه"}).json()
    assert (team["name"], "approve" in refusal(world.upload("newcomer"), 403)) == ("تیم نفس‌پژوه", True)
    world.organizer.press("manage/teams/", "approve", team=team["id"])
    assert world.upload("newcomer").status_code == 202


def test_a_link_appoints_one_co_organizer(world):
    link = re.search(
        r'value="http://testserver(.*?)"', world.organizer.press("manage/staff/", "invite", role="organizer")
    )[1]
    world["newcomer"].post(link)
    assert (world["newcomer"].get(PAGE + "manage/").status_code, world["judge1"].post(link).status_code) == (
        200,
        404,
    )


def test_behind_a_proxy_wrong_passwords_count_for_the_address_that_it_names(world, settings, monkeypatch):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    monkeypatch.setattr(middleware, "WRONG_PASSWORDS", 1)
    # Counts start again with each minute.
    monkeypatch.setattr(throttle, "time", SimpleNamespace(time=lambda: 0))

    def tries(chain):
        form = {"login": "a", "password": "wrong"}
        return Client().post("/accounts/login/", form, headers={"X-Forwarded-For": chain}).status_code

    # Only the last address is the proxy's word; the client may write the others.
    assert [tries(f"192.0.2.{number}, 198.51.100.1") for number in (1, 2, 3)] == [200, 200, 429]
    assert tries("198.51.100.2") == 200


def test_a_json_body_has_a_limit(world):
    assert "far too much text" in refusal(world["newcomer"].send("teams/", {"name": "x" * 3_000_000}), 413)


def test_with_no_mail_server_an_address_is_changed_at_once_and_no_mail_is_claimed(world):
    assert "Another account" in world["a"].press("/accounts/email/", "", email="b@example.org")
    page = world["a"].press("/accounts/email/", "", email="new@example.org")
    assert ("is now new@example.org" in page, "sent" in page) == (True, False)
    assert Client().login(email="new@example.org", password="a long password")


def test_a_mail_that_failed_is_not_called_sent(world, settings):
    settings.MAIL_IS_SET_UP, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    page = (
        world["a"].post("/accounts/email/", {"email": "new@example.org", "action_add": ""}, follow=True).text
    )
    assert ("could not be sent" in page, "Confirmation email sent" in page) == (True, False)
