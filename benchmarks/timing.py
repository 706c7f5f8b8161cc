import os
import subprocess
import sys
import time
from collections.abc import Callable
from math import isclose
from pathlib import Path
from statistics import median
from typing import Any

SCORE = [str(Path(sys.executable).with_name("breathboard")), "score", "--split", "test", "--json"]
ROOMY = {"BREATHBOARD_MAX_UPLOAD_MB": "2000", "BREATHBOARD_MAX_TABLE_CELLS": "100000000"}


def run_with_peak(command: list[str], settings: dict[str, str] | None = None) -> tuple[str, float]:
    """What it printed, and the most megabytes that it held."""
    # Through GNU time, since a child of this process would start out counted with this one's memory.
    done = subprocess.run(
        ["time", "-f", "%M", *command],
        capture_output=True,
        text=True,
        check=True,
        env=os.environ | (settings or {}),
    )
    return done.stdout, int(done.stderr.split()[-1]) / 1024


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
