"""How much input is accepted. Each limit has an environment variable."""

import os
from dataclasses import dataclass, field

MEGABYTE = 1024 * 1024
# An upload up to this size is checked for warnings before it is handed in.
CHECKED_FIRST_BYTES = 32 * MEGABYTE
VARIABLES = [
    f"BREATHBOARD_MAX_{name}"
    for name in ("UPLOAD_MB", "UNPACKED_MB", "FILES", "TABLE_CELLS", "DOCUMENT_MB", "BUNDLE_MB")
]


def _setting(name: str, default: int, unit: int = 1) -> int:
    return int(float(os.environ.get(f"BREATHBOARD_MAX_{name}") or default) * unit)


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = field(default_factory=lambda: _setting("UPLOAD_MB", 512, MEGABYTE))
    unpacked_bytes: int = field(default_factory=lambda: _setting("UNPACKED_MB", 2048, MEGABYTE))
    files: int = field(default_factory=lambda: _setting("FILES", 50_000))
    # Tables and documents are held in memory whole; a single vector is not.
    table_cells: int = field(default_factory=lambda: _setting("TABLE_CELLS", 30_000_000))
    document_bytes: int = field(default_factory=lambda: _setting("DOCUMENT_MB", 128, MEGABYTE))

    @classmethod
    def for_bundles(cls) -> "Limits":
        """Bundles carry audio, so they may be far larger than predictions."""
        size = _setting("BUNDLE_MB", 20_480, MEGABYTE)
        return cls(upload_bytes=size, unpacked_bytes=size)


def size_in_words(size: int) -> str:
    for unit, name in ((1024 * MEGABYTE, "GB"), (MEGABYTE, "MB"), (1024, "KB")):
        if size >= unit:
            return f"{round(size / unit, 1):,g} {name}"
    return f"{size} bytes"
