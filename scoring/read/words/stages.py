"""The many spellings of the sleep stages."""

import re

_STAGE = re.compile(
    r"(?:sleep)?(?:stage)?(?:(w|wake|awake|wakefulness)|(r|rem)|(?:n|s|nrem|nonrem|stage)([1-4]))(?:sleep)?"
)


def stage_of(name: str) -> str | None:
    """W, R, or N1 to N4. A bare number is none, since labs number them differently."""
    found = _STAGE.fullmatch(re.sub(r"[\s_-]+", "", name.lower()))
    return found and ("W" if found[1] else "R" if found[2] else f"N{found[3]}")
