"""Scoring one job, and reading an evaluation back as the library's objects."""

from dataclasses import asdict
from functools import lru_cache

import scoring
from challenge.data import blobs, versions
from scoring import Options, Refused, Result, pipeline
from scoring.model import metrics, ranking
from scoring.model.cells import Cells
from scoring.trust.entries import Entry
from submissions.models import WORST, Evaluation, Job, Submission
from submissions.worker import probing, queue


def run(job: Job) -> None:
    submission = job.submission
    files = list(submission.files.all())
    evaluation = Evaluation(
        submission=submission,
        version=job.version,
        scorer_version=scoring.SCORER_VERSION,
        options=job.version.options.get(str(submission.pk), submission.options),
        hashes=[file.sha256 for file in files],
    )
    task, split = versions.task_of(job.version_id), submission.phase.split
    try:
        usual = versions.public_shares(job.version.challenge, job.version_id)
        aligned = pipeline.check(
            task, split, map(blobs.source_of, files), Options(**evaluation.options), usual
        )
    except Refused as refused:
        evaluation.errors, evaluation.readings = list(map(asdict, refused.problems)), refused.readings
        queue.finish(job, evaluation)
        return
    labelled = split in versions.truth_of(job.version_id).splits
    result = pipeline.result_of(aligned, versions.reference_of(job.version_id, split) if labelled else None)
    evaluation.result, evaluation.files, evaluation.readings = (
        result.as_json(),
        aligned.files,
        aligned.readings,
    )
    evaluation.ratios = metrics.only_ratios(result.flat())
    evaluation.merit = max(
        ranking.merit(task.protocol.rank_by, evaluation.ratios.get(task.protocol.rank_by)), WORST
    )
    evaluation.probing = probing.sign_of(aligned.cells, _previous_cells(submission))
    with blobs.storing() as batch:
        evaluation.cells_key = batch.store(blobs.in_memory("cells", aligned.cells.to_bytes()))["key"]
        batch.keep()
    if not queue.finish(job, evaluation):
        blobs.discard(evaluation.cells_key)


def _previous_cells(submission: Submission) -> Cells | None:
    earlier = Submission.objects.filter(
        phase=submission.phase_id, team=submission.team_id, pk__lt=submission.pk
    )
    key = earlier.filter(evaluation__cells_key__gt="").values_list("evaluation__cells_key", flat=True).first()
    try:
        return _load_cells(key) if key else None
    except OSError:
        # It serves only a hint, which must not hold up a score.
        return None


def _load_cells(key: str) -> Cells:
    with blobs.open_key(key) as stream:
        return Cells.from_bytes(stream.read())


cells_at = lru_cache(maxsize=8)(_load_cells)


def entry_of(evaluation: Evaluation, with_names: bool = True) -> Entry:
    options, team = Options(**evaluation.options), evaluation.submission.team

    def read() -> pipeline.Prediction:
        submission = evaluation.submission
        files = map(blobs.source_of, submission.files.all())
        return pipeline.read_prediction(
            versions.task_of(evaluation.version_id), submission.phase.split, files, options
        )

    return Entry(
        ranking.shown_name(team.name, team.number, with_names),
        team.number,
        Result(**evaluation.result),
        options,
        lambda: cells_at(evaluation.cells_key),
        read,
        lettered=with_names,
    )
