"""The table of who can get what today."""

from typing import NamedTuple

from challenge.access import Standing
from challenge.exposure import TEAM, VISITOR, Exposure, Grant


class Column(NamedTuple):
    title: str
    standing: Standing
    how_many: int | None


class Row(NamedTuple):
    title: str
    grants: list[Grant | None]


def table(exposure: Exposure) -> tuple[list[Column], list[Row]]:
    """Each thing that there is to get, against each kind of person."""
    kinds = {
        "Teams": TEAM,
        "Finalists": Standing(has_team=True, competes=True, is_finalist=True),
        "Visitors": VISITOR,
        "Teams not approved, or disqualified": Standing(has_team=True),
        "Judges": Standing(judges=True),
        "Organizers": Standing(organizes=True),
    }

    def column_of(standing: Standing) -> Standing:
        if standing.organizes:
            return kinds["Organizers"]
        return Standing(has_team=True) if standing.has_team and not standing.competes else standing

    members = {
        (column_of(each.standing), each.team or each.name)
        for each in exposure.holders.values()
        if each.is_real
    }
    columns = [
        Column(title, standing, None if standing == VISITOR else sum(own == standing for own, _ in members))
        for title, standing in kinds.items()
    ]
    grants = [exposure.grants(column.standing) for column in columns]
    things = [thing for thing in grants[-1] if thing.title]
    return columns, [Row(thing.title, [own.get(thing) for own in grants]) for thing in things]
