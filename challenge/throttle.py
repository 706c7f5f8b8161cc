"""How often something has happened in this minute, in this process. Counting never waits."""

import threading
import time
from collections import Counter

from challenge.errors import Denied

_lock = threading.Lock()
_counts: dict[int, Counter[object]] = {}


def count(key: object, more: int = 1) -> int:
    minute = int(time.time() // 60)
    with _lock:
        if minute not in _counts:
            _counts.clear()
        this_minute = _counts.setdefault(minute, Counter())
        this_minute[key] += more
        return this_minute[key]


def limit(key: object, most: int, what: str, more: int = 1) -> None:
    if count(key, more) > most:
        raise Denied(f"That is too many {what} in one minute. Wait, then go on.", status=429, retry_after=60)
