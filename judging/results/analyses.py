"""The bootstrap and its kin, computed by a worker once for each state of a board."""

import time
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, F
from django.utils import timezone

from challenge import waiting
from challenge.data import versions
from challenge.models import Part, Phase
from judging.models import Analysis
from scoring.trust.entries import Entry
from submissions.leaderboard import Board
from submissions.models import Evaluation
from submissions.worker import evaluating, queue, workers

TRIES = 3
SEND_AGAIN_AFTER = timedelta(seconds=10)


def entries_of(evaluation_ids: list[int], part: Part, with_names: bool = True) -> list[Entry]:
    found = (
        Evaluation.objects.select_related("submission__team", "submission__phase", "private")
        .defer("files", "hashes")
        .in_bulk(evaluation_ids)
    )
    return [evaluating.entry_of(found[pk], part, with_names) for pk in evaluation_ids]


def request(phase: Phase, board: Board) -> Analysis:
    evaluations = [row.evaluation_id for row in board.rows if row.ratios]
    analysis, is_new = phase.analyses.get_or_create(
        digest=board.digest,
        defaults={"evaluations": evaluations, "is_of_private_part": board.part == "private"},
    )
    if is_new:
        # Nobody will look at an older state of the board again.
        phase.analyses.filter(pk__lt=analysis.pk).delete()
        transaction.on_commit(lambda: queue.send("analyse", analysis.pk))
    return analysis


def has_failed(analysis: Analysis) -> bool:
    return analysis.result is None and analysis.tries >= TRIES and not analysis.worker


def wait_for(analysis: Analysis, deadline: float) -> dict[str, Any] | None:
    while (
        analysis.result is None
        and not has_failed(analysis)
        and time.monotonic() < deadline
        and workers.alive().exists()
    ):
        with waiting.aside():
            time.sleep(0.1)
        if (latest := Analysis.objects.filter(pk=analysis.pk).first()) is None:
            break
        analysis = latest
    return analysis.result


def run(analysis_id: int) -> None:
    from scoring.trust import assess

    row = Analysis.objects.filter(pk=analysis_id, result__isnull=True)
    # One at a time, so that the other processes stay free for uploads.
    is_alone = ~Exists(Analysis.objects.exclude(worker=""))
    if not row.filter(is_alone, worker="", tries__lt=TRIES).update(
        worker=workers.heartbeat.name, tries=F("tries") + 1
    ):
        return
    try:
        for analysis in row.select_related("phase"):
            version_id = Evaluation.objects.values_list("version", flat=True).get(pk=analysis.evaluations[0])
            part: Part = "private" if analysis.is_of_private_part else "public"
            reference = versions.reference_of(version_id, analysis.phase.split_of(part))
            row.update(result=assess(reference, entries_of(analysis.evaluations, part)))
    finally:
        # By id, since a finished row no longer matches.
        Analysis.objects.filter(pk=analysis_id).update(worker="")
    for pk in Analysis.objects.filter(result__isnull=True, tries=0).values_list("pk", flat=True)[:1]:
        queue.send("analyse", pk)


def sweep() -> None:
    unfinished = Analysis.objects.filter(result__isnull=True)
    if not unfinished.exists() or not workers.alive().exists():
        return
    Analysis.objects.exclude(worker="").exclude(worker__in=workers.alive().values("name")).update(worker="")
    unsent = unfinished.filter(worker="", tries__lt=TRIES, sent_at__lt=timezone.now() - SEND_AGAIN_AFTER)
    for pk in unsent.values_list("pk", flat=True):
        if queue.send("analyse", pk):
            unfinished.filter(pk=pk).update(sent_at=timezone.now())
