"""The label tables of an exported bundle. Whatever was once accepted as truth must read back."""

from scoring.read.formats.format import Format

FORMAT = Format(
    "an exported bundle", frozenset(("recording", "onset", "duration", "class")), has_moments=True
)
