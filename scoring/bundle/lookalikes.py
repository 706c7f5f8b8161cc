"""Whether a file meant for teams holds labels. Annotations often lie beside the recordings.

A file that is wrongly suspected costs an organizer one click, so a doubt counts against it.
"""

import gzip
import io
import re
from contextlib import suppress

import numpy as np

from scoring.bundle import audio, edf_copies
from scoring.model.limits import MEGABYTE, Limits
from scoring.model.problems import Findings, Refused
from scoring.model.task import Task
from scoring.read.containers import READ, read_tables
from scoring.read.containers.plain_text.decoding import decode
from scoring.read.containers.tools import edf, wfdb
from scoring.read.context import Context
from scoring.read.layouts.events import guessed_spans, last_resort, stated_spans
from scoring.read.layouts.survey import Survey
from scoring.read.sources import DAMAGE, Budget, Source, unpacked, within_limits
from scoring.read.tables import Column, Table
from scoring.read.values import is_binary
from scoring.read.words.vocabulary import Role

LABEL_NAME = re.compile(r"(?<!un)label|annot|truth|events|sleep.?profile|hypnogram|selections", re.IGNORECASE)
LARGEST_EVENT_LIST, TOP_OF_TEXT, LARGEST_READ = 2 * MEGABYTE, 4 * MEGABYTE, 64 * MEGABYTE
FEWEST_VALUES, MOST_CODES = 3, 8
# What annotation tools write.
LABEL_SUFFIXES = (".rml", ".eaf", ".textgrid", *wfdb.SUFFIXES)
_SCORED = re.compile(r"<[\w:]*(event|annot|stage|scor|label)", re.IGNORECASE)
_DIGITS = re.compile(rb"\s*[01]{20,}\s*")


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
    if LABEL_NAME.search(file.name) or file.suffix in LABEL_SUFFIXES:
        return True
    if edf.is_edf(_top_of(file, 256)):
        return file.suffix == ".gz" or edf_copies.gives_away(file)
    may_list_events = file.size < LARGEST_EVENT_LIST
    if file.suffix not in READ or file.suffix in ("", ".csv", ".tsv", ".txt"):
        top = _top_of(file)
        if _DIGITS.fullmatch(top):
            return True
        # Under any other name it may still be text. Only a known kind is taken for a list of events.
        may_list_events &= file.suffix in READ or file.suffix == ".gz"
        file = Source(f"{file.name}.txt", len(top), lambda: io.BytesIO(top))
    if file.suffix == ".xml":
        # Also one that is cut off, or of a lab whose form is not read.
        return bool(_SCORED.search(decode(_top_of(file))))
    if file.size > LARGEST_READ:
        return False
    context = Context(task, range(len(task.recordings)), Budget(Limits()), Findings(), is_truth=True)
    with suppress(Refused), within_limits(), np.errstate(all="ignore"):
        return any(
            table.listing
            or any(_is_a_vector_of_labels(column, table, context) for column in table.columns)
            or (may_list_events and _lists_events(table, file, context))
            for table in read_tables(file, context)
            if table.columns
        )
    return False


def _top_of(file: Source, most: int = TOP_OF_TEXT) -> bytes:
    try:
        with file.open() as stream:
            top = (gzip.GzipFile(fileobj=stream) if file.suffix == ".gz" else stream).read(most)
    except (*DAMAGE, gzip.BadGzipFile):
        return b""
    # A single long row is cut after a value.
    return top if len(top) < TOP_OF_TEXT else top.rpartition(b"\n")[0] or top.rpartition(b",")[0] or top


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
    if _is_coded(column):
        return True
    is_a_constant_beside_others = len(table.columns) > 1 and column.is_constant and column.some_numbers.any()
    return column.kind == "values" and is_binary(column.numbers) and not is_a_constant_beside_others


def _is_coded(column: Column) -> bool:
    """A few short codes, each held for a while, as sleep stages or -1, 0 and 1 are."""
    if not 1 < len(column.sample) <= MOST_CODES or any(
        len(word.removesuffix(".0")) > 2 for word in column.sample
    ):
        return False
    codes = column.cells[: 1 << 20]
    return bool(np.mean(codes[1:] == codes[:-1]) >= 0.5)
