"""Made-up files of sleep labs and annotation tools, written by the field's own libraries where there is one.

Events are rows of onset, offset and name, in seconds.
"""

import json
import tempfile
from pathlib import Path

import edfio
import numpy as np

from tests.making import saved

PATIENT = "Made_Up_Patient"


def on_disk(name, write):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        return Path(folder, name).read_bytes()


def flow(seconds, events=(), rate=10):
    time = np.arange(seconds * rate) / rate
    depth = np.ones(len(time))
    for onset, offset, *_ in events:
        depth[(time >= onset) & (time < offset)] = 0.08
    return depth * np.sin(2 * np.pi * time / 4)


def edf(events=(), seconds=0, channels=("SpO2", "Flow"), pauses=None, bdf=False, **more):
    """With no `seconds`, it has no signals. With `events=None`, it is plain EDF."""
    whole, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    breath = flow(seconds, pauses or events or ())
    signals = [
        signal(breath, 10, label=name, physical_range=(-1, 1))
        if name == "Flow"
        else signal(95 + np.sin(np.arange(seconds) / 20), 1, label=name, physical_range=(0, 100))
        for name in channels * bool(seconds)
    ]
    notes = None if events is None else [edfio.EdfAnnotation(a, b - a or None, name) for a, b, name in events]
    return saved(whole(signals, patient=edfio.Patient(name=PATIENT), annotations=notes, **more).write)


def nsrr(events):
    rows = "".join(
        f"<ScoredEvent>\n<EventType/><EventConcept>{name}</EventConcept><Start>{onset}</Start>"
        f"<Duration>{offset - onset:.3f}</Duration></ScoredEvent>\n"
        for onset, offset, name in [(0, 9999, "Recording Start Time"), *events]
    )
    top = '<?xml version="1.0" encoding="UTF-8"?>\n'
    return f"{top}<PSGAnnotation><ScoredEvents>\n{rows}</ScoredEvents></PSGAnnotation>"


def compumedics(events, stages="", epoch=30):
    rows = "".join(
        f"<ScoredEvent><Name>{name}</Name><Start>{onset}</Start>"
        f"<Duration>{offset - onset:.3f}</Duration></ScoredEvent>"
        for onset, offset, name in events
    )
    staged = "".join(f"<SleepStage>{code}</SleepStage>" for code in stages)
    return (
        f"<CMPStudyConfig><EpochLength>{epoch}</EpochLength><ScoredEvents>{rows}</ScoredEvents>"
        f"<SleepStages>{staged}</SleepStages></CMPStudyConfig>"
    )


def rml(events, **stagings):
    rows = "".join(
        f'<Event Family="Respiratory" Type="{name}" Start="{onset}" Duration="{offset - onset:.3f}"/>'
        for onset, offset, name in events
    )
    staged = "".join(
        f"<{who}><NeuroAdultAASMStaging>"
        + "".join(f'<Stage Type="{name}" Start="{start}"/>' for start, name in stages)
        + f"</NeuroAdultAASMStaging></{who}>"
        for who, stages in stagings.items()
    )
    return (
        '<PatientStudy xmlns="http://www.respironics.com/PatientStudy.xsd"><ScoringData>'
        f"<Events>{rows}</Events><StagingData>{staged}</StagingData></ScoringData></PatientStudy>"
    )


def text_grid(tiers, form="long_textgrid", points=()):
    from praatio import textgrid

    grid = textgrid.Textgrid()
    for name, events in tiers.items():
        grid.addTier(textgrid.IntervalTier(name, events, 0, 300))
    if points:
        grid.addTier(textgrid.PointTier("points", points, 0, 300))
    return on_disk("x.TextGrid", lambda path: grid.save(str(path), form, includeBlankSpaces=True))


def elan(tiers, edit=lambda document: None):
    import pympi

    document = pympi.Eaf()
    for tier, events in tiers.items():
        document.add_tier(tier)
        for onset, offset, name in events:
            document.add_annotation(tier, round(1000 * onset), round(1000 * offset), name)
    edit(document)
    return on_disk("x.eaf", lambda path: document.to_file(str(path)))


def wfdb(samples, symbols, notes=None, rate=100):
    import wfdb as library

    def write(path):
        library.wrann(
            "x", "atr", np.array(samples), list(symbols), aux_note=notes, fs=rate, write_dir=path.parent
        )

    return on_disk("x.atr", write)


def _regions(events):
    return [{"start": onset, "end": offset, "channel": 0, "labels": [name]} for onset, offset, name in events]


def label_studio(recordings):
    """For each recording, each annotator's events."""
    tasks = [
        {
            "data": {"audio": f"/data/upload/1/0a1b2c3d-{recording}.wav"},
            "annotations": [
                {
                    "completed_by": who,
                    "result": [{"type": "labels", "value": each} for each in _regions(events)],
                }
                for who, events in people.items()
            ],
        }
        for recording, people in recordings.items()
    ]
    return json.dumps(tasks)


def label_studio_min(recording, events):
    url = f"/data/local-files/?d=nights%2F{recording}.wav"
    return json.dumps([{"audio": url, "label": _regions(events), "annotator": 1, "annotation_id": 7}])


def chb_mit(recordings):
    blocks = [
        f"File Name: {name}.edf\nFile Start Time: 11:42:54\nNumber of Seizures in File: {len(events)}\n"
        + "".join(
            f"Seizure {number} Start Time:  {onset} seconds\nSeizure {number} End Time: {offset} seconds\n"
            for number, (onset, offset, *_) in enumerate(events, 1)
        )
        for name, events in recordings.items()
    ]
    return "\n".join(["Data Sampling Rate: 256 Hz\n*****\n\nChannel 1: FP1-F7\n", *blocks])


def matlab(variables):
    import hdf5storage

    return on_disk(
        "x.mat", lambda path: hdf5storage.savemat(str(path), variables, store_python_metadata=False)
    )


def of_every_tool(events, recording="S1"):
    """The same events in each format, by the file's name."""
    from pandas import DataFrame

    onsets, offsets, names = map(list, zip(*events, strict=True))
    brackets = [each for name in names for each in (f"({name}", f"{name})")]
    times = [round(100 * time) for onset, offset, _ in events for time in (onset, offset)]
    cells = np.array(names, dtype=object)
    files = {
        "-nsrr.xml": nsrr([(a, b, f"Made-up {name.lower()}|{name}") for a, b, name in events]),
        "-profusion.xml": compumedics(events).encode("utf-16"),
        ".rml": rml(events),
        ".edf": edf(events, 95),
        "-alone.edf": edf(events),
        ".bdf": edf(events, 95, bdf=True),
        ".arousal": wfdb(times, '"' * len(times), brackets),
        ".TextGrid": text_grid({"breath": events}),
        "-short.TextGrid": text_grid({"breath": events}, "short_textgrid"),
        "-wide.TextGrid": text_grid({"تنفس": events}).decode().encode("utf-16"),
        ".eaf": elan({"breath": events}),
        ".json": label_studio({recording: {1: events}}),
        "-min.json": label_studio_min(recording, events),
        ".mat": matlab(
            {"onset": np.array(onsets, float), "offset": np.array(offsets, float), "label": cells}
        ),
        ".parquet": DataFrame({"onset": onsets, "offset": offsets, "class": names}).to_parquet(),
    }
    return {recording + ending: content for ending, content in files.items()}
