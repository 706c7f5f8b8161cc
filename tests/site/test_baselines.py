"""Rows without a rank, and the starter kit's model."""

import json
import subprocess
import sys

import pytest

from breathboard.demo import kept_audio
from challenge.models import Phase
from tests.made_up import API, PAGE, bundle, output
from tests.making import write, zipped
from tests.site.world import World, forget, refusal, unzipped, uploads, work


def add(world, name, late, phase="test"):
    fields = {"name": name, "file": uploads(output("hidden" if phase == "final" else phase, late))}
    assert world.organizer.post(f"{API}phases/{phase}/baselines/", fields).status_code == 202
    work()


def baselines(world, phase="test"):
    rows = world["visitor"].get(f"{API}phases/{phase}/leaderboard/").json()["baselines"]
    return [(row["team"], row["rank"], row["metrics"]["f1"]) for row in rows]


def test_a_baseline_stands_among_the_teams_without_being_one(world):
    world.set_phase("test", feedback="board", anonymous=True)
    add(world, "Alpha", late=0)
    for team, late in (("a", 1), ("b", 3)):
        world.hand_in(team, late=late)
    add(world, "Alpha", late=2)
    assert (world.board("organizer"), baselines(world)) == (
        [(1, "Alpha"), (2, "Beta")],
        [("Alpha", None, 0.931)],
    )
    page = world["a"].get(PAGE + "test/leaderboard/")
    assert [(name, row.rank) for row, name, *_ in page.context["page"]] == [
        ("Model A", 1),
        ("Alpha", 0),
        ("Model B", 2),
    ]
    assert "2 teams" in page.text
    assert (
        world["a"].get(PAGE + "test/leaderboard.csv").text.splitlines()[-1].startswith(",Alpha (baseline),")
    )
    assert len(world.organizer.get(PAGE + "finalists/").context["rows"]) == 4
    world["newcomer"].send("teams/", {"name": "Epsilon"})
    assert [team.letter in "ABCDEFGHIJKL" for team in world.challenge.teams.all()] == [True] * 5
    assert "Alpha (baseline)" in world.organizer.get(PAGE + "results/").text
    phase = Phase.objects.get(slug="test")
    world.organizer.press(
        "manage/phases/", "remove-baseline", phase=phase.pk, baseline=phase.submissions.last().team_id
    )
    assert baselines(world) == []


def test_in_a_live_round_a_baseline_is_sealed_until_every_team_is_revealed(final):
    add(final, "Ours", late=0, phase="final")
    final.play_round(a=1, b=2, c=3)
    for _ in "abc":
        assert baselines(final, "final") == []
        final.step("reveal")
    assert baselines(final, "final") == [("Ours", None, 1)]
    assert "Baseline: <bdi>Ours" in final["visitor"].get(PAGE + "final/projector/").text


def test_only_an_audio_challenge_with_one_class_has_a_starter_model(db):
    forget()
    world = World(bundle(classes=("RD", "Snore")))
    assert [name for name in unzipped(world["a"].get(PAGE + "starter-kit.zip")) if "model" in name] == []
    assert "one class" in refusal(world.organizer.post(API + "phases/test/baselines/"), 409)


@pytest.mark.long
@pytest.mark.default_set_up
def test_the_starter_kits_model_finds_made_up_pauses_and_can_be_trained_again(db, tmp_path):
    forget()
    files = kept_audio.make().bundle
    settings = files["challenge.toml"].decode().replace("code-demo", "made-up").replace("approval = true", "")
    world = World(zipped(files | {"challenge.toml": settings}))
    kit = unzipped(world["a"].get(PAGE + "starter-kit.zip"))
    assert world.organizer.post(API + "phases/test/baselines/").status_code == 202
    told = world.hand_in("a", files={"kit.zip": zipped(kit)})
    assert told["metrics"]["f1"] > 0.8
    assert baselines(world) == [("Spectrogram detector", None, told["metrics"]["f1"])]

    write(tmp_path, kit | {"model/tree.json": "{}"})
    write(tmp_path / "train", unzipped(world["a"].get(PAGE + "data/all/train.zip")))
    subprocess.run([sys.executable, "model/train.py", "train"], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "model/tree.json").read_text()) == json.loads(kit["model/tree.json"])
