"""A challenge's results as one viewer may see them, for the results page and the Word report."""

import time
from collections.abc import Collection

from django.db import transaction
from django.db.models import F

from challenge import audit
from challenge.access import Viewer
from challenge.data import blobs, bundles, data_files, versions
from challenge.data.sharing import Made
from challenge.errors import Denied
from judging import standings
from judging.ballots import Panel
from judging.results import analyses
from scoring.model.problems import listed
from scoring.report.study import Pace, Stage, Study, Table, Verdict
from submissions import leaderboard
from submissions.models import Run

WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
WAIT_SECONDS = 45
FAILED = "The analysis failed, or ran out of time or memory. The worker's log has the cause."


def study_for(
    viewer: Viewer, chosen: Collection[int] = (), wait: bool = False, every_phase: bool = False
) -> Study:
    """By default, of the phases that the organizers have chosen for the report."""
    viewer.require(viewer.sees_results, "The results come with the labels, once the organizers release them.")
    challenge, deadline = viewer.challenge, time.monotonic() + WAIT_SECONDS * wait
    bundle, with_names = bundles.bundle_of(challenge), all(map(viewer.sees_names, viewer.phases))
    boards = {
        phase: leaderboard.board(phase, "whole")
        for phase in viewer.phases
        if viewer.sees_results_of(phase) and (phase.in_report or every_phase)
    }
    asked = {
        phase: analyses.request(phase, board)
        for phase, board in boards.items()
        if any(row.ratios for row in board.rows)
    }
    stages = []
    for phase, analysis in asked.items():
        trust = analyses.wait_for(analysis, deadline)
        if wait and trust is None and not analyses.has_failed(analysis):
            raise Denied(
                "The intervals are still being computed. Check that a worker runs, and try again shortly.",
                status=503,
                retry_after=10,
            )
        board = boards[phase]
        reference = versions.reference_of(board.version_id, phase.split_of(board.part))
        entries, is_private = (
            analyses.entries_of(analysis.evaluations, board.part, with_names),
            board.part == "private",
        )
        stages.append(
            Stage(
                phase.slug,
                f"{phase}, {board.part} part" if phase.private_split else str(phase),
                phase.is_live,
                reference,
                entries,
                trust,
                FAILED if analyses.has_failed(analysis) else "",
                qualifies=phase == challenge.qualifying_phase(),
                is_private=is_private,
                public_ranks=[row.public_rank for row in board.rows if row.ratios and is_private],
                baselines={row.name: row.ratios for row in board.baselines if row.ratios},
                paces=_paces(analysis.evaluations) if phase.takes_code else (),
            )
        )
    sounds = {
        name: blobs.source_of(file).open
        for name, file in data_files.sounds(challenge, viewer.may_download).items()
    }
    return Study(
        bundle,
        stages,
        list(filter(viewer.sees_labels, bundle.task.splits)),
        sounds,
        _judging(viewer, with_names),
        chosen,
    )


def _paces(evaluations: list[int]) -> list[Pace]:
    runs = Run.objects.filter(submission__evaluations__in=evaluations).defer("log")
    by_evaluation = {run.of: run for run in runs.annotate(of=F("submission__evaluations"))}
    return [
        Pace(run.per_hour(run.seconds), run.per_hour(run.processor_seconds), run.peak_megabytes)
        for run in (by_evaluation[each] for each in evaluations)
    ]


def report_for(viewer: Viewer, chosen: Collection[int] = ()) -> Made:
    from scoring.report.word import word_report

    return Made(
        f"{viewer.challenge.slug}-report.docx", word_report(study_for(viewer, chosen, wait=True)), WORD
    )


def _judging(viewer: Viewer, with_names: bool) -> Verdict | None:
    panel = Panel(viewer.challenge)
    has_points = viewer.challenge.published_at or standings.counted_ballots(panel)
    if not viewer.sees_standings or not has_points:
        return None
    rows = standings.seen_by(viewer, with_names)
    criteria = [each for each in panel.criteria if rows and each.key in rows[0]["points"]]
    heading = [each.title + (f" (×{each.weight:g})" if each.weight != 1 else "") for each in criteria]
    table = [
        [
            str(row["rank"]),
            row["team"],
            *(f"{row['points'][each.key]:g}" for each in criteria),
            f"{row['total']:g}",
        ]
        for row in rows
    ]
    ties = " ".join(dict.fromkeys(row["tie_break"] for row in rows))
    caption = f"The judges' points on each criterion. {ties}".strip()
    return Verdict(
        [(row["rank"], row["team"], row["total"]) for row in rows],
        Table(caption, ["Rank", "Team", *heading, "Total"], table, 2),
        bool(viewer.challenge.published_at),
    )


@transaction.atomic
def choose_phases(viewer: Viewer, slugs: Collection[str]) -> None:
    viewer.require_organizer()
    chosen = [phase for phase in viewer.phases if phase.slug in slugs]
    if not chosen:
        raise Denied("Choose at least one phase.", status=400)
    for phase in viewer.phases:
        viewer.challenge.phases.filter(pk=phase.pk).update(in_report=phase in chosen)
    audit.record(
        viewer.challenge, viewer.user, f"Chose the phases of the report: {listed(map(str, chosen), 20)}"
    )
