"""Respironics' RML. Its stages come twice, by a person and by the machine, and each is a tier."""

from collections.abc import Iterator
from typing import Any

from scoring.read.containers.tools.listing import Entry, end_of, seconds, table_of, until_the_next
from scoring.read.context import Context
from scoring.read.tables import Origin, Table


def table_in(root: Any, origin: Origin, context: Context) -> Table:
    sessions = root.findall("{*}Acquisition/{*}Sessions/{*}Session/{*}Duration")
    end = seconds(sessions[0].text) if len(sessions) == 1 else end_of(origin, context)
    return table_of(_entries(root, end), origin, "Respironics RML", context)


def _entries(root: Any, end: float) -> Iterator[Entry]:
    for event in root.iterfind("{*}ScoringData/{*}Events/{*}Event"):
        onset = seconds(event.get("Start"))
        yield Entry(onset, onset + seconds(event.get("Duration", 0)), event.get("Type", ""), event.sourceline)
    for scorer in root.iterfind("{*}ScoringData/{*}StagingData/*"):
        stagings = [each for each in scorer if each.find("{*}Stage") is not None]
        for staging in stagings:
            names = (scorer, staging) if len(stagings) > 1 else (scorer,)
            tier = " ".join(each.tag.rpartition("}")[2] for each in names)
            starts = [
                Entry(seconds(stage.get("Start")), 0, stage.get("Type", ""), stage.sourceline, tier)
                for stage in staging.iterfind("{*}Stage")
            ]
            yield from until_the_next(starts, end)
