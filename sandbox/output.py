"""Taking files out of a sandbox whose processes have all ended."""

import os
import shutil
import stat
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sandbox.terms import Limits

DEEPEST = 20


class TooMuch(Exception):
    pass


@dataclass
class Copier:
    """Takes regular files only, and follows no link. Copies are numbered, since a name can be anything."""

    into: Path
    limits: Limits
    files: dict[str, Path] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    size: int = 0

    def take(self, parent: int, name: str, within: tuple[str, ...] = ()) -> None:
        """`within` is its path below the folder that was asked for."""
        try:
            found = os.stat(name, dir_fd=parent, follow_symlinks=False)
            if stat.S_ISDIR(found.st_mode) and len(within) < DEEPEST:
                self._take_folder(parent, name, within)
            elif stat.S_ISREG(found.st_mode) and within:
                self._take_file(parent, name, "/".join(within), found.st_size)
            else:
                self.passed_over.append("/".join(within) or name)
        except (PermissionError, FileNotFoundError):
            self.passed_over.append("/".join(within) or name)

    def _take_folder(self, parent: int, name: str, within: tuple[str, ...]) -> None:
        folder = _open(parent, name, os.O_RDONLY | os.O_DIRECTORY)
        try:
            for inner in sorted(os.listdir(folder)):
                self.take(folder, inner, (*within, inner))
        finally:
            os.close(folder)

    def _take_file(self, parent: int, name: str, known_as: str, size: int) -> None:
        # By its length, since a file with holes takes no room until it is copied.
        self.size += size
        if self.size > self.limits.output_bytes or len(self.files) >= self.limits.output_files:
            raise TooMuch
        path = self.into / str(len(self.files))
        with open(name, "rb", opener=partial(_open, parent)) as file, path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        self.files[known_as] = path


def _open(parent: int, name: str, flags: int) -> int:
    return os.open(name, flags | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=parent)
