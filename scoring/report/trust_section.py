"""How far a stage's ranking can be trusted, in words, tables and figures."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from scoring.draw import uncertainty
from scoring.model import metrics
from scoring.model.problems import counted, listed
from scoring.report.study import Block, Paragraph, Picture, Stage, Table
from scoring.trust.resampling import DRAWS, SEED

CHOICES = {"min_fraction": "Share of a cell", "threshold": "Threshold"}
MOST_MODELS, MOST_SUBJECTS, MOST_LINES = 15, 6, 12


def blocks(stage: Stage) -> Iterator[Block]:
    trust, key = stage.trust, stage.reference.task.protocol.rank_by
    if trust is None:
        yield Paragraph(stage.failure or "This is being computed.", is_warning=True)
        return
    subjects = counted(trust["subjects"], "subject")
    method = f"{DRAWS:,} bootstrap draws (seed {SEED}), the same for all teams"
    if trust["block_seconds"]:
        yield Paragraph(
            f"The {subjects} cannot support an interval: "
            "these results do not say how a model would do on other people.",
            is_warning=True,
        )
        yield Paragraph(
            f"The intervals below hold for these recordings only. They come from {method}, of blocks "
            f"of about {trust['block_seconds']:g} s within each recording."
        )
    else:
        yield Paragraph(
            f"The intervals come from {method}, of the {subjects} with replacement. "
            "They are percentile intervals, widened for the number of subjects."
        )
    if undefined := max(trust["undefined_draws"]):
        yield Paragraph(
            f"In up to {undefined:,} draws the metric was undefined. "
            "Those are left out of an interval, and rank last."
        )
    drawing = partial(uncertainty.intervals, entries=stage.entries, key=key, trust=trust)
    yield Picture(
        f"{stage.slug}-intervals",
        f"{stage.title}: the uncertainty of the ranking metric and of each rank.{_scope(trust)}",
        drawing,
    )


def _scope(trust: dict[str, Any]) -> str:
    return " For these recordings only." if trust["block_seconds"] else ""


def details(stage: Stage) -> Iterator[Block]:
    trust, key = stage.trust, stage.reference.task.protocol.rank_by
    if trust is None:
        yield Paragraph(stage.failure or "This is being computed.", is_warning=True)
        return
    yield _intervals(stage, trust, key, _scope(trust))
    if trust["left_out"]:
        yield _left_out(stage, trust["left_out"])
    yield from _other_metrics(stage, trust["other_metrics"])
    yield from _sweeps(stage, trust, key)


def _span(key: str, interval: list[float] | None) -> str:
    return " to ".join(metrics.show(key, end) for end in interval) if interval else "–"


def _intervals(stage: Stage, trust: dict[str, Any], key: str, scope: str) -> Table:
    rows = [
        [
            entry.label,
            metrics.show(key, entry.values[key]),
            _span(key, interval),
            f"{100 * shares[rank - 1]:.0f}",
            "",
            "",
            "",
        ]
        for entry, rank, interval, shares in zip(
            stage.entries, stage.ranks, trust["intervals"], trust["rank_shares"], strict=True
        )
    ]
    for row, pair, found in zip(rows, pairwise(stage.entries), trust["differences"], strict=False):
        first, second = (entry.values[key] for entry in pair)
        difference = None if first is None or second is None else first - second
        row[4:] = [
            metrics.show(key, difference),
            _span(key, found["interval"]),
            f"{100 * found['ahead']:.0f}",
        ]
    heading = [
        "Team",
        metrics.heading(key),
        "95 % interval",
        "Keeps its rank (%)",
        "Minus the next",
        "95 % interval",
        "Ahead of the next (%)",
    ]
    caption = (
        f"{stage.title}: intervals, and paired differences between neighbours. "
        f"Where a difference's interval holds 0, their order is not settled.{scope}"
    )
    return Table(caption, heading, rows)


def _other_metrics(stage: Stage, ranks: dict[str, list[int]]) -> Iterator[Table]:
    for start in range(0, len(stage.entries), MOST_MODELS):
        some = slice(start, start + MOST_MODELS)
        rows = [[metrics.describe(key).title, *map(str, places[some])] for key, places in ranks.items()]
        caption = f"{stage.title}: each model's rank under each metric{', continued' * bool(start)}."
        yield Table(caption, ["Metric", *(entry.letter for entry in stage.entries[some])], rows)


def _left_out(stage: Stage, left_out: dict[str, list[int]]) -> Table:
    caption = f"{stage.title}: the rank with each subject left out."
    if len(left_out) <= MOST_SUBJECTS:
        columns = zip(stage.entries, stage.ranks, *left_out.values(), strict=True)
        heading = ["Team", "All subjects", *(f"Without {name}" for name in left_out)]
        return Table(caption, heading, [[entry.label, *map(str, ranks)] for entry, *ranks in columns])
    rows = []
    for at, (entry, rank) in enumerate(zip(stage.entries, stage.ranks, strict=True)):
        moved = [f"{name} ({ranks[at]})" for name, ranks in left_out.items() if ranks[at] != rank]
        own = [ranks[at] for ranks in left_out.values()]
        rows.append([entry.label, listed(moved, 6) or "None", str(rank), str(min(own)), str(max(own))])
    return Table(
        caption, ["Team", "Subjects that change its rank (to)", "With all", "Best", "Worst"], rows, 2
    )


def _sweeps(stage: Stage, trust: dict[str, Any], key: str) -> Iterator[Block]:
    swept = [(entry, own) for entry, own in zip(stage.entries, trust["sweeps"], strict=True) if own]
    if not swept:
        return
    caption = (
        f"{stage.title}: score and rank as each alignment choice varies, the other teams staying as they are."
    )
    limited = (
        f" The first {MOST_LINES} teams that the choices affect are drawn." if len(swept) > MOST_LINES else ""
    )
    yield Picture(
        f"{stage.slug}-sweeps",
        caption + limited,
        partial(uncertainty.sweeps, swept=swept[:MOST_LINES], key=key),
    )
    rows = [
        [
            entry.label,
            CHOICES[option],
            *(
                cell
                for at in (found["used"], found["best"])
                for cell in (
                    f"{found['settings'][at]:g}",
                    metrics.show(key, found["values"][at]),
                    str(found["ranks"][at]),
                )
            ),
        ]
        for entry, own in swept
        for option, found in own.items()
    ]
    heading = [
        "Team",
        "Choice",
        "As scored",
        metrics.heading(key),
        "Rank",
        "Best",
        metrics.heading(key),
        "Rank",
    ]
    yield Table(
        f"{stage.title}: each choice as scored and at its best. "
        "The best is chosen with the labels in hand, so it flatters.",
        heading,
        rows,
        2,
    )
