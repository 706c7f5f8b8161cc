"""The list of recordings, and the audio file of each."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

AUDIO = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff", ".opus")
WORD = r"[^\W\d_]+|\d+"


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def audio_files(folder: Path, names: Iterable[str]) -> dict[str, Path]:
    """A file goes to the longest name that stands in its own, or else in its folder's. S1 is never S12."""
    by_length = sorted(((_words(name), name) for name in names), key=lambda pair: -len(pair[0]))
    found: dict[str, Path] = {}
    for path in sorted(each for each in folder.rglob("*") if each.suffix.lower() in AUDIO):
        places = map(_words, (path.stem, *reversed(path.relative_to(folder).parts[:-1])))
        if name := next((name for place in places for words, name in by_length if words in place), None):
            found.setdefault(name, path)
    return found


def _words(name: str) -> str:
    bare = name.casefold()
    bare = bare.rpartition(".")[0] if bare.endswith(AUDIO) else bare
    return f" {' '.join(word.lstrip('0') or '0' for word in re.findall(WORD, bare))} "
