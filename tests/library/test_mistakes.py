"""Help with the usual mistakes. None of it may depend on concealed labels."""

import numpy as np
import pytest

from scoring.model.problems import warnings_in
from tests.making import DURATIONS, EVENTS, column, lines, mask, perfect

SPLITS = {"split": {"S1": "train", "S2": "test", "S12": "test"}}
NIGHTS = {"S1": 1043, "S2": 2024, "S3": 777}


def test_logits_are_one_message_with_a_count_and_a_few_lines(small):
    files = {f"{name}.csv": column(6.0 * values - 3.5) for name, values in perfect().items()}
    [(file, line, message)] = small.problems(files)
    assert (file, line) == ("S1.csv", 1)
    assert all(
        words in message for words in ("declare a threshold", "282 like this", "S2.csv (lines 1, 2, 3)")
    )


def test_two_causes_stay_two_messages(small):
    files = {f"{name}.csv": column([*values[:-2], 2, "x"]) for name, values in perfect().items()}
    assert [line for _, line, _ in small.problems(files)] == [95, 94]


@pytest.mark.parametrize(("hop", "words"), [(1, "step = 1 and window = 30"), (5, "step = 5 and window = 30")])
def test_vectors_that_are_all_a_window_short_suggest_the_window(make, hop, words):
    bench = make(NIGHTS, {name: [(100, 200)] for name in NIGHTS})
    files = {f"{name}.csv": column([0.2] * ((seconds - 30) // hop + 1)) for name, seconds in NIGHTS.items()}
    [(_, _, message)] = bench.problems(files)
    assert (words in message, "a step of" in message) == (True, False)
    assert bench.score(files, step=hop, window=30).metrics["tn"] == sum(NIGHTS.values()) - 300


def test_files_of_another_split_are_called_that(make):
    [(_, _, message)] = make(columns=SPLITS).problems({"S1.csv": column(perfect()["S1"])})
    assert "These files are for another split: train (S1)" in message


def test_events_in_the_first_sixtieth_may_be_minutes(make):
    bench = make({"S1": 1200}, {"S1": [(150, 168), (840, 870)]})
    minutes = {"S1.csv": "onset,offset\n2.5,2.8\n14,14.5\n"}
    assert "minutes" in warnings_in(bench.score(minutes).notes)[0]
    for files, options in ((minutes, {"time_unit": "s"}), ({"S1.csv": "onset,offset\n2.5,2.8\n14,21\n"}, {})):
        assert warnings_in(bench.score(files, **options).notes) == []
    assert bench.score(minutes, time_unit="min").metrics["f1"] == 1


def test_labels_in_minutes_are_warned_of_too(make):
    assert "minutes" in warnings_in(make({"S1": 1200}, {"S1": [(2.5, 2.8)]}).bundle.notes)[0]


@pytest.mark.parametrize("concealed", [EVENTS["S2"], [(0, 123)]])
@pytest.mark.parametrize(("public", "is_warned"), [([(64, 74)], True), ([(5, 90)], False)])
def test_nearly_all_positive_is_warned_of_by_the_public_labels_alone(make, public, is_warned, concealed):
    bench = make(DURATIONS, {"S1": public, "S2": concealed, "S12": []}, columns=SPLITS)
    files = {name + ".csv": column(1 - mask(DURATIONS[name], [(3, 9)])) for name in ("S2", "S12")}
    warnings = warnings_in(bench.score(files).notes)
    assert ["94% of the time" in each and "10.5%" in each and "inverted" in each for each in warnings] == [
        True
    ] * is_warned


def test_times_in_another_unit_are_not_met_with_a_step(small):
    files = {
        f"{name}.csv": lines([["time", "y"], *zip(np.arange(len(y)) * 1000, y, strict=True)])
        for name, y in perfect().items()
    }
    [(_, _, message)] = small.problems(files)
    assert "set the time unit" in message
