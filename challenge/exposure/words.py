"""Who gains what by a change, in plain words."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial

from challenge.exposure import VISITOR, Exposure, Gain, Holder, Kind
from scoring.model.problems import counted, listed

# Of staff, who get the labels themselves.
GO_WITHOUT_SAYING = (Kind.OWN_SCORES, Kind.NAMES, Kind.DIGITS)


@dataclass(frozen=True)
class Consequences:
    sentences: list[str]
    is_at_once: bool


def consequences(before: Exposure, after: Exposure) -> Consequences:
    """What more people can get after a change, in plain words. Those who organized before have it all."""
    gained = cache(partial(after.gained_since, before))
    gainers: dict[Gain, list[Holder]] = defaultdict(list)
    for key, holder in after.holders.items():
        then = before.holders[key].standing if key in before.holders else VISITOR
        for gain in [] if then.organizes else gained(then, holder.standing):
            is_staff = holder.standing.judges or holder.standing.organizes
            if not (is_staff and gain.thing.kind in GO_WITHOUT_SAYING):
                gainers[gain].append(holder)
    gains_of: dict[tuple[str, ...], list[Gain]] = defaultdict(list)
    for gain in sorted(gainers, key=lambda gain: list(Kind).index(gain.thing.kind)):
        gains_of[_who(gainers[gain], after)].append(gain)
    sentences = []
    for (first, *others), gains in gains_of.items():
        too = f" So will {listed(others)}." if others else ""
        sentences.append(f"{first} will be able to {listed(map(str, gains), 40)}.{too}")
    return Consequences(sentences, any(gain.since is None for gain in gainers))


def _who(gainers: list[Holder], after: Exposure) -> tuple[str, ...]:
    """The people, as the subject of a sentence; then those who are nobody in particular yet."""
    anyone = list(dict.fromkeys(holder.name for holder in gainers if not holder.is_real))
    if after.holders["visitor"].name in anyone:
        return ("Everyone",)
    if after.holders["stranger"].name in anyone:
        anyone = [name for name in anyone if name != after.holders["approved"].name]
    real = {holder for holder in gainers if holder.is_real}
    left_out = {holder.team for holder in after.holders.values() if holder not in real}
    teams = sorted({holder.team for holder in real} - left_out)
    people = sorted((holder for holder in real if holder.team not in teams), key=lambda holder: holder.name)
    judges = [holder for holder in people if holder.standing.judges]
    named = [holder.name for holder in people if len(judges) < 2 or holder not in judges]
    if len(judges) > 1:
        named.append(counted(len(judges), "judge"))
    if teams:
        named.insert(0, counted(len(teams), "team") if len(teams) > 1 else f"The team {teams[0]}")
    return (listed(named), *anyone) if named else (anyone[0].capitalize(), *anyone[1:])
