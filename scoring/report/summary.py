"""The result in a few sentences, with which the report begins."""

from collections.abc import Iterator

from scoring.model import metrics
from scoring.model.problems import counted, listed
from scoring.model.ranking import isolated
from scoring.report.study import Block, Heading, Paragraph, Stage, Study, Verdict


def blocks(study: Study) -> Iterator[Block]:
    yield Heading("The result")
    if study.bundle.settings.made_up:
        yield Paragraph("The data, the teams and their results in this report are made up.", is_warning=True)
    if study.verdict:
        yield Paragraph(_winners(study.verdict))
    if study.stages:
        others = [stage for stage in study.stages if stage.qualifies and stage is not study.deciding]
        yield from (Paragraph(lead_of(stage) + _how_sure(stage)) for stage in (study.deciding, *others))
    elif not study.verdict:
        yield Paragraph("No phase has results yet.")
    if study.verdict:
        yield study.verdict.table


def _winners(verdict: Verdict) -> str:
    first = [row for row in verdict.rows if row[0] == 1]
    names, total = listed(isolated(name) for _, name, _ in first), f"{first[0][2]:g} points"
    if verdict.is_published:
        said = f"{names} {'shared the win' if len(first) > 1 else 'won'}, with {total} from the judges"
    else:
        leads = "lead" if len(first) > 1 else "leads"
        said = f"The judges' standings are not published yet. So far {names} {leads}, with {total}"
    behind = listed(f"{isolated(name)} ({points:g})" for rank, name, points in verdict.rows if rank > 1)
    return f"{said}, ahead of {behind}." if behind else f"{said}."


def lead_of(stage: Stage) -> str:
    key, first = stage.reference.task.protocol.rank_by, stage.entries[: stage.ranks.count(1)]
    value = f"{metrics.describe(key).title} of {metrics.with_unit(key, first[0].values[key])}"
    place = "shared the first rank" if len(first) > 1 else "ranked first"
    names, teams = listed(isolated(entry.name) for entry in first), counted(len(stage.entries), "team")
    return f"{stage.title}: {names} {place} of {teams}, with {value}."


def _how_sure(stage: Stage) -> str:
    if not stage.trust or not stage.trust["differences"] or stage.ranks.count(1) > 1:
        return ""
    if (interval := stage.trust["differences"][0]["interval"]) is None:
        return ""
    verdict = "includes 0, so their order is not settled" if interval[0] <= 0 <= interval[1] else "excludes 0"
    scope = " That holds for these recordings only." if stage.trust["block_seconds"] else ""
    return f" The 95 % interval of its lead over {isolated(stage.entries[1].name)} {verdict}.{scope}"
