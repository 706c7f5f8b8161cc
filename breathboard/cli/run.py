"""`breathboard run`."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import scoring
from breathboard.cli import score, terminal
from sandbox import python
from sandbox.python import environments, plainly, self_check
from sandbox.terms import MEGABYTE, Fault, Host, Limits, Outcome
from scoring.bundle import edf_copies, files_of_bundle
from scoring.bundle.lookalikes import holds_labels
from scoring.bundle.settings import PhaseSettings
from scoring.model.limits import Limits as UploadLimits
from scoring.model.problems import Findings, listed
from scoring.model.units import SECOND
from scoring.read.sources import Budget, Source, find, unpacked
from scoring.read.words.names import RecordingNames
from submissions.runs import model


@click.command()
@click.argument("bundle", type=click.Path(exists=True, path_type=Path))
@click.argument("code", type=click.Path(exists=True, path_type=Path))
@click.option("--split", required=True, help="The split to run on, such as train.")
@click.option(
    "--data",
    type=click.Path(exists=True, path_type=Path),
    help="A folder or zip with the recordings, if they are not in the bundle's data/.",
)
@click.option("--python", "interpreter", help="Another Python environment, with all its packages.")
@click.option(
    "--keep", type=click.Path(file_okay=False, path_type=Path), help="Copy the output to this folder."
)
@terminal.alignment_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def run(
    bundle: Path,
    code: Path,
    split: str,
    data: Path | None,
    interpreter: str | None,
    keep: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Run a model's folder or zip as the server would, and score it. Its log goes to standard error."""
    options = terminal.options_from(given)
    with terminal.reporting_refusals(as_json), tempfile.TemporaryDirectory() as name:
        work, loaded = Path(name), score.bundle_with(bundle, split)
        handed_in = model.gathered(terminal.files_of_model(code), options, work)
        program, recordings = (
            python.Program(handed_in.archive, handed_in.top, work / "input"),
            loaded.task.recordings_of(split),
        )
        model.lay_out_input(
            program.input, loaded.task, recordings, list(_copies(loaded, split, bundle, data, work))
        )
        _say(*handed_in.remarks)
        limits = _limits(loaded, split)
        outcome = _outcome(program, interpreter, limits, Host([bundle]), work)
        _say(*model.remarks_on(outcome), _cost(outcome, sum(each.duration for each in recordings) / SECOND))
        if problems := model.problems_with(outcome, limits):
            raise scoring.Refused(problems)
        for own_name, path in outcome.files.items() if keep else ():
            (kept := Path(keep or "", own_name)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, kept)
        result = scoring.score(loaded, model.output_of(outcome), split, handed_in.options)
    score.show(result, loaded, split, as_json)


def _say(*sentences: str) -> None:
    for sentence in sentences:
        click.echo(sentence, err=True)


def _copies(
    loaded: scoring.Bundle, split: str, bundle: Path, data: Path | None, work: Path
) -> Iterator[tuple[str, Path]]:
    task, findings = loaded.task, Findings()
    names, lacking = RecordingNames([each.name for each in task.recordings]), set(task.positions(split))
    with ExitStack() as opened:
        if data:
            budget = Budget(UploadLimits.for_bundles())
            found = opened.enter_context(unpacked(find([data], findings), budget, findings))
            files = [replace(file, name=file.name.removeprefix(f"{data.as_posix()}/")) for file in found]
        else:
            inside = opened.enter_context(files_of_bundle(bundle, findings))
            files = [
                replace(file, name=file.name[5:]) for file in inside if file.name.lower().startswith("data/")
            ]
        findings.raise_problems()
        for number, file in enumerate(map(edf_copies.for_teams, files)):
            position = names.of_file(file.name)
            if position is not None and task.recordings[position].split == split and _is_given(loaded, file):
                lacking.discard(position)
                model.copy(file, work / f"data-{number}")
                yield file.name, work / f"data-{number}"
    if lacking:
        whose = listed(task.recordings[position].name for position in sorted(lacking))
        _say(f"There is no data file for {whose}. Name the folder or zip of recordings with --data.")


def _is_given(loaded: scoring.Bundle, file: Source) -> bool:
    return file.name not in loaded.settings.withheld and not holds_labels(loaded.task, file)


def _limits(loaded: scoring.Bundle, split: str) -> Limits:
    """Of the phase on this split, or else of the first that takes code."""
    phases = [phase for phase in loaded.settings.phases if phase.takes == "code"]
    phase = min(phases, key=lambda phase: split not in phase.splits, default=PhaseSettings(split, split))
    return model.limits_of(phase.run_seconds, phase.run_megabytes)


def _outcome(
    program: python.Program, interpreter: str | None, limits: Limits, host: Host, work: Path
) -> Outcome:
    try:
        environment = environments.named(interpreter) if interpreter else environments.usual()
        try:
            self_check.require_sound(environment, host)
        except Fault as fault:
            _say(f"There is no sandbox here. {fault}")
            _say(
                "So your code runs plainly, with your rights and all your packages. Only its time is limited."
            )
            return plainly.run(
                program, environments.named(interpreter or sys.executable), limits.seconds, work
            )
        return python.run(program, environment, limits, host, work, _echo)
    except Fault as fault:
        raise click.ClickException(str(fault)) from None


def _echo(printed: bytes) -> None:
    if printed:
        click.echo(printed, nl=False, err=True)


def _cost(outcome: Outcome, signal_seconds: float) -> str:
    said = f"It took {outcome.seconds:,.1f} s"
    if outcome.exit_code == 0:
        said += f", or {outcome.seconds * 3600 / signal_seconds:,.1f} s for each hour of signal"
    if outcome.peak_bytes:
        said += f", and at most {outcome.peak_bytes / MEGABYTE:,.0f} MB"
    return f"{said}. Its exit code was {outcome.exit_code}." if outcome.exit_code else f"{said}."
