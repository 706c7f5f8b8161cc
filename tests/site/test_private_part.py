import io
import re

import docx
import pytest
from django.db import transaction
from django.utils import timezone

import scoring
from challenge.models import Phase, Recording
from submissions.models import PrivateScores
from tests.made_up import API, EVENTS, PAGE, both_parts, output, private_bundle
from tests.making import bundle_files, write, zipped
from tests.site.world import World, forget, refusal, unzipped, uploads, work

BOARD = API + "phases/test/leaderboard/"


def hand_in(world, who, late, privately_late):
    return world.hand_in(who, files=both_parts(late, privately_late))["id"]


def choose(world, who, number):
    return world[who].post(f"/api/v1/submissions/{number}/choose/")


def settle(world):
    return world.organizer.send("phases/test/settle/")


@pytest.fixture
def played(parted):
    """Alpha has the public labels outright, and a poor model."""
    for who, late, privately_late in (("a", 0, 20), ("b", 2, 2), ("c", 4, 1)):
        hand_in(parted, who, late, privately_late)
    return parted


def test_each_part_scores_as_its_split_does_alone(parted, tmp_path):
    bundle = scoring.load_bundle(write(tmp_path, {"b.zip": private_bundle()}) / "b.zip")
    folder = write(tmp_path / "output", both_parts(3, 5))
    told = parted.told("organizer", hand_in(parted, "a", 3, 5))
    for part, split in ((told, "test"), (told["private"], "private")):
        alone = scoring.score(bundle, [folder], split)
        assert (part["metrics"], part["recordings"]) == (alone.metrics, alone.recordings)


def test_an_upload_and_the_sample_cover_both_parts(parted):
    told = parted.hand_in("a", files=output())
    assert (told["status"], "nothing for P1 and P2" in told["errors"][0]["message"]) == ("invalid", True)
    sample = unzipped(parted["a"].get(API + "phases/test/sample.zip"))
    assert parted.hand_in("a", files=sample)["status"] == "scored"
    assert parted.downloads("a") == ["S1.wav", "S2.wav", "S12.wav", "P1.wav", "P2.wav"]
    only_public = parted.upload("a", files={"all.csv": "recording,onset,offset\nS2,18,45\n"}, route="check")
    assert "the part that decides" in only_public.json()["warnings"][0]


def test_the_public_labels_outright_gain_nothing_on_the_private_part(played):
    assert played.board() == [(1, "Alpha"), (2, "Beta"), (3, "Gamma")]
    honest = hand_in(played, "d", 20, 20)
    assert settle(played).status_code == 200
    rows = played["visitor"].get(BOARD).json()["results"]
    assert [(row["team"], row["rank"], row["public_rank"], row["change"]) for row in rows] == [
        ("Gamma", 1, 3, 2),
        ("Beta", 2, 2, 0),
        ("Alpha", 3, 1, -2),
        ("Delta", 3, 4, 1),
    ]
    assert rows[2]["metrics"]["f1"] == played.told("d", honest)["private"]["metrics"]["f1"] == 0.4366
    assert played["visitor"].get(BOARD + "?part=public").json()["results"][0]["team"] == "Alpha"
    page, table = (played["visitor"].get(PAGE + f"test/leaderboard{end}").text for end in ("/", ".csv"))
    assert ("Up 2" in page, "Down 2" in page, table.splitlines()[1][-4:]) == (True, True, ",3,2")


def test_nothing_that_a_team_reads_depends_on_the_private_labels(db):
    def read_under(events):
        forget()
        with transaction.atomic():
            world = World(private_bundle())
            Recording.objects.filter(name="P1").update(events=events)
            forget()
            numbers = [hand_in(world, *each) for each in (("a", 1, 30), ("a", 2, 0), ("b", 3, 9))]
            world.choose("ab")
            pages = ["", "data/", "team/", "test/submit/", "test/leaderboard/", "test/leaderboard.csv"]
            addresses = [API, BOARD, *(PAGE + page for page in pages)]
            addresses += [
                f"{root}/submissions/{number}/" for number in numbers[:2] for root in ("", "/api/v1")
            ]
            said = [world["a"].get(address).text for address in addresses]
            said.append(world.upload("a", files=both_parts(), route="check").json()["notes"])
            kit = unzipped(world["a"].get(API + "starter-kit.zip"))
            private = world.organizer.get(BOARD + "?part=private").json()["results"]
            transaction.set_rollback(True)
        # Secrets, clock times and row ids differ from one run to the next.
        secrets, times = r"/\w{40}/|\w{64}|seen=\w+", r"20\d\d-[\d:T.Z+-]+|\d+ \w+ 20\d\d, [\d:]+"
        varying = rf"{secrets}|{times}|(/|#|latest-|Submission |member. value=.|id.:)\d+"
        return re.sub(varying, "", repr((said, kit))), [row["team"] for row in private]

    (one, order), (other, other_order) = (read_under([[at * 10**6, (at + 47) * 10**6, 0]]) for at in (20, 50))
    assert (order, other_order) == (["Beta", "Alpha"], ["Alpha", "Beta"])
    assert one == other


def test_the_chosen_upload_counts_and_else_the_best_on_the_public_part(parted):
    best, robust, _ = (hand_in(parted, *each) for each in (("a", 0, 9), ("a", 5, 0), ("b", 1, 3)))

    def private_order():
        return [row["team"] for row in parted.organizer.get(BOARD + "?part=private").json()["results"]]

    def marks():
        return [parted.told("a", number)["counts"] for number in (best, robust)]

    assert (marks(), private_order()) == ([True, False], ["Beta", "Alpha"])
    assert [choose(parted, who, robust).status_code for who in ("b", "organizer", "a")] == [403, 403, 200]
    assert (marks(), private_order(), parted.board()[0]) == ([False, True], ["Alpha", "Beta"], (1, "Alpha"))
    parted["a"].press(f"/submissions/{robust}/", "unchoose")
    assert marks() == [True, False]
    parted["a"].press(f"/submissions/{robust}/", "choose")
    parted.organizer.press(f"/submissions/{robust}/", "disqualify", reason="By ear")
    assert (marks(), "not disqualified" in refusal(choose(parted, "a", robust), 409)) == ([True, False], True)
    settle(parted)
    assert "is settled" in refusal(choose(parted, "a", best), 409)


def test_where_teams_see_no_scores_the_mark_does_not_tell_their_best(parted):
    parted.set_phase("test", board="organizers")
    number = hand_in(parted, "a", 0, 0)
    assert not parted.told("a", number)["counts"]
    assert choose(parted, "a", number).json()["counts"]
    settle(parted)
    assert "private" not in parted.told("a", number)


def test_settling_waits_for_the_queue_closes_the_phase_and_happens_once(parted):
    parted.upload("a", files=both_parts())
    assert "is queued" in refusal(settle(parted), 409)
    work()
    assert parted.organizer.is_asked("manage/phases/", "settle", phase=Phase.objects.get(slug="test").pk)[
        0
    ] == ("Everyone will be able to see the private part of Test.")
    assert settle(parted).status_code == 200
    assert "already settled" in refusal(settle(parted), 409)
    parted.set_phase("test", closes=None)
    assert "has closed" in refusal(parted.upload("b", files=both_parts()), 403)
    assert "no private part" in refusal(parted.organizer.send("phases/final/settle/"), 409)


def test_a_freeze_keeps_a_settled_private_part_sealed(played):
    played.set_phase("test", freezes=timezone.now())
    settle(played)
    assert (played.board()[0], played["a"].get(BOARD + "?part=private").status_code) == ((1, "Alpha"), 403)
    played.set_phase("test", freezes=None)
    assert played.board()[0] == (1, "Gamma")


def test_the_private_part_gives_the_finalists_the_points_and_the_report(played):
    played.challenge.phases.filter(slug="final").delete()
    type(played.challenge).objects.update(finalists=1)

    def proposed():
        return [
            team.name
            for team, _, ticked in played.organizer.get(PAGE + "finalists/").context["rows"]
            if ticked
        ]

    assert proposed() == ["Alpha"]
    settle(played)
    assert proposed() == ["Gamma"]
    played.choose("abc")
    rows = played.organizer.get(API + "standings/").json()["results"]
    assert {row["team"]: row["points"]["test_performance"] for row in rows} == {
        "Gamma": 3,
        "Beta": 2,
        "Alpha": 1,
    }
    played.organizer.get(PAGE + "results/")
    work()
    report = docx.Document(io.BytesIO(played.organizer.get(API + "report.docx").content))
    tables = [[[cell.text for cell in row.cells] for row in table.rows] for table in report.tables]
    assert ["1", "C: Gamma", "97.18"] in [row[:3] for table in tables for row in table]
    assert ["C: Gamma", "3", "1", "+2"] in [row for table in tables for row in table]


def test_publishing_needs_settling_and_releasing_the_labels_settles(played):
    played.challenge.phases.filter(slug="final").delete()
    played.choose("abc")
    assert "Settle that phase first" in refusal(played.organizer.send("phases/test/publish/"), 409)
    assert played.organizer.send("release/").status_code == 204
    assert played.board()[0] == (1, "Gamma")


def test_a_correction_scores_both_parts_again_and_previews_the_one_that_decides(played):
    settle(played)
    moved = EVENTS | {"P1": [(40, 87)], "P2": [(50, 74)]}
    labels = bundle_files(dict.fromkeys(moved, 0), moved)["labels/labels.csv"]
    played.organizer.press("manage/data/", "drop", file=uploads({"labels.csv": labels}))
    played.organizer.press("manage/review/", "confirm", edits=1, reason="The clock was off")
    work()
    rows = played.organizer.get(PAGE + "manage/review/").context["boards"][0]["rows"]
    assert ((rows[0]["name"], rows[0]["rise"]), played.board()[0]) == (("Alpha", 2), (1, "Gamma"))
    played.organizer.press("manage/review/", "apply")
    assert (played.board()[0], PrivateScores.objects.count()) == ((1, "Alpha"), 6)


@pytest.fixture
def twelve_subjects(db):
    forget()
    names = [f"N{number}" for number in range(24)]
    subjects = {name: f"Person {number // 2}" for number, name in enumerate(names)}
    files = bundle_files(
        dict.fromkeys(names, 60),
        {name: [(5, 9)] for name in names},
        extra='[[phases]]\nsplit = "test"',
        columns={"subject": subjects},
    )
    return World(zipped(files))


@pytest.mark.parametrize(("count", "is_too_few"), [(6, False), (4, True)])
def test_whole_subjects_are_set_aside(twelve_subjects, count, is_too_few):
    world = twelve_subjects
    assert 'name="subjects" value="6"' in world.organizer.get(PAGE + "manage/phases/").text
    review = world.organizer.press(
        "manage/phases/", "set-aside", phase=Phase.objects.get().pk, subjects=count
    )
    world.organizer.press("manage/review/", "confirm", edits=1)
    private = world.challenge.version.recordings.filter(split=Phase.objects.get().private_split)
    assert (private.count(), private.values("subject").distinct().order_by().count()) == (2 * count, count)
    assert {
        "too few to rank by" in page for page in (review, world.organizer.get(PAGE + "manage/phases/").text)
    } == {is_too_few}


def test_subjects_that_were_scored_or_only_drafted_are_not_set_aside(twelve_subjects):
    world, fields = twelve_subjects, {"phase": Phase.objects.get().pk, "subjects": 6}
    world.organizer.press("manage/phases/", "set-aside", **fields)
    world.organizer.press("manage/review/", "discard")
    assert Phase.objects.get().private_split == ""
    world.hand_in("a", files={"all.csv": "recording,onset,offset\nN1,5,9\n"})
    assert "have had scores" in world.organizer.press("manage/phases/", "set-aside", **fields)


def test_no_other_phase_can_give_a_private_part_away(parted):
    form = {"slug": "more", "kind": "open", "board": "public", "max_per_day": 5, "max_total": 0}
    for fields in ({"split": "private"}, {"split": "train", "private_split": "hidden"}):
        assert "would give the other away" in parted.organizer.press("manage/phases/0/", "", **form, **fields)
    assert parted.challenge.phases.count() == 2


@pytest.mark.parametrize(
    ("name", "seconds", "split", "said"),
    [
        ("P1", 151, "test", "loses P1, whose results were sealed"),
        ("S2", 123, "private", "have had scores on S2"),
    ],
)
def test_a_correction_across_the_border_of_a_sealed_part_is_asked_about(played, name, seconds, split, said):
    row = {"recording": name, "split": split, "duration": seconds, "subject": "", "exclude": ""}
    played.organizer.press("manage/data/", "rows", **row, positive_seconds="")
    played.organizer.press("manage/review/", "confirm", edits=1, reason="Better balance")
    work()
    assert said in played.organizer.is_asked("manage/review/", "apply")[0]
