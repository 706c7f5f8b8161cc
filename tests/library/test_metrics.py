import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as sk

from scoring.model import metrics, ranking
from scoring.model.spans import Spans
from tests.making import column, lines, mask


def runs(values):
    spans = Spans.runs(np.asarray(values, dtype=bool))
    return list(zip(spans.starts.tolist(), spans.ends.tolist(), strict=True))


@pytest.mark.parametrize(
    ("counts", "row"),
    [
        ((175, 84, 103, 2705), ["62.95", "67.57", "65.18", "93.90"]),
        ((257, 484, 21, 2305), ["92.45", "34.68", "50.44", "83.53"]),
        ((34, 1, 244, 2788), ["12.23", "97.14", "21.73", "92.01"]),
    ],
)
def test_table_4_is_rebuilt_from_its_counts(make, counts, row):
    tp, fp, _, _ = counts
    bench = make({"S5": 1043, "S8": 2024}, {"S5": [(0, 11)], "S8": [(0, 267)]})
    files = {"S5.csv": column(mask(1043, [(0, 11 + fp)])), "S8.csv": column(mask(2024, [(0, tp - 11)]))}
    found = bench.score(files).metrics
    assert tuple(found[key] for key in ("tp", "fp", "fn", "tn")) == counts
    assert [metrics.show(key, found[key]) for key in ("sensitivity", "ppv", "f1", "accuracy")] == row


@given(seed=st.integers(0, 2**32), digits=st.sampled_from([0, 1, 6]))
def test_cell_metrics_agree_with_scikit_learn(make, seed, digits):
    random = np.random.default_rng(seed)
    truth = {name: random.random(random.integers(30, 90)) < 0.3 for name in ("a", "b", "c")}
    scores = {
        name: np.round(0.3 * own + 0.7 * random.random(len(own)), digits) for name, own in truth.items()
    }
    bench = make(
        {name: len(own) for name, own in truth.items()}, {name: runs(own) for name, own in truth.items()}
    )
    result = bench.score({f"{name}.csv": column(own) for name, own in scores.items()})
    pooled = (result.metrics, np.concatenate(list(truth.values())), np.concatenate(list(scores.values())))
    for found, true, score in [pooled, (result.recordings["b"], truth["b"], scores["b"])]:
        expected = {
            "sensitivity": sk.recall_score(true, score >= 0.5),
            "ppv": sk.precision_score(true, score >= 0.5),
            "specificity": sk.recall_score(true, score >= 0.5, pos_label=False),
            "f1": sk.f1_score(true, score >= 0.5),
            "accuracy": sk.accuracy_score(true, score >= 0.5),
            "average_precision": sk.average_precision_score(true, score),
            "roc_auc": sk.roc_auc_score(true, score),
        }
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-12)


def test_iou_joins_all_the_predicted_runs_that_touch_an_event(make):
    bench = make({"a": 100}, {"a": [(10, 20), (50, 60)]})
    found = bench.score({"a.csv": column(mask(100, [(8, 12), (15, 25), (80, 82)]))}).metrics
    assert (found["iou"], found["iou_all"]) == (7 / 17, 7 / 34)
    assert (found["event_sensitivity"], found["event_ppv"], found["false_alarms_per_hour"]) == (
        0.5,
        2 / 3,
        36,
    )


def test_runs_never_cross_recordings(make):
    bench = make({"a": 10, "b": 10}, {"a": [(5, 10)], "b": [(0, 5)]})
    found = bench.score({"a.csv": column([1] * 10), "b.csv": column([1] * 10)}).metrics
    assert (found["true_events"], found["predicted_events"], found["iou"]) == (2, 2, 0.5)


def test_a_zero_denominator_gives_none(make):
    found = make({"a": 10}, {"a": []}).score({"a.csv": column([0] * 10)}).metrics
    assert {key for key, value in found.items() if value is None} == {
        *("sensitivity", "ppv", "f1", "average_precision", "roc_auc", "iou", "iou_all"),
        *("event_sensitivity", "event_ppv", "event_f1"),
    }


def test_excluded_cells_leave_every_count_and_split_runs(make):
    bench = make({"a": 20}, {"a": [(2, 12)]}, columns={"exclude": {"a": "4.5-7.4"}})
    found = bench.score({"a.csv": column([0.9] * 12 + [0.1] * 8)}).metrics
    assert [found[key] for key in ("tp", "fp", "fn", "tn", "true_events")] == [7, 2, 0, 8, 2]
    assert found["average_precision"] == 7 / 9


def test_close_runs_are_merged_and_bursts_dropped_for_event_counts_only(make):
    bench = make({"a": 30}, {"a": [(2, 9)]}, merge_gap=2, min_event=2)
    found = bench.score({"a.csv": column(mask(30, [(2, 4), (5, 9), (11, 12), (20, 25)]))}).metrics
    assert (found["predicted_events"], found["event_ppv"], found["fp"]) == (2, 0.5, 6)


@given(seed=st.integers(0, 2**32))
def test_one_class_a_window_agrees_with_scikit_learn(make, seed):
    random, classes = np.random.default_rng(seed), ["Wake", "N1", "REM"]
    truth, said = random.choice(classes, (2, 2, 40))
    events = {
        name: [(30 * k, 30 * k + 30, stage) for k, stage in enumerate(own)]
        for name, own in zip("ab", truth, strict=True)
    }
    bench = make({"a": 1200, "b": 1200}, events, classes=classes, protocol="sleep-stages")
    result = bench.score({"a.csv": column(said[0]), "b.csv": column(said[1], "stage")})
    accuracies = (truth == said).mean(axis=1)
    assert result.metrics == pytest.approx(
        {
            "cells": 80,
            "accuracy": accuracies.mean(),
            "kappa": sk.cohen_kappa_score(truth.ravel(), said.ravel()),
            "subject_accuracy_mean": accuracies.mean(),
            "subject_accuracy_sd": accuracies.std(),
        }
    )
    assert result.macro["f1"] == pytest.approx(sk.f1_score(truth.ravel(), said.ravel(), average="macro"))
    table = sk.confusion_matrix(truth.ravel(), said.ravel(), labels=classes).tolist()
    assert [list(row.values()) for row in result.confusion.values()] == table


def test_abstaining_counts_as_wrong_and_unlabelled_windows_are_left_out(make):
    events = {"a": [(0, 30, "Wake"), (30, 60, "REM"), (90, 120, "REM")]}
    bench = make({"a": 120}, events, classes=["Wake", "REM"], protocol="sleep-stages")
    result = bench.score({"a.csv": lines([["Wake", "REM"], [1, 0], [0, 0], [1, 0], [0, 1]])})
    assert (result.metrics["cells"], result.metrics["accuracy"]) == (3, 2 / 3)
    assert result.confusion["REM"] == {"Wake": 0, "REM": 1, "(no class)": 1}


def test_overlapping_windows_take_the_highest_score_or_the_background(make):
    bench = make({"a": 75}, {"a": [(15, 45, "Apnea")]}, classes=["Apnea", "Hypopnea"], protocol="psg-events")
    scores = [["Hypopnea", "Apnea"], [0.1, 0.9], [0.6, 0.7], [0.8, 0.1], [0.2, 0.3]]
    assert bench.score({"a.csv": lines(scores)}).confusion == {
        "Apnea": {"Apnea": 2, "Hypopnea": 1, "Normal": 0},
        "Hypopnea": {"Apnea": 0, "Hypopnea": 0, "Normal": 0},
        "Normal": {"Apnea": 0, "Hypopnea": 0, "Normal": 1},
    }


def test_equal_values_share_a_rank_and_no_value_is_last():
    assert ranking.ranks([ranking.merit("f1", value) for value in (0.5, None, 0.9, 0.5, 0)]) == [
        2,
        5,
        1,
        2,
        4,
    ]
    assert ranking.ranks([ranking.merit("event_error_rate", value) for value in (1.2, None, 0.3)]) == [
        2,
        3,
        1,
    ]


def test_tied_finalists_share_the_mean_of_their_points():
    assert ranking.points({"a": 7, "b": 9, "c": 7}) == {"a": 1.5, "b": 3, "c": 1.5}


def test_model_letters_go_on_past_z():
    assert [ranking.model_letter(index) for index in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


def test_only_a_right_to_left_name_is_set_apart_from_its_letter():
    assert ranking.isolated("A: Breath 2") == "A: Breath 2"
    assert ranking.isolated("A: تیم AI 2") == "\u200eA: \u2068تیم AI 2\u2069\u200e"
