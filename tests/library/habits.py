"""One made-up prediction, saved through pandas and numpy in a random combination of ordinary habits."""

import json
import random
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scoring import Options, Refused
from scoring.model.protocols import PROTOCOLS
from scoring.model.spans import Spans
from scoring.model.task import Recording, Task
from scoring.model.units import SECOND
from scoring.pipeline import check
from tests.making import saved, sources

DURATIONS = {"S1": 120, "S12": 90}
TASK = Task(
    PROTOCOLS["iai2024"],
    ("Apnea",),
    tuple(Recording(name, "test", seconds * SECOND) for name, seconds in DURATIONS.items()),
)
HEADINGS = {
    "recording": ["recording", "subject", "file", "filename", "patient_id", "id", "Record"],
    "time": ["time", "t", "second", "Time (s)", "timestamp", "sec", "time_s", "start"],
    "frame": ["frame", "window", "idx", "epoch", "step"],
    "label": ["label", "pred", "prediction", "y_pred", "apnea", "is_apnea", "Predicted Label", "y", "out"],
    "score": ["score", "prob", "probability", "p", "confidence", "y_score", "p_apnea"],
    "onset": ["onset", "start", "start_time", "Begin (s)", "t_start", "from"],
    "offset": ["offset", "end", "end_time", "End (s)", "t_end", "stop"],
    "duration": ["duration", "dur", "length"],
    "class": ["class", "event_label", "event", "type", "description"],
}
CONSTANTS = {
    "model": "cnn",
    "team": "Lungs",
    "threshold": 0.5,
    "fold": 1,
    "seed": 0,
    "fs": 16000,
    "version": "v2",
}
CONTAINERS = ["csv"] * 8 + ["tsv", "semicolon", "spaces", "xlsx", "json", "json", "numpy", "numpy"]


@dataclass
class Saved:
    """`frames` are what is written, by file. `shows_order` says whether a lost or moved row can be seen."""

    habits: list
    positive: list
    scores: list | None
    frames: dict
    write: object
    shows_order: bool
    lists_events: bool
    files: dict = field(default_factory=dict)

    def outcome(self):
        """ "right", "refused" or "misread", with what was said."""
        self.files = {
            name + suffix: content
            for name, frame in self.frames.items()
            for suffix, content in [self.write(frame)]
        }
        try:
            aligned = check(TASK, "test", sources(self.files), Options())
        except Refused as refused:
            return "refused", str(refused)
        scores = None if aligned.cells.scores is None else aligned.cells.scores[0].tolist()
        is_right = aligned.cells.positive[0].tolist() == self.positive and scores == self.scores
        return "right" if is_right else "misread", aligned.notes


def _values(random_numbers, count, is_quiet):
    scores = np.repeat(random_numbers.random(count), random_numbers.integers(1, 9))[:count]
    scores[count // 2] = 0.9
    return np.round(0.001 + scores * (0.45 if is_quiet else 0.99), 3)


def _rows(kind, step, scores, choose):
    """One recording's columns under their plain names, its decisions by the second, and its scores."""
    labels, times = (scores >= 0.5).astype(int), np.arange(len(scores)) * step
    by_second = np.repeat(scores, step) if step >= 1 else scores[::2]
    if kind == "events":
        runs = Spans.runs(labels > 0)
        confidence = scores[runs.starts]
        in_events = np.zeros(len(scores))
        in_events[labels > 0] = np.repeat(confidence, runs.lengths)
        rows = {"onset": runs.starts * step, "offset": runs.ends * step, "duration": runs.lengths * step}
        rows |= {"class": ["Apnea"] * len(runs), "score": confidence}
        return rows, by_second >= 0.5, np.repeat(in_events, step) if step >= 1 else in_events[::2]
    rows = {"frame": np.arange(len(scores)) + choose["from"], "time": times + step * choose["from"]}
    rows |= {"onset": times, "offset": times + step, "label": labels.astype(choose["type"]), "score": scores}
    return rows, by_second >= 0.5, by_second


def saved_with_habits(seed):
    pick, numbers = random.Random(seed), np.random.default_rng(seed)
    kind, step = (
        pick.choice(["steps"] * 5 + ["spans", "events", "events"]),
        pick.choice([1, 1, 1, 10, 2, 0.5]),
    )
    container, one_table = pick.choice(CONTAINERS), pick.random() < 0.4
    is_headed = container == "json" or pick.random() < (0.4 if container == "numpy" else 0.85)
    used = pick.choice([["label"], ["score"], ["label", "score"]])
    if kind == "events":
        end = pick.choice([["offset"], ["offset", "duration"], ["duration"]][: 2 + is_headed])
        used = ["onset", *end, *["class"] * (pick.random() < 0.5), *["score"] * (pick.random() < 0.4)]
    else:
        used = (
            ["onset", "offset"] if kind == "spans" else pick.choice([[], ["time"], ["time"], ["frame"]])
        ) + used
    if container == "numpy" and not is_headed:
        one_table, used = False, [name for name in used if name != "class"]
    choose = {"from": int(pick.random() < 0.2), "type": pick.choice([int, int, float, bool])}
    has_scores, quiet = "score" in used, pick.choice(["S12", None, None])
    extras = _extras(pick, kind, used) if is_headed else {}
    used = ["recording"] * (one_table or (is_headed and pick.random() < 0.15)) + used + list(extras)
    if pick.random() < 0.3 and (is_headed or kind == "steps"):
        pick.shuffle(used)
    frames, positive, scores = {}, [], []
    for name, duration in DURATIONS.items():
        own = _values(numbers, int(duration // max(step, 1)), name == quiet).repeat(2 if step < 1 else 1)
        rows, decisions, cell_scores = _rows(kind, step, own, choose)
        frame = pd.DataFrame(rows).assign(recording=name + pick.choice(["", ".wav"]))
        frames[name] = frame.assign(**extras)[used]
        positive, scores = positive + decisions.tolist(), scores + cell_scores.tolist()
    if one_table:
        frames = {"predictions": pd.concat(frames.values(), ignore_index=pick.random() < 0.5)}
    names = {name: pick.choice(HEADINGS[name]) for name in used if name in HEADINGS}
    index = pick.choice(["none", "none", "plain", "plain", "reset", "saved twice", "first column"])
    if container == "numpy" or (not is_headed and index in ("reset", "saved twice")):
        index = "none"
    for name, frame in frames.items():
        frame = frame.rename(columns=names)
        frames[name] = (
            frame.reset_index(
                names={"reset": "row" if container == "json" else "index", "saved twice": "Unnamed: 0"}[index]
            )
            if index in ("reset", "saved twice")
            else frame
        )
    write, keeps_index = _writer(pick, container, is_headed, index)
    shows_order = kind == "spans" or bool({"time", "frame"} & set(used)) or keeps_index
    habits = [kind, step, container, index, "headed" * is_headed, *(names.get(name, name) for name in used)]
    return Saved(
        habits,
        positive,
        scores if has_scores else None,
        frames,
        write,
        shows_order,
        kind == "events",
    )


def _extras(pick, kind, used):
    """Columns that cannot change the result."""
    extras = {name: CONSTANTS[name] for name in pick.sample(list(CONSTANTS), pick.choice([0, 0, 0, 1, 2]))}
    if pick.random() < 0.15:
        extras[pick.choice(["note", "comment"])] = lambda frame: [
            ["", "noisy", "check this"][row % 3] for row in range(len(frame))
        ]
    if kind != "events" and pick.random() < 0.2:
        extras[pick.choice(["y_true", "true_label", "ground_truth"])] = lambda frame: (
            np.arange(len(frame)) // 7 % 2
        )
    if "time" in used and pick.random() < 0.1:
        extras["time_ms"] = lambda frame: frame["time"] * 1000
    if kind != "events" and "label" in used and pick.random() < 0.1:
        extras["label_name"] = lambda frame: np.where(frame["label"], "Apnea", "Normal")
    return extras


def _writer(pick, container, is_headed, index):
    """How a frame becomes a file, and whether the file has the frame's row numbers."""
    how = {"index": index in ("plain", "saved twice", "first column"), "header": is_headed}
    orient = pick.choice(["columns", "records", "split", "index", "table", "lines", "lists"])
    array = pick.choice(["npz", "records", "savetxt"] if is_headed else ["npy", "savetxt", "npz"])
    text = {
        "lineterminator": pick.choice(["\n", "\r\n"]),
        "encoding": pick.choice(["utf-8"] * 4 + ["utf-8-sig", "utf-16"]),
    }
    text |= {
        "csv": {},
        "tsv": {"sep": "\t"},
        "semicolon": {"sep": ";", "decimal": ","},
        "spaces": {"sep": " ", "na_rep": "NA"},
    }.get(container, {})
    text |= pick.choice([{}, {}, {}, {"float_format": "%.4f"}, {"quoting": 1}, {"quoting": 2}])
    delimiter = pick.choice([" ", ","])

    def write(frame):
        if index == "first column" and len(frame.columns) > 1:
            frame = frame.set_index(frame.columns[0], drop=True)
        if container == "xlsx":
            return ".xlsx", saved(frame.to_excel, **how)
        if container == "json":
            return ".json", _as_json(frame.reset_index() if frame.index.name else frame, orient).encode()
        if container == "numpy":
            return _as_array(frame, array, is_headed, delimiter)
        if container == "spaces":
            frame = frame.replace("", None)
        return ".txt" if container == "spaces" else ".csv", saved(frame.to_csv, **how, **text)

    has_index = how["index"] and index != "first column" and container not in ("json", "numpy")
    return write, has_index or index in ("reset", "saved twice")


def _as_json(frame, orient):
    if orient == "lists":
        return json.dumps(frame.to_dict("list"))
    if orient == "lines":
        return frame.to_json(orient="records", lines=True)
    return frame.reset_index(drop=True).to_json(orient=orient)


def _as_array(frame, kind, is_headed, delimiter):
    columns = {name: np.array(frame[name].tolist()) for name in frame}
    if kind == "savetxt" and all(own.dtype.kind != "U" for own in columns.values()):
        header = delimiter.join(name.replace(" ", "_") for name in frame) * is_headed
        return ".txt", saved(np.savetxt, frame.to_numpy(float), delimiter=delimiter, header=header)
    if not is_headed:
        values = frame.to_numpy(float)
        return (".npz", saved(np.savez, values)) if kind == "npz" else (".npy", saved(np.save, values))
    if kind == "records":
        return ".npy", saved(np.save, np.rec.fromarrays(list(columns.values()), names=list(columns)))
    return ".npz", saved(
        np.savez, **{{"file": "filename"}.get(name, name): own for name, own in columns.items()}
    )


def damaged(seed):
    """With one row dropped, doubled or moved, in a file that can show it. None for any other file."""
    case, pick = saved_with_habits(seed), random.Random(-seed)
    name, harm = pick.choice(list(case.frames)), pick.choice(["dropped", "doubled", "moved"])
    rows = list(range(len(case.frames[name])))
    if len(rows) < 2 or not (harm != "dropped" if case.lists_events else case.shows_order):
        return None
    row = pick.choice([0, 1, pick.randrange(len(rows)), pick.randrange(len(rows))])
    frame = case.frames[name]
    names = next(
        (frame[each] for each in frame if str(frame[each].iloc[0]).startswith("S1")),
        pd.Series([0] * len(rows)),
    )
    if harm == "dropped" and (row == rows[-1] or names.iloc[row] != names.iloc[row + 1]):
        # Without its last row a recording is one short, which is padded.
        return None
    if harm != "doubled":
        rows.remove(row)
    if harm != "dropped":
        rows.insert(row if harm == "doubled" else pick.randrange(len(rows)), row)
    case.frames[name], case.habits = frame.iloc[rows], [f"row {row} of {name} {harm}", *case.habits]
    return case
