"""A challenge whose recordings stay on the server, with made-up sound and three made-up models."""

import numpy as np

from breathboard.demo.making import MadeUp, breath_sound, events_within
from scoring.bundle.write import as_csv

SLUG = "code-demo"
SPLITS = {"train": 4, "test": 3, "hidden": 2}
# The spectrogram detector listens up to 800 Hz.
RATE = 2000
SETTINGS = f'''format = 2
slug = "{SLUG}"
title = "Pauses in breathing: hand in your model"
made_up = true
description = """Find the pauses in breathing in recordings that never leave the hospital's server. \
You hand in code, and it is run here.

The sound, the events, the teams and their models are made up.

**To try it:** sign in as a team, download the starter kit, and drop it on the Submit page."""

[teams]
approval = true

[scoring]
protocol = "iai2024"
classes = ["Pause"]

[[phases]]
slug = "test"
title = "Test phase"
split = "test"
takes = "code"
run_seconds = 120

[[phases]]
slug = "final"
title = "Live final"
split = "hidden"
kind = "live"
takes = "code"
run_seconds = 120
'''
MODEL = '''"""A made-up model: a second is a pause when the {width} s around it are quiet."""

import csv
import sys
from pathlib import Path

import numpy as np
import soundfile

inputs, outputs = map(Path, sys.argv[1:])
for row in csv.DictReader((inputs / "recordings.csv").open()):
    sound, rate = soundfile.read(inputs / (row["recording"] + ".wav"))
    loudness = sound[: len(sound) // rate * rate].reshape(-1, rate).std(axis=1)
    around = np.convolve(loudness, np.ones({width}) / {width}, mode="same")
    scores = 1 / (1 + (around / np.median(around) / {share}) ** 4)
    np.savetxt(outputs / (row["recording"] + ".csv"), scores, "%.4f", header="score", comments="")
    print("Heard", row["recording"])
'''


def make() -> MadeUp:
    random = np.random.default_rng(2018)
    bundle, rows, labels = {"challenge.toml": SETTINGS.encode()}, [], []
    for number, split in enumerate((split for split, count in SPLITS.items() for _ in range(count)), 1):
        name, duration = f"P{number}", int(random.integers(420, 600))
        events = events_within(random, 0, duration, int(random.integers(50, 110)))
        rows.append((name, split, duration))
        labels += [(name, *event) for event in zip(events.starts, events.ends, strict=True)]
        bundle[f"data/{name}.wav"] = breath_sound(random, events.paint(duration), RATE)
    bundle["recordings.csv"] = as_csv(("recording", "split", "duration"), rows)
    bundle["labels/labels.csv"] = as_csv(("recording", "onset", "offset"), labels)
    models = [
        {"run.py": MODEL.format(width=width, share=share).encode()}
        for width, share in ((5, 0.4), (15, 0.45), (21, 0.9))
    ]
    return MadeUp(
        SLUG,
        bundle,
        [(files, {}) for files in models],
        {},
        ("Loudness over 5 s", "Loudness over 15 s", "Loudness over 21 s"),
    )
