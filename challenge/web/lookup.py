"""From the names in an address to the viewer and the phase."""

from typing import Any

from challenge.access import Viewer
from challenge.errors import not_found
from challenge.models import Challenge, Phase


def viewer_of(request: Any, challenge: Challenge | str) -> Viewer:
    """Also leaves the viewer on the request, for the page's navigation."""
    found = _one(Challenge, "slug = %s", challenge) if isinstance(challenge, str) else challenge
    request.viewer = Viewer.of(request.user, found)
    return request.viewer


def organizer_of(request: Any, challenge: Challenge | str) -> Viewer:
    viewer = viewer_of(request, challenge)
    viewer.require_organizer()
    return viewer


def phase_of(request: Any, slug: str, phase: str) -> tuple[Viewer, Phase]:
    # The challenge is read first, so that its revision is never newer than the phase.
    viewer = viewer_of(request, slug)
    found = _one(Phase, "challenge_id = %s AND slug = %s", viewer.challenge.pk, phase)
    if found is None:
        raise not_found()
    found.challenge = viewer.challenge
    return viewer, found


def _one(model: Any, where: str, *values: object) -> Any:
    """Each poll of a board comes through here, and building these queries took half of its time."""
    return next(iter(model.objects.raw(f"SELECT * FROM {model._meta.db_table} WHERE {where}", values)), None)
