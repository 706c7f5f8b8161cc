"""From the names in an address to the viewer and the phase."""

from typing import Any

from challenge.access import Viewer
from challenge.errors import not_found
from challenge.models import Challenge, Phase


def viewer_of(request: Any, challenge: Challenge | str) -> Viewer:
    """Also leaves the viewer on the request, for the page's navigation."""
    found = Challenge.objects.filter(slug=challenge).first() if isinstance(challenge, str) else challenge
    request.viewer = Viewer.of(request.user, found)
    return request.viewer


def organizer_of(request: Any, challenge: Challenge | str) -> Viewer:
    viewer = viewer_of(request, challenge)
    viewer.require_organizer()
    return viewer


def phase_of(request: Any, slug: str, phase: str) -> tuple[Viewer, Phase]:
    found = next(
        iter(Phase.objects.select_related("challenge").filter(challenge__slug=slug, slug=phase).order_by()),
        None,
    )
    if found is None:
        raise not_found()
    return viewer_of(request, found.challenge), found


def whole_number(text: object, default: int = 0) -> int:
    return int(str(text)) if str(text).isdecimal() and len(str(text)) < 16 else default
