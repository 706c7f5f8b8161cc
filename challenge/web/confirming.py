"""A change that gives something away is made, looked at, and rolled back until the organizer agrees to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from challenge.exposure import Exposure
from challenge.exposure.words import Consequences, consequences
from challenge.people.accounts import digest_of
from challenge.web.forms import zone_of
from challenge.web.lookup import viewer_of


class Unconfirmed(Exception):
    """`warnings` are what the step does besides, which makes it one to ask about in any case."""

    def __init__(self, gains: Consequences, warnings: tuple[str, ...]) -> None:
        self.gains, self.warnings = gains, warnings
        # An answer holds only for the words that were shown.
        self.digest = digest_of(repr((gains, warnings)))


@contextmanager
def confirmed(request: Any, *warnings: str) -> Iterator[None]:
    """Holds the challenge's lock. Nothing of the block stays if it raises `Unconfirmed`."""
    challenge = request.viewer.challenge
    with transaction.atomic():
        challenge.lock()
        before = Exposure(challenge.pk)
        yield
        with timezone.override(zone_of(request)):
            asked = Unconfirmed(consequences(before, Exposure(challenge.pk)), warnings)
        if (asked.gains.sentences or warnings) and request.POST.get("agreed") != asked.digest:
            raise asked


def asking(request: HttpRequest, change: Callable[[], object], *warnings: str) -> Callable[[], object]:
    """The change as an action for `act`, which asks first if it has to."""

    def action() -> object:
        with confirmed(request, *warnings):
            return change()

    return action


def question(request: Any, asked: Unconfirmed) -> HttpResponse:
    """The page sends the same form again, with the answer."""
    # The challenge in memory still has the change that was rolled back.
    viewer_of(request, request.viewer.challenge.slug)
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in ("agreed", "csrfmiddlewaretoken")
    ]
    return render(request, "challenge/manage/confirm.html", {"asked": asked, "fields": fields})
