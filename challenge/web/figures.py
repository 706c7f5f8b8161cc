"""Figures are drawn when they are first asked for, and kept."""

from collections.abc import Callable

from django.core.cache import caches
from django.http import HttpResponse

from challenge.errors import not_found
from challenge.people.accounts import digest_of
from scoring import draw

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def figure_response(identity: object, kind: str, make: Callable[[], draw.Drawing]) -> HttpResponse:
    """Call this only after the permission check. `identity` names everything that the figure shows."""
    if kind not in draw.FORMATS:
        raise not_found()
    content = caches["local"].get_or_set(digest_of(repr((identity, kind))), lambda: draw.render(make(), kind))
    return HttpResponse(content, content_type=draw.FORMATS[kind], headers={"Content-Security-Policy": POLICY})
