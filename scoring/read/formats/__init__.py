"""Named formats. To add one, describe it in a module beside these and list it here."""

from scoring.read.formats import bids, elan, exported, raven
from scoring.read.formats.format import Format
from scoring.read.tables import Table

FORMATS = (raven.FORMAT, *elan.FORMATS, *bids.FORMATS, exported.FORMAT)


def format_of(table: Table) -> Format | None:
    headings = {column.heading.lower() for column in table.columns}
    return next((each for each in FORMATS if each.known_by <= headings), None)
