"""A study from a bundle and a folder of predictions for each team, with no server."""

from collections.abc import Sequence
from pathlib import Path

from scoring.bundle import Bundle, audio
from scoring.bundle.phases import qualifying
from scoring.bundle.settings import PhaseSettings
from scoring.measure.result import measure
from scoring.model import ranking
from scoring.model.cells import Reference
from scoring.model.options import OPTIONS_FILE, Options
from scoring.model.problems import Findings, Problem, Refused
from scoring.pipeline import read_prediction
from scoring.read.sources import Source, find, printable
from scoring.read.words.names import RecordingNames
from scoring.report.study import Stage, Study
from scoring.trust import assess
from scoring.trust.entries import Entry


def study_of(bundle: Bundle, files: list[Source], teams: Sequence[Path], splits: Sequence[str] = ()) -> Study:
    # A phase is reported on the part that decides it.
    phases = {
        phase.private_split if phase.private_split in bundle.truth.splits else phase.split: phase
        for phase in bundle.settings.phases
    }
    findings, stages = Findings(), []
    for split in splits or list(phases) or bundle.task.splits:
        if split not in bundle.truth.splits:
            continue
        reference, entries = bundle.reference(split), []
        for number, team in enumerate(teams):
            with findings.collecting():
                entries += _entry(reference, split, team, number)
        key = bundle.task.protocol.rank_by
        entries.sort(key=lambda entry: -ranking.merit(key, entry.values[key]))
        if entries and not findings.problems:
            phase = phases.get(split, PhaseSettings(split, split))
            stages.append(
                Stage(
                    phase.slug,
                    phase.title or phase.slug.capitalize(),
                    phase.kind == "live",
                    reference,
                    entries,
                    assess(reference, entries),
                    qualifies=phase == qualifying(bundle.settings.phases, bundle.settings.public_splits),
                    is_private=split == phase.private_split,
                )
            )
    findings.raise_problems()
    scored = {entry.number for stage in stages for entry in stage.entries}
    if idle := [team for number, team in enumerate(teams) if number not in scored]:
        message = "Nothing here is a prediction for a split with labels. Name each file after its recording."
        raise Refused(Problem(str(team), 0, message) for team in idle)
    names = RecordingNames([recording.name for recording in bundle.task.recordings])
    sounds = {names.of_file(file.name): file.open for file in files if file.suffix in audio.SUFFIXES}
    by_name = {bundle.task.recordings[at].name: opener for at, opener in sounds.items() if at is not None}
    return Study(bundle, stages, bundle.truth.splits, by_name)


def _entry(reference: Reference, split: str, team: Path, number: int) -> list[Entry]:
    """Empty if the team handed in nothing for this split."""
    task = reference.task
    folder = team / split if (team / split).is_dir() else team
    options, others = _options(folder, team), [team / other for other in task.splits if other != split]
    files = [
        file
        for file in find([folder], Findings())
        if not file.name.endswith(OPTIONS_FILE)
        and not any(Path(file.name).is_relative_to(other) for other in others)
    ]
    prediction = read_prediction(task, split, files, options)
    wanted, found = set(task.positions(split)), prediction.collected
    mentioned = set(found.vectors) | {recording for each in found.lists for recording in each.recordings}
    if (
        folder == team
        and not mentioned & wanted
        and not any(problem.line for problem in prediction.findings.problems)
    ):
        return []
    aligned = prediction.aligned(options)
    name = printable(team.resolve().name if team.is_dir() else team.stem)
    return [
        Entry(
            name,
            number,
            measure(reference, aligned.cells, aligned.notes),
            options,
            lambda: aligned.cells,
            lambda: prediction,
        )
    ]


def _options(*folders: Path) -> Options:
    for path in (folder / OPTIONS_FILE for folder in folders):
        if path.is_file():
            return Options.from_file(path.read_bytes(), str(path))
    return Options()
