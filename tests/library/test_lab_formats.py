"""The files of sleep labs and annotation tools, as truth and as predictions."""

import datetime
import io
import json
from functools import cache

import h5py
import numpy as np
import pandas as pd
import pyarrow
import pytest
from pyarrow import parquet

import scoring
from tests import lab_files as lab
from tests.making import column, mask, saved

CLASSES = ("Apnea", "Hypopnea")
EVENTS = [(3.25, 18.5, "Apnea"), (20, 30.75, "Hypopnea"), (64.1, 88.3, "Apnea")]
STAGES = ("Wake", "N1", "N2", "N3", "REM")
OTHERS = "[labels]\nignore_others = true\n"
every_tool = cache(lambda: lab.of_every_tool(EVENTS))
ENDINGS = (
    "-nsrr.xml -profusion.xml .rml .edf -alone.edf .bdf .arousal .TextGrid -short.TextGrid -wide.TextGrid"
)
ENDINGS += " .eaf .json -min.json .mat .parquet"


@pytest.fixture
def read(make):
    """S1's events, from these label files."""

    def events(labels, classes=CLASSES, **more):
        bench = make({"S1": 300}, labels=labels, classes=classes, **more)
        events.notes, events.names = " ".join(bench.bundle.notes), bench.bundle.names
        return bench.truth()["S1"]

    return events


def refused(read, labels, **more):
    with pytest.raises(scoring.Refused) as refusal:
        read(labels, **more)
    return str(refusal.value)


@pytest.mark.parametrize("ending", ENDINGS.split())
def test_each_tools_file_is_the_truth_and_a_perfect_prediction(make, ending):
    files = {f"S1{ending}": every_tool()[f"S1{ending}"]}
    bench = make({"S1": 95}, labels=files, classes=CLASSES, protocol="dcase", collar=0.001, offset_fraction=0)
    assert bench.truth() == {"S1": EVENTS}
    assert bench.score(files).metrics["event_f1"] == 1


@pytest.mark.parametrize("ending", ENDINGS.split())
def test_a_file_that_is_cut_off_is_refused(read, ending):
    content = every_tool()[f"S1{ending}"]
    assert f"S1{ending}" in refused(read, {f"S1{ending}": content[: len(content) * 4 // 5]})


def test_other_names_are_asked_about_and_then_counted(read):
    others = [
        (0, 30, "Wake|0"),
        (40, 45, "SpO2 desaturation|SpO2 desaturation"),
        (50, 55, "SpO2 desaturation|SpO2 desaturation"),
    ]
    labels = {"S1.xml": lab.nsrr([*EVENTS, *others])}
    assert "line 11: “SpO2 desaturation|SpO2 desaturation” and “Wake|0” are not classes" in refused(
        read, labels
    )
    assert read(labels, extra=OTHERS) == EVENTS
    assert "Passed over 3 rows" in read.notes
    assert read.names["names"][:3] == [
        ["Apnea", 2, "Apnea"],
        ["Hypopnea", 1, "Hypopnea"],
        [others[1][2], 2, ""],
    ]
    renamed = '[labels]\nrename = {"SpO2 desaturation" = "Hypopnea"}\nignore = ["Wake"]\n'
    assert len(read(labels, extra=renamed)) == 5


def test_ignore_others_holds_for_any_label_table_but_hides_no_slip_in_a_teams_own(make):
    table = {"S1.csv": "onset,offset,class\n3,8,Apnea\n9,12,Snore\n"}
    bench = make({"S1": 95}, labels=table, classes=CLASSES, extra=OTHERS)
    assert (bench.truth(), "“Snore” (1)" in bench.bundle.notes[0]) == ({"S1": [(3, 8, "Apnea")]}, True)
    assert "“Snore”" in bench.problems(table)[0][2]
    assert bench.score({"S1.rml": lab.rml([(3, 8, "Apnea"), (9, 12, "Snore")])}).metrics["f1"] == 1


def test_a_last_second_is_added_only_to_times_that_people_typed(read):
    assert read({"S1.eaf": every_tool()["S1.eaf"]}, extra="[labels]\noffset_inclusive = true\n") == EVENTS


@pytest.mark.parametrize(
    "labels",
    [
        lambda: {"S1.xml": lab.compumedics([(1, 2, "Snore")], "0123459", epoch=20)},
        lambda: {
            "S1.xml": lab.nsrr(
                [
                    (20 * at, 20 * at + 20, name)
                    for at, name in enumerate(
                        ["Wake|0", *(f"Stage {n} sleep|{n}" for n in "1234"), "REM sleep|5"]
                    )
                ]
            )
        },
        lambda: {
            "S1.edf": lab.edf(
                [(20 * at, 20 * at + 20, f"Sleep stage {name}") for at, name in enumerate("W1234R?")]
            )
        },
        lambda: {
            "S1.rml": lab.rml(
                [],
                UserStaging=zip(
                    range(0, 140, 20),
                    ["Wake", *(f"NonREM{n}" for n in "1234"), "REM", "NotScored"],
                    strict=True,
                ),
            )
        },
        lambda: {
            "S1.arousal": lab.wfdb(range(0, 14000, 2000), '"' * 7, ["W", "N1", "N2", "N3", "N3", "R", "?"])
        },
    ],
)
def test_stages_are_known_by_each_labs_spelling_with_5_as_rem_and_4_as_n3(read, labels):
    found = read(labels(), STAGES, protocol="sleep-stages", extra=OTHERS)
    assert found == [(20 * at, 20 * at + 20, STAGES[stage]) for at, stage in enumerate((0, 1, 2, 3, 3, 4))]


def test_a_stages_number_is_never_taken_for_a_class_of_that_number(read):
    assert "“REM sleep|5”" in refused(read, {"S1.xml": lab.compumedics([], "45")}, classes=tuple("012345"))


def test_the_machines_stages_matter_only_where_stages_are_classes(read):
    labels = {"S1.rml": lab.rml(EVENTS, UserStaging=[(0, "Wake"), (60, "REM")], MachineStaging=[(0, "Wake")])}
    assert read(labels, extra=OTHERS) == EVENTS
    assert "“UserStaging” and “MachineStaging” disagree" in refused(
        read, labels, classes=STAGES, extra=OTHERS
    )
    assert read(labels, STAGES, extra=OTHERS + 'tier = "userstaging"') == [(0, 60, "Wake"), (60, 300, "REM")]


TIERED = {
    "S1.TextGrid": lab.text_grid,
    "S1.eaf": lab.elan,
    "project.json": lambda tiers: lab.label_studio({"S1": tiers}),
}


@pytest.mark.parametrize("name", TIERED)
def test_tiers_that_disagree_are_asked_about_and_never_merged_unasked(make, read, name):
    other = [(4, 18.5, "Apnea")]
    labels = {name: TIERED[name]({"first": EVENTS, "second": other})}
    assert "“first” and “second” disagree" in refused(read, labels)
    assert read(labels, extra='[labels]\ntier = "second"') == other
    assert read.names["tiers"] == [("first", 3), ("second", 1)]
    assert read(labels, extra='[labels]\ntier = ["first", "second"]') == sorted(EVENTS + other)
    assert "disagree" in refused(read, labels, extra='[labels]\ntier = "third"')
    assert read({name: TIERED[name]({"first": EVENTS, "second": EVENTS})}) == EVENTS
    assert "disagree" in refused(read, {name: TIERED[name]({"a": other, "b": [(4, 18.5, "Hypopnea")]})})
    bench = make({"S1": 95}, {"S1": other}, classes=CLASSES)
    assert bench.score(labels, tier="second").metrics["f1"] == 1


def test_a_tier_for_each_class_is_no_disagreement_but_an_annotator_who_marked_nothing_is(read):
    by_class = {"Apnea": [(3, 9, "x")], "Hypopnea": [(5, 12, "")], "remarks": []}
    assert read({"S1.eaf": lab.elan(by_class)}) == [(3, 9, "Apnea"), (5, 12, "Hypopnea")]
    assert "annotators “1” and “2” disagree" in refused(
        read, {"p.json": lab.label_studio({"S1": {1: EVENTS, 2: []}})}
    )


def test_elans_referring_annotations_take_their_parents_times(read):
    def classify(document):
        document.add_linguistic_type("kind", "Symbolic_Association", timealignable=False)
        document.add_tier("kind", "kind", parent="spans")
        document.add_ref_annotation("kind", "spans", 4000, "Apnea")

    assert read({"S1.eaf": lab.elan({"spans": [(3, 9, "look")]}, classify)}, extra=OTHERS) == [
        (3, 9, "Apnea")
    ]


def test_a_text_grids_quotes_and_points(read):
    grid = lab.text_grid({'a "b" = 3': [(1, 2, 'say "7"\n! 8'), (3, 9, "Apnea")]}, points=[(5, "click")])
    assert read({"S1.TextGrid": grid}, extra=OTHERS) == [(3, 9, "Apnea")]
    assert "moments with no length" in refused(
        read, {"S1.TextGrid": lab.text_grid({}, points=[(5, "Apnea")])}
    )


def test_a_task_that_nobody_annotated_is_not_a_recording_without_events(make):
    tasks = json.loads(
        lab.label_studio({"S1": {1: EVENTS, 2: []}, "S2": {1: []}, "S3": {}, "S9": {1: EVENTS}})
    )
    tasks[0]["annotations"][1]["was_cancelled"] = True
    labels = {"project.json": json.dumps(tasks)}
    bench = make({"S1": 95, "S2": 95}, labels=labels, classes=CLASSES)
    assert bench.truth() == {"S1": EVENTS, "S2": []}
    assert any("S9.wav" in note and "skipped" in note for note in bench.bundle.notes)
    with pytest.raises(scoring.Refused, match="nothing for S3"):
        make({"S1": 95, "S3": 95}, labels=labels, classes=CLASSES)


def test_a_chb_mit_summary_gives_each_file_its_seizures_and_must_add_up(make):
    seizures = {"chb01_01": [], "chb01_03": [(2996, 3036), (3100, 3150)], "chb01_04": [(10, 20)]}
    summary, hours = lab.chb_mit(seizures), {"chb01_01": 3600, "chb01_03": 3600}
    bench = make(hours, labels={"chb01-summary.txt": summary}, classes=["sz"], protocol="szcore")
    assert bench.truth() == {name: seizures[name] for name in hours}
    [(_, line, message)] = bench.problems({"summary.txt": summary.replace("File: 2", "File: 3")})
    assert (line, "does not match" in message) == (10, True)


def test_a_file_of_nearly_the_same_name_gives_a_recording_no_seizure(make):
    summary = lab.chb_mit({"chb02_16": [(130, 212)], "chb02_16+": [(900, 950)], "chb02_16b": [(5, 9)]})
    assert make({"chb02_16": 959}, labels={"summary.txt": summary}).truth() == {"chb02_16": [(130, 212)]}


def test_a_region_is_named_by_a_choice_only_where_it_has_no_label(read):
    values = [
        {"start": 3, "end": 9, "choices": ["Apnea"]},
        {"start": 20, "end": 30, "labels": ["Hypopnea"]},
        {"start": 20, "end": 30, "choices": ["mild"]},
        {"choices": ["a good night"]},
    ]
    task = {"data": {"audio": "S1.wav"}, "annotations": [{"result": [{"value": each} for each in values]}]}
    assert read({"p.json": json.dumps([task])}) == [(3, 9, "Apnea"), (20, 30, "Hypopnea")]
    skipped = [{"audio": "S1.wav", "annotator": "", "annotation_id": ""}]
    assert "holds no values" in refused(read, {"p.json": json.dumps(skipped)})


def test_szcores_tables_and_sleep_edfs_hypnograms_find_their_recordings(make):
    runs = [f"sub-01_ses-01_task-szMonitoring_run-0{number}" for number in range(2)]
    rows = ("10\t30\tsz_foc_ia\tn/a", "0\t600\tbckg\tn/a")
    tables = {
        f"{run}_events.tsv": f"onset\tduration\teventType\tconfidence\n{row}\n"
        for run, row in zip(runs, rows, strict=True)
    }
    bench = make({f"{run}_eeg": 600 for run in runs}, labels=tables, classes=["sz"], protocol="szcore")
    assert (list(bench.truth().values()), bench.score(tables).metrics["event_f1"]) == ([[(10, 40)], []], 1)
    labels = {
        f"SC400{night}EC-Hypnogram.edf": lab.edf([(0, 30 * night, "Sleep stage W")]) for night in (1, 2)
    }
    nights = make({"SC4001E0-PSG": 90, "SC4002E0-PSG": 90}, labels=labels, classes=["Wake"]).truth()
    assert list(nights.values()) == [[(0, 30)], [(0, 60)]]


MINUTES = '[labels]\nrename = {A = "Apnea"}\nignore = ["N"]\n'


def test_wfdbs_rate_comes_from_the_file_its_header_or_the_time_unit(read):
    def minutes(rate):
        return {"S1.apn": lab.wfdb([0, 6000, 18000, 24000], "NANA", rate=rate)}

    expected = [(60, 120, "Apnea"), (240, 300, "Apnea")]
    assert read(minutes(100), extra=MINUTES) == expected
    assert read(minutes(None) | {"S1.hea": "# Made up\nS1 1 100/5(0) 30000\n"}, extra=MINUTES) == expected
    assert read(minutes(None), extra=MINUTES + "time_unit = 100") == expected
    assert "qrs" not in refused(read, minutes(100) | {"S1.qrs": minutes(100)["S1.apn"]})
    assert "Add its header file" in refused(read, minutes(None), extra=MINUTES)
    assert "the file itself says 100" in refused(read, minutes(100), extra=MINUTES + "time_unit = 250")


def test_wfdbs_brackets_rhythms_epochs_and_beats(read):
    assert read({"S1.edf.seizures": lab.wfdb([2560, 5120], "[]", rate=256)}, ["Seizure"]) == [(10, 20)]
    rhythms = lab.wfdb([0, 50, 1000, 1100, 2500, 29000], "+N+V++", ["(N", "", "(AFIB", "", "(N", "(AFIB"])
    assert read({"S1.atr": rhythms}, ["AFIB"], extra=OTHERS) == [(10, 25), (290, 300)]
    assert "moments with no length" in refused(read, {"S1.atr": rhythms}, classes=["V"], extra=OTHERS)
    assert read({"S1.st": lab.wfdb([0, 3000], '""', ["W", "2 OA"])}, ["OA"], extra=OTHERS) == [(30, 60)]


def test_edf_times_count_from_the_first_sample(read):
    late = lab.edf(EVENTS, 95, starttime=datetime.time(22, 0, 0, 250_000))
    assert (b"+0.25\x14\x14" in late, read({"S1.edf": late})) == (True, EVENTS)
    assert "signals only" in refused(read, {"S1.edf": lab.edf(None, 95)})
    assert read({"S1.edf": lab.edf([], 95)}) == []


def test_xml_is_decoded_as_it_declares(read):
    document = '<?xml version="1.0" encoding="ISO-8859-1"?>' + lab.compumedics([(1, 2, "Apnée")])
    assert read({"S1.xml": document.encode("latin-1")}, ["Apnée"]) == [(1, 2)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_loads_no_entities(read, tmp_path, encoding):
    (tmp_path / "name").write_text("Apnea")
    for entity in (f'SYSTEM "{(tmp_path / "name").as_uri()}"', '"Apnea"'):
        document = f"<!DOCTYPE CMPStudyConfig [<!ENTITY e {entity}>]>" + lab.compumedics([(1, 2, "&e;")])
        assert "document type" in refused(read, {"S1.xml": document.encode(encoding)})


def test_matlab_73_vectors_matrices_structs_and_cells(make):
    bench = make({"S1": 95, "S2": 95}, {"S1": [(3, 9), (20, 30)], "S2": []})
    values, events = mask(95, [(3, 9), (20, 30)]), np.array([[3.0, 9], [20, 30]])
    listed = np.array(
        [("S1", 3.0, 9.0), ("S1", 20.0, 30.0)], [(key, object) for key in ("recording", "onset", "offset")]
    )
    for variables in (
        {"S1": values.astype(bool), "S2": np.zeros(95)},
        {"found": {"S1": events, "S2": np.zeros((0, 2))}},
        {"events": listed},
        {"events": np.array([["recording", "onset", "offset"], *listed.tolist()], dtype=object)},
    ):
        assert bench.score({"all.mat": lab.matlab(variables)}).metrics["f1"] == 1


def hdf5(fill):
    def write(buffer):
        with h5py.File(buffer, "w") as file:
            fill(file)

    return saved(write)


def test_matlab_73_opens_no_other_file(small, tmp_path):
    (other := tmp_path / "other.h5").write_bytes(
        hdf5(lambda file: file.create_dataset("x", data=np.zeros(95)))
    )
    for fill in (
        lambda file: file.__setitem__("x", h5py.ExternalLink(str(other), "x")),
        lambda file: file.create_dataset("x", (95,), "u1", external=[(str(other), 0, 95)]),
    ):
        assert "links to data" in small.problems({"S1.mat": hdf5(fill)})[0][2]
    assert (
        "nested too deeply"
        in small.problems({"S1.mat": hdf5(lambda file: file.__setitem__("x", file))})[0][2]
    )


def test_parquet_as_pandas_writes_it(make):
    bench, values = make({"S1": 95}, {"S1": [(3, 9)]}), mask(95, [(3, 9)])
    seconds = pd.to_timedelta(np.arange(95), "s")
    for frame in (
        pd.DataFrame(values.astype(bool)),
        pd.DataFrame({"score": (0.1 + 0.4 * values).astype("float32")}, index=list(range(95))),
        pd.DataFrame({"recording": pd.Categorical(["S1"] * 95), "time": seconds, "label": values}),
        pd.DataFrame({"recording": ["S1"], "scores": [values.tolist()]}),
        pd.DataFrame({"file": ["S1.wav"], "onset": seconds[3:4], "offset": seconds[9:10], "remark": [None]}),
    ):
        assert bench.score({"S1.parquet": frame.to_parquet()}).metrics["f1"] == 1
    gap = pd.DataFrame({"label": pd.array([*values[:50], None, *values[51:]], "Int64")})
    assert bench.problems({"S1.parquet": gap.to_parquet()})[0][1] == 51


def test_the_limits_hold_inside_every_format(small, monkeypatch):
    monkeypatch.setenv("BREATHBOARD_MAX_TABLE_CELLS", "2000")
    monkeypatch.setenv("BREATHBOARD_MAX_DOCUMENT_MB", "1")
    events = [(at / 4, at / 4 + 0.2, "RD") for at in range(500)]
    parquet.write_table(pyarrow.table({"label": np.zeros(1_000_000, "u1")}), zeros := io.BytesIO())
    files = {
        "S1.parquet": zeros.getvalue(),
        "S1.mat": hdf5(lambda file: file.create_dataset("x", (10**11,), "f8", chunks=(1000,))),
        "S1.xml": lab.nsrr(events),
        "S1.edf": lab.edf(events),
        "S1.TextGrid": lab.text_grid({"a": events}),
        "S1.json": lab.label_studio({"S1": {1: events}}),
        "S1.apn": lab.wfdb(range(0, 20_000, 10), "N" * 2000),
        "S1.txt": lab.chb_mit({"S1": events}),
    }
    for name, content in files.items():
        [(_, _, message)] = small.problems({name: content, "S2.csv": column([0] * 123)})
        assert "more than 2,000 cells" in message or "1 MB at most" in message
