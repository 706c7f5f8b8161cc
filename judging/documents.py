"""Teams' reports and slides."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from challenge import access, audit
from challenge.data import blobs
from challenge.errors import Denied
from challenge.models import Team, User
from judging.models import Document
from scoring.model.limits import MEGABYTE, size_in_words
from scoring.read.sources import Source

MARKS = {".pdf": b"%PDF-", ".docx": b"PK\x03\x04", ".pptx": b"PK\x03\x04"}
LARGEST = 100 * MEGABYTE
# Replaced documents are kept, so there must be an end to them.
MOST_A_DAY = 20


def _require_allowed(team: Team) -> None:
    if why := access.why_out(team):
        raise Denied(why, status=403)
    if team.challenge.published_at:
        raise Denied("The standings are published, so reports can no longer change.")
    if team.documents.filter(uploaded_at__gt=timezone.now() - timedelta(days=1)).count() >= MOST_A_DAY:
        raise Denied(f"A team may hand in {MOST_A_DAY} documents in 24 hours. Try again later.", status=429)


def hand_in(team: Team, kind: str, file: Source, by: User) -> Document:
    _require_allowed(team)
    if kind not in Document.Kind.values:
        raise Denied(f"The kind must be one of {', '.join(Document.Kind.values)}.", status=400)
    with file.open() as stream:
        if MARKS.get(file.suffix, b"\0" * 2000) not in stream.read(1024):
            raise Denied(f"{file.name} is not a PDF, docx or pptx file. Save it as one of those.", status=400)
    if file.size > LARGEST:
        raise Denied(
            f"{file.name} is larger than {size_in_words(LARGEST)}. Compress its pictures.", status=413
        )
    with blobs.storing() as batch:
        stored = batch.store(file)
        with transaction.atomic():
            team.challenge.lock()
            _require_allowed(team.challenge.teams.get(pk=team.pk))
            document = team.documents.create(kind=kind, **stored)
            audit.record(team.challenge, by, f"Handed in the {document.get_kind_display().lower()} of {team}")
            batch.keep()
    return document


def latest(team_ids: Iterable[int]) -> dict[int, dict[str, Document]]:
    found: dict[int, dict[str, Document]] = {}
    for document in Document.objects.filter(team__in=team_ids).order_by("id"):
        found.setdefault(document.team_id, {})[document.kind] = document
    return found
