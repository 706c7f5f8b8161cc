"""The steps from label files to an open challenge, and which of them are done."""

from dataclasses import dataclass

from challenge import lifecycle
from challenge.data import versions
from challenge.models import Challenge
from scoring.model.problems import counted


@dataclass(frozen=True)
class Step:
    """`key` says which button it has. Opening does not wait for one that is not `needed`."""

    key: str
    title: str
    is_done: bool
    remark: str
    needed: bool = True


def steps(challenge: Challenge) -> list[Step]:
    recordings = versions.working(challenge).recordings
    count, labelled = recordings.count(), recordings.exclude(label_file="").count()
    unassigned, live = recordings.filter(split="").count(), challenge.live_phase()
    judges, split = challenge.members.filter(judges=True).count(), lifecycle.split_for_final(challenge)
    final = (
        f"On the split {split}, which no team gets before."
        if split
        else "It needs a split of its own, such as hidden."
    )
    return [
        Step(
            "data",
            "Add recordings and labels",
            bool(labelled),
            f"{counted(count, 'recording')}, {labelled:,} with labels."
            if count
            else "Audio or EDF, label files, or a zip of them.",
        ),
        Step(
            "splits",
            "Assign the splits",
            bool(count and not unassigned),
            f"{unassigned:,} without one." if unassigned else "They say who gets what.",
        ),
        Step(
            "review",
            "Confirm the labels",
            not versions.pending(challenge),
            "See what was read from each file.",
        ),
        Step(
            "final",
            "Add a live final",
            bool(live),
            f"On the split {live.split}." if live else final,
            needed=False,
        ),
        Step(
            "about",
            "Describe it",
            bool(challenge.description),
            "Text, dates, a logo and a banner.",
            needed=False,
        ),
        Step(
            "judges",
            "Invite the judges",
            bool(judges),
            f"{counted(judges, 'judge')} so far." if judges else "They rank the finalists.",
            needed=False,
        ),
    ]
