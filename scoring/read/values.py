"""Long runs of numbers. Past a few million they live in a temporary file, so memory stays small."""

import tempfile
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Any

import numpy as np

from scoring.model.units import Array

CHUNK = 1 << 20
MOST_IN_MEMORY = 4 * CHUNK


class Spool:
    """Read it by slices, like the array it stands for."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the spool
        self._ends = [0]
        self._parts: list[tuple[int, np.dtype[Any]]] = []
        self._skipped = 0

    def append(self, values: Array) -> None:
        self._parts.append((self._file.seek(0, 2), values.dtype))
        self._file.write(values.tobytes())
        self._ends.append(self._ends[-1] + len(values))

    def __len__(self) -> int:
        return self._ends[-1] - self._skipped

    def __getitem__(self, wanted: slice) -> Array:
        start, stop, _ = (bound + self._skipped for bound in wanted.indices(len(self)))
        parts_read = [np.zeros(0, dtype=np.uint8)]
        while start < stop:
            part = bisect_right(self._ends, start) - 1
            position, dtype = self._parts[part]
            count = min(stop, self._ends[part + 1]) - start
            self._file.seek(position + (start - self._ends[part]) * dtype.itemsize)
            parts_read.append(np.frombuffer(self._file.read(count * dtype.itemsize), dtype))
            start += count
        return np.concatenate(parts_read)

    def without_first(self) -> "Spool":
        rest = copy(self)
        rest._skipped += 1
        return rest


Values = Array | Spool


def compact(values: Array) -> Array:
    """0/1 values take one byte each, however they were written."""
    if values.dtype == bool or values.dtype == np.uint8:
        return values.astype(np.uint8, copy=False)
    ones = values == 1
    return ones.view(np.uint8) if (ones | (values == 0)).all() else values


class Gatherer:
    """Takes chunks, and moves to a spool once there are too many."""

    def __init__(self) -> None:
        self._held: list[Array] = []
        self._spool: Spool | None = None

    def add(self, chunk: Array) -> None:
        self._held.append(compact(chunk))
        if self._spool is None and sum(map(len, self._held)) > MOST_IN_MEMORY:
            self._spool = Spool()
        while self._spool is not None and self._held:
            self._spool.append(self._held.pop(0))

    @property
    def values(self) -> Values:
        return self._spool or np.concatenate([np.zeros(0, dtype=np.uint8), *self._held])


def gather(parts: Iterable[Array]) -> Values:
    gatherer = Gatherer()
    for part in parts:
        gatherer.add(part)
    return gatherer.values


def chunks(values: Values) -> Iterator[tuple[int, Array]]:
    return ((start, values[start : start + CHUNK]) for start in range(0, len(values), CHUNK))


def is_binary(values: Values) -> bool:
    return all(compact(chunk).dtype == np.uint8 and chunk.max() <= 1 for _, chunk in chunks(values))


def without_first(values: Values) -> Values:
    return values.without_first() if isinstance(values, Spool) else values[1:]
