"""Made-up inputs, from fixed seeds."""

from pathlib import Path

import numpy as np
import pandas as pd

from scoring.model.cells import Cells, Reference
from scoring.model.events import Events
from scoring.model.grid import Grid
from scoring.model.protocols import PROTOCOLS
from scoring.model.spans import Spans
from scoring.model.task import Recording, Task
from scoring.model.units import SECOND, Array

NIGHT, EVENTS_A_NIGHT = 28_800, 200
CSV_LAYOUTS = {
    "labels": "nights as a column of 0/1 each",
    "scores": "nights as time,score each",
    "long": "nights as one recording,time,score table",
}


def nights(count: int) -> tuple[Array, Array]:
    """Truth and hard labels, a row a night."""
    random, slot = np.random.default_rng(0), NIGHT // EVENTS_A_NIGHT
    shape, second = (count, EVENTS_A_NIGHT, 1), np.arange(slot)
    onset, length = random.integers(20, 50, shape), random.integers(10, 40, shape)
    said = onset + random.integers(-8, 9, shape) + 50 * (random.random(shape) < 0.2)
    truth, output = ((start <= second) & (second < start + length) for start in (onset, said))
    return truth.reshape(count, NIGHT), output.reshape(count, NIGHT)


def scores_for(labels: Array) -> Array:
    return (labels + np.random.default_rng(1).random(labels.shape)) / 2


def write_nights_as_csv(folder: Path, count: int, layout: str) -> tuple[Path, Path]:
    """A bundle with one table of events, and a prediction as pandas saves it, with every digit."""
    truth, said = nights(count)
    scores, events = scores_for(np.roll(said, 3)), []
    for name in ("bundle/labels", "output"):
        (folder / name).mkdir(parents=True)
    for night in range(count):
        name, runs = f"n{night}", Spans.runs(truth[night])
        events.append(pd.DataFrame({"recording": name, "onset": runs.starts, "offset": runs.ends}))
        table = pd.DataFrame({"recording": name, "time": range(NIGHT), "score": scores[night]})
        if layout == "long":
            table.to_csv(folder / "output/all.csv", index=False, mode="a", header=not night)
        else:
            own = (
                table.iloc[:, 1:] if layout == "scores" else pd.DataFrame({"label": said[night].astype(int)})
            )
            own.to_csv(folder / f"output/{name}.csv", index=False)
    pd.concat(events).to_csv(folder / "bundle/labels/truth.csv", index=False)
    recordings = pd.DataFrame(
        {"recording": [f"n{night}" for night in range(count)], "split": "test", "duration": NIGHT}
    )
    recordings.to_csv(folder / "bundle/recordings.csv", index=False)
    (folder / "bundle/challenge.toml").write_text('slug = "nights"\nmade_up = true\n')
    return folder / "bundle", folder / "output"


def reference_of(truth: Array) -> Reference:
    recordings = tuple(Recording(f"n{k}", "test", truth.shape[1] * SECOND) for k in range(len(truth)))
    task = Task(PROTOCOLS["iai2024"], ("event",), recordings)
    return Reference(task, Grid(recordings, task.protocol), Cells(truth.reshape(1, -1), Events.of()))


def clips(count: int, classes: int, each: int) -> tuple[Task, Events, Events]:
    """Ten-second clips.

    No difference lies on the collar and no event has two partners, where sed_eval errs.
    """
    random, size = np.random.default_rng(2), count * each
    recording, label = np.arange(size) // each, random.integers(0, classes, size)
    onset = (np.arange(size) % each * 2400 + random.integers(400, 800, size)) * 1000
    offset = onset + random.integers(700, 1000, size) * 1000
    early, late = random.integers(-260, 260, (2, size)) * 1000 + 500
    heard = np.where(random.random(size) < 0.85, label, random.integers(0, classes, size))
    task = Task(
        PROTOCOLS["dcase"],
        tuple(f"class{k}" for k in range(classes)),
        tuple(Recording(f"clip{k}.wav", "test", 10 * SECOND) for k in range(count)),
    )
    return (
        task,
        Events.of(onset, offset, label, recording),
        Events.of(onset + early, offset + late, heard, recording)[random.random(size) < 0.9],
    )


def rows_of(task: Task, events: Events) -> list[tuple[str, float, float, str]]:
    return [
        (task.recordings[at].name, onset / SECOND, offset / SECOND, task.classes[label])
        for at, label, onset, offset in zip(
            *(column.tolist() for column in events.columns()[:4]), strict=True
        )
    ]


def write_clips(folder: Path, count: int) -> tuple[Path, Path]:
    """A bundle and a prediction of DESED's shape: ten classes, and about four events a clip."""
    task, truth, said = clips(count, classes=10, each=4)
    (folder / "bundle/labels").mkdir(parents=True)
    (folder / "bundle/challenge.toml").write_text(
        f'slug = "clips"\nmade_up = true\n[scoring]\nprotocol = "dcase"\nclasses = {list(task.classes)}\n'
    )
    (folder / "bundle/recordings.csv").write_text(
        "recording,split,duration\n" + "".join(f"{each.name},test,10\n" for each in task.recordings)
    )
    for path, events in (("bundle/labels/truth.tsv", truth), ("output.tsv", said)):
        rows = [("filename", "onset", "offset", "event_label"), *rows_of(task, events)]
        (folder / path).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return folder / "bundle", folder / "output.tsv"
