"""challenge.toml: what it may say, checked, with the line of each mistake."""

import re
import tomllib
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from difflib import get_close_matches
from typing import Any

from scoring.bundle.phases import warnings_about_code, why_not_private
from scoring.model.options import OF_READING, Options
from scoring.model.problems import Findings, Refused, listed, quoted, refusal
from scoring.model.protocols import build_protocol
from scoring.model.task import MOST_CLASSES, Task
from scoring.read.sources import printable

FILE = "challenge.toml"
FORMAT = 2
# The formats differ in this default alone. A bundle that names no format is of the first.
USUAL_FEEDBACK = {1: "exact", 2: "board"}
SLUG = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,49}")
ADDRESS = re.compile(r"[^@\s]+@[^@\s]+")
BOARDS = ("public", "teams", "own", "organizers")
DAILY_UPLOADS = 5
# For a model's run on a whole split: the usual limit, and the range that may be set.
RUN_SECONDS, RUN_SECONDS_RANGE = 600, (1, 86_400)
RUN_MEGABYTES, RUN_MEGABYTES_RANGE = 4096, (32, 1_048_576)
# Nearer to the ends of the calendar, a change of zone would run off it.
YEARS = range(2, 9999)
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    list: "a list",
    dict: "a table",
}


@dataclass(frozen=True)
class PhaseSettings:
    slug: str
    split: str
    title: str = ""
    kind: str = "open"
    opens: datetime | None = None
    closes: datetime | None = None
    freezes: datetime | None = None
    max_per_day: int = DAILY_UPLOADS
    max_total: int = 0
    board: str = "public"
    anonymous: bool = False
    qualifies: bool = False
    feedback: str = "board"
    private_split: str = ""
    takes: str = "output"
    run_seconds: int = RUN_SECONDS
    run_megabytes: int = RUN_MEGABYTES

    @property
    def splits(self) -> list[str]:
        return [self.split, self.private_split] if self.private_split else [self.split]


@dataclass(frozen=True)
class Criterion:
    """`measured` names the board that fills it in: "qualifying", "live" or none."""

    key: str
    title: str
    weight: float = 1
    measured: str = ""


PAPER_CRITERIA = (
    Criterion("innovation", "Innovation"),
    Criterion("test_performance", "Test-phase performance", measured="qualifying"),
    Criterion("hidden_performance", "Hidden-set performance", measured="live"),
    Criterion("report", "Report"),
    Criterion("presentation", "Presentation"),
)


@dataclass(frozen=True)
class Settings:
    slug: str
    title: str
    description: str = ""
    rules: str = ""
    terms: str = ""
    contact: str = ""
    draft: bool = False
    made_up: bool = False
    max_team_size: int = 0
    approval: bool = False
    public_splits: list[str] = field(default_factory=lambda: ["train"])
    finalists: int = 3
    criteria: tuple[Criterion, ...] = PAPER_CRITERIA
    phases: tuple[PhaseSettings, ...] = ()
    # Files under data/ that are for the organizers alone.
    withheld: list[str] = field(default_factory=list)


class Section:
    """One table of the file. Whatever is not taken from it is a mistake."""

    def __init__(self, values: dict[str, Any], source: str, findings: Findings) -> None:
        self.values, self.source, self.findings, self.known = dict(values), source, findings, [""]

    def refuse(self, key: str, message: str) -> None:
        found = re.search(rf"^\W*{re.escape(key)}\W*[=\]]", self.source, re.MULTILINE) if key else None
        self.findings.refuse(message, FILE, self.source.count("\n", 0, found.end()) + 1 if found else 0)

    def take(
        self, key: str, default: Any, choices: tuple[str, ...] = (), least: int = 0, most: int = 100_000
    ) -> Any:
        self.known.append(key)
        value = self.values.pop(key, default)
        if type(value) is not type(default):
            self.refuse(key, f"{key} is {quoted(value)}. It must be {_KINDS[type(default)]}.")
        elif choices and value not in choices:
            self.refuse(key, f"{key} is {quoted(value)}. Choose from {listed(map(quoted, choices))}.")
        elif type(value) is int and not least <= value <= most:
            self.refuse(key, f"{key} is {value}. It must be from {least} to {most:,}.")
        elif type(value) is str and (len(value) > most or "\0" in value):
            self.refuse(
                key, f"{key} is too long, or holds a null character. Keep it within {most:,} characters."
            )
        else:
            return value
        return default

    def slug(self, key: str, default: str = "") -> str:
        value = self.take(key, default)
        if not SLUG.fullmatch(value):
            self.refuse(key, f"{key} is {quoted(value)}. Give it up to 50 Latin letters, digits and hyphens.")
        return value

    def names(self, key: str, default: list[str]) -> list[str]:
        values = self.take(key, default)
        if all(
            isinstance(value, str) and 0 < len(value.strip()) < 100 and printable(value) == value
            for value in values
        ):
            return [value.strip() for value in values]
        self.refuse(key, f"{key} must be a list of short names in quotes.")
        return default

    def moment(self, key: str) -> datetime | None:
        self.known.append(key)
        value = self.values.pop(key, None)
        try:
            moment = (
                None
                if value is None
                else datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)
            )
            if moment and moment.year not in YEARS:
                raise ValueError
            if moment and not moment.tzinfo:
                self.findings.note(f"{key} has no time zone, and was taken as UTC.", FILE)
            return moment and moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
        except (ValueError, TypeError, OverflowError):
            self.refuse(
                key,
                f"{key} is {quoted(value)}. Write a time such as 2027-03-01T18:00:00+03:30, or leave it out.",
            )
            return None

    def section(self, key: str) -> "Section":
        return Section(self.take(key, {}), self.source, self.findings)

    def sections(self, key: str) -> list["Section"]:
        tables = self.take(key, [])
        if not all(isinstance(table, dict) for table in tables):
            self.refuse(key, f"Write each of the {key} under its own [[{key}]] line.")
        return [Section(table, self.source, self.findings) for table in tables if isinstance(table, dict)]

    def finish(self) -> None:
        for key in self.values:
            near = get_close_matches(key, self.known, n=1)
            remedy = (
                f"Did you mean {near[0]}?" if near else f"Here there can be {listed(self.known[1:], 20)}."
            )
            self.refuse(key, f"There is no setting {quoted(key)}. {remedy}")


def parse_settings(source: str, findings: Findings) -> tuple[Settings, Task]:
    """The task has no recordings yet."""
    try:
        top = Section(tomllib.loads(source), source, findings)
        # A hexadecimal number can be too long for Python to print in a message.
        repr(top.values)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        raise refusal(
            f"This is not valid TOML: {error}. Mend that line.", FILE, int(line[1]) if line else 0
        ) from None
    if (version := top.take("format", 1)) not in USUAL_FEEDBACK:
        raise refusal(
            f"This bundle has format {version}; formats 1 to {FORMAT} are read. Upgrade Breathboard.", FILE
        )
    labels, teams, final = top.section("labels"), top.section("teams"), top.section("final")
    data, slug = top.section("data"), top.slug("slug")
    settings = Settings(
        slug=slug,
        title=top.take("title", slug, most=200),
        description=top.take("description", ""),
        rules=top.take("rules", ""),
        terms=top.take("terms", ""),
        contact=top.take("contact", "", most=254),
        draft=top.take("draft", False),
        made_up=top.take("made_up", False),
        max_team_size=teams.take("max_size", 0, most=1000),
        approval=teams.take("approval", False),
        public_splits=labels.names("public", ["train"]),
        finalists=final.take("finalists", 3, most=100),
        criteria=tuple(map(_criterion, final.sections("criteria"))) or PAPER_CRITERIA,
        phases=tuple(_phase(each, USUAL_FEEDBACK[version]) for each in top.sections("phases")),
        withheld=[str(name) for name in data.take("withheld", [])],
    )
    task = parse_task(top.section("scoring"), labels)
    for section in (top, labels, teams, final, data):
        section.finish()
    _check_together(settings, top)
    findings.raise_problems()
    return settings, task


def parse_task(scoring: Section, labels: Section) -> Task:
    name, classes = scoring.take("protocol", "iai2024"), scoring.names("classes", ["event"])
    ignore, rename = labels.names("ignore", []), labels.take("rename", {})
    try:
        protocol = build_protocol(name, scoring.values)
    except ValueError as error:
        scoring.refuse(
            next((key for key in scoring.values if key in str(error)[:60]), "protocol"), str(error)
        )
        protocol = build_protocol("iai2024", {})
    task = Task(
        protocol,
        tuple(classes),
        (),
        rename,
        tuple(ignore),
        labels.take("offset_inclusive", False),
        _label_options(labels),
        labels.take("ignore_others", False),
    )
    if not 0 < len({name.casefold() for name in classes}) == len(classes) <= MOST_CLASSES:
        scoring.refuse("classes", f"List from 1 to {MOST_CLASSES} classes, each once.")
    if both := [name for name in [*ignore, *rename] if name in task.classes]:
        labels.refuse(
            "ignore",
            f"{listed(map(quoted, both))} is a class, so it cannot be ignored or renamed. Remove one.",
        )
    if lost := [quoted(new) for new in rename.values() if new not in (*task.classes, *ignore)]:
        labels.refuse(
            "rename", f"rename leads to {listed(lost)}, which is no class. Use one of {listed(task.classes)}."
        )
    return task


def _label_options(labels: Section) -> Options:
    labels.known += OF_READING
    given = {name: labels.values.pop(name) for name in (*OF_READING, "shapes") if name in labels.values}
    try:
        return Options(**given)
    except Refused as refused:
        for problem in refused.problems:
            labels.refuse(next((name for name in given if name in problem.message), ""), problem.message)
        return Options()


def _phase(section: Section, usual_feedback: str) -> PhaseSettings:
    split, kind = section.slug("split"), section.take("kind", "open", ("open", "live"))
    takes = section.take("takes", "output", ("output", "code"))
    phase = PhaseSettings(
        slug=section.slug("slug", split),
        split=split,
        title=section.take("title", "", most=200),
        kind=kind,
        opens=section.moment("opens"),
        closes=section.moment("closes"),
        freezes=section.moment("freezes"),
        max_per_day=section.take("max_per_day", DAILY_UPLOADS if kind == "open" else 0),
        max_total=section.take("max_total", 0),
        board=section.take("board", "public", BOARDS),
        anonymous=section.take("anonymous", False),
        qualifies=section.take("qualifies", False),
        feedback=section.take("feedback", "board" if takes == "code" else usual_feedback, ("board", "exact")),
        private_split=section.take("private_split", "", most=50),
        takes=takes,
        run_seconds=section.take("run_seconds", RUN_SECONDS, (), *RUN_SECONDS_RANGE),
        run_megabytes=section.take("run_megabytes", RUN_MEGABYTES, (), *RUN_MEGABYTES_RANGE),
    )
    if phase.opens and phase.closes and phase.closes <= phase.opens:
        section.refuse("closes", f"The phase {phase.slug} closes before it opens. Correct one of the two.")
    section.finish()
    return phase


def _criterion(section: Section) -> Criterion:
    key = section.slug("key")
    usual = next(
        (each for each in PAPER_CRITERIA if each.key == key),
        Criterion(key, key.replace("_", " ").capitalize()),
    )
    weight = section.values.pop("weight", 1)
    if type(weight) not in (int, float) or not 0 < weight <= 1000:
        section.refuse("weight", f"weight is {quoted(weight)}. It must be a number above 0, up to 1,000.")
    measured = section.take("measured", usual.measured, ("", "qualifying", "live"))
    criterion = Criterion(key, section.take("title", usual.title, most=200), weight, measured)
    section.finish()
    return criterion


def _check_together(settings: Settings, top: Section) -> None:
    live = [phase for phase in settings.phases if phase.kind == "live"]
    if len({phase.slug for phase in settings.phases}) < len(settings.phases):
        top.refuse("phases", "Two phases have the same slug. Give each its own.")
    if len({criterion.key for criterion in settings.criteria}) < len(settings.criteria):
        top.refuse("key", "Two criteria have the same key. Give each its own.")
    if len(live) > 1:
        top.refuse("kind", 'A challenge has one live round. Make the other phases kind = "open".')
    if any(phase.split in settings.public_splits for phase in live):
        top.refuse("public", "The live round's labels are listed as public. Give it a concealed split.")
    if any(phase.split == each.split for phase in settings.phases if phase.kind == "open" for each in live):
        top.findings.note(
            "An open phase is on the live round's split, so its scores give the final away.", FILE
        )
    for phase in settings.phases:
        others = [each for each in settings.phases if each is not phase]
        if why := why_not_private(phase, others, settings.public_splits):
            top.refuse("private_split", why)
        for warning in warnings_about_code(phase, others, settings.public_splits):
            top.findings.note(warning, FILE)
    if settings.contact and not ADDRESS.fullmatch(settings.contact):
        top.refuse(
            "contact", f"contact is {quoted(settings.contact)}. Give an email address, or leave it out."
        )
    if settings.finalists < 1:
        top.refuse("finalists", "finalists must be 1 or more.")
