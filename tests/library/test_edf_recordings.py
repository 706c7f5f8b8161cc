"""EDF as a recording: its length, its channels, and the copy that teams get."""

import datetime
import gzip

import edfio
import numpy as np
import pytest

import scoring
from scoring.bundle import edf_copies, edf_signals
from scoring.bundle.lookalikes import holds_labels
from scoring.read.containers.tools import edf
from tests import lab_files as lab
from tests.making import saved, sources, zipped

EVENTS = [(20, 45, "Apnea")]


def source(content, name="S1.edf"):
    return sources({name: content})[0]


def copy_of(content, name="S1.edf"):
    copy = edf_copies.for_teams(source(content, name))
    with copy.open() as stream:
        content = stream.read()
    assert len(content) == copy.size
    return content


def with_a_gap():
    """The last of nine records of ten seconds is 30 s late."""
    whole = lab.edf(EVENTS, 90, data_record_duration=10)
    return whole.replace(b"EDF+C", b"EDF+D").replace(b"+80\x14\x14\0", b"+110\x14\x14")


def samples(content, start, end, name="S1.edf"):
    with source(content, name).open() as stream:
        header = edf.Header.of(stream, len(content), name)
        channel = header.signals[edf_signals.likeliest(header)]
        return np.concatenate(list(edf_signals.samples_of(stream, header, channel, start, end)))


@pytest.mark.parametrize("name", ["S1.edf", "S1.bdf"])
def test_the_copy_has_the_same_signals_and_nothing_else(small, name, monkeypatch):
    monkeypatch.setattr(edf, "BLOCK", 500)
    is_bdf = name.endswith(".bdf")
    visit = edfio.Recording(startdate=datetime.date(2024, 5, 30), hospital_administration_code="Ward7")
    original = lab.edf(EVENTS, 95, ("SpO2", "Hypnogram", "Flow"), bdf=is_bdf, recording=visit)
    copy = copy_of(original, name)
    before, after = map(edfio.read_bdf if is_bdf else edfio.read_edf, (original, copy))
    assert (after.labels, after.annotations, after.duration) == (("SpO2", "Flow"), (), 95)
    assert np.array_equal(after.get_signal("Flow").data, before.get_signal("Flow").data)
    assert [word in copy for word in (lab.PATIENT.encode(), b"Apnea", b"Ward7", b"2024", b"30.05")] == [
        False
    ] * 5
    assert copy == copy_of(copy, name)
    assert [holds_labels(small.bundle.task, source(each, name)) for each in (original, copy)] == [True, False]
    assert "“Hypnogram”" in edf_copies.what_is_removed([edf_copies.plan_for(source(original, name))])[0]
    assert samples(original, 10.5, 60, name) == pytest.approx(lab.flow(95, EVENTS)[105:600], abs=1e-4)


def test_the_copy_does_not_tell_by_its_size_how_much_was_annotated():
    assert copy_of(lab.edf([(1, 2, "Apnea" * 30)], 95, pauses=EVENTS)) == copy_of(
        lab.edf([], 95, pauses=EVENTS)
    )


def test_a_gap_counts_in_the_duration_and_stays_in_the_copy(small):
    copy = copy_of(with_a_gap())
    assert [edf_signals.duration_of(source(each)) for each in (with_a_gap(), copy)] == [120_000_000] * 2
    assert (b"Apnea" in copy, holds_labels(small.bundle.task, source(copy))) == (False, False)
    assert edfio.read_edf(copy).annotations == ()
    breath = lab.flow(90, EVENTS)
    assert samples(copy, 75, 115) == pytest.approx(
        np.r_[breath[750:800], np.zeros(300), breath[800:850]], abs=1e-4
    )


def test_a_recorder_that_never_wrote_its_count_is_measured_and_a_cut_file_refused():
    whole = lab.edf(EVENTS, 95)
    assert edf_signals.duration_of(source(whole[:236] + b"-1      " + whole[244:])) == 95_000_000
    with pytest.raises(scoring.Refused, match="cut off"):
        edf_signals.duration_of(source(whole[:-1]))


def test_what_cannot_be_stripped_is_suspected(small):
    named = lab.edf(None, 95)
    for name, content in {
        "S1.zip": zipped({"S1.edf": named}),
        "S1.edf.gz": gzip.compress(named),
        "S1.dat": named,
        "S1.edf": named[:-1],
        "S1-scored.edf": lab.edf(EVENTS),
        "S1.xml": lab.nsrr([]),
        "S1.json": lab.label_studio({"S1": {1: EVENTS}}),
        "S1-summary.txt": lab.chb_mit({"S1": []}),
    }.items():
        assert holds_labels(small.bundle.task, edf_copies.for_teams(source(content, name))), name


def test_a_channel_of_flags_goes_under_any_name_and_a_sensor_of_few_values_stays():
    flags, noise = np.arange(95) // 10 % 2 * 1.0, np.random.default_rng(0).random(95)
    channels = {
        "Flow": noise,
        "Hypopnea": noise,
        "OA": flags,
        "RD": 0 * flags,
        "Position": flags,
        "Aux": noise,
    }
    signals = [edfio.EdfSignal(own, 1, label=name, physical_range=(0, 1)) for name, own in channels.items()]
    original = saved(edfio.Edf(signals).write)
    assert edfio.read_edf(copy_of(original)).labels == ("Flow", "Position", "Aux")
    [said] = edf_copies.what_is_removed([edf_copies.plan_for(source(original))])
    assert "“Position” and “Aux”. Left out as events or codes: “Hypopnea”, “OA” and “RD”" in said
