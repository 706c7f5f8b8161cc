"""A second challenge, with several classes and matched events. All of it is made up."""

import numpy as np
from numpy.random import Generator

from breathboard.demo.making import Files, MadeUp, column, model_scores
from scoring.bundle.write import as_csv
from scoring.model.units import Mask

SLUG = "lung-demo"
CLASSES = ("Inhale", "Exhale", "Wheeze")
CLIPS = {"train": 8, "test": 12, "hidden": 6}
SECONDS, FRAME = 15, 0.032
SKILLS = (4.4, 4.0, 3.6, 3.1, 2.7, 2.3)
SETTINGS = f'''format = 2
slug = "{SLUG}"
title = "Breath phases and wheezes"
made_up = true
description = """Mark each breath in, each breath out and each wheeze in 15-second clips of lung sound. \\
An event counts when it overlaps the true one by at least half. The clips and the teams are made up."""

[scoring]
protocol = "hf-lung"
classes = {list(CLASSES)}
merge_gap = 0.1
min_event = 0.1

[[phases]]
slug = "test"
title = "Test phase"
split = "test"

[[phases]]
slug = "final"
title = "Live final"
split = "hidden"
kind = "live"
'''


def make() -> MadeUp:
    random = np.random.default_rng(7)
    bundle = {"challenge.toml": SETTINGS.encode()}
    rows: list[tuple[str, str, int]] = []
    truth: dict[str, dict[str, Mask]] = {split: {} for split in CLIPS}
    centres = np.arange(0, SECONDS, FRAME) + FRAME / 2
    for split in (split for split, count in CLIPS.items() for _ in range(count)):
        name, events = f"P{len(rows) + 1:02}", _breaths(random)
        rows.append((name, split, SECONDS))
        bundle[f"labels/{name}_label.txt"] = column(
            f"{label} 00:00:{onset:06.3f} 00:00:{offset:06.3f}" for label, onset, offset in events
        )
        truth[split][name] = np.array(
            [
                [any(a <= time < b for label, a, b in events if label == each) for time in centres]
                for each in CLASSES
            ]
        )
    bundle["recordings.csv"] = as_csv(("recording", "split", "duration"), rows)
    uploads: list[tuple[Files, dict[str, float]]] = [
        (_output(random, truth["test"], skill), {}) for skill in SKILLS
    ]
    final = {
        f"team-{letter}.zip": _output(random, truth["hidden"], skill)
        for letter, skill in zip("bac", SKILLS, strict=False)
    }
    return MadeUp(SLUG, bundle, uploads, final)


def _breaths(random: Generator) -> list[tuple[str, float, float]]:
    events, time, wheezes = [], random.uniform(0.2, 1), random.random() < 0.6
    while time < SECONDS - 3:
        turn = time + random.uniform(0.8, 1.3)
        end = turn + random.uniform(1, 1.6)
        events += [("Inhale", time, turn), ("Exhale", turn + 0.1, end)]
        events += [("Wheeze", turn + 0.3, end - 0.2)] if wheezes and random.random() < 0.7 else []
        time = end + random.uniform(0.5, 1.2)
    return events


def _output(random: Generator, truth: dict[str, Mask], skill: float) -> Files:
    return {
        f"{name}.csv": as_csv(
            CLASSES,
            np.column_stack(
                [model_scores(random, marks, skill - 0.5 * place) for place, marks in enumerate(own)]
            ).tolist(),
        )
        for name, own in truth.items()
    }
