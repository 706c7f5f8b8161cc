"""The data set's table, and the figure of its sound."""

from collections.abc import Iterator

import numpy as np

from scoring.bundle import audio, dataset
from scoring.draw.waveforms import waveforms
from scoring.model import metrics
from scoring.model.problems import Refused, counted, listed
from scoring.model.spans import Spans
from scoring.model.units import SECOND, with_commas
from scoring.report.study import Block, Heading, Paragraph, Picture, Study, Table

MOST_RECORDINGS_LISTED = 40
LONGEST_STRETCH = 8 * SECOND


def blocks(study: Study) -> Iterator[Block]:
    splits = dataset.summarise(study.bundle.task, study.bundle.truth, study.shown_splits)
    everything = [row for split in splits for row in split.rows]
    total = dataset.total_of(everything)
    parts = listed(f"{split.name} ({counted(split.subjects, 'subject')})" for split in splits)
    text = (
        f"There are {counted(len(everything), 'recording')} of {with_commas(total.duration)} s "
        f"in all, in the splits {parts}. No subject is in two splits."
    )
    if total.positive_share is not None:
        outside = (
            f" Excluded spans of {with_commas(total.excluded)} s are left "
            "out of that share and of every score."
            if total.excluded
            else ""
        )
        text += f" Events cover {metrics.with_unit('ppv', total.positive_share)} of the time.{outside}"
    yield Heading("Data")
    yield Paragraph(text)
    rows = []
    for split in splits:
        shown = split.rows if len(everything) <= MOST_RECORDINGS_LISTED else []
        for row in [*shown, split.total]:
            name = row.name if shown else f"All {len(split.rows):,}"
            times = [
                with_commas(row.duration),
                with_commas(row.excluded) if row.excluded else "",
                "–" if row.positive is None else with_commas(row.positive),
            ]
            rows.append([split.name.capitalize(), name, *times, metrics.show("ppv", row.positive_share)])
    heading = ["Split", "Recording", "Duration (s)", "Excluded (s)", "Events (s)", "Events (%)"]
    yield Table("The data set.", heading, rows, 2)
    yield from _sound(study)


def _sound(study: Study) -> Iterator[Block]:
    """The longest event among the recordings with audio, and the longest quiet stretch beside it."""
    task, events = study.bundle.task, study.bundle.truth.events
    usable = [
        at
        for at, each in enumerate(task.recordings)
        if each.name in study.audio and each.split in study.shown_splits
    ]
    events = events[np.isin(events.recording, usable) & (events.label != task.background)]
    if not len(events):
        return
    longest = int((events.offset - events.onset).argmax())
    recording, own = (
        task.recordings[events.recording[longest]],
        events[events.recording == events.recording[longest]],
    )
    taken = np.array([*zip(own.onset, own.offset, strict=True), *recording.exclude]).clip(
        max=recording.duration
    )
    busy = Spans.union(*taken.T)
    quiet = Spans(np.concatenate([[0], busy.ends]), np.concatenate([busy.starts, [recording.duration]]))
    calm = int(quiet.lengths.argmax())
    spans = [
        (int(events.onset[longest]), min(int(events.offset[longest]), recording.duration)),
        (int(quiet.starts[calm]), int(quiet.ends[calm])),
    ]
    length = min(LONGEST_STRETCH, *(end - start for start, end in spans))
    if length <= 0:
        return

    stretches = []
    for title, (start, end) in zip((task.classes[events.label[longest]], "Normal"), spans, strict=True):
        first = (start + end - length) // 2
        try:
            with study.audio[recording.name]() as stream:
                stretches.append((title, first / SECOND, *audio.stretch_of(stream, first, first + length)))
        except (Refused, OSError):
            yield Paragraph(
                f"There is no figure of the sound, since the audio of {recording.name} cannot be read.", True
            )
            return
    yield Picture(
        "waveforms",
        f"The sound of {recording.name} during an event (a) and in a normal stretch (b).",
        lambda figure: waveforms(figure, stretches),
    )
