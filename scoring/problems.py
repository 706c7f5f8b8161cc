"""What the library tells people: refusals with a place and a remedy, and notes on what it did."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

MOST_LISTED = 200
MOST_OF_A_KIND = 20


@dataclass(frozen=True)
class Problem:
    """One reason to refuse. `line` counts from 1 (in an array, the position); 0 is the whole file."""

    file: str
    line: int
    message: str

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.line else self.file
        return f"{place}: {self.message}" if place else self.message


class Refused(Exception):
    """The input cannot be used as it is. `problems` says why."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def as_json(self) -> dict[str, Any]:
        return {"errors": [asdict(problem) for problem in self.problems]}


def refusal(message: str, file: str = "", line: int = 0) -> Refused:
    return Refused([Problem(file, int(line), message)])


@dataclass
class Findings:
    """Gathers problems and notes, so that people get all of them at once."""

    problems: list[Problem] = field(default_factory=list)
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)

    def refuse(self, message: str, file: str = "", line: int = 0) -> None:
        self.problems.append(Problem(file, int(line), message))

    def note(self, text: str, about: str = "") -> None:
        """The same text about many files or recordings becomes one note that lists them."""
        subjects = self._notes.setdefault(text, {})
        if about:
            subjects[about] = None

    @property
    def notes(self) -> list[str]:
        notes = [f"{listed(about)}: {text}" if about else text for text, about in self._notes.items()]
        if len(notes) > MOST_LISTED:
            notes[MOST_LISTED:] = [f"There are {len(notes) - MOST_LISTED:,} more notes."]
        return notes

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            self.problems += refused.problems

    def raise_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) > MOST_LISTED:
            more = f"There are {len(problems) - MOST_LISTED:,} more problems. Mend these, then check again."
            problems[MOST_LISTED:] = [Problem("", 0, more)]
        if problems:
            raise Refused(problems)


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
