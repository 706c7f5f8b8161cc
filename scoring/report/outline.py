"""The report from top to bottom: the result, the data, the methods, each phase, and a supplement."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from scoring.draw import field_metrics, performance, stems
from scoring.measure import subjects
from scoring.model import metrics
from scoring.model.ranking import model_letter
from scoring.report import data_section, methods, summary, trust_section
from scoring.report.study import Block, Heading, Paragraph, Picture, Stage, Study, Table
from scoring.trust.entries import Entry

BARS = ("sensitivity", "ppv", "f1", "iou", "accuracy")
CURVES_SHOWN, PANELS_SHOWN = 6, 3


def blocks_of(study: Study) -> list[Block]:
    """Tables and figures are numbered in the order in which they come."""
    blocks, prefix, counts = list[Block](), "", Counter[type]()
    for block in _blocks(study):
        if isinstance(block, Heading) and block.opens_supplement:
            prefix, counts = "S", Counter()
        if isinstance(block, Table | Picture):
            counts[type(block)] += 1
            block = replace(block, number=f"{prefix}{counts[type(block)]}")
        blocks.append(block)
    return blocks


def _blocks(study: Study) -> Iterator[Block]:
    yield from summary.blocks(study)
    yield from data_section.blocks(study)
    yield from methods.blocks(study)
    if not study.stages:
        return
    # A warm-up, or an earlier round, decides nothing.
    main = [stage for stage in study.stages if stage.qualifies or stage is study.deciding]
    for stage in main:
        yield from _stage(study, stage)
    yield Heading("Supplement", opens_supplement=True)
    yield Paragraph(
        "Further results, the detail behind the intervals, and what was done to each team's output."
    )
    for stage in study.stages:
        if not any(stage is each for each in main):
            yield from _stage(study, stage)
        yield Heading(f"In detail: {stage.title}")
        yield from _details(study, stage)
        yield from trust_section.details(stage)
    yield Heading("How each submission was aligned")
    yield methods.alignments(study.stages)


def _stage(study: Study, stage: Stage) -> Iterator[Block]:
    yield Heading(f"Results: {stage.title}")
    yield Paragraph(summary.lead_of(stage))
    if stage.is_private:
        yield Paragraph(
            "These results are on the phase's private part, for which the teams had no scores while it ran. "
            "Each team's entry is the upload that it chose, or else its best on the public part."
        )
    yield _board(stage)
    if stage.paces:
        yield _paces(stage)
    if not stage.is_final:
        yield _bars(stage)
        yield from _curves(study, stage)
    yield from _of_the_field(stage)
    if stage is study.deciding:
        yield from _timelines(stage, _shown(stage))
    yield from trust_section.blocks(stage)


def _details(study: Study, stage: Stage) -> Iterator[Block]:
    if stage.public_ranks:
        yield _both_ranks(stage)
    if stage.is_final:
        yield from [_bars(stage)] * (len(stage.entries) > PANELS_SHOWN or len(study.stages) == 1)
        yield from _curves(study, stage)
    if len(stage.reference.task.classes) > 1:
        yield from _classes(stage, _shown(stage))
    yield from _subjects(stage, _shown(stage))


def _shown(stage: Stage) -> list[Entry]:
    return stage.entries if stage.is_final else stage.entries[:PANELS_SHOWN]


def _bars(stage: Stage) -> Picture:
    task = stage.reference.task
    protocol = task.protocol
    is_by_cells = len(task.classes) == 1 and not (protocol.lists_events or protocol.exclusive)
    is_by_cells &= protocol.rank_by not in metrics.PSDS | metrics.RATES
    return Picture(
        f"{stage.slug}-bars",
        f"{stage.title}: every team's results, in the order of the ranking.",
        partial(
            performance.bars,
            entries=stage.entries,
            keys=BARS if is_by_cells else task.protocol.board_keys[:5],
        ),
    )


def _curves(study: Study, stage: Stage) -> Iterator[Picture]:
    if not stage.reference.task.protocol.exclusive:
        chosen = [entry for entry in stage.entries if entry.number in study.chosen]
        yield Picture(
            f"{stage.slug}-curves",
            f"{stage.title}: precision-recall curves, with average precision (AP). "
            "Any entry of hard labels is dotted, with a mark at its one operating point.",
            partial(
                performance.curves, reference=stage.reference, entries=chosen or stage.entries[:CURVES_SHOWN]
            ),
        )


def _of_the_field(stage: Stage) -> Iterator[Picture]:
    protocol = stage.reference.task.protocol
    if protocol.psds:
        yield Picture(
            f"{stage.slug}-psd-roc",
            f"{stage.title}: the PSD-ROC curves over all thresholds. PSDS is a curve's mean height.",
            partial(field_metrics.psd_rocs, reference=stage.reference, entries=stage.entries[:CURVES_SHOWN]),
        )
    if protocol.severity:
        yield Picture(
            f"{stage.slug}-agreement",
            f"{stage.title}: each subject's event rate, predicted against true, as a Bland-Altman plot with "
            f"the limits of agreement, and by severity class. {subjects.which_time(stage.reference)}",
            partial(field_metrics.agreement, entries=stage.entries[:PANELS_SHOWN], cuts=protocol.severity),
        )


def _board(stage: Stage) -> Table:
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
    return Table(caption, ["Rank", "Team", *map(metrics.heading, keys)], rows, 2, len(stage.entries))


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
        )


def _classes(stage: Stage, entries: list[Entry]) -> Iterator[Block]:
    keys = [key for key in stage.reference.task.protocol.class_table_keys if key not in metrics.CELL_COUNTS]
    rows = [
        [entry.label, name, *(metrics.show(key, values.get(key)) for key in keys)]
        for entry in entries
        for name, values in [*entry.result.classes.items(), ("Mean", entry.result.macro)]
    ]
    yield Table(f"{stage.title}: class by class.", ["Team", "Class", *map(metrics.heading, keys)], rows, 2)
    for entry in (each for each in entries if each.result.confusion):
        yield Picture(
            f"{stage.slug}-confusion-{entry.number}",
            f"{stage.title}: the confusion matrix of {entry.name}, in cells, "
            "shaded by share of the true class.",
            partial(performance.confusion, table=entry.result.confusion or {}),
        )


def _subjects(stage: Stage, entries: list[Entry]) -> Iterator[Table]:
    keys = stage.reference.task.protocol.subject_table_keys
    rows = [
        [entry.label, name, *(metrics.show(key, values[key]) for key in keys)]
        for entry in entries
        for name, values in (entry.result.subjects or {}).items()
    ]
    if rows:
        yield Table(
            f"{stage.title}: subject by subject.", ["Team", "Subject", *map(metrics.heading, keys)], rows, 2
        )
