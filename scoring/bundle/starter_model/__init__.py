"""The model of the starter kit. The other files here are given to teams as they are."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scoring.read.sources import Source

GIVEN = ("README.md", "alignment.toml", "detector.py", "recordings.py", "run.py", "train.py", "tree.py")
UNFITTED = {
    "fitted_on": "nothing: this one rule is a guess",
    "feature": "white_area",
    "threshold": 0.02,
    "below": {"score": 0.9},
    "above": {"score": 0.1},
}


@dataclass(frozen=True)
class Example:
    """The first `seconds` of a recording, with its spans in seconds."""

    seconds: float
    events: list[tuple[float, float]]
    excluded: list[tuple[float, float]]


def files(fitted_tree: dict[str, Any] | None = None) -> dict[str, bytes]:
    own = {name: Path(__file__).with_name(name).read_bytes() for name in GIVEN}
    return own | {"tree.json": json.dumps(fitted_tree or UNFITTED, indent=2).encode()}


def fitted(sounds: Sequence[Source], examples: Sequence[Example]) -> dict[str, Any] | None:
    """None if what can be read has no images of both kinds."""
    import soundfile

    from scoring.bundle.starter_model import detector, tree

    rows = []
    for sound, example in zip(sounds, examples, strict=True):
        with suppress(soundfile.SoundFileError), sound.open() as stream:
            rows += detector.labelled(stream, example.seconds, example.events, example.excluded)
    return tree.fitted(rows)
