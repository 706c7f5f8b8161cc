"""One small made-up challenge, for the tests of the site."""

import numpy as np
import soundfile

from tests.making import bundle_files, column, lines, mask, saved, zipped

DURATIONS = {"S1": 95, "S2": 123, "S12": 64, "S5": 211, "S8": 97}
EVENTS = {"S1": [(64, 88)], "S2": [(18, 45), (85, 116)], "S12": [], "S5": [(31, 104)], "S8": [(11, 47)]}
SPLITS = {"S1": "train", "S2": "test", "S12": "test", "S5": "hidden", "S8": "hidden"}
PRIVATE_DURATIONS, PRIVATE_EVENTS = {"P1": 151, "P2": 88}, {"P1": [(20, 67)], "P2": [(30, 54)]}
PHASES = '[[phases]]\nsplit = "test"\n[[phases]]\nslug = "final"\nsplit = "hidden"\nkind = "live"\n'
API, PAGE = "/api/v1/challenges/made-up/", "/challenges/made-up/"


def sound(seconds):
    return saved(soundfile.write, np.sin(np.arange(seconds * 200)) / 2, 200, format="WAV")


def bundle(extra=PHASES, *, more=None, **changes):
    positive = {name: sum(b - a for a, b in events) for name, events in EVENTS.items()}
    files = bundle_files(
        DURATIONS, EVENTS, extra=extra, columns={"split": SPLITS, "positive_seconds": positive}, **changes
    )
    return zipped(
        files | {f"data/{name}.wav": sound(seconds) for name, seconds in DURATIONS.items()} | (more or {})
    )


def private_bundle():
    """Of format 2. The test phase has a private part, P1 and P2, and there is a final as usual."""
    durations, splits = DURATIONS | PRIVATE_DURATIONS, SPLITS | dict.fromkeys(PRIVATE_DURATIONS, "private")
    phases = PHASES.replace('"test"\n', '"test"\nprivate_split = "private"\n')
    files = bundle_files(durations, EVENTS | PRIVATE_EVENTS, extra=phases, columns={"split": splits})
    files["challenge.toml"] = files["challenge.toml"].replace("format = 1", "format = 2")
    return zipped(files | {f"data/{name}.wav": sound(seconds) for name, seconds in durations.items()})


def both_parts(late=0, privately_late=0):
    return output("test", late) | {
        f"{name}.csv": column(
            mask(seconds, [(a + privately_late, b + privately_late) for a, b in PRIVATE_EVENTS[name]]),
            "label",
        )
        for name, seconds in PRIVATE_DURATIONS.items()
    }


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


CODE_PHASES = PHASES.replace("split = ", 'takes = "code"\nsplit = ')
# Whatever a team could learn from a model comes with this word in it.
SECRET = "overheard"
MODEL = """
import csv, sys
from pathlib import Path

inputs, outputs = map(Path, sys.argv[1:])
print("{secret}", sorted(each.name for each in inputs.iterdir()), (inputs / "recordings.csv").read_text())
for row in csv.DictReader((inputs / "recordings.csv").open()):
    name, events = row["recording"], {events}.get(row["recording"], [])
    cells = [any(a <= second - {late} < b for a, b in events) for second in range(int(row["duration"]))]
    rows = ["{secret},label", *(f"x,{{int(cell)}}" for cell in cells)]
    (outputs / f"{{name}}-{secret}.csv").write_text("\\n".join(rows))
"""


def model(late=0, then="", **more):
    """One that knows the truth, and gives it `late` seconds late."""
    script = MODEL.format(secret=SECRET, events=EVENTS | PRIVATE_EVENTS, late=late) + then
    return {"model.zip": zipped({"run.py": script} | more)}
