"""The paper's challenge: its Table 1, with made-up event positions and made-up teams."""

import io

import numpy as np
from numpy.random import Generator

from breathboard.demo import artwork
from breathboard.demo.making import (
    Files,
    MadeUp,
    breath_sound,
    column,
    events_within,
    model_scores,
    word_file,
)
from scoring.bundle.write import as_csv
from scoring.model.spans import Spans
from scoring.model.units import Array, Floats, Mask

SLUG = "rd-demo"
# Each subject's duration and seconds of respiratory depression, from the paper's Table 1.
TABLE_1 = {
    "train": {1: (1929, 223), 3: (741, 132), 4: (1100, 0), 7: (810, 53), 9: (837, 373), 10: (1007, 312),
              11: (2036, 66), 13: (924, 85), 14: (1591, 219), 15: (2087, 245), 16: (689, 134)},
    "test": {2: (1481, 79), 6: (1397, 56), 12: (1868, 0)},
    "hidden": {5: (1043, 11), 8: (2024, 267)},
}  # fmt: skip
# The paper gives how long these are, not where.
PUT_ASIDE = {7: 110, 11: 896}
# The only true and false positive seconds that give its Table 4.
TABLE_4 = {"team-a": (175, 84), "team-b": (257, 484), "team-c": (34, 1)}
METHODS = (
    *("CNN on mel bands", "Frame-level GRU", "Sliding-window SVM", "Gradient boosting", "Small transformer"),
    *(
        "Envelope and threshold",
        "Sample-level U-Net",
        "Change points",
        "Logistic regression",
        "Raw-audio CNN",
    ),
    *("First attempt", "Never positive"),
)
SETTINGS = f'''format = 2
slug = "{SLUG}"
title = "Respiratory depression detection"
made_up = true
contact = "organizers@example.org"
description = """Find the seconds in which a sedated patient's breathing stops or is obstructed, \
from the sound at the trachea.

The recordings' lengths and the amount of respiratory depression in each follow the Isfahan 2024 challenge. \\
The sound, the events' positions, the teams and their results are made up.

**To try it:** download the sample submission, sign up, form a team and upload it."""
rules = """- One team per person.
- The top three of the test phase go on to a live final, on recordings they have never heard.
- Judges rank the finalists on innovation, both results, the report and the presentation."""
terms = "Use the recordings for this challenge only, and do not pass them on."

[scoring]
protocol = "iai2024"
classes = ["RD"]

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
    random = np.random.default_rng(2024)
    bundle, rows = {"challenge.toml": SETTINGS.encode()} | artwork.pictures(), []
    truth: dict[str, dict[str, Mask]] = {split: {} for split in TABLE_1}
    for split, subjects in TABLE_1.items():
        for number, (duration, positive) in subjects.items():
            name, aside = f"S{number}", PUT_ASIDE.get(number, 0)
            events = events_within(random, aside, duration, positive)
            truth[split][name] = events.paint(duration)
            rows.append((name, split, duration, f"0-{aside}" if aside else "", positive))
            bundle[f"labels/{name}.docx"] = _label_file(name, events)
            bundle[f"data/{name}.wav"] = breath_sound(random, truth[split][name])
    bundle["recordings.csv"] = as_csv(("recording", "split", "duration", "exclude", "positive_seconds"), rows)
    return MadeUp(
        SLUG, bundle, _uploads(random, truth["test"]), _final_files(random, truth["hidden"]), METHODS
    )


def _label_file(name: str, events: Spans) -> bytes:
    times = [
        [f"{time // 60:02}:{time % 60:02}" for time in event]
        for event in zip(events.starts, events.ends, strict=True)
    ]
    return word_file(f"Made-up labels of {name}", [["Onset", "Offset"], *times])


def _npz(arrays: dict[str, Array]) -> Files:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return {"output.npz": buffer.getvalue()}


def _each(values: dict[str, Array], heading: str = "") -> Files:
    return {f"{name}.csv": column(own.tolist(), heading) for name, own in values.items()}


def _uploads(random: Generator, truth: dict[str, Mask]) -> list[tuple[Files, dict[str, float]]]:
    def scores(skill: float) -> dict[str, Floats]:
        return {name: model_scores(random, own, skill) for name, own in truth.items()}

    def labels(skill: float, rate: int = 1) -> dict[str, Array]:
        # Frames flicker, so how many must be positive for a second to count does matter.
        chances = {
            name: np.clip(2.5 * own.repeat(rate) - 1.1, 0, 1) if rate > 1 else own >= 0.5
            for name, own in scores(skill).items()
        }
        return {name: (random.random(len(own)) < own).astype(np.uint8) for name, own in chances.items()}

    listed = [
        (name, *event)
        for name, own in labels(1.6).items()
        for event in zip(*vars(Spans.runs(own > 0)).values(), strict=True)
    ]
    return [
        (_each(scores(3.4), "score"), {"threshold": 0.7}),
        (_each(labels(3.0, 20)), {"rate": 20, "min_fraction": 0.1}),
        (
            _each({name: own.repeat(5)[:-2] for name, own in scores(2.9).items()}),
            {"step": 0.2, "window": 0.5, "threshold": 0.6},
        ),
        (
            _each(
                {
                    name: own[np.minimum(np.arange(5, len(own) + 5, 10), len(own) - 1)]
                    for name, own in scores(2.2).items()
                }
            ),
            {},
        ),
        (_npz(dict(scores(2.0))), {"threshold": 0.45}),
        (_each(labels(1.7), "label"), {"rebin": 10}),
        (_npz(labels(1.7, 2205)), {"min_fraction": 0.1}),
        ({"events.csv": as_csv(("recording", "onset", "offset"), listed)}, {}),
        (_each(scores(1.3), "probability"), {}),
        (_npz({name: own.repeat(44_100) for name, own in labels(1.0).items()}), {}),
        (_each({name: (own > 0.12).astype(int) for name, own in scores(-3).items()}, "label"), {}),
        (_each({name: np.zeros(len(own), dtype=int) for name, own in truth.items()}, "label"), {}),
    ]


def _final_files(random: Generator, truth: dict[str, Mask]) -> dict[str, Files]:
    joined, files = np.concatenate(list(truth.values())), {}
    for team, counts in TABLE_4.items():
        evidence, scores = (
            model_scores(random, joined, 2.2, 25) + random.random(len(joined)) * 1e-6,
            np.zeros(len(joined)),
        )
        for side, called in zip((joined, ~joined), counts, strict=True):
            # The `called` highest of each side are put above the threshold, and the rest below.
            order = np.flatnonzero(side)[np.argsort(-evidence[side])]
            top = 0.99 if side is joined else 0.85
            scores[order] = np.concatenate(
                [
                    np.linspace(top, 0.5, called),
                    0.49 * np.linspace(1, 0, len(order) - called) ** (1 if side is joined else 6),
                ]
            )
        parts = np.split(scores.round(4), np.cumsum([len(own) for own in truth.values()])[:-1])
        files[f"{team}.zip"] = _each(dict(zip(truth, parts, strict=True)), "score")
    return files
