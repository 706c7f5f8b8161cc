"""Whether a file meant for teams holds labels. Annotations often lie beside the recordings.

A file that is wrongly suspected costs an organizer one click, so a doubt counts against it.
"""

import io
import re
from contextlib import suppress

import numpy as np

from scoring.bundle import audio
from scoring.model.limits import MEGABYTE, Limits
from scoring.model.problems import Findings, Refused
from scoring.model.task import Task
from scoring.read.containers import read_tables
from scoring.read.context import Context
from scoring.read.layouts.events import guessed_spans, last_resort, stated_spans
from scoring.read.layouts.survey import Survey
from scoring.read.sources import Budget, Source, unpacked, within_limits
from scoring.read.tables import Column, Table
from scoring.read.values import is_binary
from scoring.read.words.vocabulary import Role

LABEL_NAME = re.compile(r"(?<!un)label|annot|truth|events|sleep.?profile|hypnogram|selections", re.IGNORECASE)
LARGEST_EVENT_LIST, TOP_OF_TEXT, LARGEST_READ = 2 * MEGABYTE, 4 * MEGABYTE, 64 * MEGABYTE
FEWEST_VALUES = 3


def holds_labels(task: Task, file: Source) -> bool:
    """By its name, or as events or a vector in any form that is read. A zip, by any of its members."""
    if file.suffix == ".zip" and not LABEL_NAME.search(file.name):
        with suppress(Refused), unpacked([file], Budget(Limits.for_bundles()), Findings()) as members:
            return any(_holds_labels(task, member) for member in members)
        return False
    return _holds_labels(task, file)


def _holds_labels(task: Task, file: Source) -> bool:
    if file.suffix in audio.SUFFIXES:
        return False
    if LABEL_NAME.search(file.name):
        return True
    may_list_events = file.size < LARGEST_EVENT_LIST
    if file.suffix in (".csv", ".tsv", ".txt") and file.size > TOP_OF_TEXT:
        file = _top_of(file)
    if file.size > LARGEST_READ:
        return False
    context = Context(task, range(len(task.recordings)), Budget(Limits()), Findings(), is_truth=True)
    with suppress(Refused), within_limits(), np.errstate(all="ignore"):
        return any(
            any(_is_a_vector_of_labels(column, table, context) for column in table.columns)
            or (may_list_events and _lists_events(table, file, context))
            for table in read_tables(file, context)
            if table.columns
        )
    return False


def _top_of(file: Source) -> Source:
    with file.open() as stream:
        top = stream.read(TOP_OF_TEXT)
    # A single long row is cut after a value.
    top = top.rpartition(b"\n")[0] or top.rpartition(b",")[0] or top
    return Source(file.name, len(top), lambda: io.BytesIO(top))


def _lists_events(table: Table, file: Source, context: Context) -> bool:
    survey = Survey(table, context.recordings.of_file(file.name), context)
    return bool(stated_spans(survey) or guessed_spans(survey) or last_resort(survey))


def _is_a_vector_of_labels(column: Column, table: Table, context: Context) -> bool:
    """Zeros alone count too, or the files that teams do get would say which recordings have no events."""
    if len(column) < FEWEST_VALUES or not column.sample:
        return False
    if column.role in (Role.LABEL, Role.TRUTH) or context.classes.get(column.heading) is not None:
        return True
    if any(context.classes.get(word) is not None for word in column.sample) and column.kind == "words":
        return True
    if all(context.classes.get(word) is not None for word in column.sample):
        return True
    is_a_constant_beside_others = len(table.columns) > 1 and column.is_constant and column.some_numbers.any()
    return column.kind == "values" and is_binary(column.numbers) and not is_a_constant_beside_others
