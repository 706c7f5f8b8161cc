"""The spectrogram detector, with a tree that is fitted once on a challenge's training recordings."""

import json
import logging
from pathlib import Path

from django.conf import settings

from challenge.data import apart, blobs, data_files, parsing, versions
from challenge.errors import Denied
from challenge.models import Challenge
from challenge.people.accounts import digest_of
from scoring.bundle import audio, starter_model
from scoring.model.units import SECOND

logger = logging.getLogger(__name__)
# Someone waits for it, so a large training split is not used whole. `train.py` uses all of it.
MOST_SECONDS = 2 * 3600


def is_offered(challenge: Challenge) -> bool:
    if challenge.version_id is None or len(versions.task_of(challenge.version_id).classes) != 1:
        return False
    names = challenge.data_files.exclude(recording="").values_list("name", flat=True)
    return any(name.lower().endswith(audio.SUFFIXES) for name in names)


def files(challenge: Challenge) -> dict[str, bytes]:
    task, truth = versions.public_part(challenge)
    positions = {each.name: position for position, each in enumerate(task.recordings)}
    usable = data_files.for_models(challenge, positions)
    sounds = {each.recording: each for each in usable if each.name.lower().endswith(audio.SUFFIXES)}
    sources, examples, digests, left = [], [], [], float(MOST_SECONDS)
    labelled = {name: truth.events[truth.events.recording == positions[name]] for name in sounds}
    for name in sorted(sounds, key=lambda name: not len(labelled[name].onset)):
        if left <= 0:
            break
        recording, events = task.recordings[positions[name]], labelled[name]
        example = starter_model.Example(
            seconds=min(recording.duration / SECOND, left),
            events=[(a / SECOND, b / SECOND) for a, b in zip(events.onset, events.offset, strict=True)],
            excluded=[(start / SECOND, end / SECOND) for start, end in recording.exclude],
        )
        sources.append(blobs.source_of(sounds[name]))
        examples.append(example)
        digests.append(sounds[name].sha256)
        left -= example.seconds
    path = settings.SAMPLES_DIR / f"{digest_of(repr((examples, digests, starter_model.files())))}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        try:
            apart.for_challenges.run(parsing.write_tree, sources, examples, path)
        except Denied as denied:
            logger.warning("The starter model of %s was not fitted: %s", challenge.slug, denied)
    return starter_model.files(_tree_in(path))


def _tree_in(path: Path) -> dict[str, object] | None:
    return json.loads(path.read_text()) if path.exists() else None
