"""The one check. It tests a reading against the whole table, and gives what the table then says."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from scoring.model.problems import Findings, Refused, listed, refusal
from scoring.read.check import events, remarks, skips, vectors
from scoring.read.check.trial import Trial
from scoring.read.contents import Content, EventList
from scoring.read.layouts.survey import Survey
from scoring.read.reading import Named, Part, Reading


@dataclass(frozen=True)
class Outcome:
    reading: Reading
    contents: list[Content] = field(default_factory=list)
    notes: Findings = field(default_factory=Findings)
    # Why it does not fit, if it does not.
    misfit: Refused | None = None
    skips_a_constant: bool = False

    @property
    def lists_detections(self) -> bool:
        return any(isinstance(content, EventList) and len(content.events) for content in self.contents)


def check(reading: Reading, survey: Survey, is_backed: bool = False, has_moments: bool = False) -> Outcome:
    """`is_backed` says that other files of this shape were read this way, which a short table cannot show."""
    whole = trial = Trial(survey.table, reading, survey.named_for, survey.context)
    try:
        with np.errstate(all="ignore"):
            _require_a_layout(trial)
            if reading.first_row == "heading":
                trial.pass_over(np.array([0]), "is a heading, as declared.")
                trial = trial.only(slice(1, None))
            trial = remarks.without_repeated_headings(trial)
            contents = (events if reading.lists_events else vectors).apply(trial)
            if trial.findings.problems:
                raise Refused(trial.findings.problems)
            if not has_moments and not (is_backed and len(trial.table) < 3):
                events.doubt_moments(trial, contents)
            skips_a_constant = not reading.is_declared and skips.account_for(whole, survey, is_backed)
    except Refused as misfit:
        return Outcome(reading, misfit=misfit)
    return Outcome(
        replace(reading, remarks=frozenset(trial.remarks)), contents, trial.findings, None, skips_a_constant
    )


def _require_a_layout(trial: Trial) -> None:
    """Only a declared reading can fail here."""
    parts, reading = Counter(trial.reading.parts), trial.reading
    has_values = any(isinstance(part, Named) or part in (Part.CLASS, *skips.VALUES) for part in parts)
    # Minutes and seconds may have a column each.
    units = Counter(zip(reading.parts, reading.units, strict=True))
    twice = [
        str(part)
        for (part, _), count in units.items()
        if isinstance(part, Part) and part not in (Part.SKIP, Part.RANGE, Part.INDEX)
        if (count if part in (Part.ONSET, Part.OFFSET) else parts[part]) > 1
    ]
    has_end = parts[Part.OFFSET] or parts[Part.DURATION]
    rules = (
        (twice, f"Several columns are {listed(dict.fromkeys(twice))}. Keep one, and skip the others."),
        (parts[Part.SCORE] and parts[Part.CONFIDENCE], "Keep one of score and confidence."),
        (
            parts[Part.RANGE] and (parts[Part.ONSET] or has_end),
            "Ranges need no onset or end. Skip one or the other.",
        ),
        (
            parts[Part.ONSET] and not has_end,
            "An onset needs an offset or a duration. A value per step has a time.",
        ),
        (has_end and not parts[Part.ONSET], "An offset or a duration needs an onset. Choose its column."),
        (
            reading.lists_events and (parts[Part.TIME] or trial.named(Part.RECORDING)),
            "Events have an onset in place of a time, and their recordings in one column.",
        ),
        (
            reading.is_declared and not reading.lists_events and not has_values,
            "No column holds labels, scores or events. Choose one.",
        ),
        (
            trial.named(Part.CLASS) and trial.one(Part.LABEL, Part.CLASS),
            "A column for each class takes the place of label and class. Keep one or the other.",
        ),
        (
            trial.named(Part.CLASS) and trial.one(Part.SCORE) and not reading.lists_events,
            "A class's column holds its scores. Use label and score, or the class.",
        ),
        (
            parts[Part.CLASS] and parts[Part.LABEL] and not reading.lists_events,
            "Both class and label would decide. Skip one.",
        ),
    )
    for is_broken, message in rules:
        if is_broken:
            raise refusal(message, trial.file)
