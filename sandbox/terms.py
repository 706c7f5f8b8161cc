"""What is asked of the sandbox, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

# Inside, the one place that can be written to, and the folder in it that is taken out afterwards.
SCRATCH, OUTPUT = "/scratch", "/scratch/output"
MEGABYTE = 1 << 20


class Fault(Exception):
    """The sandbox did not work, whatever was to run in it."""


@dataclass(frozen=True)
class Limits:
    """Each holds for all processes together. What is written lies in memory, and counts there too."""

    seconds: float
    memory_bytes: int
    written_bytes: int = 2048 * MEGABYTE
    written_files: int = 200_000
    # Linux counts threads as processes.
    processes: int = 256
    output_bytes: int = 512 * MEGABYTE
    output_files: int = 50_000


@dataclass(frozen=True)
class Host:
    """`private` folders stay out of sight even within one that is shown. `cgroup` is one that was granted."""

    private: Sequence[Path] = ()
    cgroup: Path | None = None


@dataclass(frozen=True)
class Step:
    command: Sequence[str]
    folder: str


@dataclass(frozen=True)
class Plan:
    """Steps run in turn until one fails. `shown` maps a path inside to what is there, read-only.

    `python` must be among what is shown, since the first process is a script.
    """

    python: str
    steps: Sequence[Step]
    shown: Mapping[str, Path]
    variables: Mapping[str, str]


class Ending(StrEnum):
    DONE = "done"
    FAILED = "failed"
    TIME = "time"
    MEMORY = "memory"
    SPACE = "space"


@dataclass(frozen=True)
class Outcome:
    """`step` is the last that began, and the seconds are its own. Only what is done has `files`.

    Those map names within the output folder to copies. `passed_over` are links, pipes and the like.
    """

    ending: Ending
    step: int
    seconds: float
    exit_code: int | None = None
    processor_seconds: float | None = None
    peak_bytes: int | None = None
    files: Mapping[str, Path] = field(default_factory=dict)
    passed_over: Sequence[str] = ()
