"""What the digits of a score give away, and what `feedback = "board"` leaves of them."""

import io
import re
from itertools import pairwise

import numpy as np
import openpyxl
import pytest

from challenge.models import Phase
from scoring.model.cells import Cells
from scoring.model.events import Events
from scoring.model.protocols import TABLE_4
from submissions.models import Evaluation
from submissions.worker.probing import sign_of
from tests.made_up import API, PAGE, both_parts
from tests.making import bundle_files, lines, mask, zipped
from tests.site.world import World, forget, unzipped

# The lengths of the paper's test split, and its 135 positive seconds in made-up places.
DURATIONS = {"S2": 1481, "S6": 1397, "S12": 1868}
EVENTS = {
    "S2": [(212, 233), (671, 690), (1103, 1120), (1302, 1324)],
    "S6": [(640, 671), (1125, 1150)],
    "S12": [],
}
TRUTH = np.concatenate([mask(seconds, EVENTS[name]) for name, seconds in DURATIONS.items()]).astype(bool)
LONGEST_EVENT = 40


def ramp(start, stop):
    """Every second is called positive; the scores fall from `start` to `stop`, and are 0 elsewhere."""
    scores = np.zeros(len(TRUTH))
    scores[start:stop] = np.linspace(1, 0.01, stop - start)
    parts = np.split(scores, np.cumsum(list(DURATIONS.values()))[:-1])
    return {
        f"{name}.csv": lines([["label", "score"], *((1, score) for score in own.tolist())])
        for name, own in zip(DURATIONS, parts, strict=True)
    }


def events_under_a_ramp(length, told):
    """The two events, either of which may be empty, that come nearest to the AP and AUC that were told."""
    total = len(TRUTH)
    positives = round(told["ppv"] * total)
    negatives, harmonic = total - positives, np.concatenate([[0], np.cumsum(1 / np.arange(1, 3 * length))])
    sizes = np.arange(LONGEST_EVENT + 1)
    first, size, other = np.meshgrid(np.arange(length), sizes, sizes[1:], indexing="ij")
    rest = positives - size - other
    # AUC counts the pairs in the right order, which fixes where the second event starts.
    ties = rest * (negatives - (length - size - other)) / 2
    pairs = size * (negatives - first) + other * (negatives + size) + ties
    second = np.rint((pairs - told["roc_auc"] * positives * negatives) / other).astype(int)
    fits = (second >= first + size) & (second + other <= length)
    second, ahead = second.clip(0, length), (second - size).clip(0, length)
    precisions = size - first * (harmonic[first + size] - harmonic[first])
    precisions += other - ahead * (harmonic[second + other] - harmonic[second])
    error = abs((precisions + rest * positives / total) / positives - told["average_precision"])
    error += abs((pairs - other * second) / (positives * negatives) - told["roc_auc"])
    nothing = abs(positives / total - told["average_precision"]) + abs(
        (negatives - length) / negatives / 2 - told["roc_auc"]
    )
    best = np.unravel_index(np.where(fits, error, np.inf).argmin(), error.shape)
    if not fits[best] or nothing <= error[best]:
        return []
    return [(first[best], first[best] + size[best]), (second[best], second[best] + other[best])]


@pytest.mark.parametrize(("version", "is_recovered"), [(1, True), (2, False)])
def test_five_ramps_recover_the_labels_from_exact_scores_but_not_from_the_boards(db, version, is_recovered):
    forget()
    files = bundle_files(DURATIONS, EVENTS, extra='[[phases]]\nsplit = "test"')
    # With AUC on the board too, only the number of digits differs.
    files["challenge.toml"] = files["challenge.toml"].replace(
        "[scoring]", f"[scoring]\ncolumns = {[*TABLE_4, 'roc_auc']}"
    )
    files["challenge.toml"] = files["challenge.toml"].replace("format = 1", f"format = {version}")
    world, guess = World(zipped(files)), np.zeros(len(TRUTH), dtype=bool)
    for start, stop in pairwise(np.linspace(0, len(TRUTH), 6).astype(int)):
        told = world.hand_in("a", files=ramp(start, stop))["metrics"]
        for onset, offset in events_under_a_ramp(stop - start, told):
            guess[start + onset : start + offset] = True
    found = (guess & TRUTH).sum() / (guess | TRUTH).sum()
    assert found == 1 if is_recovered else found < 0.3
    assert "5 × the scores only fall" in world.organizer.get(PAGE + "manage/teams/").text


def test_other_scores_under_the_same_decisions_are_flagged_and_a_models_scores_are_not(world):
    random = np.random.default_rng(5)

    def hand_in(who, late):
        files = {
            name: lines([["score"], *([0.6 * int(row) + 0.4 * random.random()] for row in text.split()[1:])])
            for name, text in both_parts(late).items()
        }
        world.hand_in(who, files=files)

    for attempt in range(4):
        hand_in("a", 1)
        hand_in("b", attempt)
    assert world.organizer.get(PAGE + "manage/teams/").context["flags"] == {
        world.ids["a"]: {"the decisions of the upload before, with other scores": 3}
    }


def test_outside_the_staff_there_are_only_the_boards_columns_and_digits(parted):
    number = parted.hand_in("a", files=both_parts(2, 3))["id"]
    parted.organizer.send("phases/test/settle/")
    exact, told = (parted.told(who, number) for who in ("judge1", "a"))
    for whole, given in ((exact, told), (exact["private"], told["private"])):
        shown = {key: value for key, value in given["metrics"].items() if value is not None}
        assert shown == {key: round(whole["metrics"][key], 4) for key in TABLE_4}
        assert {*given["macro"].values(), *given["classes"]["RD"].values()} == {None}
    boards = [API + "phases/test/leaderboard/", PAGE + "test/leaderboard/", PAGE + "test/leaderboard.csv"]
    addresses = [*boards, *(each + "?part=public" for each in boards), f"/api/v1/submissions/{number}/"]
    for who, has_digits in (("organizer", True), ("a", False)):
        text = " ".join(parted[who].get(address).text for address in addresses)
        assert bool(re.search(r"\b0\.\d{5}", text)) == has_digits
    pages = [parted[who].get(f"/submissions/{number}/").text for who in ("organizer", "a")]
    assert ["Specificity" in page for page in pages] == [True, False]
    sheet = openpyxl.load_workbook(io.BytesIO(parted["visitor"].get(PAGE + "test/leaderboard.xlsx").content))
    assert sheet.active["E2"].value == told["private"]["metrics"]["f1"] == 0.9155


def test_ranks_come_from_the_unrounded_values(parted):
    for who in "ab":
        parted.hand_in(who, files=both_parts(2))
    better = Evaluation.objects.last()
    Evaluation.objects.filter(pk=better.pk).update(merit=better.merit + 1e-9)
    parted.challenge.boards_changed()
    assert parted.board() == [(1, "Beta"), (2, "Alpha")]


def test_an_exact_phase_shows_its_risk_and_one_click_rounds_it(world):
    number = world.hand_in("a", late=2)["id"]
    assert (
        world["visitor"].get(API + "phases/test/leaderboard/").json()["results"][0]["metrics"]["f1"]
        == 108 / 116
    )
    assert (
        "Teams can work out the concealed labels of Test, Final" in world.organizer.get(PAGE + "manage/").text
    )
    assert "can work out" not in world.organizer.press("manage/phases/", "round")
    assert (
        world["visitor"].get(API + "phases/test/leaderboard/").json()["results"][0]["metrics"]["f1"] == 0.931
    )
    assert world.told("a", number)["metrics"]["f1"] == 0.931
    page, form = world.phase_form("test", feedback="exact")
    assert "to all digits, which give the labels away" in world.organizer.is_asked(page, "", **form)[0]


def test_a_new_phase_gives_the_boards_digits_and_an_export_keeps_each_phases_choice(world):
    world.organizer.press(
        "manage/phases/0/",
        "",
        slug="more",
        kind="open",
        split="test",
        board="own",
        max_per_day=5,
        max_total=0,
    )
    assert dict(Phase.objects.values_list("slug", "feedback")) == {
        "test": "exact",
        "final": "exact",
        "more": "board",
    }
    settings = unzipped(world.organizer.get(API + "bundle.zip"))["challenge.toml"].decode()
    assert re.findall(r'^format = (\d)|feedback = "(\w+)"', settings, re.MULTILINE) == [
        ("2", ""),
        ("", "exact"),
        ("", "board"),
        ("", "exact"),
    ]


def test_a_shuffled_ramp_is_a_sign_of_probing():
    scores = np.zeros((1, 1000))
    scores[0, 200:400] = np.random.default_rng(0).permutation(200) / 200 + 0.001
    assert sign_of(Cells(scores > 0.5, Events.of(), scores), None) == "the scores vary in one stretch only"
