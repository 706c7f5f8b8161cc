"""One run, from its stored model to its stored output."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from django.conf import settings

from challenge.data import blobs, data_files, versions
from sandbox import python
from sandbox.python import environments, self_check
from sandbox.terms import MEGABYTE, Host
from scoring import Options, Refused
from scoring.model.task import Recording
from scoring.read.sources import Source
from submissions.models import Run
from submissions.runs import inputs, model, queue, trials
from submissions.runs.log import Log
from submissions.worker import queue as jobs


@dataclass(frozen=True)
class Machine:
    """A sandbox that has passed its self-check."""

    environment: environments.Environment
    host: Host

    @classmethod
    def checked(cls) -> "Machine":
        """Raises `Fault`."""
        host = Host([settings.DATA_DIR], Path(settings.RUN_CGROUP) if settings.RUN_CGROUP else None)
        environment = environments.named(settings.RUN_PYTHON) if settings.RUN_PYTHON else environments.usual()
        self_check.require_sound(environment, host)
        return cls(environment, host)

    @property
    def facts(self) -> dict[str, Any]:
        own = {"written_megabytes": settings.RUN_WRITTEN_MEGABYTES, "processes": settings.RUN_PROCESSES}
        return self.environment.facts | own


def execute(run: Run, runner: str, machine: Machine, log: Log, listen: Callable[[bytes], None]) -> None:
    """Whatever it raises is a fault of ours."""
    phase, trial = run.phase, None
    if run.submission:
        recordings = versions.task_for(phase).recordings_of(phase.split)
        files = list(map(blobs.source_of, run.submission.files.all()))
    else:
        trial = trials.material(phase.challenge)
        recordings, files = trial.recordings, list(map(blobs.source_of, run.trial_files.all()))
    with inputs.work_folder() as work, blobs.storing() as batch:
        try:
            found, output = _outcome(run, files, recordings, machine, work, log, listen)
        except Refused as refused:
            found, output = {"problems": list(map(asdict, refused.problems))}, []
        if trial and output:
            found |= trials.scored(trial, output, Options(**found["options"]))
        stored = [] if trial else list(map(batch.store, output))
        # As when an upload is stored: if the commit fails, a spare file is better than a missing one.
        batch.keep()
    if not queue.finish(run, runner, stored, log=str(log), environment=machine.facts, **found):
        for blob in stored:
            blobs.discard(blob["key"])
    elif run.submission:
        for job in run.submission.jobs.values_list("pk", flat=True):
            jobs.send("score", job)


def _outcome(
    run: Run,
    files: list[Source],
    recordings: Sequence[Recording],
    machine: Machine,
    work: Path,
    log: Log,
    listen: Callable[[bytes], None],
) -> tuple[dict[str, Any], list[Source]]:
    """The run's fields, and its output. Raises `Refused` if the files are no model."""
    phase, handed_in = run.phase, model.gathered(files, Options(**run.options), work)
    data = data_files.for_models(phase.challenge, {each.name for each in recordings})
    program = python.Program(handed_in.archive, handed_in.top, work / "input")
    on_disk = [(file.name, inputs.on_disk(file, work)) for file in data]
    model.lay_out_input(program.input, versions.task_for(phase), recordings, on_disk)
    limits = replace(
        model.limits_of(phase.run_seconds, phase.run_megabytes),
        written_bytes=settings.RUN_WRITTEN_MEGABYTES * MEGABYTE,
        processes=settings.RUN_PROCESSES,
    )
    log.remark(handed_in.remarks)
    outcome = python.run(program, machine.environment, limits, machine.host, work, listen)
    log.remark(model.remarks_on(outcome))
    found = {
        name: getattr(outcome, name) for name in ("exit_code", "seconds", "processor_seconds", "peak_bytes")
    }
    found |= {
        "options": handed_in.options.as_json(),
        "problems": list(map(asdict, model.problems_with(outcome, limits))),
        "signal": sum(each.duration for each in recordings),
    }
    return found, model.output_of(outcome)
