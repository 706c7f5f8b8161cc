"""A submission of the right shape, made from names and durations alone. Its values are made up."""

import io
import zipfile
from collections.abc import Iterable

import numpy as np

from scoring.bundle.write import as_csv, file_name
from scoring.model.grid import Grid
from scoring.model.task import Task
from scoring.model.units import in_seconds

README = "A sample of the right shape. Its values are made up and say nothing about the labels.\n"


def sample_submission(task: Task, split: str) -> bytes:
    grid, random = Grid(task.recordings_of(split), task.protocol), np.random.default_rng(0)
    files = [("README.md", README.encode())]
    if task.protocol.match in ("collar", "tolerance") and not task.protocol.psds:
        rows = [
            (
                each.name,
                in_seconds(each.duration // 4),
                in_seconds(each.duration // 2),
                random.choice(task.classes),
            )
            for each in grid.recordings
        ]
        return zip_of([*files, ("predictions.csv", as_csv(("recording", "onset", "offset", "class"), rows))])
    for recording, count in zip(grid.recordings, grid.counts.tolist(), strict=True):
        # Each row stands for twenty cells, and is written once.
        scores = (random.random((count // 20 + 1, len(task.classes))) ** 3).round(2)
        if task.protocol.exclusive:
            short = as_csv(["class"], ([task.classes[label]] for label in scores.argmax(axis=1)))
        else:
            short = as_csv(task.classes if len(task.classes) > 1 else ["score"], scores.tolist())
        heading, *lines, last = short.splitlines(keepends=True)
        table = b"".join([heading, *(line * 20 for line in lines), last * (count % 20)])
        files.append((f"{file_name(recording.name)}.csv", table))
    return zip_of(files)


def zip_of(files: Iterable[tuple[str, bytes]], packed: bool = True) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED) as archive:
        for name, content in files:
            archive.writestr(name, content)
    return buffer.getvalue()
