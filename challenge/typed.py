"""Text that people type, made fit to store or to search for."""

from challenge.errors import Denied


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
