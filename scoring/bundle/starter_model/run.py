"""python run.py INPUT OUTPUT: writes a table with a score for each second of each recording."""

import csv
import json
import sys
from math import ceil
from pathlib import Path

import detector
import recordings
import tree


def main(inputs: Path, outputs: Path) -> None:
    fitted = json.loads(Path(__file__).with_name("tree.json").read_text())
    durations = {
        row["recording"]: float(row["duration"]) for row in recordings.rows_of(inputs / "recordings.csv")
    }
    sounds = recordings.audio_files(inputs, durations)
    if missing := durations.keys() - sounds.keys():
        sys.exit(f"There is no audio file for {', '.join(sorted(missing))}.")
    with (outputs / "scores.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["recording", "time", "score"])
        for name, duration in durations.items():
            images = detector.images(sounds[name], duration)
            scores = [tree.score(fitted, detector.features(image)) for image in images]
            table.writerows(
                (name, second, scores[second // detector.IMAGE_SECONDS]) for second in range(ceil(duration))
            )
            print(f"{name}: {sum(score >= 0.5 for score in scores)} of {len(scores)} images are positive")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
