"""PSDS against sed_scores_eval, and against its definition where that peer has no answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.measure import detections, psds
from scoring.measure.result import measure
from scoring.measure.run_tree import RunTree
from scoring.measure.tally import Units
from scoring.model.cells import Cells
from scoring.model.events import Events
from scoring.model.levels import Levels
from scoring.trust import resampling
from tests import peers
from tests.making import column, lines

CLASSES = ("Wheeze", "Crackle", "Cough")


def made_up(seed, recordings=3, classes=CLASSES):
    """Spans of uneven length, long enough that rates under 100 an hour occur, and scores with ties."""
    random = np.random.default_rng(seed)
    tables, truth, durations = {}, {}, {}
    for name in (f"S{number + 1}" for number in range(recordings)):
        edges = np.append(0, np.cumsum(random.integers(1, 9, random.integers(12, 40)))) * 2.5
        durations[name], truth[name], scores = edges[-1], [], []
        for label in classes:
            times = np.sort(
                random.choice(int(edges[-1]), 2 * random.integers(name == "S1", 4), replace=False)
            )
            own = times.reshape(-1, 2).tolist()
            truth[name] += [(onset, offset, label) for onset, offset in own]
            inside = np.searchsorted(times, (edges[1:] + edges[:-1]) / 2) % 2
            scores.append(((inside * random.random() + random.random(len(inside))) / 2).round(1 + seed % 3))
        tables[name] = peers.frames(edges, scores, classes)
    return tables, truth, durations


def files_of(tables):
    return {f"{name}.tsv": table.to_csv(sep="\t", index=False) for name, table in tables.items()}


@pytest.mark.parametrize("seed", range(24))
def test_both_scenarios_agree_with_sed_scores_eval(make, seed, monkeypatch):
    monkeypatch.setattr(detections, "VALUES_AT_ONCE", (40, 10_000)[seed % 2])
    tables, truth, durations = made_up(seed)
    result = make(durations, truth, classes=CLASSES, protocol="dcase-psds").score(files_of(tables))
    for key in psds.SCENARIOS:
        assert result.metrics[key] == pytest.approx(peers.psds_of(key, tables, truth, durations), abs=1e-9)
    assert (result.metrics["psds2"] > 0, "Read 0 events" in str(result.notes)) == (True, False)


rising_and_falling = st.lists(st.integers(0, 400), min_size=1, max_size=8).map(
    lambda turns: np.concatenate(
        [np.linspace(a, b, abs(a - b) // 3 + 1).round() for a, b in zip([0, *turns], turns, strict=False)]
    )
)


@given(st.lists(st.sampled_from([0, 1, 2, 3, -np.inf]), min_size=1, max_size=40) | rising_and_falling)
def test_the_tree_has_exactly_the_runs_of_every_threshold(values):
    values = np.array([-np.inf, *values, -np.inf])
    tree, is_live = RunTree.of(values), values > -np.inf
    sizes = tree.high - tree.low
    assert (1 + np.bincount(tree.parent[is_live], sizes[is_live], len(values)) == sizes)[is_live].all()
    for threshold in np.unique(values[values > -np.inf]):
        edges = np.flatnonzero(np.diff(values >= threshold)) + 1
        alive = (values >= threshold) & (values[tree.parent] < threshold)
        assert np.column_stack([tree.low, tree.high])[alive].tolist() == edges.reshape(-1, 2).tolist()


@given(st.lists(st.tuples(st.integers(0, 44), st.integers(0, 30), st.integers(0, 1), st.integers(1, 9))))
def test_an_event_list_has_its_highest_confidence_at_each_moment(rows):
    onset, length, recording, confidence = np.array(rows, dtype=int).reshape(-1, 4).T
    levels = Levels.of_events(
        Events.of(onset, onset + length, 0, recording, confidence), np.array([40, 40]), 1
    )
    for at in range(2):
        own, expected = levels.between(at, at + 1), np.full(40, -np.inf)
        for start, size, _, value in (row for row in rows if row[2] == at):
            expected[start : start + size] = np.maximum(expected[start : start + size], value)
        assert np.repeat(own.scores[0], np.diff(own.ends, prepend=0)).tolist() == expected.tolist()


@pytest.fixture
def night(make):
    def bench(events=((10, 20), (100, 110)), **more):
        return make({"S1": 360}, {"S1": list(events)}, protocol="dcase-psds", **more)

    return bench


def listed(*rows):
    return {"S1.csv": lines([("onset", "offset", "confidence"), *rows])}


def test_one_false_detection_in_six_minutes_costs_the_first_tenth_of_the_rates(night):
    said = listed((10, 16, 0.9), (15, 20, 0.8), (200, 210, 0.7), (100, 110, 0.6))
    assert night().score(said).metrics["psds1"] == pytest.approx(0.1 * 0.5 + 0.9)
    # Set aside, it is no longer false.
    assert night(columns={"exclude": {"S1": "195-206"}}).score(said).metrics["psds1"] == 1


def test_a_share_that_is_met_exactly_is_reached(night):
    assert night([(10, 20)]).score(listed((13, 23, 0.5))).metrics["psds1"] == 1
    assert night([(10, 20)]).score(listed((13.000001, 23, 0.5))).metrics["psds1"] == 0


def test_touching_true_events_are_one_and_a_class_without_truth_is_left_out(make):
    truth = {"S1": [(10, 20, "Wheeze"), (20, 22, "Wheeze")]}
    said = {"S1.csv": "onset,offset,class,confidence\n10,20,Wheeze,0.9\n50,60,Cough,0.9\n"}
    result = make({"S1": 360}, truth, classes=CLASSES, protocol="dcase-psds").score(said)
    assert (result.metrics["psds1"], result.metrics["psds2"]) == (1, 1)
    assert (
        make({"S1": 360}, {"S1": []}, classes=CLASSES, protocol="dcase-psds").score(said).metrics["psds1"]
        is None
    )


def test_overlapping_windows_detect_their_union(night):
    scores = np.zeros(357)
    scores[[10, 13, 16]] = 0.9
    result = night([(10, 20)]).score({"S1.csv": column(scores, "score")}, step=1, window=4)
    assert result.metrics["psds1"] == 1


def test_it_is_computed_only_where_a_protocol_asks(make):
    said = listed((10, 20, 0.9))
    plain = make({"S1": 360}, {"S1": [(10, 20)]}, protocol="dcase")
    assert "psds1" not in plain.score(said).metrics
    assert plain.align(said).cells.levels is None
    assert make({"S1": 360}, {"S1": [(10, 20)]}, rank_by="psds2").score(said).metrics["psds2"] == 1


def test_stored_cells_and_one_splits_part_of_them_keep_the_score(make):
    tables, truth, durations = made_up(1)
    whole = make(durations, truth, classes=CLASSES, protocol="dcase-psds")
    splits = {"split": {"S1": "test", "S2": "private", "S3": "test"}}
    parted = make(durations, truth, classes=CLASSES, protocol="dcase-psds", columns=splits)
    grid = type(whole.bundle.reference("test").grid)(
        parted.bundle.task.recordings, parted.bundle.task.protocol
    )
    cells = Cells.from_bytes(whole.align(files_of(tables)).cells.of_split(grid, "test").to_bytes())
    assert measure(parted.bundle.reference("test"), cells).metrics == parted.score(files_of(tables)).metrics


@pytest.mark.parametrize("key", psds.SCENARIOS)
def test_a_draw_scores_as_its_recordings_repeated_would(make, key, monkeypatch):
    monkeypatch.setattr(psds, "THRESHOLDS_A_BLOCK", 2)
    monkeypatch.setattr(psds, "HIGHEST_RATE", 20)
    tables, truth, durations = made_up(5, recordings=6)
    bench = make(durations, truth, classes=CLASSES, protocol="dcase-psds")
    reference, cells = bench.bundle.reference("test"), bench.align(files_of(tables)).cells
    weights = resampling.draw(reference).weights[:4]
    drawn = resampling.weighted(reference, cells, key, Units(reference), weights)
    for row, value in zip(weights, drawn, strict=True):
        names = dict(enumerate(np.repeat(list(tables), row.astype(int))))
        again = [{f"S{at}": side[name] for at, name in names.items()} for side in (tables, truth, durations)]
        result = make(again[2], again[1], classes=CLASSES, protocol="dcase-psds").score(files_of(again[0]))
        assert value == pytest.approx(result.metrics[key], abs=1e-12)
    assert len(set(drawn)) > 1


def test_blocks_that_each_count_once_give_the_score_itself(make):
    tables, truth, durations = made_up(2)
    bench = make(durations, truth, classes=CLASSES, protocol="dcase-psds")
    reference, aligned = bench.bundle.reference("test"), bench.align(files_of(tables))
    units = resampling.draw(reference).units
    assert units.count > 3
    for key in psds.SCENARIOS:
        [value] = resampling.weighted(reference, aligned.cells, key, units, np.ones((1, units.count)))
        assert value == pytest.approx(measure(reference, aligned.cells).metrics[key], abs=1e-12)
