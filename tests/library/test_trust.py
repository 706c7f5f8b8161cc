import subprocess
import sys

import docx
import numpy as np
import pytest
from sklearn import metrics as sk

from scoring import Options, draw
from scoring.draw import performance
from scoring.measure.result import measure
from scoring.model.cells import Cells, Reference
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.protocols import PROTOCOLS
from scoring.model.task import Recording, Task
from scoring.pipeline import read_prediction
from scoring.trust import assess, resampling
from scoring.trust.baselines import baselines
from scoring.trust.entries import Entry
from tests.making import DURATIONS, EVENTS, bundle_files, column, mask, write


def reference_of(truth, subjects=None):
    """`truth` has a row of cells for each recording."""
    recordings = [
        Recording(f"r{k}", "test", len(row) * 10**6, subjects[k] if subjects else "")
        for k, row in enumerate(truth)
    ]
    task = Task(PROTOCOLS["iai2024"], ("RD",), tuple(recordings))
    return Reference(task, Grid(recordings, task.protocol), Cells(truth.reshape(1, -1), Events.of()))


def people(random, count):
    """People differ in how much they have to find, and in how well it is heard."""
    truth = random.random((count, 120)) < random.beta(3, 12, (count, 1))
    heard = np.where(truth, random.beta(6, 3, (count, 1)), random.beta(2, 25, (count, 1)))
    return truth, random.random(truth.shape) < heard


def test_the_intervals_cover_the_truth_about_95_percent_of_the_time_with_30_subjects():
    random = np.random.default_rng(1)
    true_f1 = sk.f1_score(*(side.ravel() for side in people(random, 20_000)))
    covered = []
    for seed in range(600):
        truth, said = people(random, 30)
        reference = reference_of(truth)
        draws = resampling.draw(reference, seed)
        low, high = draws.interval(
            resampling.weighted(
                reference, Cells(said.reshape(1, -1), Events.of()), "f1", draws.units, draws.weights
            )
        )
        covered.append(low <= true_f1 <= high)
    print(f"coverage: {np.mean(covered):.3f}")
    assert 0.93 <= np.mean(covered) <= 0.97


@pytest.mark.parametrize("subjects", [list("aabcdeff"), list("aaaabbbb")])
@pytest.mark.parametrize(
    ("key", "peer"),
    [
        ("f1", sk.f1_score),
        ("average_precision", sk.average_precision_score),
        ("macro.roc_auc", sk.roc_auc_score),
    ],
)
def test_each_draw_agrees_with_scikit_learn(subjects, key, peer):
    random = np.random.default_rng(2)
    truth, said = people(random, 8)
    scores, reference = (
        np.round(0.5 * said + 0.49 * random.random(said.shape), 1),
        reference_of(truth, subjects),
    )
    draws = resampling.draw(reference)
    found = resampling.weighted(
        reference,
        Cells(said.reshape(1, -1), Events.of(), scores.reshape(1, -1)),
        key,
        draws.units,
        draws.weights[:5],
    )
    weights = draws.weights[:5].repeat(np.diff(draws.units.edges), axis=1)
    assert found == pytest.approx(
        [peer(truth.ravel(), (said if key == "f1" else scores).ravel(), sample_weight=row) for row in weights]
    )
    assert bool(draws.block_cells) == (len(set(subjects)) < 5)
    assert (draws.weights[:, 0] == draws.weights[:, 1]).all() == (not draws.block_cells), (
        "a subject is drawn whole"
    )


def test_never_positive_has_90_9_percent_accuracy_on_the_papers_hidden_set():
    rows = baselines(reference_of(mask(3067, [(0, 278)])[None] > 0))
    assert (round(100 * rows["Never positive"]["accuracy"], 1), rows["Always positive"]["sensitivity"]) == (
        90.9,
        1,
    )
    assert (rows["Chance"]["f1"], rows["Chance"]["roc_auc"]) == pytest.approx((278 / 3067, 0.5))


def entry_of(bench, number, files, name="A team", **options):
    prediction = read_prediction(bench.bundle.task, "test", [bench.hand_in(files)], Options(**options))
    cells = prediction.aligned(Options(**options)).cells
    return Entry(
        name,
        number,
        measure(bench.bundle.reference("test"), cells),
        Options(**options),
        lambda: cells,
        lambda: prediction,
    )


def test_ranks_left_out_subjects_and_the_effect_of_min_fraction(small):
    only_s2 = {
        f"{name}.csv": column(mask(length, EVENTS[name] * (name == "S2")))
        for name, length in DURATIONS.items()
    }
    # In every true second, 4 of the 20 values are positive.
    sparse = {
        f"{name}.csv": column(mask(length, EVENTS[name], 20) * (np.arange(20 * length) % 5 == 0))
        for name, length in DURATIONS.items()
    }
    entries = [entry_of(small, 0, only_s2), entry_of(small, 1, sparse)]
    trust = assess(small.bundle.reference("test"), entries)
    assert trust == assess(small.bundle.reference("test"), entries), "the draws are seeded"
    assert trust["left_out"] == {"S1": [1, 2], "S12": [1, 2], "S2": [1, 1]}
    assert (
        trust["other_metrics"]["f1"],
        trust["other_metrics"]["specificity"],
        trust["rank_shares"][0][0],
    ) == ([1, 2], [1, 1], 1)
    sweep = trust["sweeps"][1]["min_fraction"]
    assert (trust["sweeps"][0], sweep["settings"][sweep["used"]], sweep["values"][sweep["best"]]) == (
        {},
        0.5,
        1,
    )
    assert [
        setting for setting, rank in zip(sweep["settings"], sweep["ranks"], strict=True) if rank == 1
    ] == [0, 0.05, 0.1, 0.2]


def test_persian_names_come_out_joined_and_in_order_in_figures(small):
    """Unicode has ready-joined forms of the letters, which draw the same only if the name was shaped."""
    files = {f"{name}.csv": column([0] * length) for name, length in DURATIONS.items()}

    def picture(name):
        entries = [entry_of(small, 0, files, name)]
        return draw.render(lambda figure: performance.bars(figure, entries, ["f1"]), "png")

    in_visual_order = "\u202d\ufeb2\ufed4\ufee7\u202c"
    assert picture("نفس") == picture(in_visual_order) != picture("سفن")


def test_the_command_writes_the_report_from_folders(tmp_path):
    files = {f"{name}.csv": column(mask(length, EVENTS[name]) * 0.4) for name, length in DURATIONS.items()}
    teams = [
        write(tmp_path / "Plain", files),
        write(tmp_path / "Tuned", files | {"alignment.toml": "threshold = 0.3"}),
    ]
    command = [
        sys.executable,
        "-m",
        "breathboard",
        "report",
        write(tmp_path / "b", bundle_files()),
        *teams,
        "-o",
        tmp_path / "r.docx",
    ]
    subprocess.run(command, check=True)
    board = docx.Document(tmp_path / "r.docx").tables[1]
    assert [[cell.text for cell in row.cells[:3]] for row in board.rows[1:3]] == [
        ["1", "B: Tuned", "100.00"],
        ["2", "A: Plain", "0.00"],
    ]
