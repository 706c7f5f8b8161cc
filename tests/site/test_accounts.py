"""Who people are, and what happens to teams and accounts over months."""

import io
import re

from django.core.management import call_command
from django.test import Client

from challenge.models import Team, User
from challenge.people import teams
from tests.made_up import API, PAGE
from tests.site.world import Person, refusal

PASSWORD = "a long password"


def join(world, who, team):
    world[who] = Person(who)
    world[who].press(f"/join/{Team.objects.get(pk=world.ids[team]).invite_code}/", "accept")
    return world.challenge.members.get(user__username=who).pk


def test_names_and_affiliations_reach_the_organizers_and_nobody_else(world):
    type(world.challenge).objects.update(approval=True)
    entrant, about = Client(), {"name": "=Made Up\u202e", "affiliation": "دانشگاه، Made-up lab"}
    fields = {
        "username": "entrant",
        "email": "entrant@example.org",
        "password1": PASSWORD,
        "password2": PASSWORD,
    }
    entrant.post("/accounts/signup/", fields | about)
    assert 'value="=Made Up"' in entrant.get("/profile/").text
    entrant.post(PAGE + "team/", {"action": "form", "name": "Epsilon"})
    listing = world.organizer.get(PAGE + "manage/teams/", {"q": "made-up lab"})
    assert ([team.name for team in listing.context["page"]], "=Made Up<" in listing.text) == (
        ["Epsilon"],
        True,
    )
    lines = world.organizer.get(API + "participants.csv").content.decode("utf-8-sig").splitlines()
    assert lines[:2] == ["team,username,name,affiliation,email", "Alpha,a,,,a@example.org"]
    assert lines[-1] == "Epsilon,entrant,'=Made Up,دانشگاه، Made-up lab,entrant@example.org"
    assert not any("Made Up" in world["judge1"].get(PAGE + page).text for page in ("", "test/leaderboard/"))


def test_a_renamed_team_has_its_new_name_everywhere_at_once(final):
    def rename(who, name):
        return final[who].send(f"teams/{final.ids['a']}/", {"name": name}, "patch")

    assert final.board()[0] == (1, "Alpha")
    assert "Another team has that name" in refusal(rename("a", " BETA "), 409)
    assert rename("a", "ALPHA").json() == {"id": final.ids["a"], "name": "ALPHA", "approved": True}
    assert (final.board()[0], "ALPHA" in final["visitor"].get(PAGE + "test/leaderboard/").text) == (
        (1, "ALPHA"),
        True,
    )
    final.play_round(a=1, b=2, c=3)
    assert "only an organizer" in refusal(rename("a", "On stage"), 403)
    final.step("reveal", "reveal", "reveal", "publish")
    rename("organizer", "Omega")
    assert final["visitor"].get(API + "standings/").json()["results"][0]["team"] == "Omega"
    assert ("organizer", "Renamed the team ALPHA to Omega", "") in final.log()


def test_a_member_removes_only_those_who_joined_later_and_an_organizer_anyone(world):
    number, founder = world.hand_in("a")["id"], world.challenge.members.get(user__username="a").pk
    second, third = (join(world, who, "a") for who in ("second", "third"))
    link = Team.objects.get(name="Alpha").invite_code
    assert world["second"].post(PAGE + "team/", {"action": "remove", "member": founder}).status_code == 403
    world["second"].press("team/", "remove", member=third)
    assert world["third"].get(f"/api/v1/submissions/{number}/").status_code == 403
    assert world["third"].get(f"/join/{link}/").status_code == 404
    world.organizer.press("manage/teams/", "remove", team=world.ids["a"], member=founder)
    assert [each.pk for each in Team.objects.get(name="Alpha").members.all()] == [second]
    assert world.board() == [(1, "Alpha")]


def test_closing_an_account_erases_the_person_and_keeps_results_and_ballots(final):
    final.play_round(a=1, b=2, c=3)
    final.vote("judge1", "cba")
    before = final.organizer.get(API + "standings/").json()["results"]
    assert "not your password" in final["a"].press("/profile/", "close", proof="wrong")
    assert "only organizer of" in final.organizer.press("/profile/", "close", proof=PASSWORD)
    for who in ("a", "judge1"):
        assert "Your account is closed" in final[who].press("/profile/", "close", proof=PASSWORD)
        closed = User.objects.get(pk=final[who].user.pk)
        assert (closed.username[:7], closed.email, closed.is_active) == ("closed-", "", False)
        assert final[who].get(API + "data/").status_code == 401
    assert (final.board()[0], final.organizer.get(API + "standings/").json()["results"]) == (
        (1, "Alpha"),
        before,
    )
    assert Person("a").get(PAGE + "team/").context["viewer"].team is None


def test_an_administrator_deactivates_an_account_and_recovers_their_own(world):
    administrator = Person("root", is_superuser=True)
    administrator.press("/people/", "deactivate", user=world["a"].user.pk)
    assert (world.upload("a").status_code, world["a"].get("/profile/").status_code) == (401, 302)
    administrator.press("/people/", "reactivate", user=world["a"].user.pk)
    assert world.upload("a").status_code == 202
    assert "cannot deactivate yourself" in administrator.press(
        "/people/", "deactivate", user=administrator.user.pk
    )
    assert "only administrator" in administrator.press("/profile/", "close", proof=PASSWORD)

    User.objects.filter(username="root").update(is_active=False)
    call_command("recover_account", stdout=(said := io.StringIO()))
    locked_out = Client()
    form = locked_out.get(re.search(r"/accounts/\S+", said.getvalue())[0], follow=True).redirect_chain[-1][0]
    locked_out.post(form, {"password1": "another long one", "password2": "another long one"})
    locked_out.post("/accounts/login/", {"login": "root", "password": "another long one"})
    assert locked_out.get("/people/").status_code == 200


def test_the_password_page_says_whom_to_write_to(world):
    Person("root", is_superuser=True).press("/people/", "contact", contact="root@example.org")
    type(world.challenge).objects.update(contact="chair@example.org")
    page = world["visitor"].get("/accounts/password/reset/").text
    assert re.findall(r'mailto:([^"]+)', page) == ["root@example.org", "chair@example.org"]


def test_a_sign_in_service_that_is_not_set_up_does_not_exist(world):
    assert world["visitor"].post("/accounts/oidc/orcid/login/").status_code == 404


def test_letters_are_drawn_by_lot_where_a_board_shows_them(world):
    world.challenge.phases.update(anonymous=True)
    users = [User.objects.create(username=f"entrant{number}") for number in range(20)]
    numbers = [teams.form(world.challenge, user, user.username).number for user in users]
    assert numbers != sorted(numbers)
    assert sorted(world.challenge.teams.values_list("number", flat=True)) == list(range(24))
