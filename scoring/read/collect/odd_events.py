"""Events that are unusual: repeated, past the end, or all in another unit than seconds."""

import numpy as np

from scoring.model.problems import Fault, Problem, counted
from scoring.model.units import SECOND, Ints, in_seconds
from scoring.read.contents import EventList
from scoring.read.context import Context

# In a shorter recording, an event in the first sixtieth is nothing unusual.
LONG_RECORDING = 300 * SECOND


def check_times(lists: list[EventList], context: Context) -> None:
    late = [each.events.onset >= context.durations[each.events.recording] for each in lists]
    all_wrong = 2 * sum(int(each.sum()) for each in late) >= sum(map(len, late))
    for found, starts_late in zip(lists, late, strict=True):
        events, ends = found.events, context.durations[found.events.recording]
        if starts_late.any() and (all_wrong or (len(events) > 2 and 2 * starts_late.sum() >= len(events))):
            context.findings.problems.append(_wrong_unit(found, int(starts_late.argmax()), ends, context))
        elif events.offset.any() and (events.offset < np.minimum(ends // 86_400 + 2, SECOND)).all():
            message = (
                "All the times are tiny, and would fit as fractions of a day, which is how "
                "pandas writes a timedelta to Excel. Write seconds."
            )
            context.findings.refuse(message, found.file, int(found.lines[0]))
        elif len(events):
            _note_oddities(found, ends, context)
    _warn_of_minutes([each for each in lists if len(each.events)], context)


def _note_oddities(found: EventList, ends: Ints, context: Context) -> None:
    events = found.events
    rows = np.column_stack(events.columns()[:4])[np.lexsort(events.columns()[:4])]
    includes_its_end = context.is_truth and context.task.offset_inclusive
    for count, what in (
        (int((events.offset > ends).sum()), "past the end of the recording"),
        (int((rows[1:] == rows[:-1]).all(axis=1).sum()), "repeated"),
        (0 if includes_its_end else int((events.offset == events.onset).sum()), "of no length"),
    ):
        if count:
            context.findings.note(f"{counted(count, 'event')} {what}, kept as listed.", found.file)


def _warn_of_minutes(lists: list[EventList], context: Context) -> None:
    """Label files may come from several hands, so one with three such events is enough."""

    def is_early(found: EventList) -> bool:
        ends = context.durations[found.events.recording]
        return (
            not found.has_unit
            and bool((60 * found.events.offset <= ends).all())
            and ends.max() >= LONG_RECORDING
        )

    early = list(filter(is_early, lists))
    for found in early if len(early) == len(lists) else [each for each in early if len(each.events) > 2]:
        context.findings.warn(
            "Every event lies in the first sixtieth of its recording. If the times are minutes, "
            "set the time unit to min.",
            found.file,
        )


def _wrong_unit(found: EventList, row: int, ends: Ints, context: Context) -> Problem:
    onset = found.events.onset
    if (onset % (60 * SECOND) == 0).all() and (onset // 60 < ends).all():
        remedy = "They would fit as mm:ss, which a spreadsheet takes for hh:mm. Write 0:01:04, or seconds."
    elif (onset // 1000 < ends).all():
        remedy = "They would fit as milliseconds. If so, set the time unit to ms, or head a column onset_ms."
    else:
        remedy = "Give times in seconds from the start of the recording, or set the time unit."
    name = context.name(int(found.events.recording[row]))
    example = (
        f"this one at {in_seconds(int(onset[row]))} s, where {name} lasts {in_seconds(int(ends[row]))} s"
    )
    message = f"Half or more of the events start past the end: {example}. {remedy}"
    return Fault(found.file, int(found.lines[row]), message, cause=remedy)
