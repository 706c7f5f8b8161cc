import pytest
from django.db import Error, transaction
from django.utils import timezone

from challenge.data import blobs
from challenge.models import AuditEntry, Challenge, Team
from judging import live_round
from scoring import Options
from submissions import intake
from tests.made_up import API, PAGE, output
from tests.site.world import JUDGES, refusal, uploads, work


def standings(world, who="organizer"):
    return [
        (row["rank"], row["team"], row["total"])
        for row in world[who].get(API + "standings/").json()["results"]
    ]


def test_the_top_three_are_proposed_not_forced(world):
    for late, team in enumerate("dcba"):
        world.hand_in(team, late=late)
    world["d"].press("reports/", "hand-in", kind="preliminary", file=uploads({"method.pdf": b"%PDF-1.7"}))
    page = world.organizer.get(PAGE + "finalists/")
    assert [team.name for team, _, ticked in page.context["rows"] if ticked] == ["Delta", "Gamma", "Beta"]
    assert ("method.pdf" in page.text, world.choose("ad").status_code) == (True, 200)


def test_a_report_must_be_what_its_name_says(world):
    assert "not a PDF" in world["a"].press(
        "reports/", "hand-in", kind="final", file=uploads({"report.pdf": "<script>"})
    )


def test_the_round_opens_only_when_ready(world):
    message = refusal(world.organizer.send("phases/final/open/", {"minutes": 5}), 409)
    assert ("Choose the finalists" in message, "Start a worker" in message) == (True, True)


@pytest.mark.parametrize(
    ("done", "refused"),
    [
        ("", "pause resume extend close reveal publish"),
        ("open", "open resume reveal publish"),
        ("open pause", "open pause reveal publish"),
        ("open close", "open pause resume extend close publish"),
        ("open close reveal reveal reveal", "open reveal"),
        ("open close reveal reveal reveal publish", "open reveal publish"),
    ],
)
def test_steps_out_of_order_are_refused(final, done, refused):
    assert {final.step(name).status_code for name in done.split()} <= {200}
    assert {final.step(name).status_code for name in refused.split()} == {409}
    assert final.choose("abd").status_code == (409 if done else 200)


def test_only_finalists_upload_and_only_while_the_clock_runs(final):
    assert "not opened" in refusal(final.upload("a", "final"), 403)
    final.step("open")
    assert (final.upload("a", "final").status_code, final.upload("d", "final").status_code) == (202, 403)
    final.let_pass(4)
    final.step("pause")
    final.let_pass(60)
    assert "paused" in refusal(final.upload("a", "final"), 403)
    assert final.step("resume", "extend", minutes=1).json()["seconds_left"] == pytest.approx(7 * 60, abs=20)
    final.let_pass(7)
    assert "closed" in refusal(final.upload("a", "final"), 403)
    live_round.log_ended()
    live_round.log_ended()
    assert [who for who, what, _ in final.log() if "on time" in what] == ["the clock"]


def test_an_upload_is_judged_by_when_it_was_received(final):
    final.step("open")
    upload = intake.Upload(
        [blobs.in_memory(name, text.encode()) for name, text in output("hidden").items()],
        Options(),
        timezone.now(),
    )
    final.step("close")
    intake.accept_for(Team.objects.get(name="Gamma"), final["c"].user, final.challenge.live_phase(), upload)
    assert "queued" in refusal(final.step("reveal"), 409)
    work()
    assert final.board("organizer", "final")[0] == (1, "Gamma")


def test_the_last_valid_file_counts_and_the_reveal_goes_from_last_place_up(final):
    final.step("open")
    told = [
        final.hand_in("a", "final", late=0),
        final.hand_in("a", "final", late=9),
        final.hand_in("a", "final", files={"S5.csv": "x"}),
    ]
    assert [(each["status"], "metrics" in each) for each in told] == [("scored", False)] * 2 + [
        ("invalid", False)
    ]
    assert "one value a second" in told[0]["notes"][0]
    final.hand_in("c", "final", late=4)
    final.step("close")
    seen = [final.board(phase="final")]
    for _ in range(3):
        final.step("reveal")
        seen.append(final.board(phase="final"))
    whole = [(1, "Gamma"), (2, "Alpha"), (3, "Beta")]
    assert seen == [[], whole[2:], whole[1:], whole]
    assert "metrics" in final.told("a", told[1]["id"])


def test_a_double_click_reveals_one_team(final):
    final.play_round(a=1, b=2, c=3)
    for _ in range(2):
        final.organizer.press("final/", "reveal", shown=0)
    assert final.board(phase="final") == [(3, "Gamma")]


def test_the_order_on_the_projector_gives_nothing_away(final):
    final.play_round(c=1, b=2, a=3)
    assert [name for name, _ in final["visitor"].get(PAGE + "final/projector/").context["hand_ins"]] == [
        "Alpha",
        "Beta",
        "Gamma",
    ]


def test_an_organizer_uploads_for_a_team_with_a_reason_until_the_reveal(final):
    final.play_round(a=3)
    assert "reason" in refusal(final.upload("organizer", "final", team=final.ids["b"]), 400)
    number = final.hand_in("organizer", "final", team=final.ids["b"], reason="Their network failed")["id"]
    assert final.board("organizer", "final")[0] == (1, "Beta")
    assert final.log()[0] == (
        "organizer",
        f"Uploaded submission {number} for Beta in Final",
        "Their network failed",
    )
    final.step("reveal")
    assert final.upload("organizer", "final", team=final.ids["c"], reason="Too late").status_code == 403


def test_nobody_both_competes_and_judges(world):
    assert "competes" in refusal(world.organizer.send("judges/", {"username": "a"}), 409)
    world.organizer.press(
        "manage/staff/",
        "dismiss",
        role="judge",
        member=world.challenge.members.get(user__username="judge1").pk,
    )
    assert {
        world[who].send("teams/", {"name": who}).status_code for who in ("judge1", "judge2", "organizer")
    } == {403}


def test_a_faulty_ballot_is_refused_with_its_cause(final):
    final.play_round(a=1, b=2, c=3)
    a, b, c = (final.ids[team] for team in "abc")
    assert "none for Gamma" in refusal(final.vote("judge1", report={a: 3, b: 2}), 400)
    assert "Alpha and Beta tie" in refusal(final.vote("judge1", report={a: 2.5, b: 2.5, c: 1}), 400)
    assert "3, 2 and 1" in refusal(final.vote("judge1", report={a: 5, b: 2, c: 1}), 400)
    assert "no criterion" in refusal(final.vote("judge1", charm="abc"), 400)
    assert "reason" in refusal(final.vote("judge1", hidden_performance="bac"), 400)
    assert final.vote("judge1", hidden_performance="bac", reason="A used the labels").status_code == 200
    assert final.log()[0][2] == "A used the labels"


def test_the_boards_fill_in_their_points_ties_and_absences_included(final):
    final.play_round(b=2, c=2)
    shared = {str(final.ids[team]): points for team, points in zip("abc", (1, 2.5, 2.5), strict=True)}
    assert final.vote("judge1").json()["points"]["hidden_performance"] == shared
    assert final.vote("judge1", hidden_performance=shared).status_code == 200


def test_a_ballot_cannot_be_used_to_guess_sealed_results(final):
    final.step("open")
    final.hand_in("a", "final")
    assert "hidden_performance" not in final.vote("judge1").json()["points"]
    assert (
        len({refusal(final.vote("judge1", hidden_performance=order), 400) for order in ("abc", "cba")}) == 1
    )


def test_standings_follow_the_judges_sums_and_a_tie_goes_to_the_hidden_set(final):
    final.play_round(b=1, a=2, c=3)
    final.vote("judge1", "abc", report="bca", presentation="abc")
    final.vote("judge2", "abc", report="bca", presentation="abc", innovation="abc")
    final.vote("judge3", "cba", report="bca", presentation="abc")
    assert standings(final) == [(1, "Beta", 12), (2, "Alpha", 12), (3, "Gamma", 6)]
    first = final.organizer.get(API + "standings/").json()["results"][0]
    assert first["points"] == {
        "innovation": 2,
        "test_performance": 2,
        "hidden_performance": 3,
        "report": 3,
        "presentation": 2,
    }
    assert "F1 on the hidden set" in first["tie_break"]


def test_criteria_and_weights_are_the_challenges_own(final):
    Challenge.objects.update(
        criteria=[
            {"key": "care", "title": "Care", "weight": 0.5},
            {"key": "hidden", "title": "Hidden", "weight": 2, "measured": "live"},
        ]
    )
    final.play_round(c=1, b=2, a=3)
    points = {"care": {final.ids[team]: points for team, points in zip("abc", (3, 2, 1), strict=True)}}
    assert final["judge1"].send("ballot/", {"points": points}, "put").status_code == 200
    assert standings(final) == [(1, "Gamma", 6.5), (2, "Beta", 5), (3, "Alpha", 3.5)]


def test_drafts_are_kept_and_sheets_are_private_until_deliberation(final):
    final.play_round(a=1, b=2, c=3)
    typed = {f"innovation:{final.ids['a']}": 3, "comment:innovation": "A fresh idea"}
    assert "incomplete" in final["judge1"].press("sheet/", "cast", **typed)
    assert "A fresh idea" in final["judge1"].get(PAGE + "sheet/").text
    typed |= {
        f"{key}:{final.ids[team]}": 3 - place
        for key in ("innovation", "report", "presentation")
        for place, team in enumerate("abc")
    }
    assert "Your ballot is cast" in final["judge1"].press("sheet/", "cast", **typed)
    assert not any(
        "A fresh idea" in final["judge2"].get(PAGE + page).text
        for page in ("sheet/", "standings/", "results/")
    )
    final.organizer.send("deliberate/")
    assert "A fresh idea" in final["judge2"].get(PAGE + "standings/").text


def test_a_sheet_left_open_goes_on_following_the_boards(final):
    rows = final["judge1"].get(PAGE + "sheet/").context["criteria"]
    typed = {f"filled:{row['criterion'].key}": row["filled"] for row in rows}
    typed |= {
        f"{key}:{final.ids[team]}": 3 - place
        for key in ("innovation", "test_performance", "report", "presentation")
        for place, team in enumerate("abc")
    }
    final.hand_in("c", late=0)
    assert "Your ballot is cast" in final["judge1"].press(
        "sheet/", "cast", **typed, **{"comment:report": "Kept"}
    )
    told = final.vote("judge1").json()
    assert (told["points"]["test_performance"][str(final.ids["c"])], told["comments"]) == (
        3,
        {"report": "Kept"},
    )


def test_when_a_finalist_is_disqualified_the_others_keep_their_order(final):
    final.play_round(a=1, b=2, c=3)
    final.vote("judge1")
    final.organizer.press("manage/teams/", "disqualify", team=final.ids["b"], reason="Two accounts")
    assert standings(final) == [(1, "Alpha", 10), (2, "Gamma", 5)]
    assert [points for _, points in final["judge1"].get(PAGE + "sheet/").context["criteria"][0]["teams"]] == [
        2,
        1,
    ]


def test_publishing_warns_locks_and_stays_as_announced(final):
    final.play_round(a=1, b=2, c=3)
    final.vote(JUDGES[0])
    assert "judge2 and judge3" in final.step("reveal", "reveal", "reveal", "publish").json()["warnings"][0]
    assert "locked" in refusal(final.vote(JUDGES[0], "cba"), 409)
    final.hand_in("c", late=0)
    assert standings(final, "visitor") == [(1, "Alpha", 15), (2, "Beta", 10), (3, "Gamma", 5)]


def test_releasing_the_labels_is_a_step_of_its_own_and_closes_open_phases(final):
    assert "sealed" in refusal(final.organizer.send("release/"), 409)
    final.play_round(a=1)
    final.step("reveal", "reveal", "reveal", "publish")
    number = final.challenge.live_phase().submissions.get().pk
    assert "recordings" not in final.told("a", number)
    final.organizer.send("release/")
    assert (final.told("a", number)["metrics"]["fn"], final.upload("a").status_code) == (2, 403)
    done = " | ".join(what for _, what, _ in reversed(final.log()))
    assert all(
        step in done
        for step in (
            "Chose the finalists",
            "Opened the live",
            "Closed the live",
            "Revealed",
            "Published",
            "Released",
        )
    )


@pytest.mark.parametrize("change", [lambda rows: rows.update(what="Nothing"), lambda rows: rows.delete()])
def test_the_database_keeps_the_audit_log_append_only(world, change):
    with pytest.raises(Error, match="append-only"), transaction.atomic():
        change(AuditEntry.objects.all())


def test_points_changed_after_casting_are_shown_to_the_judge_and_named_to_the_organizer(final):
    def type_in(order, action=""):
        points = {
            f"{criterion}:{final.ids[team]}": 3 - place
            for criterion in ("innovation", "report", "presentation")
            for place, team in enumerate(order)
        }
        headers = {} if action else {"HX-Request": "true"}
        return (
            final["judge1"]
            .post(PAGE + "sheet/", points | {"action": action}, headers=headers, follow=True)
            .text
        )

    def is_warned():
        return any(
            "judge1 changed points" in each
            for each in final.organizer.get(API + "standings/").json()["warnings"]
        )

    assert "Your ballot is cast" in type_in("abc", "cast")
    assert ("Changes not cast" in type_in("bac"), is_warned()) == (True, True)
    assert ("Your ballot is cast" in type_in("abc"), is_warned()) == (True, False)
    refused = type_in("ab", "cast")
    assert ("Innovation: the points are incomplete" in refused, "(innovation)" in refused) == (True, False)
