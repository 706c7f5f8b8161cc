"""Whether today's reader would take other events from a challenge's label files than those in force."""

from challenge.data import apart, blobs, data_files, parsing, versions
from challenge.errors import Denied
from challenge.models import Challenge, Version
from scoring import SCORER_VERSION
from scoring.bundle.truth import Truth
from scoring.model.problems import counted, listed, one_per_cause

MOST_PROBLEMS = 3


def differences(challenge: Challenge) -> list[str]:
    """Worked out once for each version and reader. The labels in force are left as they are."""
    version = challenge.version
    if version is None:
        return []
    if version.checked_by != SCORER_VERSION:
        try:
            _check(version)
        except (OSError, Denied):
            # A page must open even while the files cannot be reached.
            return []
    return version.differences


def _check(version: Version) -> None:
    task, files = versions.task_of(version.pk), list(map(blobs.source_of, version.label_files.all()))
    now, findings = apart.for_challenges.run(parsing.truth_in, files, task)
    said = [f"Would now be refused: {each}" for each in one_per_cause(findings.problems)[:MOST_PROBLEMS]]
    before = versions.truth_of(version.pk)
    changed = [
        at for at in (now.files if now else ()) if now and _events_of(now, at) != _events_of(before, at)
    ]
    if changed:
        names = listed(task.recordings[at].name for at in changed)
        said.append(f"Would now have other events: {counted(len(changed), 'recording')} ({names}).")
    data_files.look_again(version.challenge, task)
    version.checked_by, version.differences = SCORER_VERSION, said
    version.readings = [] if said else findings.readings
    version.names = findings.names
    version.save(update_fields=["checked_by", "differences", "readings", "names"])


def _events_of(truth: Truth, recording: int) -> list[list[int]]:
    # Its events are in order of recording.
    first, stop = truth.events.recording.searchsorted([recording, recording + 1])
    return [column[first:stop].tolist() for column in truth.events.columns()[1:4]]
