"""From a request to an upload, for the form and the API alike."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from challenge import transfers
from challenge.access import Viewer
from challenge.errors import Denied
from challenge.models import Phase
from challenge.web.lookup import sender_of
from scoring.read.sources import Source
from submissions import arrivals, intake

View = TypeVar("View", bound=Callable[..., Any])


def announced(view: View) -> View:
    """For a route that takes uploads: a reveal then waits for one that came in time."""
    view.before_body = _announce  # type: ignore[attr-defined]
    return view


def _announce(request: Any, slug: str, phase: str) -> None:
    found = Phase.objects.select_related("challenge").filter(challenge__slug=slug, slug=phase).first()
    # Whatever is wrong is said once the last byte is in, by how things then stand.
    with suppress(Denied):
        if found and arrivals.matter_in(found) and Viewer.of(sender_of(request), found.challenge).member:
            arrivals.announce(found, transfers.of(request))


def announce_whole(request: Any, phase: Phase) -> None:
    """For files that are all here by the time it is known which phase they are for."""
    transfer = transfers.of(request)
    if transfer.completed_at and arrivals.matter_in(phase):
        arrivals.announce(phase, transfer, phase.started_at or transfer.completed_at)


def upload_in(request: Any, files: list[Source]) -> intake.Upload:
    return intake.Upload.of(
        files, request.POST, request.headers.get("Idempotency-Key", ""), transfers.of(request).completed_at
    )
