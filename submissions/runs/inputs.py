"""A runner's folders: one for each run, and copies of recordings that are kept between runs."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings

from challenge.data import blobs
from challenge.models import DataFile
from scoring.bundle.settings import RUN_SECONDS_RANGE

KEPT_SECONDS = RUN_SECONDS_RANGE[1] + 3600


@contextmanager
def work_folder() -> Iterator[Path]:
    settings.RUNS_DIR.mkdir(mode=0o700, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.RUNS_DIR, prefix="work-") as name:
        yield Path(name)


def on_disk(file: DataFile, work: Path) -> Path:
    """Where it can be linked from. Under root the sandbox is another user, who cannot read stored files."""
    stored = blobs.local_path(file.key)
    if stored and os.geteuid() == stored.stat().st_uid != 0 and stored.stat().st_dev == work.stat().st_dev:
        return stored
    kept = settings.RUNS_DIR / file.sha256
    if not kept.exists():
        with blobs.open_key(file.key) as stream, (draft := work / "copy").open("wb") as copy:
            shutil.copyfileobj(stream, copy, blobs.BLOCK)
            os.fsync(copy.fileno())
        draft.chmod(0o444)
        draft.replace(kept)
    os.utime(kept)
    return kept


def tidy() -> None:
    """Copies that no run has used lately, and the folders of runners that were killed."""
    for path in settings.RUNS_DIR.glob("*"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
