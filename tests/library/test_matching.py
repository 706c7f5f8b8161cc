import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from scoring.measure.matching import largest_matching
from tests.making import lines

with warnings.catch_warnings(action="ignore"):
    import sed_eval

CLASSES = ["x", "y", "z"]
HEADING = ["filename", "onset", "offset", "event_label"]


def table(events):
    return {
        "out.tsv": lines([HEADING, *([name, *event] for name, own in events.items() for event in own)], "\t")
    }


def random_clips(seed, spread):
    random = np.random.default_rng(seed)
    truth, said = {}, {}
    for name in ("a", "b", "c", "d"):
        onsets = np.arange(6) * spread + random.random(6) / 2 + 0.5
        truth[name] = [
            (round(t, 6), round(t + random.uniform(0.6, 1), 6), CLASSES[k % 3]) for k, t in enumerate(onsets)
        ]
        said[name] = [
            (
                round(onset + random.uniform(-0.3, 0.3), 6),
                round(offset + random.uniform(-0.25, 0.3), 6),
                label,
            )
            for onset, offset, true in truth[name]
            for label in [true if random.random() < 0.7 else random.choice(CLASSES)]
            * random.choice([0, 1, 1, 1, 1])
        ]
    return truth, said


@given(seed=st.integers(0, 2**32))
def test_collar_matching_agrees_with_sed_eval_away_from_its_faults(make, seed):
    truth, said = random_clips(seed, spread=2)
    result = make(dict.fromkeys(truth, 15), truth, classes=CLASSES, protocol="dcase").score(table(said))
    peer = sed_eval.sound_event.EventBasedMetrics(CLASSES, t_collar=0.2, percentage_of_length=0.2)
    for name in truth:
        peer.evaluate(
            *(
                [dict(zip(HEADING, (name, *event), strict=True)) for event in side[name]]
                for side in (truth, said)
            )
        )
    overall = peer.results_overall_metrics()
    expected = {
        "event_f1": overall["f_measure"]["f_measure"],
        "event_error_rate": overall["error_rate"]["error_rate"],
    }
    expected |= {key: overall["error_rate"][key] for key in ("deletion_rate", "insertion_rate")}
    assert {key: result.metrics[key] for key in expected} == pytest.approx(expected)
    assert [result.classes[name]["event_tp"] for name in CLASSES] == [
        peer.class_wise[name]["Ntp"] for name in CLASSES
    ]


@given(seed=st.integers(0, 2**32), protocol=st.sampled_from(["dcase", "hf-lung"]))
def test_shuffling_rows_and_recordings_changes_nothing(make, seed, protocol):
    def shuffled(events):
        random = np.random.default_rng(seed)
        return {
            name: [events[name][k] for k in random.permutation(len(events[name]))]
            for name in reversed(events)
        }

    truth, said = random_clips(seed, spread=0.05)
    one, other = (
        make(dict.fromkeys(true, 15), true, classes=CLASSES, protocol=protocol).score(table(predicted))
        for true, predicted in ((truth, said), (shuffled(truth), shuffled(said)))
    )
    assert (one.metrics, one.macro, one.classes, one.recordings) == (
        other.metrics,
        other.macro,
        other.classes,
        other.recordings,
    )


@given(seed=st.integers(0, 2**32), size=st.sampled_from([5, 30, 300]))
def test_the_matching_is_a_largest_one(seed, size):
    allowed = np.random.default_rng(seed).random((size, size + 3)) < 4 / size
    partner = largest_matching(*np.nonzero(allowed), *allowed.shape)
    rows = np.flatnonzero(partner >= 0)
    assert allowed[rows, partner[rows]].all()
    assert (
        len(set(partner[rows])) == allowed[linear_sum_assignment(allowed, maximize=True)].sum() == len(rows)
    )


@pytest.mark.parametrize(("onset", "found"), [(2.2, 1), (1.8, 1), (2.200001, 0)])
def test_a_difference_exactly_on_the_collar_matches(make, onset, found):
    bench = make({"a": 15}, {"a": [(2, 3)]}, protocol="sprsound")
    assert bench.score(table({"a": [(onset, 3.2, "RD")]})).metrics["event_tp"] == found


@pytest.mark.parametrize(
    ("event", "found"), [((1, 2), 1), ((0, 4), 1), ((1, 1.999999), 0), ((0, 4.000001), 0)]
)
def test_iou_of_exactly_a_half_matches(make, event, found):
    bench = make({"a": 15}, {"a": [(1, 3)]}, protocol="hf-lung")
    assert bench.score(table({"a": [(*event, "RD")]})).metrics["event_tp"] == found


def test_a_wholly_missed_class_lowers_the_macro_f1_and_an_absent_one_does_not(make):
    bench = make({"a": 15}, {"a": [(1, 2, "x"), (3, 4, "y")]}, classes=CLASSES, protocol="dcase")
    assert bench.score(table({"a": [(1, 2, "x")]})).macro["event_f1"] == 0.5


def test_events_mostly_inside_an_excluded_span_are_not_matched(make):
    bench = make({"a": 15}, {"a": [(1, 3), (8, 9)]}, protocol="dcase", columns={"exclude": {"a": "0-2"}})
    found = bench.score(table({"a": [(0, 1, "RD"), (8, 9, "RD")]})).metrics
    assert (found["true_events"], found["predicted_events"], found["event_tp"], found["fn"]) == (1, 1, 1, 1)


def test_close_events_are_joined_before_bursts_are_dropped(make):
    bench = make({"a": 15}, {"a": [(1, 2)]}, protocol="hf-lung", merge_gap=0.5, min_event=0.5)
    said = [(1, 1.3, "RD"), (1.7, 2, "RD"), (2.5, 2.6, "RD")]
    assert bench.score(table({"a": said})).metrics["event_f1"] == 1


def test_a_night_of_50_000_events_is_an_ordinary_input(make):
    truth = {"night": [(k / 2, k / 2 + 0.3) for k in range(50_000)]}
    said = {"night": [(k / 2 + 0.1 + k % 2 * 0.11, k / 2 + 0.4, "RD") for k in range(50_000)]}
    assert make({"night": 28_800}, truth, protocol="dcase").score(table(said)).metrics["event_tp"] == 25_000
