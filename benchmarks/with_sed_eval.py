"""What someone would write with sed_eval: python with_sed_eval.py BUNDLE OUTPUT prints cell and event
counts.
"""

import csv
import json
import sys
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

with warnings.catch_warnings(action="ignore"):
    import sed_eval

Clips = dict[str, list[dict[str, Any]]]


def by_clip(rows: Any) -> Clips:
    clips: Clips = defaultdict(list)
    for name, onset, offset, label in rows:
        clips[name] += (
            [{"filename": name, "onset": float(onset), "offset": float(offset), "event_label": label}]
            if label
            else []
        )
    return clips


def read(path: Path) -> Clips:
    lines = path.read_text().splitlines()
    rows = csv.DictReader(lines, delimiter="\t" if "\t" in lines[0] else ",")
    return by_clip((row["filename"], row["onset"], row["offset"], row["event_label"]) for row in rows)


def _classes(truth: Clips) -> list[str]:
    return sorted({event["event_label"] for events in truth.values() for event in events})


def match(truth: Clips, said: Clips) -> dict[str, float]:
    # The extra nanosecond keeps rounding from rejecting a difference that is exactly on the collar.
    metrics = sed_eval.sound_event.EventBasedMetrics(
        _classes(truth), t_collar=0.2 + 1e-9, percentage_of_length=0.2 + 1e-9
    )
    for name, events in truth.items():
        metrics.evaluate(events, said[name])
    return {"event_tp": metrics.overall["Ntp"], "predicted_events": metrics.overall["Nsys"]}


def count_cells(truth: Clips, said: Clips, bundle: Path) -> dict[str, float]:
    metrics = sed_eval.sound_event.SegmentBasedMetrics(_classes(truth), time_resolution=1.0)
    for row in csv.DictReader((bundle / "recordings.csv").read_text().splitlines()):
        end, sides = float(row["duration"]), (truth[row["recording"]], said[row["recording"]])
        cut = (
            [each | {"offset": min(each["offset"], end)} for each in side if each["onset"] < end]
            for side in sides
        )
        metrics.evaluate(*cut, evaluated_length_seconds=end)
    return {key: metrics.overall[f"N{key}"] for key in ("tp", "fp", "fn")}


if __name__ == "__main__":
    bundle = Path(sys.argv[1])
    sides = read(next((bundle / "labels").iterdir())), read(Path(sys.argv[2]))
    print(
        json.dumps(
            {key: float(value) for key, value in (match(*sides) | count_cells(*sides, bundle)).items()}
        )
    )
