"""Scoring one job, and reading an evaluation back as the library's objects."""

from dataclasses import asdict
from functools import lru_cache

import scoring
from challenge.data import blobs, versions
from challenge.models import Part
from scoring import Options, Refused, Result, pipeline
from scoring.align import Aligned
from scoring.model import metrics, ranking
from scoring.model.cells import Cells
from scoring.trust.entries import Entry
from submissions.models import WORST, Evaluation, Job, PrivateScores, Scores, Submission
from submissions.worker import probing, queue


def run(job: Job) -> None:
    submission = job.submission
    model_run = submission.model_run
    evaluation = Evaluation(
        submission=submission,
        version=job.version,
        scorer_version=scoring.SCORER_VERSION,
        options=job.version.options.get(str(submission.pk), (model_run or submission).options),
        hashes=[file.sha256 for file in submission.files.all()],
    )
    if model_run and model_run.problems:
        evaluation.errors = model_run.problems
        queue.finish(job, evaluation)
        return
    phase, task = submission.phase, versions.task_of(job.version_id)
    try:
        usual = versions.public_shares(phase.challenge, job.version_id)
        sources = map(blobs.source_of, submission.output_files())
        aligned = pipeline.check_parts(task, phase.splits, sources, Options(**evaluation.options), usual)
    except Refused as refused:
        evaluation.errors, evaluation.readings = list(map(asdict, refused.problems)), refused.readings
        queue.finish(job, evaluation)
        return
    evaluation.files, evaluation.readings = aligned.files, aligned.readings
    private = PrivateScores(evaluation=evaluation) if phase.private_split else None
    rows: list[Scores] = [evaluation, private] if private else [evaluation]
    parts = pipeline.parts_of(aligned, task, phase.splits)
    evaluation.probing = probing.sign_of(parts[0].cells, _previous_cells(submission))
    with blobs.storing() as batch:
        for row, part, split in zip(rows, parts, phase.splits, strict=True):
            _measure(row, part, job.version_id, split)
            row.cells_key = batch.store(blobs.in_memory("cells", part.cells.to_bytes()))["key"]
        batch.keep()
    if not queue.finish(job, evaluation, private):
        for row in rows:
            blobs.discard(row.cells_key)


def _measure(row: Scores, aligned: Aligned, version_id: int, split: str) -> None:
    labelled = split in versions.truth_of(version_id).splits
    result = pipeline.result_of(aligned, versions.reference_of(version_id, split) if labelled else None)
    key = versions.task_of(version_id).protocol.rank_by
    row.result, row.ratios = result.as_json(), metrics.only_ratios(result.flat())
    row.merit = max(ranking.merit(key, row.ratios.get(key)), WORST)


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


def entry_of(evaluation: Evaluation, part: Part, with_names: bool = True) -> Entry:
    options, team = Options(**evaluation.options), evaluation.submission.team
    scores = evaluation.scores_on(part)

    def read_again() -> pipeline.Prediction:
        submission = evaluation.submission
        files = map(blobs.source_of, submission.output_files())
        return pipeline.read_prediction(
            versions.task_of(evaluation.version_id), submission.phase.split_of(part), files, options
        )

    return Entry(
        ranking.shown_name(team.name, team.number, with_names),
        team.number,
        Result(**scores.result),
        options,
        lambda: cells_at(scores.cells_key),
        read_again,
        lettered=with_names,
    )
