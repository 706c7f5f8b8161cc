"""Dealing subjects out to splits in given shares, so that each split also gets its share of the events."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from scoring.bundle.truth import Truth
from scoring.model.grid import Grid
from scoring.model.problems import counted, refusal
from scoring.model.task import Task
from scoring.model.units import Floats, Ints

STARTS, ROUNDS, PARTNERS = 4, 1500, 400


def by_subject(task: Task, truth: Truth, shares: Mapping[str, float], random: Generator) -> dict[str, str]:
    """A split for each recording that has none. A subject that is in a split already keeps to it.

    The shares are of subjects. Among such deals, it looks for one that gives each split that share of the
    time, and of each class's events, too.
    """
    people = [each.person.casefold() for each in task.recordings]
    split_of = {
        person: each.split for person, each in zip(people, task.recordings, strict=True) if each.split
    }
    free = {person: row for row, person in enumerate(sorted(set(people) - split_of.keys()))}
    if 0 < len(free) < len(shares):
        raise refusal(
            f"{counted(len(free), 'subject')} cannot fill {len(shares)} splits. "
            "Name fewer splits, or add recordings."
        )
    if free:
        amounts = np.zeros((len(free), 1 + len(task.classes)))
        own = [at for at, person in enumerate(people) if person in free]
        np.add.at(amounts, [free[people[at]] for at in own], _amounts(task, truth)[own])
        wanted = np.array(list(shares.values())) / sum(shares.values())
        deals = [_deal(amounts, wanted, random) for _ in range(STARTS)]
        split_of |= zip(
            free, np.array(list(shares))[min(deals, key=lambda deal: deal[0])[1]].tolist(), strict=True
        )
    return {
        each.name: split_of[person]
        for person, each in zip(people, task.recordings, strict=True)
        if not each.split
    }


def _amounts(task: Task, truth: Truth) -> Floats:
    """For each recording, its duration and the time that each class covers."""
    grid, events = Grid(task.recordings, task.protocol), truth.events
    covered = (grid.time_covered(events[events.label == label]) for label in range(len(task.classes)))
    return np.column_stack([grid.durations, *covered]).astype(float)


def _sizes(count: int, wanted: Floats) -> Ints:
    """By largest remainder, and at least one each."""
    sizes = np.maximum(np.floor(count * wanted).astype(int), 1)
    while (spare := count - sizes.sum()) != 0:
        lacking = count * wanted - sizes
        sizes[np.argmax(lacking) if spare > 0 else np.argmin(np.where(sizes > 1, lacking, np.inf))] += (
            np.sign(spare)
        )
    return sizes


def _deal(amounts: Floats, wanted: Floats, random: Generator) -> tuple[float, Ints]:
    """How far it is off, and each subject's split. From a random deal, it swaps subjects while that helps."""
    sizes = _sizes(len(amounts), wanted)
    splits = random.permutation(np.repeat(np.arange(len(wanted)), sizes))
    amounts = amounts[:, amounts.any(axis=0)] / amounts[:, amounts.any(axis=0)].sum(axis=0)
    # Relative to its share, so that a small split is balanced as well as a large one.
    share = (sizes / len(amounts))[:, None]
    off = np.array([amounts[splits == each].sum(axis=0) for each in range(len(wanted))]) / share - 1
    for one in random.integers(len(amounts), size=min(ROUNDS, 30 * len(amounts))):
        others, here = random.integers(len(amounts), size=PARTNERS), splits[one]
        there, gained = splits[others], amounts[others] - amounts[one]
        after = off[here] + gained / share[here], off[there] - gained / share[there]
        change = (after[0] ** 2 + after[1] ** 2 - off[here] ** 2 - off[there] ** 2).sum(axis=1)
        best = np.argmin(np.where(there == here, np.inf, change))
        if there[best] != here and change[best] < 0:
            off[here], off[there[best]] = after[0][best], after[1][best]
            splits[one], splits[others[best]] = there[best], here
    return float((off**2).sum()), splits
