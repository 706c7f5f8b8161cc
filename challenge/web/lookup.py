"""From a request to its sender, and from the names in its address to the viewer and the phase."""

from typing import Any

from challenge.access import Person, Viewer
from challenge.errors import Denied, not_found
from challenge.models import Challenge, Phase, User
from challenge.people import accounts


def owner_of_token(request: Any) -> User | None:
    """None if no token was sent."""
    scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
    if scheme.lower() not in ("token", "bearer"):
        return None
    if user := accounts.owner_of(secret.strip()):
        return user
    raise Denied("This token is unknown or revoked. Make a new one on your profile page.", status=401)


def sender_of(request: Any) -> Person:
    """Before the view runs, when the API has not yet looked at the token."""
    return (request.path.startswith("/api/") and owner_of_token(request)) or request.user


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
