import time
from collections.abc import Callable
from math import isclose
from statistics import median
from typing import Any


def timed(work: Callable[[], Any], times: int = 1) -> tuple[float, Any]:
    """The median seconds, and the answer."""
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return median(seconds), answer


def timed_in_turn(*works: Callable[[], Any], times: int) -> list[tuple[float, Any]]:
    """As `timed`, but taking turns, so that a slow spell of the machine falls on every side alike."""
    rounds = [[timed(work) for work in works] for _ in range(times)]
    return [(median(seconds for seconds, _ in runs), runs[-1][1]) for runs in zip(*rounds, strict=True)]


def require_agreement(ours: dict[str, Any], theirs: dict[str, Any]) -> None:
    for key, value in theirs.items():
        if not isclose(ours[key], value, abs_tol=1e-9):
            raise SystemExit(f"The answers differ on {key}: {ours[key]} here, {value} from the peer.")


def verdict(title: str, ours: float, theirs: float, target: float) -> str:
    ratio = theirs / ours
    return (
        f"{title}: {ours:.3f} s against {theirs:.3f} s, {ratio:.1f} times "
        f"({'meets' if ratio >= target else 'MISSES'} {target:g})"
    )
