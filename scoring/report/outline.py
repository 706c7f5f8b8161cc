"""The report from top to bottom.

What the Isfahan paper has keeps its number there; the rest is S1, S2, ...
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from matplotlib.figure import Figure

from scoring.draw import performance, stems
from scoring.model import metrics
from scoring.model.ranking import model_letter
from scoring.report import data_section, methods, trust_section
from scoring.report.study import Block, Heading, Paragraph, Picture, Stage, Study, Table
from scoring.trust.entries import Entry

FIGURE_7 = ("sensitivity", "ppv", "f1", "iou", "accuracy")
CURVES_SHOWN, PANELS_SHOWN = 6, 3


def blocks_of(study: Study) -> list[Block]:
    counters = {Table: count(1), Picture: count(1)}
    return [
        replace(block, number=f"S{next(counters[type(block)])}")
        if isinstance(block, Table | Picture) and not block.number
        else block
        for block in _blocks(study)
    ]


def _blocks(study: Study) -> Iterator[Block]:
    yield from data_section.blocks(study)
    yield from methods.blocks(study)
    if not study.stages:
        yield Heading("Results")
        yield Paragraph("No phase has results yet.")
        return
    last = next((stage for stage in study.stages if stage.is_final), study.stages[-1])
    qualifying = min(reversed(study.stages), key=lambda stage: (not stage.qualifies, stage.is_final))
    teams = {entry.number: entry for stage in study.stages for entry in stage.entries}
    yield Heading("Teams")
    yield Table(
        "Teams and their model letters.",
        ["Model", "Team"],
        [[teams[key].letter, teams[key].name] for key in sorted(teams)],
        2,
        number="3",
    )
    for stage in study.stages:
        yield from _stage(study, stage, is_qualifying=stage is qualifying, is_last=stage is last)
    if study.judging:
        yield Heading("Judging")
        yield from study.judging
    for stage in study.stages:
        yield from trust_section.blocks(stage)
    yield Heading("How each submission was aligned")
    yield from map(methods.alignments, study.stages)


def _stage(study: Study, stage: Stage, is_qualifying: bool, is_last: bool) -> Iterator[Block]:
    task, entries = stage.reference.task, stage.entries
    protocol, best = task.protocol, entries[0]
    yield Heading(f"Results: {stage.title}")
    lead = (
        f"{metrics.describe(protocol.rank_by).title} of "
        f"{metrics.with_unit(protocol.rank_by, best.values[protocol.rank_by])}"
    )
    leaders = "shared the first rank" if stage.ranks[1:2] == [1] else "ranked first"
    yield Paragraph(
        f"{len(entries)} {'teams have' if len(entries) > 1 else 'team has'} a result. "
        f"Model {best.letter} {leaders}, with {lead}."
    )
    if stage.is_private:
        yield Paragraph(
            "These results are on the phase's private part, for which the teams had no scores while it ran. "
            "Each team's entry is the upload that it chose, or else its best on the public part."
        )
    yield _board(stage, "4" if is_last else "")
    if stage.public_ranks:
        yield _both_ranks(stage)
    if stage.paces:
        yield _paces(stage)
    keys = (
        FIGURE_7
        if len(task.classes) == 1 and not protocol.lists_events and not protocol.exclusive
        else protocol.board_keys[:5]
    )
    if is_qualifying or len(entries) > PANELS_SHOWN:
        caption = f"{stage.title}: every team's results, in the order of the ranking."
        yield Picture(
            f"{stage.slug}-bars",
            caption,
            partial(performance.bars, entries=entries, keys=keys),
            "7" if is_qualifying else "",
        )
    if not protocol.exclusive:
        chosen = [entry for entry in entries if entry.number in study.chosen] or entries[:CURVES_SHOWN]
        caption = (
            f"{stage.title}: precision-recall curves, with average precision (AP). "
            "Any entry of hard labels is dotted, with a mark at its one operating point."
        )
        yield Picture(
            f"{stage.slug}-curves",
            caption,
            partial(performance.curves, reference=stage.reference, entries=chosen),
            "8" if is_qualifying else "",
        )
    shown = entries if stage.is_final else entries[:PANELS_SHOWN]
    if is_last:
        yield from _timelines(stage, shown)
    if len(task.classes) > 1:
        for entry in shown:
            yield from _classes(stage, entry)


def _board(stage: Stage, number: str) -> Table:
    keys = stage.reference.task.protocol.board_keys
    rows = [
        [str(rank), entry.label, *(metrics.show(key, entry.values[key]) for key in keys)]
        for rank, entry in zip(stage.ranks, stage.entries, strict=True)
    ]
    baselines = stage.trust["baselines"] if stage.trust else {}
    organizers = {f"{name} (baseline)": values for name, values in stage.baselines.items()}
    rows += [
        ["", name, *(metrics.show(key, values.get(key)) for key in keys)]
        for name, values in (organizers | baselines).items()
    ]
    caption = f"{stage.title}: the ranking."
    if baselines:
        caption += " The last rows need no model; chance guesses each class as often as it occurs."
    return Table(caption, ["Rank", "Team", *map(metrics.heading, keys)], rows, 2, len(stage.entries), number)


def _paces(stage: Stage) -> Table:
    rows = [
        [
            entry.label,
            *("–" if each is None else f"{each:,.1f}" for each in (pace.seconds, pace.processor_seconds)),
            f"{pace.peak_megabytes or 0:,}",
        ]
        for entry, pace in zip(stage.entries, stage.paces, strict=True)
    ]
    caption = (
        f"{stage.title}: computing on the server, for each hour of signal, with the model's start included. "
        "A monitor keeps up with a patient only below 3,600 s."
    )
    return Table(caption, ["Team", "Seconds", "Processor seconds", "Peak memory (MB)"], rows)


def _both_ranks(stage: Stage) -> Table:
    rows = [
        [
            entry.label,
            str(public or "–"),
            str(private),
            f"{public - private:+}" if public and public != private else "",
        ]
        for entry, public, private in zip(stage.entries, stage.public_ranks, stage.ranks, strict=True)
    ]
    heading = ["Team", "Public rank", "Private rank", "Places gained"]
    return Table(f"{stage.title}: the ranks on the public and the private part.", heading, rows)


def _timelines(stage: Stage, entries: list[Entry]) -> Iterator[Picture]:
    reference = stage.reference
    together = 5 if len(reference.task.classes) == 1 else 1

    def drawing(figure: Figure, some: list[Entry]) -> None:
        panels = [stems.Panel(entry.label, entry.number, entry.cells.positive) for entry in some]
        stems.stems(figure, reference.task, reference.grid, panels, reference.truth.positive)

    for part, start in enumerate(range(0, len(entries), together)):
        caption = f"{stage.title}: the truth as stems up to +1, and each model's output as stems down to −1."
        letter = model_letter(part).lower() if len(entries) > together else ""
        yield Picture(
            f"{stage.slug}-stems{letter}",
            caption,
            partial(drawing, some=entries[start : start + together]),
            f"9{letter}",
        )


def _classes(stage: Stage, entry: Entry) -> Iterator[Block]:
    keys = [key for key in stage.reference.task.protocol.class_table_keys if key not in metrics.CELL_COUNTS]
    rows = [
        [name, *(metrics.show(key, values.get(key)) for key in keys)]
        for name, values in [*entry.result.classes.items(), ("Mean", entry.result.macro)]
    ]
    yield Table(
        f"{stage.title}: model {entry.letter}, class by class.",
        ["Class", *map(metrics.heading, keys)],
        rows,
        1,
        len(rows) - 1,
    )
    if entry.result.confusion:
        caption = (
            f"{stage.title}: the confusion matrix of model {entry.letter}, in "
            "cells, shaded by share of the true class."
        )
        yield Picture(
            f"{stage.slug}-confusion-{entry.number}",
            caption,
            partial(performance.confusion, table=entry.result.confusion),
        )
    if entry.result.subjects:
        keys = ["cells", "accuracy", "kappa"]
        rows = [
            [name, *(metrics.show(key, values[key]) for key in keys)]
            for name, values in entry.result.subjects.items()
        ]
        yield Table(
            f"{stage.title}: model {entry.letter}, subject by subject.",
            ["Subject", *map(metrics.heading, keys)],
            rows,
        )
