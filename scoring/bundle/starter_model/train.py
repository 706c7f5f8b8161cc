"""Fits the tree on the labelled recordings of a starter kit, and writes tree.json beside this file."""

import argparse
import json
import sys
from pathlib import Path

import detector
import recordings
import tree

HERE = Path(__file__).resolve().parent


def events_in(folder: Path) -> dict[str, list[tuple[float, float]]]:
    events: dict[str, list[tuple[float, float]]] = {}
    for path in sorted(folder.glob("*.csv")):
        for row in recordings.rows_of(path):
            own = events.setdefault(row.get("recording", path.stem), [])
            if row["onset"]:
                own.append((float(row["onset"]), float(row["onset"]) + float(row["duration"])))
    return events


def spans_in(text: str) -> list[tuple[float, float]]:
    pairs = (span.split("-") for span in text.split())
    return [(float(start), float(end)) for start, end in pairs]


def main(audio: Path, kit: Path) -> None:
    if not (kit / "recordings.csv").is_file():
        sys.exit(f"{kit} is not an unpacked starter kit. Name its folder with --kit.")
    events = events_in(kit / "labels")
    listed = {row["recording"]: row for row in recordings.rows_of(kit / "recordings.csv")}
    sounds, rows = recordings.audio_files(audio, listed), []
    for name in events:
        if name not in sounds:
            print(f"{name}: no audio file in {audio}")
            continue
        duration, excluded = float(listed[name]["duration"]), spans_in(listed[name]["exclude"])
        rows += detector.labelled(sounds[name], duration, events[name], excluded)
    fitted = tree.fitted(rows)
    if fitted is None:
        sys.exit("That needs recordings with and without events. Unpack the training recordings there.")
    (HERE / "tree.json").write_text(json.dumps(fitted, indent=2))
    print(f"Wrote tree.json, fitted on {fitted['fitted_on']}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="the folder with the training recordings")
    parser.add_argument("--kit", type=Path, default=HERE.parent, help="the unpacked starter kit")
    main(**vars(parser.parse_args()))
