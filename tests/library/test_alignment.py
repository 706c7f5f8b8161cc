from fractions import Fraction
from math import ceil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring import Options, Refused
from tests.making import DURATIONS, EVENTS, column, lines, mask, perfect, saved


def by_the_rules(values, step, window, duration, fraction):
    """The rules for one-second cells, in exact fractions and with no shortcuts."""
    decisions, scores = [], []
    for cell in range(ceil(duration)):
        end = min(cell + 1, duration)
        weights = [max(min(k * step + window, end) - max(k * step, cell), 0) for k in range(len(values))]
        total = sum(weights) or 1
        share = sum(weight for weight, value in zip(weights, values, strict=True) if value >= 0.5) / Fraction(
            total
        )
        decisions.append(share > 0 and share >= fraction)
        scores.append(
            sum(weight * Fraction(str(value)) for weight, value in zip(weights, values, strict=True)) / total
        )
    return decisions, scores


@given(
    seed=st.integers(0, 2**32),
    rate=st.sampled_from(["0.1", "0.4", "1", "3", "5", "7", "20", "31.25"]),
    window=st.sampled_from([None, "0.05", "0.5", "2.5"]),
    duration=st.sampled_from(["7", "12.3", "20.001"]),
    fraction=st.sampled_from(["0", "0.1", "0.5", "1"]),
)
def test_alignment_follows_the_rules_exactly(make, seed, rate, window, duration, fraction):
    step = 1 / Fraction(rate)
    width = Fraction(window or step)
    if step - width > 1:
        width, window = step, None
    values = (
        np.random.default_rng(seed).integers(1, 10, max(ceil((Fraction(duration) - width) / step) + 1, 1))
        / 10
    )
    options = {"rate": float(rate), "window": window and float(window), "min_fraction": float(fraction)}
    cells = make({"a": duration}, {"a": []}).align({"a.csv": column(values)}, **options).cells
    decisions, scores = by_the_rules(values.tolist(), step, width, Fraction(duration), Fraction(fraction))
    assert cells.positive[0].tolist() == decisions
    assert cells.scores[0].tolist() == pytest.approx([float(score) for score in scores], abs=1e-11)
    assert len(set(cells.scores[0].tolist())) == len(set(scores)), "equal means must stay ties"


@pytest.mark.parametrize(
    ("rate", "said"), [(20, "20 values"), (2205, "2,205 values"), (44_100, "44,100 values")]
)
def test_a_usual_rate_is_inferred_and_named(small, rate, said):
    arrays = {
        name: mask(duration, EVENTS[name], rate).astype(np.uint8) for name, duration in DURATIONS.items()
    }
    result = small.score({"out.npz": saved(np.savez, **arrays)})
    assert result.metrics["accuracy"] == 1
    assert f"No step was declared. The lengths fit {said} a second, so that was used." in result.notes


def test_two_of_twenty_reach_ten_percent(make):
    values = column([1, 1] + [0] * 18 + [1] + [0] * 19)
    assert make({"a": 2}, {"a": []}).align(
        {"a.csv": values}, rate=20, min_fraction=0.1
    ).cells.positive.tolist() == [[True, False]]


def test_ten_second_labels_cover_ten_cells_and_the_last_may_be_short(make):
    assert make({"a": 23}, {"a": []}).align({"a.csv": "1\n0\n1\n"}).cells.positive[0].tolist() == list(
        mask(23, [(0, 10), (20, 23)])
    )


def test_rebinning_pools_decisions_by_the_half_rule_and_leaves_scores(make):
    scores = [0.9] * 5 + [0.1] * 11 + [0.9] * 4 + [0.9, 0.1]
    cells = make({"a": 22}, {"a": []}).align({"a.csv": column(scores)}, rebin=10).cells
    assert (cells.positive[0].tolist(), cells.scores[0].tolist()) == (
        list(mask(22, [(0, 10), (20, 22)])),
        scores,
    )


def test_labels_decide_and_scores_give_the_curve(make):
    cells = make({"a": 3}, {"a": []}).align({"a.csv": "score,label\n0.2,1\n0.9,0\n0.4,1\n"}).cells
    assert (cells.positive.tolist(), cells.scores.tolist()) == ([[True, False, True]], [[0.2, 0.9, 0.4]])


def test_a_threshold_admits_any_scale_but_leaves_hard_labels_alone(make):
    bench = make({"a": 3}, {"a": []})
    assert bench.align({"a.csv": "-3.5\n2\n0.1\n"}, threshold=0).cells.positive.tolist() == [
        [False, True, True]
    ]
    assert bench.align({"a.csv": "1\n0\n1\n"}, threshold=0).cells.positive.tolist() == [[True, False, True]]


def test_a_float32_score_on_the_threshold_is_positive(make):
    files = {"a.npy": saved(np.save, np.array([0.35, 0.1], dtype=np.float32))}
    assert make({"a": 2}, {"a": []}).align(files, threshold=0.35).cells.positive.tolist() == [[True, False]]


def test_spans_without_a_gap_are_values_and_others_are_events(make):
    bench, heading = make({"a": 6}, {"a": []}), ["onset", "offset", "score"]
    tiled = bench.align({"a.csv": lines([heading, [0, 2, 0.2], [2, 6, 0.8]])}).cells
    listed = bench.align({"a.csv": lines([heading, [0, 2, 0.2], [1, 3, 0.3], [5, 5.1, 0.9]])}).cells
    assert (tiled.positive[0].tolist(), tiled.scores[0].tolist()) == (
        list(mask(6, [(2, 6)])),
        [0.2] * 2 + [0.8] * 4,
    )
    assert (listed.positive[0].tolist(), listed.scores[0].tolist()) == (
        list(mask(6, [(0, 3)])),
        [0.2, 0.3, 0.3, 0, 0, 0],
    )


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(("rate", "digits"), [(3, 3), (20, 2), (0.25, 0)])
def test_a_time_column_gives_the_step_from_zero_or_from_one_step(make, first, rate, digits):
    rows = [[round((k + first) / rate, digits), int(4 <= k / rate < 8)] for k in range(int(20 * rate))]
    assert (
        make({"a": 20}, {"a": [(4, 8)]})
        .score({"a.csv": lines([["time", "label"], *rows])})
        .metrics["accuracy"]
        == 1
    )


def test_one_value_short_or_long_is_padded_or_cut_with_a_note(small):
    values = perfect()
    result = small.score(
        {
            "S1.csv": column(values["S1"][:-1]),
            "S2.csv": column([*values["S2"], 1]),
            "S12.csv": column(values["S12"]),
        }
    )
    assert result.metrics["accuracy"] == 1
    assert {
        "S1: Padded with 1 negative cell at the end, which had no value.",
        "S2: Cut by 1 value past the end.",
    } < set(result.notes)


def test_a_wrong_length_is_refused_with_the_step_that_would_fit(small):
    files = {f"{name}.csv": column(values) for name, values in perfect().items()} | {
        "S2.csv": column([1] * 82)
    }
    [(file, _, message)] = small.problems(files)
    assert (file, "82 values" in message, "need 123" in message, "1.5 s would fit" in message) == (
        "S2.csv",
        True,
        True,
        True,
    )


def test_a_length_that_several_rates_fit_is_refused(make):
    [(_, _, message)] = make({"a": 10}, {"a": []}).problems({"a.csv": column([1] * 156)})
    assert "Several steps fit" in message


@pytest.mark.parametrize(
    "given", [{"step": "0"}, {"step": "x"}, {"min_fraction": "10"}, {"rate": "nan"}, {"step": 1, "rate": 1}]
)
def test_an_impossible_option_is_refused(given):
    with pytest.raises(Refused, match=next(iter(given))):
        Options.parse(given)
