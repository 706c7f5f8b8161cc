"""The XML of Compumedics' Profusion, and the National Sleep Research Resource's form of it."""

from collections.abc import Iterator
from typing import Any

from scoring.read.containers.tools.listing import Entry, seconds, table_of
from scoring.read.context import Context
from scoring.read.tables import Origin, Table

# Rechtschaffen and Kales' stages, spelt as the NSRR spells them. So 5 is REM, and 4 is deep sleep.
STAGES = {
    "0": "Wake",
    **{stage: f"Stage {stage} sleep" for stage in "1234"},
    "5": "REM sleep",
    "6": "Movement",
    "9": "Unscored",
}
USUAL_EPOCH = "30"


def table_in(root: Any, origin: Origin, context: Context) -> Table:
    tool = "NSRR XML" if root.tag.endswith("PSGAnnotation") else "Compumedics XML"
    return table_of(_entries(root), origin, tool, context)


def _entries(root: Any) -> Iterator[Entry]:
    for event in root.iterfind("{*}ScoredEvents/{*}ScoredEvent"):
        name = event.findtext("{*}EventConcept") or event.findtext("{*}Name") or ""
        onset, duration = (seconds(event.findtext(f"{{*}}{part}")) for part in ("Start", "Duration"))
        # It spans the whole night, and only carries the time of day.
        if name != "Recording Start Time":
            yield Entry(onset, onset + duration, name, event.sourceline)
    epoch = seconds(root.findtext("{*}EpochLength") or USUAL_EPOCH)
    for number, stage in enumerate(root.iterfind("{*}SleepStages/{*}SleepStage")):
        code = (stage.text or "").strip()
        yield Entry(
            number * epoch, (number + 1) * epoch, f"{STAGES.get(code, 'Unknown')}|{code}", stage.sourceline
        )
