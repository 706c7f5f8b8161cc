"""Text that people type, made fit to store or to search for."""

import unicodedata

from challenge.errors import Denied

# Persian and emoji need these two.
JOINERS = "\u200c\u200d"


def without_nul(text: object) -> str:
    """PostgreSQL refuses NUL in text, even in a query."""
    return str(text).replace("\0", "")


def reason_from(text: object) -> str:
    reason = without_nul(text or "").strip()
    if not 0 < len(reason) <= 2000:
        raise Denied("Give a reason, of up to 2,000 characters. It goes on record.", status=400)
    return reason


def whole_number(text: object, default: int = 0) -> int:
    return int(str(text)) if str(text).isdecimal() and len(str(text)) < 16 else default


def one_line(text: object, most: int, what: str) -> str:
    """Without control and direction marks, which could disguise it or reorder what stands beside it."""
    spaced = " ".join(unicodedata.normalize("NFC", str(text)).split())
    line = "".join(
        char for char in spaced if char in JOINERS or not unicodedata.category(char).startswith("C")
    )
    if len(line) > most:
        raise Denied(f"Keep {what} within {most:,} characters.", status=400)
    return line.strip()


def several_lines(text: object, most: int, what: str) -> str:
    lines = without_nul(text).replace("\r\n", "\n").strip()
    if len(lines) > most:
        raise Denied(f"Keep {what} within {most:,} characters.", status=400)
    return lines
