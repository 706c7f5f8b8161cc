"""SzCORE's scoring against timescoring, and event rates against their definitions."""

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

import scoring
from scoring.bundle import write
from scoring.measure.tally import Units
from scoring.trust import resampling
from tests import peers
from tests.making import column, lines, mask

SETTINGS = ("tolerance_before", "tolerance_after", "min_overlap", "longest_event", "join_gap")


def table(events):
    rows = [(name, *event) for name, own in events.items() for event in own]
    return {"all.csv": lines([("recording", "onset", "offset"), *rows])}


@pytest.mark.parametrize("seed", range(30))
def test_tolerance_scoring_agrees_with_timescoring(make, seed):
    """Times are multiples of 10 s, so that every bound is met exactly now and then."""
    random = np.random.default_rng(seed)
    settings = (30, 60, 0, 300, 90) if seed % 2 else (10 * (seed % 3), 20, 0.25 * (seed % 4), 100, seed)
    durations = {f"S{number}": 10 * int(random.integers(100, 300)) for number in range(4)}
    true, said = (
        {
            name: (
                10
                * np.sort(
                    random.choice(length // 10 + 1, 2 * random.integers(name == "S0", 9), replace=False)
                )
            )
            .reshape(-1, 2)
            .tolist()
            for name, length in durations.items()
        }
        for _ in range(2)
    )
    people = {"subject": {"S0": "A", "S1": "A"}}
    bench = make(
        durations, true, protocol="szcore", columns=people, **dict(zip(SETTINGS, settings, strict=True))
    )
    result, sums = bench.score(table(said)), {}
    for name, length in durations.items():
        counts, found = peers.szcore_counts(true[name], said[name], length, settings)
        ratios = {
            "event_sensitivity": found.sensitivity,
            "event_ppv": found.precision,
            "event_f1": found.f1,
            "false_alarms_per_day": found.fpRate,
        }
        expected = counts | {key: None if np.isnan(value) else value for key, value in ratios.items()}
        assert {key: result.recordings[name][key] for key in expected} == pytest.approx(expected, abs=1e-9)
        person = people["subject"].get(name, name)
        sums[person] = sums.get(person, 0) + np.array(list(counts.values()))
    own = [2 * found / (events + found + false) for events, found, false in sums.values() if events + false]
    assert result.metrics["subject_event_f1_mean"] == pytest.approx(np.mean(own), abs=1e-9)


def test_a_vector_and_unsorted_events_inside_each_other_score_as_their_union(make):
    bench = make({"S1": 2000}, {"S1": [(500, 520)]}, protocol="szcore")
    keys = ("predicted_events", "event_tp", "false_events")
    for said in (
        table({"S1": [(1200, 1210), (400, 900), (410, 420)]}),
        {"S1.csv": column(mask(2000, [(400, 900), (1200, 1210)]))},
    ):
        assert [bench.score(said).metrics[key] for key in keys] == [3, 1, 2]


def apneas(counts):
    return {name: [(30 * at, 30 * at + 15) for at in range(count)] for name, count in counts.items()}


TRUE = {"S1": 4, "S2": 10, "S3": 40, "S4": 70, "S5": 22, "S6": 3}
SAID = {"S1": 11, "S2": 9, "S3": 60, "S4": 31, "S5": 22, "S6": 0}
HOURS = dict.fromkeys(TRUE, 7200)


def test_rates_their_limits_and_kappa_follow_their_definitions(make):
    result = make(HOURS, apneas(TRUE), protocol="apnea-index").score(table(apneas(SAID)))
    true, said = (np.array(list(side.values())) / 2 for side in (TRUE, SAID))
    apart = said - true
    severities = [np.digitize(side, [5, 15, 30]) for side in (true, said)]
    expected = {
        "event_rate_mae": np.abs(apart).mean(),
        "event_rate_bias": apart.mean(),
        "event_rate_lower_limit": apart.mean() - 1.96 * apart.std(ddof=1),
        "event_rate_upper_limit": apart.mean() + 1.96 * apart.std(ddof=1),
        "severity_kappa": cohen_kappa_score(*severities, labels=range(4), weights="linear"),
    }
    assert {key: result.metrics[key] for key in expected} == pytest.approx(expected, abs=1e-12)
    # Exactly 5 and exactly 30 an hour reach their cuts.
    assert (result.subjects["S2"]["true_severity"], result.subjects["S3"]["predicted_severity"]) == (1, 3)
    assert "per hour of scored time" in result.notes[-1]


@pytest.mark.parametrize("seed", range(6))
def test_kappa_counts_severity_classes_that_nobody_is_in(make, seed):
    random = np.random.default_rng(seed)
    true, said = (dict(zip(TRUE, random.choice([2, 12, 70], 6).tolist(), strict=True)) for _ in range(2))
    result = make(HOURS, apneas(true), severity=[5, 15, 30]).score(table(apneas(said)))
    classes = [np.digitize(list(side.values()), [10, 30, 60]) for side in (true, said)]
    expected = cohen_kappa_score(*classes, labels=range(4), weights="linear")
    assert result.metrics["severity_kappa"] == pytest.approx(expected, abs=1e-12)


def test_sleep_time_is_summed_for_a_subject_named_in_a_note_and_kept_from_teams(make):
    columns = {
        "rate_seconds": {"S1": 1800, "S2": 3600},
        "subject": {"S1": "A", "S2": "A"},
        "exclude": {"S3": "3600-7200"},
    }
    bench = make(HOURS, apneas(TRUE), protocol="apnea-index", columns=columns)
    result = bench.score(table(apneas(SAID)))
    assert [result.subjects[name]["true_rate"] for name in ("A", "S3")] == [14 / 1.5, 40]
    assert "rate_seconds, such as sleep time, or of scored time for the 4 recordings" in result.notes[-1]
    assert b"1800" in dict(write.files_of(bench.bundle))["recordings.csv"]
    assert b"1800" not in dict(write.files_of(write.without_labels(bench.bundle, [])))["recordings.csv"]


def test_one_subject_has_no_limits_of_agreement(make):
    found = (
        make({"S1": 7200}, apneas({"S1": 4}), protocol="apnea-index").score(table(apneas({"S1": 6}))).metrics
    )
    assert [found[f"event_rate_{key}"] for key in ("mae", "lower_limit")] == [1, None]
    assert found["severity_kappa"] is None


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"rank_by": "event_rate_bias"}, "too high or too low"),
        ({"severity": [15, 5]}, "rising rates"),
        ({"protocol": "sleep-stages", "severity": [5]}, "need events to count"),
        ({"protocol": "sleep-stages", "psds": True}, "a score for each class"),
        ({"columns_": {"rate_seconds": {"S1": 96_000}}}, "from 1 s to its duration"),
    ],
)
def test_settings_that_make_no_sense_are_refused(make, given, said):
    with pytest.raises(scoring.Refused, match=said):
        make(**{key.rstrip("_"): value for key, value in given.items()})


@pytest.mark.parametrize(
    ("protocol", "key"),
    [
        ("apnea-index", "event_rate_mae"),
        ("apnea-index", "severity_kappa"),
        ("szcore", "subject_event_f1_mean"),
    ],
)
def test_a_draw_scores_as_its_subjects_repeated_would(make, protocol, key):
    bench = make(HOURS, apneas(TRUE), protocol=protocol)
    reference, cells = bench.bundle.reference("test"), bench.align(table(apneas(SAID))).cells
    weights = resampling.draw(reference).weights[:3]
    for row, value in zip(
        weights, resampling.weighted(reference, cells, key, Units(reference), weights), strict=True
    ):
        names = np.repeat(list(TRUE), row.astype(int))
        true, said = ({f"S{at + 1}": side[name] for at, name in enumerate(names)} for side in (TRUE, SAID))
        expected = make(HOURS, apneas(true), protocol=protocol).score(table(apneas(said))).metrics[key]
        assert value == pytest.approx(expected, abs=1e-12)


def test_a_subjects_rate_is_drawn_by_blocks_where_subjects_are_few(make):
    bench = make({"S1": 7200}, apneas({"S1": 40}), protocol="apnea-index")
    reference, cells = bench.bundle.reference("test"), bench.align(table(apneas({"S1": 100}))).cells
    draws = resampling.draw(reference)
    low, high = draws.interval(
        resampling.weighted(reference, cells, "event_rate_mae", draws.units, draws.weights)
    )
    assert 15 < low < 30 < high < 45
