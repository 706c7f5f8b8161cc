"""The label formats of neighbouring fields, as truth and as predictions. The events are made up."""

import json

import numpy as np
import pytest

from tests.making import lines, saved

CLASSES = ["Wheeze", "Fine Crackle"]
EVENTS = [(1.5, 2.457, "Wheeze"), (6.25, 9.0, "Fine Crackle")]
RAVEN = [
    "Selection",
    "View",
    "Channel",
    "Begin Time (s)",
    "End Time (s)",
    "Low Freq (Hz)",
    "Delta Time (s)",
    "Annotation",
]
SLEEP_LAB = "Signal ID: FlowD\\flow\nStart Time: {}\nUnit: s\nSignal Type: Impuls\n\n"
NIGHT = "{0} 23:59:59,500-00:00:00,457; 1;Wheeze; N1\n{1} 00:00:04,250-00:00:07,000; 3;Fine Crackle; N2\n"
FILES = {
    "dcase.csv": ",event_label\tonset\toffset\tfilename\n".replace(",", "\t")
    + lines(
        [[k, label, a, b, "a7.wav"] for k, (a, b, label) in enumerate(EVENTS)]
        + [[2, "NA", "NA", "NA", "a7.wav"]],
        "\t",
    ),
    "bare.tsv": "a7.wav\n" + lines([["audio/a7.wav", *event] for event in EVENTS], "\t"),
    "a7.json": json.dumps(
        {
            "record_annotation": "CAS",
            "event_annotation": [
                {"start": f"{a * 1000:.0f}", "end": f"{b * 1000:.0f}", "type": c} for a, b, c in EVENTS
            ],
        }
    ),
    "by-class/a7.json": json.dumps({label: [[a, b]] for a, b, label in EVENTS}),
    "a7_label.txt": (
        "Wheeze 00:00:01.500 00:00:02.457\nNormal 00:00:03.000 00:00:04.000\nFine "
        "Crackle 00:00:06.250 00:00:09.000\n"
    ),
    "audacity/a7.txt": "1.500000\t2.457000\twheeze\n\\\t100.0\t800.0\n6,250000\t9,000000\tDAS\n",
    "a7.Table.1.selections.txt": lines(
        [RAVEN]
        + [
            [k, view, 1, a, b, 100, b - a, c]
            for k, (a, b, c) in enumerate(EVENTS, 1)
            for view in ("Waveform 1", "Spectrogram 1")
        ],
        "\t",
    ),
    "raven-over-files.txt": lines(
        [[*RAVEN, "Begin File", "File Offset (s)"]]
        + [
            [k, "Spectrogram 1", 1, a + 60, b + 60, 100, b - a, c, "a7.wav", a]
            for k, (a, b, c) in enumerate(EVENTS, 1)
        ],
        "\t",
    ),
    "sub-a7_task-rest_events.tsv": lines(
        [["onset", "duration", "trial_type", "response_time", "value", "sample"]]
        + [[a, round(b - a, 3), c, "n/a", 3, 512] for a, b, c in EVENTS],
        "\t",
    ),
    "a7/Flow Events - 05-06-2024.txt": SLEEP_LAB.format("6/5/2024 11:59:58 PM")
    + NIGHT.format("05.06.2024", "06.06.2024"),
    "a7/Flow Events.txt": SLEEP_LAB.format("05-06-2024 23:59:58") + NIGHT.format("05.06.2024", "06.06.2024"),
    "a7/new-year.txt": SLEEP_LAB.format("2024-12-31 23:59:58") + NIGHT.format("31.12.2024", "01.01.2025"),
}
NAMES = '[labels]\nignore = ["Normal"]\nrename = { DAS = "Fine Crackle" }\n'


@pytest.mark.parametrize("name", FILES)
def test_a_fields_own_format_is_read_as_truth_and_as_a_prediction(make, name):
    bench = make(
        {"a7": 15, "b": 15},
        labels={name: FILES[name], "b.csv": "onset,offset\n"},
        classes=CLASSES,
        protocol="sprsound",
        extra=NAMES,
    )
    assert bench.truth() == {"a7": EVENTS, "b": []}
    assert bench.score({name: FILES[name], "b.txt": ""}).metrics["event_error_rate"] == 0


def test_a_sleep_profile_gives_an_epoch_a_row(make):
    profile = SLEEP_LAB.format("30-05-2024 23:59:40").replace("Unit: s", "Rate: 30 s")
    profile += "30.05.2024 23:59:30,000; Wake\n31.05.2024 00:00:00,000; A\n31.05.2024 00:00:30,000; REM\n"
    bench = make(
        {"n": 80},
        labels={"n/Sleep profile.txt": profile},
        classes=["Wake", "REM"],
        protocol="sleep-stages",
        extra='[labels]\nignore = ["A"]',
    )
    assert bench.truth() == {"n": [(0, 20, "Wake"), (50, 80, "REM")]}


def test_of_two_columns_of_class_names_the_predicted_one_is_scored(make):
    bench = make({"n": 60}, {"n": [(0, 60, "REM")]}, classes=["Wake", "REM"], protocol="sleep-stages")
    assert bench.score({"n.csv": "label,prediction\nREM,REM\nREM,Wake\n"}).metrics["accuracy"] == 0.5


def test_a_low_fraction_gives_a_vector_the_class_that_it_gives_its_events(make):
    bench = make({"n": 30}, {"n": [(0, 30, "Apnea")]}, classes=["Apnea", "Hypopnea"], protocol="psg-events")
    forms = ("onset,offset,class\n0,6,Apnea\n", "Apnea\n" * 6 + "Normal\n" * 24)
    assert [bench.score({"n.csv": form}, min_fraction=0.1).metrics["accuracy"] for form in forms] == [1, 1]


FRAMES = np.array([[0.9, 0.1], [0.8, 0.2], [0.1, 0.2], [0.2, 0.7], [0.1, 0.6], [0.3, 0.1]])


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": lines([["y", "x"], *FRAMES[:, ::-1]])},
        {"a.csv": lines([["time", "prob_x", "prob_y"], *([k, *row] for k, row in enumerate(FRAMES))])},
        {
            "a.tsv": lines(
                [["onset", "offset", "x", "y"], *([k, k + 1, *row] for k, row in enumerate(FRAMES))], "\t"
            )
        },
        {"a.csv": lines([["x", *FRAMES[:, 0]], ["y", *FRAMES[:, 1]]])},
        {
            "all.csv": lines(
                [
                    ["file", "time", "class", "score"],
                    *(["a", k, c, FRAMES[k, i]] for i, c in enumerate("xy") for k in range(6)),
                ]
            )
        },
        {"a.npy": saved(np.save, FRAMES)},
        {"a.npy": saved(np.save, FRAMES.T)},
        {"all.json": json.dumps({"a": {"y": FRAMES[:, 1].tolist(), "x": FRAMES[:, 0].tolist()}})},
    ],
)
def test_scores_for_several_classes_come_in_any_arrangement(make, files):
    bench = make({"a": 6}, {"a": [(0, 2, "x"), (3, 5, "y")]}, classes=["x", "y"], protocol="dcase")
    assert bench.align(files).cells.scores.tolist() == FRAMES.T.tolist()
    assert bench.score(files).metrics["event_f1"] == 1


@pytest.mark.parametrize(
    ("heading", "words"), [(["x", "Dog"], "No class is called “Dog”"), (["x", "time"], "no column for y")]
)
def test_columns_must_be_the_classes(make, heading, words):
    bench = make({"a": 6}, {"a": []}, classes=["x", "y"], protocol="dcase")
    assert (
        words
        in bench.problems(
            {"a.csv": lines([heading, *([0.5, k * (heading[1] == "time")] for k in range(6))])}
        )[0][2]
    )
