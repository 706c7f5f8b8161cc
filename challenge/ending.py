"""Archiving a challenge, and deleting one."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from challenge import audit
from challenge.data import leftovers
from challenge.errors import Denied
from challenge.models import AuditEntry, Challenge, User
from challenge.models.people import new_secret


@transaction.atomic
def set_archived(challenge: Challenge, by: User, archived: bool) -> None:
    challenge.lock()
    if archived and (live := challenge.live_phase()) and live.state in ("open", "paused"):
        raise Denied("The live round is running. Close it first.")
    challenge.archived_at = timezone.now() if archived else None
    challenge.save(update_fields=["archived_at"])
    challenge.boards_changed()
    audit.record(
        challenge, by, "Archived the challenge" if archived else "Took the challenge out of the archive"
    )


@transaction.atomic
def delete(challenge: Challenge, by: User) -> None:
    """Nobody can edit an audit log, so that stays, on a row that nobody can reach."""
    challenge.lock()
    if not (challenge.draft or challenge.archived_at or challenge.version_id is None):
        raise Denied("This challenge is open to the public. Archive it first, or make it a draft.")
    audit.record(challenge, by, f"Deleted the challenge {challenge} ({challenge.slug})")
    row = Challenge.objects.filter(pk=challenge.pk)
    _delete_what_needs(row, (Challenge,))
    if challenge.audit_log.exists():
        Challenge(
            pk=challenge.pk, slug=f"deleted-{new_secret()}"[:50], revision=challenge.revision + 1
        ).save()
    else:
        row.delete()


def _delete_what_needs(rows: QuerySet[Any], path: tuple[Any, ...]) -> None:
    """In every app, and also what is protected from being deleted by accident."""
    for relation in rows.model._meta.get_fields(include_hidden=True):
        model = relation.related_model
        if not relation.auto_created or relation.concrete or model is AuditEntry:
            continue
        needing = model._base_manager.filter(**{f"{relation.field.name}__in": rows.order_by().values("pk")})
        if model in path:
            needing.update(**{relation.field.name: None})
        elif needing.exists():
            _delete_what_needs(needing, (*path, model))
            leftovers.delete_with_files(needing)
