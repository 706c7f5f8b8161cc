"""Storing a challenge's pictures."""

from django.db import transaction

from challenge.data import apart, blobs, leftovers, parsing
from challenge.errors import Denied
from challenge.models import Challenge
from scoring.bundle.pictures import MOST_PICTURES
from scoring.read.sources import Source


def put(challenge: Challenge, file: Source, name: str) -> None:
    """It replaces one of that name."""
    content = apart.for_challenges.run(parsing.picture, [file], name)
    with blobs.storing() as batch:
        blob = batch.store(blobs.in_memory(name, content))
        with transaction.atomic():
            challenge.lock()
            remove(challenge, name)
            if challenge.pictures.count() >= MOST_PICTURES:
                raise Denied(f"A challenge has up to {MOST_PICTURES} pictures. Remove one first.")
            challenge.pictures.create(**blob)
            batch.keep()


def remove(challenge: Challenge, name: str) -> None:
    leftovers.delete_with_files(challenge.pictures.filter(name=name))
    # A board's page is kept by the revision, and has the logo on it.
    challenge.boards_changed()
