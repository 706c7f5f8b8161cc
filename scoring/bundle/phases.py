"""Rules about phases that hold alike in a bundle and on the site."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeVar

# A `PhaseSettings`, or a stored phase with the same fields.
AnyPhase = TypeVar("AnyPhase", bound=Any)


def qualifying(phases: Sequence[AnyPhase], public_splits: Collection[str]) -> AnyPhase | None:
    """The open phase that is marked so, or else the last one, preferring one whose labels are concealed."""
    candidates = [phase for phase in reversed(phases) if phase.kind == "open"]
    return min(
        candidates, key=lambda phase: (not phase.qualifies, phase.split in public_splits), default=None
    )


def why_not_private(phase: AnyPhase, others: Iterable[AnyPhase], public_splits: Collection[str]) -> str:
    """Blank if the phase has no private part, or one that stays private."""
    split = phase.private_split
    if not split:
        return ""
    if phase.kind == "live":
        return "A live round is sealed as a whole, and has no private part. Leave it out."
    if split == phase.split or split in public_splits:
        return f"Teams get scores or labels for {split}, so it cannot be private. Choose another split."
    if other := next((each for each in others if split in each.splits), None):
        return (
            f"The split {split} cannot be the private part of {phase.slug} and also belong to the phase "
            f"{other.slug}: each would give the other away. Choose another split."
        )
    return ""


def kept_splits(phase: AnyPhase, public_splits: Collection[str]) -> list[str]:
    """Those whose recordings only the teams' code hears."""
    return [split for split in phase.splits if phase.takes == "code" and split not in public_splits]


def warnings_about_code(phase: AnyPhase, others: Iterable[AnyPhase], public: Collection[str]) -> list[str]:
    kept, said = kept_splits(phase, public), []
    if kept and phase.feedback == "exact":
        said.append(
            f"The phase {phase.slug} runs code on concealed recordings, so teams get only the board's "
            "digits, although its feedback is exact."
        )
    return said + [
        f"The phase {phase.slug} takes code, so no team gets the recordings of {split}, "
        f"also not for the phase {other.slug}."
        for other in others
        for split in other.splits
        if split in kept and other.takes != "code"
    ]
