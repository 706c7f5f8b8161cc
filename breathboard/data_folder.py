"""The data folder, which holds everything when nothing else is set."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

VARIABLE = "BREATHBOARD_DATA_DIR"
DEFAULT = "breathboard-data"
DATABASE = "breathboard.sqlite3"


def prepare() -> Path:
    folder = Path(os.environ.get(VARIABLE) or DEFAULT).resolve()
    # It holds the hidden labels, so other users of the machine are kept out.
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name in ("files", "incoming", "queue"):
        (folder / name).mkdir(mode=0o700, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        draft = folder / f"secret-key.{os.getpid()}"
        write_private(draft, secrets.token_urlsafe(50))
        # Of several processes that start at once, the first to link its key wins.
        with suppress(FileExistsError):
            os.link(draft, path)
        draft.unlink()
    return path.read_text()


def write_private(path: Path, content: str) -> None:
    path.touch(mode=0o600)
    path.write_text(content, encoding="utf-8")
