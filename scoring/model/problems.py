"""What the library tells people: refusals with a place and a remedy, and notes on what it did."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

MOST_LISTED = 200
MOST_PLACES = 4
WARNING = "Warning: "


@dataclass(frozen=True)
class Problem:
    """One reason to refuse. `line` counts from 1 (in an array, the position); 0 is the whole file."""

    file: str
    line: int
    message: str

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.line else self.file
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True)
class Fault(Problem):
    """A problem that `count` rows of a file have, the first of them on `lines`.

    Those with the same `cause` become one message, whichever files they are in.
    """

    cause: str = ""
    count: int = 1
    lines: tuple[int, ...] = ()


def one_per_cause(problems: Iterable[Problem]) -> list[Problem]:
    causes: dict[str, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        causes.setdefault(getattr(problem, "cause", "") or problem.message, []).append(problem)
    merged = list(map(_as_one, causes.values()))
    if len(merged) > MOST_LISTED:
        more = f"There are {len(merged) - MOST_LISTED:,} more problems. Mend these, then check again."
        merged[MOST_LISTED:] = [Problem("", 0, more)]
    return merged


def _as_one(same: list[Problem]) -> Problem:
    first, count = same[0], sum(getattr(each, "count", 1) for each in same)
    lines: dict[str, dict[int, None]] = {}
    for each in same:
        lines.setdefault(each.file, {}).update(dict.fromkeys(getattr(each, "lines", ()) or [each.line]))
    places = []
    for file, own in list(lines.items())[:MOST_PLACES]:
        numbers = [str(line) for line in own if line][:MOST_PLACES]
        where = f"line{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else ""
        places.append(where if len(lines) == 1 and where else f"{file} ({where})" if where else file)
    places += [counted(len(lines) - MOST_PLACES, "more file")] * (len(lines) > MOST_PLACES)
    also = f" There are {count:,} like this; see {listed(places)}." if count > 1 and any(places) else ""
    return Problem(first.file, first.line, first.message + also)


class Refused(Exception):
    """The input cannot be used as it is. `problems` says why, and `readings` how its tables were read."""

    def __init__(self, problems: Iterable[Problem], readings: Iterable[dict[str, Any]] = ()) -> None:
        self.found, self.readings = list(problems), list(readings)
        self.problems = one_per_cause(self.found)
        super().__init__(self.problems)

    def __reduce__(self) -> tuple[Any, ...]:
        """It can be sent from one process to another."""
        return Refused, (self.found, self.readings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def as_json(self) -> dict[str, Any]:
        errors = {"errors": [asdict(problem) for problem in self.problems]}
        return errors | {"readings": self.readings} if self.readings else errors


def refusal(message: str, file: str = "", line: int = 0) -> Refused:
    return Refused([Problem(file, int(line), message)])


@dataclass
class Findings:
    """Gathers problems and notes, so that people get all of them at once."""

    problems: list[Problem] = field(default_factory=list)
    readings: list[dict[str, Any]] = field(default_factory=list)
    # The names of events and tiers in the files, as `NamesFound` gives them.
    names: dict[str, Any] = field(default_factory=dict)
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)

    def refuse(self, message: str, file: str = "", line: int = 0) -> None:
        self.problems.append(Problem(file, int(line), message))

    def note(self, text: str, about: str = "") -> None:
        """The same text about many files or recordings becomes one note that lists them."""
        subjects = self._notes.setdefault(text, {})
        if about:
            subjects[about] = None

    def warn(self, text: str, about: str = "") -> None:
        """A note on something that is allowed, but is more often a mistake."""
        self.note(WARNING + text, about)

    def take_notes(self, other: "Findings") -> None:
        for text, about in other._notes.items():
            self._notes.setdefault(text, {}).update(about)

    @property
    def notes(self) -> list[str]:
        """Warnings come first."""
        notes = [
            f"{WARNING * text.startswith(WARNING)}{listed(about)}: {text.removeprefix(WARNING)}"
            if about
            else text
            for text, about in sorted(self._notes.items(), key=lambda note: not note[0].startswith(WARNING))
        ]
        if len(notes) > MOST_LISTED:
            notes[MOST_LISTED:] = [f"There are {len(notes) - MOST_LISTED:,} more notes."]
        return notes

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            self.problems += refused.found

    def raise_problems(self) -> None:
        if self.problems:
            raise Refused(self.problems, self.readings)


def warnings_in(notes: Iterable[str]) -> list[str]:
    return [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]


def listed(names: Iterable[str], most: int = 8) -> str:
    """'a, b and c', or 'a, b and 12 more'."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def quoted(value: object, most: int = 60) -> str:
    """A user's text inside a message: short, and with nothing that a terminal would act on."""
    text = str(value)
    shown = "".join(char if char.isprintable() or char == "\u200c" else " " for char in text[:most])
    return f"“{shown}{'…' if len(text) > most else ''}”"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
