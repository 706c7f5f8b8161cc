"""Events as columns, for truth and predictions alike."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from scoring.model.units import Array, Floats, Ints


@dataclass(frozen=True)
class Events:
    """`recording` and `label` are positions in the lists of recordings and classes."""

    recording: Ints
    label: Ints
    onset: Ints
    offset: Ints
    confidence: Floats

    @classmethod
    def of(
        cls,
        onset: ArrayLike = (),
        offset: ArrayLike = (),
        label: ArrayLike = 0,
        recording: ArrayLike = 0,
        confidence: ArrayLike = 1.0,
    ) -> "Events":
        onsets = np.asarray(onset, dtype=np.int64)
        return cls(
            np.full(len(onsets), recording, dtype=np.int64),
            np.full(len(onsets), label, dtype=np.int64),
            onsets,
            np.asarray(offset, dtype=np.int64),
            np.full(len(onsets), confidence, dtype=np.float64),
        )

    @classmethod
    def joined(cls, parts: Sequence["Events"]) -> "Events":
        columns = zip(*(part.columns() for part in parts or [cls.of()]), strict=True)
        return cls(*(np.concatenate(column) for column in columns))

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, rows: Array | slice) -> "Events":
        return Events(*(column[rows] for column in self.columns()))

    def columns(self) -> list[Array]:
        return [getattr(self, column.name) for column in fields(self)]

    def in_order(self) -> "Events":
        return self[np.lexsort((self.offset, self.label, self.onset, self.recording))]

    def within(self, positions: Sequence[int], total: int) -> "Events":
        """The events of some of `total` recordings, numbered by their place in `positions`."""
        place = np.full(total, -1, dtype=np.int64)
        place[list(positions)] = np.arange(len(positions))
        renumbered = replace(self, recording=place[self.recording])
        return renumbered[renumbered.recording >= 0]
