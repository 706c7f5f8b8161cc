"""One small made-up challenge, for the tests of the site."""

import numpy as np
import soundfile

from tests.making import bundle_files, column, lines, mask, saved, zipped

DURATIONS = {"S1": 95, "S2": 123, "S12": 64, "S5": 211, "S8": 97}
EVENTS = {"S1": [(64, 88)], "S2": [(18, 45), (85, 116)], "S12": [], "S5": [(31, 104)], "S8": [(11, 47)]}
SPLITS = {"S1": "train", "S2": "test", "S12": "test", "S5": "hidden", "S8": "hidden"}
PHASES = '[[phases]]\nsplit = "test"\n[[phases]]\nslug = "final"\nsplit = "hidden"\nkind = "live"\n'
API, PAGE = "/api/v1/challenges/made-up/", "/challenges/made-up/"


def sound(seconds):
    return saved(soundfile.write, np.sin(np.arange(seconds * 200)) / 2, 200, format="WAV")


def bundle(extra=PHASES, **changes):
    positive = {name: sum(b - a for a, b in events) for name, events in EVENTS.items()}
    files = bundle_files(
        DURATIONS, EVENTS, extra=extra, columns={"split": SPLITS, "positive_seconds": positive}, **changes
    )
    return zipped(files | {f"data/{name}.wav": sound(seconds) for name, seconds in DURATIONS.items()})


def output(split="test", late=0):
    """The truth, `late` seconds late: the later, the worse."""
    names = [name for name in DURATIONS if SPLITS[name] == split]
    return {
        f"{name}.csv": column(mask(DURATIONS[name], [(a + late, b + late) for a, b in EVENTS[name]]), "label")
        for name in names
    }


def two_models():
    """Column b is right, and nothing says that it is the one meant."""
    truth = {name: mask(DURATIONS[name], EVENTS[name]) for name in ("S2", "S12")}
    return {
        f"{name}.csv": lines(
            [["a", "b"], *((row % 7 / 10, 0.1 + 0.8 * x + row / 9000) for row, x in enumerate(own))]
        )
        for name, own in truth.items()
    }
