import re
import time

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from challenge.models import Challenge, Invitation, Team
from judging import documents
from tests.made_up import API, PAGE
from tests.site.world import Person, refusal, uploads

PASSWORD = "a long password"


def invite(person, role="organizer"):
    return re.search(r'value="http://testserver(.*?)"', person.press("manage/staff/", "invite", role=role))[1]


def link_of(name):
    return f"/join/{Team.objects.get(name=name).invite_code}/"


def test_invitations_are_listed_revoked_and_end_with_their_makers_role(world):
    world["newcomer"].post(invite(world.organizer))
    own, revoked, kept = invite(world["newcomer"]), invite(world.organizer), invite(world.organizer, "judge")
    assert "A link made by newcomer" in world.organizer.get(PAGE + "manage/staff/").text
    world.organizer.press("manage/staff/", "revoke", invitation=Invitation.objects.order_by("id")[1].pk)
    member = world.challenge.members.get(user__username="newcomer")
    world.organizer.press("manage/staff/", "dismiss", member=member.pk, role="organizer")
    assert [world["newcomer"].get(link).status_code for link in (own, revoked, kept)] == [404, 404, 200]
    assert world["newcomer"].post(own).status_code == 404
    assert world["newcomer"].get(API + "bundle.zip").status_code == 403


def test_a_link_whose_maker_was_not_recorded_ends_with_any_organizers_role(world):
    world.organizer.press("manage/staff/", "appoint", username="newcomer", role="organizer")
    link = invite(world["newcomer"])
    Invitation.objects.update(made_by=None)
    member = world.challenge.members.get(user__username="newcomer")
    world.organizer.press("manage/staff/", "dismiss", member=member.pk, role="organizer")
    assert world["newcomer"].post(link).status_code == 404


def test_a_stranger_joins_a_finalist_only_if_an_organizer_agrees(final):
    final.step("open")
    assert "has yet to approve that" in final["newcomer"].press(link_of("Alpha"), "accept")
    assert (final.downloads("newcomer"), final.upload("newcomer", "final").status_code) == ([], 403)
    fields = {"team": final.ids["a"], "member": final.challenge.members.get(user__username="newcomer").pk}
    assert re.match(
        "newcomer will be able to .* 2 hidden recordings",
        final.organizer.is_asked("manage/teams/", "admit", **fields)[0],
    )
    final.organizer.press("manage/teams/", "admit", **fields)
    assert "S5.wav" in final.downloads("newcomer")


def test_where_teams_need_approval_so_do_new_members(world):
    Challenge.objects.update(approval=True)
    world["newcomer"].press(link_of("Alpha"), "accept")
    assert "asks to join" in world.organizer.get(PAGE + "manage/teams/").text
    member = world.challenge.members.get(user__username="newcomer")
    world.organizer.press("manage/teams/", "decline", team=world.ids["a"], member=member.pk)
    assert "no longer asks" in world.organizer.press(
        "manage/teams/", "admit", team=world.ids["a"], member=member.pk
    )
    assert world.downloads("newcomer") == []


def test_a_disqualified_member_cannot_slip_into_another_team(world):
    world.organizer.press("manage/teams/", "disqualify", team=world.ids["b"], reason="Labelled by ear")
    assert "takes no new members" in world["newcomer"].press(link_of("Beta"), "accept")
    world["b"].press("team/", "leave")
    world["b"].press(link_of("Alpha"), "accept")
    assert world.upload("b").status_code == 403


def test_a_teams_link_stops_working_for_someone_who_left(world):
    link = link_of("Alpha")
    assert "Leave the team" in world["newcomer"].press(link, "accept")
    world["newcomer"].press("team/", "leave")
    assert world["newcomer"].post(link, {"action": "accept"}).status_code == 404


def test_documents_are_for_teams_in_good_standing_and_have_an_end(world, monkeypatch):
    def hand_in(who):
        return world[who].post(
            API + "documents/", {"kind": "slides", "file": uploads({"talk.pdf": b"%PDF-"})}
        )

    Team.objects.filter(name="Alpha").update(approved=False)
    Team.objects.filter(name="Beta").update(disqualified_because="Two accounts")
    monkeypatch.setattr(documents, "MOST_A_DAY", 2)
    assert [hand_in(who).status_code for who in "abccc"] == [403, 403, 201, 201, 429]
    world["c"].press("team/", "leave")
    world["c"].send("teams/", {"name": "A fresh start"})
    assert hand_in("c").status_code == 403


@pytest.mark.parametrize(
    ("phase", "setting", "said"),
    [
        ("test", {"freezes": timezone.now()}, "The board of Test is frozen, and the standings show"),
        ("test", {"board": "organizers"}, "The board of Test is not public, and the standings show"),
        ("final", {"board": "teams"}, "The board of Final is not public"),
        ("test", {"anonymous": True}, "the standings put names to the finalists' letters"),
        ("final", {"anonymous": True}, "their points follow Test, whose scores have names"),
        ("test", {}, ""),
    ],
)
def test_what_the_standings_would_give_away_is_said_before_publishing(final, phase, setting, said):
    final.set_phase(phase, **setting)
    final.play_round(a=1, b=2, c=3)
    final.step("reveal", "reveal", "reveal")
    [_, *warnings] = final.organizer.get(API + "standings/").json()["warnings"]
    assert [said in each for each in warnings] == [True] * bool(said)
    assert set(warnings) <= set(final.organizer.is_asked("final/", "publish"))
    assert not final.challenge.published_at


def test_a_rank_is_shared_only_once_both_teams_are_revealed(final):
    final.play_round(a=1, b=4, c=4)
    final.step("reveal")
    assert final.board(phase="final") == [(3, "Gamma")]
    final.step("reveal")
    assert final.board(phase="final") == [(2, "Beta"), (2, "Gamma")]


def test_wrong_passwords_count_for_the_account_whatever_the_host_or_the_name(world):
    def sign_in(login, password, host):
        return Client().post(
            "/accounts/login/", {"login": login, "password": password}, headers={"Host": host}
        )

    for port, login in enumerate(("a", "A", "a@example.org", "A@example.org", "a")):
        sign_in(login, "wrong", f"localhost:{8000 + port}")
    assert "Too many" in sign_in("a", PASSWORD, "127.0.0.1").text
    assert sign_in("b", PASSWORD, "127.0.0.1").status_code == 302


def code_for(secret, steps_on=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps_on))


def set_up_second_factor(name):
    client = Client()
    client.post("/accounts/login/", {"login": name, "password": PASSWORD})
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    assert (
        "Keep these"
        in client.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)}, follow=True).text
    )
    return secret


def test_with_a_second_factor_the_password_alone_opens_nothing(world):
    secret, client = set_up_second_factor("organizer"), Client()
    asked = client.post("/accounts/login/", {"login": "organizer", "password": PASSWORD}).url
    client.post(asked, {"code": "nothing"})
    assert client.get(API + "bundle.zip").status_code == 401
    client.post(asked, {"code": code_for(secret, 1)})
    assert client.get(API + "bundle.zip").status_code == 200


def test_an_administrator_can_require_a_second_factor_of_staff_and_remove_a_lost_one(world):
    admin = Person("admin", is_superuser=True)
    assert "Set yours up first" in admin.press("/people/", "require")
    set_up_second_factor("admin")
    admin.press("/people/", "require")
    assert "Set up a second factor" in world.organizer.get(PAGE + "manage/").text
    for who in ("organizer", "judge1"):
        assert "requires a second factor" in refusal(world[who].get(API + "data/"), 403)
    assert (world.organizer.get(PAGE + "manage/").status_code, len(world.downloads("a"))) == (403, 3)
    for name in ("organizer", "judge1"):
        set_up_second_factor(name)
    assert len(world.downloads("organizer")) == 5
    admin.press("/people/", "remove-factor", user=world.organizer.user.pk)
    call_command("remove_second_factor", "judge1")
    assert (world.downloads("organizer"), world.downloads("judge1")) == ([], [])
    assert ("admin", "Removed the second factor of organizer", "") in world.log()
