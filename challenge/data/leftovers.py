"""Removing the stored files that no row names any longer. A copied challenge shares its original's."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.apps import apps
from django.db.models import QuerySet
from django.utils import timezone

from challenge.data import blobs
from challenge.models import Leftover, StoredFile

KEPT_FOR = timedelta(hours=1)
AT_ONCE = 500


def _key_field(model: Any) -> str:
    if issubclass(model, StoredFile):
        return "key"
    return "cells_key" if hasattr(model, "cells_key") else ""


def delete_with_files(rows: QuerySet[Any]) -> None:
    if field := _key_field(rows.model):
        keys = rows.exclude(**{field: ""}).values_list(field, flat=True)
        Leftover.objects.bulk_create((Leftover(key=key) for key in set(keys)), batch_size=AT_ONCE)
    rows.delete()


def _in_use(keys: list[str]) -> Iterator[str]:
    for model in apps.get_models():
        if field := _key_field(model):
            yield from model._base_manager.filter(**{f"{field}__in": keys}).values_list(field, flat=True)


def sweep() -> None:
    due = Leftover.objects.filter(since__lt=timezone.now() - KEPT_FOR).order_by("pk")
    while batch := dict(due.values_list("pk", "key")[:AT_ONCE]):
        for key in set(batch.values()) - set(_in_use(list(batch.values()))):
            blobs.discard(key)
        Leftover.objects.filter(pk__in=batch).delete()
