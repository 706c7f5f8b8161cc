"""Every route, as each role, in each state of the final. A route that is not listed here fails the test."""

import re
from functools import cache
from itertools import product

import pytest
from django.db import transaction
from django.urls import URLPattern, get_resolver, reverse

from breathboard import team_wheel
from challenge.models import Challenge
from judging.models import Document
from submissions.models import Run, Submission
from tests.made_up import PAGE, SECRET, both_parts, model, output
from tests.making import zipped
from tests.site.world import Person, forget, uploads, work

STATES = ["waiting", "open", "paused", "closed", "revealing", "deliberating", "published", "released"]
# `make test` walks these, `make test-long` the others, and `make test-postgres` all of them.
QUICK_STATES = ("open", "revealing", "released")
# "a" is the own team, a finalist; "d" is another team, not in the final; "outsider" administers and
# organizes another challenge.
ALL = {"visitor", "d", "a", "judge1", "organizer", "outsider"}
USERS, TEAMS, STAFF = ALL - {"visitor"}, {"a", "d"}, {"judge1", "organizer"}
ORGANIZER, JUDGE, OWN, NOBODY = {"organizer"}, {"judge1"}, {"a"}, set()
# The hidden-set F1 of teams a and b, as pages and JSON write it.
SEALED = {"a": r">94\.50|0\.94495", "b": r">98\.17|0\.98165"}

PRIVATE_QUESTION = "Only ours to read"


def routes(state):
    """Each row: the route's name, its arguments besides the slug, the method, and who is let in."""

    def since(first, who):
        return who if STATES.index(state) >= STATES.index(first) else NOBODY

    behind = ORGANIZER | since("closed", JUDGE)
    results = STAFF | since("released", ALL)
    hidden_data = behind | since("open", OWN) | since("released", TEAMS)
    standings = ORGANIZER | since("deliberating", JUDGE) | since("published", ALL)
    tested = Submission.objects.filter(team__name="Alpha").last()
    live = Submission.objects.filter(team__name="Alpha", phase__slug="final").first()
    files = dict(Challenge.objects.get(slug="made-up").data_files.values_list("recording", "pk"))
    team = tested.team
    yield from (
        (name, (), "get", ALL)
        for name in (
            "home",
            "healthz",
            "api-docs",
            "api-schema",
            "api-challenges",
            "overview",
            "data",
            "api-challenge",
        )
    )
    yield "team-wheel", (team_wheel.build().name,), "get", ALL
    yield from (("first-run", ("wrong",), method, NOBODY) for method in ("get", "post"))
    yield from (
        (name, (), method, {"outsider"})
        for name, method in (("people", "get"), ("people", "post"), ("api-metrics", "get"))
    )
    yield from (
        (name, (), method, USERS) for name in ("profile", "email", "team") for method in ("get", "post")
    )
    yield from (("join", (team.invite_code,), method, USERS) for method in ("get", "post"))
    yield from (
        (name, (), method, {"organizer", "outsider"})
        for name, method in (("new", "get"), ("new", "post"), ("api-challenges", "post"))
    )
    yield "api-teams", (), "post", TEAMS | {"outsider"}
    yield "api-team", (team.pk,), "patch", ORGANIZER | OWN
    yield from ((name, (), "get", ORGANIZER) for name in ("participants", "api-participants"))
    yield "questions", (), "get", ALL
    yield from (
        (name, (), method, STAFF | TEAMS)
        for name, method in (("questions", "post"), ("api-questions", "get"), ("api-questions", "post"))
    )
    question = team.questions.get_or_create(
        challenge=team.challenge, user=tested.user, title=PRIVATE_QUESTION, shared_title=PRIVATE_QUESTION
    )[0]
    yield "api-answer", (question.pk,), "post", ORGANIZER
    team.challenge.pictures.get_or_create(
        name="logo.webp", defaults={"key": tested.files.first().key, "size": 1}
    )
    yield "picture", ("logo.webp",), "get", ALL
    yield "results", (), "post", ORGANIZER
    for name in (
        "manage",
        "manage-data",
        "manage-protocol",
        "manage-phases",
        "manage-criteria",
        "manage-pictures",
        "manage-afterwards",
        "manage-announcements",
        "manage-staff",
        "manage-access",
        "manage-log",
        "manage-log-downloads",
        "manage-teams",
        "manage-submissions",
        "manage-review",
        "control",
        "control-finalists",
    ):
        yield from ((name, (), method, ORGANIZER) for method in ("get", "post"))
    yield from (("manage-phase", (tested.phase_id,), method, ORGANIZER) for method in ("get", "post"))
    yield from ((name, (), "get", ORGANIZER) for name in ("export", "api-export"))
    # The report takes seconds to draw, so it is fetched once and otherwise only refused.
    yield from (
        (name, (), "get", ORGANIZER, {"organizer"} if (state, name) != ("closed", "report") else NOBODY)
        for name in ("report", "api-report")
    )
    yield from ((name, (), "post", ORGANIZER) for name in ("api-judges", "api-deliberate", "api-release"))
    yield from ((name, ("test",), "post", ORGANIZER) for name in ("api-settle", "api-baselines"))
    # No phase here takes code, so whoever has a team learns that.
    yield "api-trials", ("test",), "post", TEAMS | ORGANIZER
    trial = Run.objects.get_or_create(
        phase=tested.phase, team=team, user=tested.user, state="failed", priority=0
    )[0]
    yield from ((name, (trial.pk,), "get", STAFF | OWN) for name in ("trial", "api-trial"))
    yield "api-finalists", (), "put", ORGANIZER
    yield from (
        (f"api-{step}", ("final",), "post", ORGANIZER)
        for step in ("open", "pause", "resume", "extend", "close", "run-finalists", "reveal", "publish")
    )
    yield from (
        (name, (), method, JUDGE)
        for name, method in (("sheet", "get"), ("sheet", "post"), ("api-ballot", "put"))
    )
    yield from ((name, (), "get", standings) for name in ("standings", "api-standings"))
    yield from (
        (name, (), method, TEAMS)
        for name, method in (
            ("api-terms", "post"),
            ("documents", "get"),
            ("documents", "post"),
            ("api-documents", "post"),
        )
    )
    yield "document", (Document.objects.get().pk,), "get", STAFF | OWN
    yield from ((name, (), "get", STAFF | TEAMS) for name in ("starter-kit", "api-starter-kit", "api-data"))
    for recording, split, who in (
        ("S1", "train", STAFF | TEAMS),
        ("S2", "test", STAFF | TEAMS),
        ("S5", "hidden", hidden_data),
    ):
        yield from ((name, (files[recording],), "get", who) for name in ("data-file", "api-data-file"))
        yield "data-split", (split,), "get", who
    yield "results", (), "get", results
    yield "results-figure", ("test-curves", "svg"), "get", results
    yield (
        "results-figure",
        ("final-curves", "svg"),
        "get",
        (behind | since("released", ALL)) if live else NOBODY,
    )
    yield "projector", ("final",), "get", ALL
    for phase, uploaders, checkers, explorers in (
        ("test", TEAMS - since("released", TEAMS), TEAMS, STAFF),
        ("final", OWN if state == "open" else NOBODY, OWN, behind),
    ):
        yield from (
            (name, (phase,), "get", ALL) for name in ("board", "api-board", "submit", "sample", "api-sample")
        )
        yield "board-export", (phase, "csv"), "get", ALL
        yield from ((name, (phase,), "post", uploaders) for name in ("submit", "api-submit"))
        yield "api-check", (phase,), "post", checkers | ORGANIZER
        # Team d is in no final, so it has no score there to explore.
        explorers = explorers | since("released", TEAMS if phase == "test" else OWN)
        yield from (
            (name, (phase,), "get", explorers)
            for name in ("results-explorer", "explorer-runs", "explorer-sound", "explorer-signal")
        )
    for submission, staff in ((tested, STAFF), (live, behind))[: 1 + bool(live)]:
        yield from ((name, (submission.pk,), "get", STAFF | OWN) for name in ("submission", "api-submission"))
        yield "submission", (submission.pk,), "post", ORGANIZER
        yield "api-choose", (submission.pk,), "post", OWN
        yield "api-cancel", (submission.pk,), "post", ORGANIZER | OWN
        yield "submission-file", (submission.pk, submission.files.first().pk), "get", staff | OWN
        yield "submission-output", (submission.pk,), "get", staff | OWN
        yield "submission-figure", (submission.pk, "output", "svg"), "get", staff | OWN
        yield from (
            ("submission-figure", (submission.pk, name, "svg"), "get", staff | since("released", OWN))
            for name in ("stems", "curve")
        )


def advance(world, state):
    steps = [
        lambda: (
            world.step("open"),
            *(world.hand_in(team, "final", late=late) for team, late in (("a", 3), ("b", 1), ("c", 7))),
        ),
        lambda: world.step("pause"),
        lambda: (world.step("close"), world.vote("judge1")),
        lambda: world.step("reveal"),
        lambda: (world.step("reveal", "reveal"), world.organizer.send("deliberate/")),
        lambda: world.step("publish"),
        lambda: world.organizer.send("release/"),
    ]
    for step in steps[: STATES.index(state)]:
        step()
    world.organizer.get(PAGE + "results/")
    work()


def named_routes(patterns=None):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        yield from [each] if isinstance(each, URLPattern) else named_routes(each.url_patterns)


@cache
def takes_slug(name):
    return any("slug" in each.pattern.converters for each in named_routes() if each.name == name)


def ask(client, name, arguments, method, world, query=None):
    address = reverse(name, args=("made-up",) * takes_slug(name) + arguments)
    if method == "get":
        return client.get(
            address, {"team": world.ids["a"], "from": 0, "to": 1000} if "explorer" in name else query
        )
    if method in ("put", "patch"):
        return getattr(client, method)(address, {}, content_type="application/json")
    with transaction.atomic():
        response = client.post(
            address,
            {
                "file": uploads(output("hidden" if "final" in arguments else "test")),
                "name": "Another",
                "user": world["a"].user.pk,
                "team": world.ids["a"] * (name == "manage-teams"),
            },
        )
        transaction.set_rollback(True)
    if response.status_code < 400:
        forget()
    return response


@pytest.mark.parametrize(
    "state", [each if each in QUICK_STATES else pytest.param(each, marks=pytest.mark.long) for each in STATES]
)
def test_every_route_as_each_role(final, state):
    final["outsider"] = Person("outsider", is_superuser=True)
    final["outsider"].post(
        "/new/", {"title": "Other", "slug": "other", "protocol": "iai2024", "classes": "RD"}
    )
    final["a"].press("reports/", "hand-in", kind="slides", file=uploads({"talk.pptx": zipped({"a": ""})}))
    advance(final, state)
    rows, is_before = list(routes(state)), lambda other: STATES.index(state) < STATES.index(other)
    # django-allauth's own pages touch nothing of a challenge.
    assert {each.name for each in named_routes() if not each.lookup_str.startswith("allauth.")} == {
        row[0] for row in rows
    }
    wrong, seen_by_staff = [], set()
    for name, arguments, method, allowed, *spared in rows:
        for who in sorted(ALL.difference(*spared)):
            response = ask(final[who], name, arguments, method, final)
            kept_out = response.status_code in (401, 403, 404) or "/accounts/login/" in response.get(
                "Location", ""
            )
            body = response.getvalue().decode("latin-1")
            shown = (
                {team for team, pattern in SEALED.items() if re.search(pattern, body)}
                if "svg" not in arguments
                else set()
            )
            behind = who == "organizer" or (who == "judge1" and not is_before("closed"))
            seen_by_staff |= shown if behind else set()
            if kept_out == (who in allowed) or (response.status_code >= 500 and name != "healthz"):
                wrong.append((name, arguments, method, who, response.status_code))
            if PRIVATE_QUESTION in body and who not in STAFF | OWN:
                wrong.append((name, who, "shows a private question"))
            if shown and is_before("deliberating") and (not behind or name in ("projector", "control")):
                wrong.append((name, who, "shows a sealed score"))
            if (
                who not in STAFF
                and is_before("released")
                and name != "api-schema"
                and re.search(r'"(tp|fn|true_events|recordings)":|>TP<|Truth \+1', body)
            ):
                wrong.append((name, who, "shows what gives the labels away"))
    assert wrong == []
    assert seen_by_staff == (set() if state == "waiting" else set(SEALED)), (
        "the search must be able to find a leak"
    )


@pytest.mark.parametrize("is_settled", [False, True])
def test_every_route_as_each_role_with_a_private_part(parted, is_settled):
    for late, team in enumerate("abcd", 1):
        parted.hand_in(team, files=both_parts(late, 3 + late))
    parted.choose("abc")
    parted["a"].press("reports/", "hand-in", kind="slides", file=uploads({"talk.pdf": b"%PDF-"}))
    if is_settled:
        parted.organizer.send("phases/test/settle/")
    parted.organizer.get(PAGE + "results/")
    work()
    # Team a's F1 on the private part: as the board shows it, and to more digits.
    rounded, exact = r">88\.73|0\.8873", r"0\.88732"
    takes_part = ("board", "api-board", "board-export", "submission", "submission-figure")
    wrong, readers = [], set()
    for name, arguments, method, allowed, *_ in routes("waiting"):
        if (
            method != "get"
            or "final" in arguments
            or name in ("report", "api-report", "api-schema", "team-wheel")
        ):
            continue
        for who, query in product(
            sorted(ALL - {"outsider"}), [None, {"part": "private"}][: 1 + (name in takes_part)]
        ):
            response = ask(parted[who], name, arguments, method, parted, query)
            body = "" if "svg" in arguments else response.getvalue().decode("latin-1")
            may = who in allowed and (not query or is_settled or who in STAFF)
            if (response.status_code == 200) != may and name != "healthz":
                wrong.append((name, arguments, query, who, response.status_code))
            readers |= {who} if re.search(rounded, body) else set()
            if who not in STAFF and re.search(rf'{exact}|"(tp|fn|true_events|recordings)":|>TP<', body):
                wrong.append((name, query, who, "shows what gives the labels away"))
    assert wrong == []
    assert readers == (ALL - {"outsider"} if is_settled else STAFF)


@pytest.mark.parametrize("is_released", [False, True])
def test_every_route_as_each_role_where_teams_hand_in_code(coded, is_released):
    for late, team in enumerate("abc", 1):
        coded.hand_in(team, files=model(late))
    coded.choose("abc")
    coded["a"].press("reports/", "hand-in", kind="slides", file=uploads({"talk.pdf": b"%PDF-"}))
    coded.step("open", "run-finalists", "close")
    work()
    if is_released:
        coded.step("reveal", "reveal", "reveal", "publish")
        assert coded.organizer.send("release/").status_code < 300
    wrong, readers = [], set()
    for name, arguments, method, *_ in routes("waiting"):
        # The team's own zip has the word in it, and the others hold no submission's data.
        if method != "get" or name in ("submission-file", "report", "api-report", "api-schema", "team-wheel"):
            continue
        for who in ("visitor", "d", "a", *["judge1"] * name.endswith("submission")):
            response = ask(coded[who], name, arguments, method, coded)
            body = response.getvalue()
            readers |= {who} if re.search(rf'{SECRET}|"(tp|fn|recordings)":|>TP<'.encode(), body) else set()
            is_train = response.get("Content-Disposition", "").endswith(('S1.wav"', 'train.zip"'))
            if (response.status_code >= 500 and name != "healthz") or (b"WAVEfmt" in body and not is_train):
                wrong.append((name, arguments, who, response.status_code))
            if "svg" in arguments and response.status_code == 200:
                wrong.append((name, arguments, who, "plots the model's output"))
    assert (wrong, readers) == ([], {"judge1"})
    # The report draws the sound of the longest event that its reader may hear.
    for who, recording in (("organizer", "S5"), ("a", "S1"))[: 1 + is_released]:
        assert f"The sound of {recording} " in coded[who].get(PAGE + "results/").text


def test_a_draft_does_not_exist_for_anyone_but_its_staff(final):
    final["a"].press("reports/", "hand-in", kind="slides", file=uploads({"talk.pdf": b"%PDF-"}))
    final.organizer.press("manage/", "hide")
    site_wide = (
        "home",
        "healthz",
        "api-docs",
        "api-schema",
        "api-challenges",
        "first-run",
        "people",
        "api-metrics",
        "profile",
        "email",
        "team-wheel",
        "new",
    )
    answers = {
        ask(final["a"], *row[:3], final).status_code for row in routes("waiting") if row[0] not in site_wide
    }
    assert answers == {404}
    assert "Made up" not in final["a"].get("/").text + final["a"].get("/api/v1/challenges/").text
