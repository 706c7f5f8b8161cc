"""Editing the judges' criteria and their weights."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from itertools import count
from typing import NamedTuple

from django.db import transaction
from django.utils.text import slugify

from challenge import audit
from challenge.errors import Denied
from challenge.models import Challenge, User
from challenge.typed import one_line
from scoring.bundle.settings import Criterion
from scoring.model.problems import listed, quoted

MOST = 20
SOURCES = {"": "The judges", "qualifying": "The qualifying board", "live": "The live round"}


class Typed(NamedTuple):
    """A row of the form. One with an unknown key is new; one without a title is left out."""

    key: str
    title: str
    weight: str
    measured: str


def from_form(challenge: Challenge, rows: Sequence[Typed]) -> list[Criterion]:
    """Where a criterion's points come from never changes, since ballots are kept by its key."""
    known, criteria = {each["key"]: Criterion(**each) for each in challenge.criteria}, list[Criterion]()
    for row in rows:
        if not (title := one_line(row.title, 200, "a criterion's title")):
            continue
        number = row.weight.strip().replace(",", ".") or "1"
        if not re.fullmatch(r"\d{0,4}\.?\d{1,6}", number, re.ASCII) or not 0 < float(number) <= 1000:
            raise Denied(
                f"The weight of {title} is {quoted(row.weight)}. Give a number above 0, up to 1,000.",
                status=400,
            )
        weight = int(number) if number.isdigit() else float(number)
        taken = {each.key for each in criteria}
        if row.key in known.keys() - taken:
            criteria.append(Criterion(row.key, title, weight, known[row.key].measured))
        else:
            source = row.measured if row.measured in SOURCES else ""
            criteria.append(Criterion(_free_key(title, {*known, *taken}), title, weight, source))
    if not 0 < len(criteria) <= MOST:
        raise Denied(f"Keep from 1 to {MOST} criteria.", status=400)
    return criteria


def _free_key(title: str, taken: set[str]) -> str:
    stem = slugify(title).replace("-", "_")[:44].strip("_") or "criterion"
    return (
        stem
        if stem not in taken
        else next(key for number in count(2) if (key := f"{stem}_{number}") not in taken)
    )


def consequences(challenge: Challenge, criteria: list[Criterion]) -> list[str]:
    """What a change does to ballots that were cast."""
    if (
        list(map(asdict, criteria)) == challenge.criteria
        or not challenge.ballots.exclude(cast_at=None).exists()
    ):
        return []
    known = {each["key"] for each in challenge.criteria}
    new = [each.title for each in criteria if each.key not in known and not each.measured]
    said = ["Judges have cast ballots, and this can change the winner. It goes on record."]
    return said + [
        f"No ballot counts until its judge has given points for {listed(new)}, and cast again."
    ] * bool(new)


@transaction.atomic
def save(challenge: Challenge, criteria: list[Criterion], by: User) -> None:
    challenge.lock()
    if challenge.published_at:
        raise Denied("The standings are published, so the criteria can no longer change.")
    if (rows := list(map(asdict, criteria))) != challenge.criteria:
        challenge.criteria = rows
        challenge.save(update_fields=["criteria"])
        said = listed((f"{each.title} (×{each.weight:g})" for each in criteria), MOST)
        audit.record(challenge, by, f"Set the criteria: {said}")
