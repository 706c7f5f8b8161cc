"""Trials: a model on a few training recordings, with everything shown and no upload spent."""

from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from challenge.access import Viewer
from challenge.data import apart, blobs, data_files, parsing, versions
from challenge.errors import Denied
from challenge.models import Challenge, Phase
from scoring import Options, Refused
from scoring.model.events import Events
from scoring.model.task import Recording, Task
from scoring.read.sources import Source
from submissions.models import UNFINISHED, Run, TrialFile

RECORDINGS, MOST_WAITING, MOST_A_DAY = 3, 3, 100
SPLIT = "trial"


@dataclass(frozen=True)
class Material:
    """The task has the trial's recordings in a split of their own."""

    task: Task
    events: Events
    usual_shares: list[float]

    @property
    def recordings(self) -> list[Recording]:
        return self.task.recordings_of(SPLIT)


def material(challenge: Challenge) -> Material:
    """The first few public recordings, preferring those with a file, and then those with events."""
    task, truth = versions.public_part(challenge)
    with_files = {
        file.recording for file in data_files.for_models(challenge, {each.name for each in task.recordings})
    }
    with_events = set(truth.events.recording.tolist())
    usable = [at for at, each in enumerate(task.recordings) if each.name in with_files or not with_files]
    chosen = sorted(usable, key=lambda at: at not in with_events)[:RECORDINGS]
    if not chosen:
        raise Denied("This challenge has no training recordings with labels, so a model cannot be tried.")
    recordings = [
        replace(each, split=SPLIT if at in chosen else "training") for at, each in enumerate(task.recordings)
    ]
    usual = versions.public_shares(challenge, versions.current_id(challenge))
    return Material(replace(task, recordings=tuple(recordings)), truth.events, usual)


def start(viewer: Viewer, phase: Phase, files: list[Source], options: Options) -> Run:
    if why_not := viewer.why_no_trial(phase):
        raise Denied(why_not, status=403 if phase.takes_code else 409)
    material(viewer.challenge)
    _require_one_more(viewer)
    with blobs.storing() as batch:
        stored = list(map(batch.store, files))
        with transaction.atomic():
            viewer.challenge.lock()
            _require_one_more(viewer)
            run = phase.runs.create(
                team=viewer.team,
                user=viewer.user,
                options=options.as_json(),
                priority=Run.Priority.LIVE_TRIAL if phase.is_live else Run.Priority.OPEN,
            )
            TrialFile.objects.bulk_create((TrialFile(run=run, **blob) for blob in stored), batch_size=500)
            batch.keep()
    return run


def _require_one_more(viewer: Viewer) -> None:
    own = Run.objects.filter(phase__challenge=viewer.challenge, team=viewer.team, submission=None)
    if own.filter(state__in=UNFINISHED).count() >= MOST_WAITING:
        raise Denied(
            f"You have {MOST_WAITING} trials under way. Wait for one to end.", status=429, retry_after=5
        )
    if own.filter(created_at__gt=timezone.now() - timedelta(days=1)).count() >= MOST_A_DAY:
        raise Denied(
            f"That makes {MOST_A_DAY} trials in 24 hours. Until later, use “breathboard run” at home.",
            status=429,
            retry_after=3600,
        )


def scored(trial: Material, output: list[Source], options: Options) -> dict[str, Any]:
    """The run's fields. The output is a stranger's files, and is read as a dry run's are."""
    try:
        arguments = (trial.task, SPLIT, trial.events, options, trial.usual_shares)
        return {"result": apart.for_teams.run(parsing.trial, output, *arguments)}
    except Refused as refused:
        return {"problems": list(map(asdict, refused.problems)), "result": {"readings": refused.readings}}
