"""What a challenge asks for, without the answers: recordings, classes and protocol."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from scoring.model.options import Options
from scoring.model.protocols import Protocol

MOST_CLASSES = 80
# With fewer, a result says more about those people than about a model.
FEWEST_SUBJECTS = 5


@dataclass(frozen=True)
class Recording:
    """Times are in microseconds."""

    name: str
    split: str
    duration: int
    subject: str = ""
    exclude: tuple[tuple[int, int], ...] = ()
    positive: int | None = None
    # What an event rate is counted over, such as the time asleep.
    rate_time: int | None = None

    @property
    def person(self) -> str:
        return self.subject or self.name


@dataclass(frozen=True)
class Task:
    protocol: Protocol
    listed_classes: tuple[str, ...]
    recordings: tuple[Recording, ...] = ()
    rename: dict[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    offset_inclusive: bool = False
    # How the label files are read. Predictions have options of their own.
    label_options: Options = field(default_factory=Options)
    ignore_others: bool = False

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """The listed classes, then the background if there is one."""
        background = [self.protocol.background] if self.protocol.background else []
        return tuple(dict.fromkeys([*self.listed_classes, *background]))

    @property
    def background(self) -> int | None:
        return self.classes.index(self.protocol.background) if self.protocol.background else None

    @cached_property
    def splits(self) -> list[str]:
        return list(dict.fromkeys(recording.split for recording in self.recordings))

    def positions(self, split: str) -> list[int]:
        return [index for index, recording in enumerate(self.recordings) if recording.split == split]

    def recordings_of(self, split: str) -> list[Recording]:
        return [recording for recording in self.recordings if recording.split == split]

    def subjects_of(self, split: str) -> set[str]:
        return {recording.person.casefold() for recording in self.recordings_of(split)}

    def joined(self, split: str, other: str) -> "Task":
        """With the recordings of `other` counted to `split`, as for one upload that covers both."""
        moved = (replace(each, split=split) if each.split == other else each for each in self.recordings)
        return replace(self, recordings=tuple(moved)) if other else self
