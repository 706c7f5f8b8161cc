"""Who is in which team, for the organizers."""

import re

from challenge import audit
from challenge.access import Viewer
from challenge.data.sharing import Made
from scoring.bundle.write import as_csv

COLUMNS = ("team", "username", "name", "affiliation", "email")


def export(viewer: Viewer) -> Made:
    viewer.require_organizer()
    members = viewer.challenge.members.exclude(team=None).order_by("team__number", "id")
    rows = members.values_list("team__name", *(f"user__{name}" for name in COLUMNS[1:]))
    # A spreadsheet would run a cell that starts like a formula. The mark lets Excel see UTF-8.
    content = as_csv(COLUMNS, ([re.sub(r"^(?=[=+\-@\t\r])", "'", cell) for cell in row] for row in rows))
    audit.record(viewer.challenge, viewer.user, "Exported the participants")
    return Made(
        f"{viewer.challenge.slug}-participants.csv", "\ufeff".encode() + content, "text/csv; charset=utf-8"
    )
