import json
import subprocess
import sys

import pytest

import scoring
from scoring.bundle.write import files_of, without_labels
from tests.making import EVENTS, bundle_files, column, perfect, write, zipped

CLEAN = {f"{name}.csv": column(values) for name, values in perfect().items()}
SPLITS = {"S1": "train", "S2": "test", "S12": "test"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"columns": {"split": SPLITS, "subject": {"S1": "P7", "S2": "p7"}}}, "p7 is in train and test"),
        (
            {"columns": {"positive_seconds": {"S2": 57}}},
            "S2 cover 58 s, but its positive_seconds is 57. Correct",
        ),
        ({"columns": {"positive_seconds": {"S2": 60}}}, "would match with offset_inclusive = true"),
        ({"columns": {"exclude": {"S1": "20-10"}}}, "line 2: The excluded span"),
        ({"durations": {"S1": "long", "S2": 1, "S12": 1}}, "line 2: The duration of S1"),
        ({"labels": {"S1.csv": "onset,offset\n"}}, "nothing for S2 and S12"),
        ({"protocol": "iai2025"}, "line 6: There is no protocol"),
        ({"rank_by": "event_f1"}, "“always” would win"),
        ({"resolutoin": 2}, "line 8: .* Did you mean resolution"),
        ({"extra": '[[phases]]\nsplit = "test"\nclose = 2027-01-01'}, "line 10: .* Did you mean closes"),
        ({"extra": '[[phases]]\nsplit = "final"'}, "no recordings"),
        ({"extra": "[labels"}, "not valid TOML"),
    ],
)
def test_a_faulty_bundle_is_refused(make, changes, words):
    with pytest.raises(scoring.Refused, match=words):
        make(**changes)


def test_the_checksum_leaves_out_excluded_spans_and_overlaps(make):
    bench = make(
        {"a": 50},
        {"a": [(0, 20), (10, 30), (45, 60)]},
        columns={"exclude": {"a": "0-5 28-40"}, "positive_seconds": {"a": 28}},
    )
    assert bench.bundle.task.recordings[0].positive == 28_000_000


def test_inclusive_offsets_apply_to_the_truth_alone(make):
    bench = make({"a": 20}, {"a": [(12, 15)]}, extra="[labels]\noffset_inclusive = true")
    found = bench.score({"a.csv": "onset,offset\n12,15\n"}).metrics
    assert (found["tp"], found["fn"]) == (3, 1)


def test_truth_may_be_a_vector(make):
    assert make(labels=CLEAN).truth() == EVENTS


def test_a_class_that_a_scored_split_lacks_is_warned_of(make):
    bench = make(classes=["RD", "Cough"], extra='[[phases]]\nsplit = "test"')
    assert any("has no Cough" in note for note in bench.bundle.notes)


def test_a_written_bundle_reads_back_the_same_from_a_zip(make, tmp_path):
    extra = (
        '[labels]\noffset_inclusive = true\n[[phases]]\nsplit = "test"\nopens '
        '= 2027-01-01T10:00:00+03:30\nboard = "own"'
    )
    bundle = make(extra=extra, min_fraction=0.2, columns={"split": SPLITS, "exclude": {"S1": "0-1.5"}}).bundle
    write(tmp_path, {"b.zip": zipped({f"folder/{name}": content for name, content in files_of(bundle)})})
    again = scoring.load_bundle(tmp_path / "b.zip")
    assert (again.settings, again.task) == (bundle.settings, bundle.task)
    assert [each.tolist() for each in again.truth.events.columns()] == [
        each.tolist() for each in bundle.truth.events.columns()
    ]


def test_a_split_without_labels_is_checked_and_not_scored(make, tmp_path):
    bench = make(columns={"split": SPLITS, "positive_seconds": {"S1": 24, "S2": 58}})
    files = dict(files_of(without_labels(bench.bundle, ["train"])))
    kit = scoring.load_bundle(write(tmp_path / "kit", files))
    assert [recording.positive for recording in kit.task.recordings] == [24_000_000, None, None]
    assert scoring.score(kit, [bench.hand_in(CLEAN)], "test").metrics == {}
    assert scoring.score(kit, [bench.hand_in(CLEAN)], "train").metrics["f1"] == 1


def run(tmp_path, files, *arguments):
    command = ["score", write(tmp_path / "b", bundle_files()), write(tmp_path / "in", files), *arguments]
    return subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "breathboard", *command], capture_output=True, text=True
    )


def test_the_command_prints_a_table_without_importing_django(tmp_path):
    done = run(tmp_path, CLEAN, "--split", "test")
    assert (done.returncode, "django" in done.stderr) == (0, False)
    assert ["F1", "(%)", "100.00"] in [line.split() for line in done.stdout.splitlines()]


def test_the_command_prints_json_for_results_and_refusals(tmp_path):
    assert {"metrics", "macro", "classes", "recordings", "notes"} <= set(
        json.loads(run(tmp_path, CLEAN, "--split", "test", "--json").stdout)
    )
    done = run(tmp_path, {"S1.csv": "1\nx\n1\n"}, "--split", "test", "--json")
    assert (done.returncode, json.loads(done.stdout)["errors"][0]["line"]) == (1, 2)


@pytest.mark.parametrize("arguments", [[], ["--split", "nope"], ["--split", "test", "--step", "0"]])
def test_wrong_usage_exits_with_2(tmp_path, arguments):
    assert run(tmp_path, CLEAN, *arguments).returncode == 2


@pytest.mark.parametrize(
    ("line", "feedback"), [("", "exact"), ("format = 1", "exact"), ("format = 2", "board")]
)
def test_the_format_sets_the_usual_feedback(tmp_path, line, feedback):
    files = bundle_files(extra='[[phases]]\nsplit = "test"')
    files["challenge.toml"] = files["challenge.toml"].replace("format = 1", line)
    assert scoring.load_bundle(write(tmp_path, files)).settings.phases[0].feedback == feedback


@pytest.mark.parametrize(
    ("phases", "said"),
    [
        ('private_split = "test"', "cannot be private"),
        ('private_split = "train"', "cannot be private"),
        ('private_split = "nowhere"', "has no recordings"),
        ('private_split = "rest"\nkind = "live"', "sealed as a whole"),
        ('private_split = "rest"\n[[phases]]\nsplit = "rest"', "would give the other away"),
    ],
)
def test_a_private_part_that_would_not_be_private_is_refused(tmp_path, phases, said):
    splits = {"S1": "train", "S2": "test", "S12": "rest"}
    files = bundle_files(extra=f'[[phases]]\nsplit = "test"\n{phases}', columns={"split": splits})
    with pytest.raises(scoring.Refused, match=said):
        scoring.load_bundle(write(tmp_path, files))
