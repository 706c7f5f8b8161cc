"""Every column is accounted for; what is in doubt is asked; what is declared is obeyed."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import scoring
from breathboard.cli import main
from scoring import Options, Refused
from scoring.bundle.write import files_of
from tests.making import column, lines, mask, write

EVENTS = [(3, 8), (20, 30)]
LABELS = mask(40, EVENTS)
SCORES = np.round(0.1 + 0.7 * LABELS + np.arange(40) / 1000, 3)
CYCLES = [(1, 3, 1, 0), (3, 6, 0, 1), (6, 9, 0, 0), (9, 12, 1, 0), (12, 16, 1, 1)]


@pytest.fixture
def one(make):
    return make({"S1": 40}, {"S1": EVENTS}, classes=["Apnea"])


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def refused(bench, files, **options):
    with pytest.raises(Refused) as caught:
        bench.score(files, **options)
    return caught.value


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (pd.DataFrame({"time": range(40), "label": LABELS}).to_csv(), "skip,time,label"),
        (pd.DataFrame({"time": range(40), "label": LABELS}).to_csv(header=False), "skip,index,label"),
        (pd.Series(LABELS, index=pd.Index(range(40), name="time")).to_csv(), "time,label"),
        (table(t=range(40), apnea=LABELS), "time,label"),
        (table(label=1 - LABELS, prediction=LABELS), "skip,label"),
        (table(fold=1, out=LABELS, model="cnn"), "skip,label,skip"),
        (table(label=LABELS, cnn=SCORES), "label,score"),
        (table(prob=SCORES, logit=np.log(SCORES / (1 - SCORES))), "score,skip"),
        (table(time=range(40), event="Apnea", score=SCORES), "time,skip,score"),
        (table(time=range(40), duration=40, score=SCORES), "time,skip,score"),
        (
            lines([["row_id", "target"], *sorted((f"S1_{k}", x) for k, x in enumerate(LABELS))]),
            "recording,label",
        ),
        (lines([["id", "y"], *sorted((f"frame_{k}", x) for k, x in enumerate(LABELS))]), "index,label"),
        (column(LABELS[:20], "label") + column(LABELS[20:], "label"), "label"),
        (lines([["", *(f"V{k}" for k in range(1, 41))], [1, *LABELS]]), "label"),
        ("start,end,label\n0,3,\n3,8,Apnea\n8,20,\n20,30,Apnea\n30,40,\n", "onset,offset,class"),
        ("event_id,start,end\n0,3,8\n1,20,30\n", "skip,onset,offset"),
        ("start,end,Apneas\n3,8,1\n10,12,0\n20,30,1\n", "onset,offset,label"),
        ("start,end,class,class_id\n3,8,Apnea,0\n20,30,Apnea,0\n", "onset,offset,class,skip"),
        (table(start=range(40), end=range(1, 41), target=LABELS), "onset,offset,label"),
        (table(prob=SCORES / 2, pred_at_threshold=LABELS), "score,label"),
        (table(time=range(40), delta_power=3.5 + SCORES, pred=LABELS), "time,skip,label"),
        (table(time=range(40), spo2=90 + LABELS, hr=100 + 9 * SCORES, label=LABELS), "time,skip,skip,label"),
        (table(y_test=1 - LABELS, y_pred=LABELS), "skip,label"),
        (table(y=1 - LABELS, yhat=LABELS), "skip,label"),
        (table(time=range(40), score=[[each] for each in SCORES.tolist()]), "time,score"),
        (
            pd.concat(pd.Series(SCORES[at : at + 16], name="score") for at in (0, 16, 32)).to_csv(),
            "index,score",
        ),
        ("start_epoch,end_epoch,start_s,end_s\n0,1,3,8\n2,3,20,30\n", "skip,skip,onset,offset"),
        ("t_min,t_max\n3,8\n20,30\n", "onset,offset"),
        ("0.9,3,8\n0.8,20,30\n", "confidence,onset,offset"),
        (
            "onset\tduration\teventType\tconfidence\trecordingDuration\n"
            "3\t5\tApnea\tn/a\t40\n20\t10\tApnea\tn/a\t40\n",
            "onset,duration,class,skip,skip",
        ),
        (
            "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tbreath\n"
            "3.0\t8.0\t5.0\tApnea\n20.0\t30.0\t10.0\tApnea\n",
            "onset,offset,skip,class",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_each_column_gets_its_part(one, content, parts):
    result = one.score({"S1.csv": content})
    assert (result.metrics["f1"], ",".join(result.readings[0]["columns"])) == (1, parts)


def test_row_numbers_are_no_times_at_ten_second_steps_either(make):
    bench = make({"S1": 120}, {"S1": [(20, 30), (70, 90)]})
    frame = pd.DataFrame({"time": range(0, 120, 10), "label": mask(12, [(2, 3), (7, 9)])})
    assert [
        bench.score({"S1.csv": frame.to_csv(header=header)}).metrics["f1"] for header in (True, False)
    ] == [1, 1]


def test_ids_that_step_by_more_than_one_are_times(make):
    bench = make({"S5": 30, "S6": 20}, {"S5": [(5, 10)], "S6": [(15, 20)]})
    rows = [
        (f"{name}_{end}", int((name, end) in (("S5", 10), ("S6", 20))))
        for name, last in (("S5", 30), ("S6", 20))
        for end in range(5, last + 1, 5)
    ]
    assert bench.score({"all.csv": lines([["row_id", "target"], *sorted(rows)])}).metrics["f1"] == 1


@pytest.mark.parametrize(
    ("content", "words", "mended"),
    [
        (
            table(a=SCORES, b=SCORES[::-1]),
            "“a” = score, “b” = skip; or “a” = skip, “b” = score",
            "score,skip",
        ),
        (table(pred=LABELS, smoothed=np.roll(LABELS, 1)), "which part to give “smoothed”", "label,skip"),
        (
            lines([(3, 8, 1, 0), (10, 12, 0, 1), (20, 30, 1, 0)]),
            "onset, offset, label, skip",
            "onset,offset,label,skip",
        ),
        (lines([(3, 8, 1, 1), (20, 30, 1, 0)]), "column 4", "onset,offset,Apnea,skip"),
        ("start,end,Wheezes\n3,8,0\n20,30,1\n", "“Wheezes”", "onset,offset,skip"),
        ("start,end,severity\n3,8,mild\n20,30,severe\n", "“mild”", "onset,offset,skip"),
        ("start,gap_duration,duration\n3,3,5\n20,12,10\n", "“duration” = duration", "onset,skip,duration"),
        (
            "window_start,window_end,event_start,event_end\n0,15,3,8\n15,30,20,30\n",
            "which way",
            "skip,skip,onset,offset",
        ),
        ("start,end,class_id,score\n3,8,0,0.9\n20,30,0,0.8\n", "“class_id”", "onset,offset,skip,score"),
        ("start,end,target\n3,8,1\n10,12,0\n20,30,1\n", "“target”", "onset,offset,label"),
        (table(start=range(40), end=np.arange(40) + 0.999, p=SCORES), "do not touch", "time,skip,score"),
        ("3,5\n20,10\n", "read the column as duration", "onset,duration"),
        (table(time=pd.date_range("2024", periods=40, freq="s"), y=LABELS), "not a time", "skip,label"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_in_doubt_is_refused_and_a_declared_reading_mends_it(one, content, words, mended):
    refusal = refused(one, {"S1.csv": content})
    assert words in str(refusal)
    assert [(shown["fits"], shown["can_change"]) for shown in refusal.readings] == [(False, True)]
    result = one.score({"S1.csv": content}, columns=mended)
    assert (result.metrics["f1"], result.readings[0]["known_by"]) == (1, "as declared")


def test_flags_may_be_declared_as_classes(make):
    events = [(1, 3, "crackle"), (9, 16, "crackle"), (3, 6, "wheeze"), (12, 16, "wheeze")]
    bench = make({"S1": 40}, {"S1": events}, classes=["crackle", "wheeze"])
    assert (
        bench.score({"S1.txt": lines(CYCLES, "\t")}, columns="onset,offset,crackle,wheeze").metrics["f1"] == 1
    )
    assert (
        bench.score({"S1.txt": lines(CYCLES, "\t")}, columns="onset,offset,wheeze,crackle").metrics["f1"] < 1
    )


def test_classes_may_be_named_by_numbers(make):
    bench = make({"S1": 40}, {"S1": [(3, 8, "1"), (20, 30, "2")]}, classes=["1", "2"])
    assert bench.score({"S1.txt": "3.0\t8.0\t1\n20.0\t30.0\t2\n"}).metrics["f1"] == 1


def test_stage_numbers_are_classes_only_where_they_are_renamed(make):
    night, stages = {"S1": [(0, 60, "Wake"), (60, 90, "REM")]}, {"S1.csv": "Stage\n0\n0\n5\n"}
    how = {"classes": ["Wake", "REM"], "protocol": "sleep-stages"}
    assert "rename" in make({"S1": 90}, night, **how).problems(stages)[0][2]
    renamed = make({"S1": 90}, night, extra='[labels]\nrename = { 0 = "Wake", 5 = "REM" }', **how)
    assert renamed.score(stages).metrics["accuracy"] == 1


def test_a_file_that_cannot_show_its_columns_is_read_as_the_others_of_its_shape(make):
    bench = make({"S1": 40, "S2": 40}, {"S1": EVENTS, "S2": []}, classes=["Apnea"])
    assert (
        bench.score({"S1.csv": table(fold=1, out=LABELS), "S2.csv": table(fold=1, out=0 * LABELS)}).metrics[
            "f1"
        ]
        == 1
    )
    tiers = {
        "S1.csv": "start,end,breath\n3,8,Apnea\n20,30,Apnea\n",
        "S2.csv": "start,end,breath\n1,5,Arousal\n7,9,Arousal\n",
    }
    assert "“Arousal” (“breath”) is not a class" in bench.problems(tiers)[0][2]


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("24000,64000\n160000,240000\n", 8000),
        ("start_sample,end_sample\n24000,64000\n160000,240000\n", "8000"),
        ("onset,duration\n3000,5000\n20000,10000\n", "ms"),
        ("onset_s,offset_s\n3000,8000\n20000,30000\n", "ms"),
        ("3000 - 8000\n20000 - 30000\n", "ms"),
        (table(time=np.arange(40) / 60, label=LABELS), "min"),
        (table(sample=np.arange(40) * 44_100, label=LABELS), 44_100),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_declared_time_unit_is_obeyed(one, content, unit):
    assert one.score({"S1.csv": content}, time_unit=unit).metrics["f1"] == 1


def test_a_first_row_in_doubt_is_settled_by_an_option(one):
    content = {"S1.csv": pd.Series(LABELS).to_csv(index=False)}
    assert refused(one, content).readings[0]["first_row"] == ""
    assert [one.score(content, first_row=said).metrics["tp"] for said in ("heading", "values")] == [15, 13]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": "time,score,skip"}, "names 3 parts, but this has 2 columns"),
        ({"columns": "time,scor"}, "“scor”, which is no part"),
        ({"columns": "time,label"}, "is not a 0/1 label"),
        ({"columns": "score,score"}, "Several columns are score"),
        ({"columns": "onset,score"}, "needs an offset"),
        ({"columns": "time,skip"}, "No column holds"),
        ({"columns": "score,time"}, "gap or a repeat|outside 0 to 1"),
        ({"columns": "time,,score"}, "Name each column's part"),
        ({"time_unit": "weeks"}, "samples a second"),
        ({"time_unit": 0}, "samples a second"),
        ({"first_row": "maybe"}, "heading or values"),
    ],
)
def test_nothing_is_guessed_in_place_of_what_is_declared(one, options, words):
    with pytest.raises(Refused, match=words):
        one.score({"S1.csv": table(time=range(40), score=SCORES)}, **options)


def test_a_choice_for_one_shape_leaves_the_others_alone(make):
    bench = make({"S1": 40, "S2": 40}, {"S1": EVENTS, "S2": EVENTS})
    files = {"S1.csv": table(a=SCORES[::-1], b=SCORES), "S2.csv": table(score=SCORES, time=range(40))}
    [unclear, clear] = refused(bench, files).readings
    assert (unclear["fits"], clear["fits"]) == (False, True)
    assert bench.score(files, shapes={unclear["shape"]: {"columns": ["skip", "score"]}}).metrics["f1"] == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("20\tNone\tApnea\n", "“None” is not a time"),
        (table(start=range(40), end=range(1, 41), z=6 * SCORES - 3), "“z”"),
        (table(time=range(40), p_normal=1 - SCORES), "one minus it"),
        (table(time=range(40), score=SCORES).replace("0.806", "0,806"), "line 8: “806” is one cell more"),
        (pd.concat([pd.Series(SCORES), pd.Series(SCORES)]).to_csv(), "gap or a repeat"),
        ("onset,offset\n3,3\n20,20\n21,25\n", "no length"),
        ("onset,duration\n0,5\n20000,10\n", "milliseconds"),
        ("onset,duration,description\n3,5,Arousal\n20,10,Lights off\n", "“Arousal”"),
        (lines([["row_id", "y"], *((f"S1_{k}", x) for k, x in enumerate(LABELS) if k != 1)]), "gap"),
        (table(time=range(1, 40), label=LABELS[1:]), "either the first or the last"),
        (
            lines([["start", "end", "score"], *((k, k + 1, x) for k, x in enumerate(SCORES) if k != 9)]),
            "a row is missing",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_what_would_score_wrongly_is_refused(one, content, words):
    assert words in str(refused(one, {"S1.csv": content}))


def test_a_row_that_is_not_used_is_named_and_shown(one):
    result = one.score(
        {"S1.tsv": "onset\tduration\ttrial_type\n3\t5\tApnea\nn/a\tn/a\tApnea\n20\t10\tApnea\n"}
    )
    assert "Line 3, “n/a n/a Apnea”, is not an event" in result.notes[0]
    assert [(row["line"], row["used"]) for row in result.readings[0]["rows"]] == [
        (2, True),
        (3, False),
        (4, True),
    ]
    assert result.readings[0]["known_by"] == "as BIDS"


def test_a_row_with_only_a_name_does_not_turn_the_table(make):
    bench = make(
        dict.fromkeys("abcd", 40), {"a": EVENTS[:1], "b": [], "c": EVENTS[1:], "d": []}, classes=["cry"]
    )
    assert bench.score({"p.txt": "a.wav\t3\t8\tcry\nb.wav\nc.wav\t20\t30\tcry\nd.wav\n"}).metrics["f1"] == 1


def test_a_bundle_declares_how_its_labels_are_read_and_its_export_needs_no_such_thing(make, tmp_path):
    declared = '[labels]\ncolumns = ["onset", "offset", "crackle", "skip"]\ntime_unit = 100\n'
    rows = [(100 * a, 100 * b, *flags) for a, b, *flags in CYCLES]
    how = {"labels": {"S1.txt": lines(rows, "\t")}, "classes": ["crackle"]}
    with pytest.raises(Refused, match="columns = onset,offset,label,skip"):
        make({"S1": 4000}, **how)
    bench = make({"S1": 40}, extra=declared, **how)
    assert bench.truth() == {"S1": [(1, 3), (9, 12), (12, 16)]}
    assert bench.score({"S1.csv": "a,b,c,d\n1,3,2,x\n9,16,7,x\n"}).metrics["f1"] == 1
    exported = scoring.load_bundle(write(tmp_path / "exported", dict(files_of(bench.bundle))))
    assert (exported.truth.events.offset.tolist(), exported.task.label_options) == (
        [3e6, 12e6, 16e6],
        Options(),
    )


def test_score_prints_the_reading_and_takes_one(one):
    def run(*options):
        folder = one.hand_in({"S1.csv": table(a=SCORES[::-1], b=SCORES)})
        return CliRunner().invoke(main, ["score", str(one.path), str(folder), "--split", "test", *options])

    assert "The nearest reading of" in run().stderr
    assert (
        "as declared:\n  read as   skip  score\n               a      b\n           0.139    0.1\n"
        in run("--columns", "skip,score").stdout
    )
    assert json.loads(run("--json").stdout)["readings"][0]["nearest"] == [
        ["score", "skip"],
        ["skip", "score"],
    ]
    assert run("--time-unit", "weeks").exit_code == 2


def test_pandas_header_is_in_doubt_also_beside_files_with_a_heading(make):
    bench = make({"S1": 40, "S2": 40}, {"S1": EVENTS, "S2": EVENTS})
    assert "pandas" in str(
        refused(bench, {"S1.csv": column([0, *LABELS]), "S2.csv": column(LABELS, "label")})
    )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("p1,p0\n0.1,0.9\n0.8,0.2\n", ""),
        ("prob_paradoxical,prob_awake\n0.1,0.9\n0.8,0.2\n", "No class is called “prob_paradoxical”"),
        ("stage,auto\nREM,W\nREM,REM\n", "“auto” = class"),
    ],
)
def test_columns_go_to_classes_by_their_numbers_and_never_by_chance(make, content, said):
    bench = make(
        {"n": 60}, {"n": [(0, 30, "W"), (30, 60, "REM")]}, classes=["W", "REM"], protocol="sleep-stages"
    )
    if said:
        assert said in str(refused(bench, {"n.csv": content}))
    else:
        assert bench.score({"n.csv": content}).metrics["accuracy"] == 1


@pytest.mark.parametrize(
    "files",
    [
        {f"{name}.csv": pd.DataFrame(EVENTS).to_csv() for name in "01"},
        {"all.csv": pd.DataFrame({"time": range(40), 0: LABELS, 1: LABELS}).to_csv(index=False)},
        {
            "run1/all.csv": lines(
                [["recording", "start", "end"], *([name, *event] for name in "01" for event in EVENTS)]
            )
        },
        {f"{name}.csv": lines([["id", "start", "end"], *([1, *event] for event in EVENTS)]) for name in "01"},
    ],
)
def test_recordings_may_be_named_by_numbers(make, files):
    assert make(dict.fromkeys("01", 40), dict.fromkeys("01", EVENTS)).score(files).metrics["f1"] == 1
