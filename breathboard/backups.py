"""A whole site in one zip: every row as of one moment, and every file that a row names.

Rows are restored under the migrations that they were written under, and then migrated.
"""

import io
import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from challenge.data import blobs
from scoring.model.problems import refusal
from scoring.read.sources import DAMAGE

FORMAT = 1
APPS = ("challenge", "submissions", "judging", "account", "mfa", "socialaccount")
# These belong to the processes that the site ran in, or are gone in a moment.
LEFT_OUT = (
    "submissions.worker",
    "submissions.runner",
    "submissions.arrival",
    "submissions.trialfile",
    "challenge.leftover",
)
KEY_FIELDS = ("key", "cells_key")


def _models(executor: MigrationExecutor, migrations: list[tuple[str, str]]) -> list[Any]:
    found = executor.loader.project_state(migrations).apps.get_models()
    return [
        model for model in found if model._meta.app_label in APPS and model._meta.label_lower not in LEFT_OUT
    ]


@contextmanager
def _snapshot() -> Iterator[None]:
    """Reads that see one moment, without holding up any writer."""
    with connection.cursor() as cursor:
        cursor.execute(
            "BEGIN DEFERRED" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ"
        )
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def write(path: Path) -> str:
    executor, draft = MigrationExecutor(connection), path.with_name(path.name + ".part")
    applied = sorted(executor.loader.applied_migrations)
    rows = 0
    keys: set[str | None] = set()
    draft.touch(mode=0o600)
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("backup.json", json.dumps({"format": FORMAT, "migrations": applied}))
            with _snapshot():
                for model in _models(executor, applied):
                    with archive.open(
                        f"rows/{model._meta.label_lower}.jsonl", "w", force_zip64=True
                    ) as member:
                        for row in model.objects.order_by("pk").values().iterator():
                            member.write(json.dumps(row, default=datetime.isoformat).encode() + b"\n")
                            keys.update(
                                row.get(field)
                                for field in KEY_FIELDS
                                if "account" not in model._meta.app_label
                            )
                            rows += 1
            files = sorted(filter(None, keys))
            for key in files:
                with (
                    blobs.open_key(key) as stream,
                    archive.open(f"files/{key}", "w", force_zip64=True) as member,
                ):
                    shutil.copyfileobj(stream, member)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return f"{rows:,} rows and {len(files):,} files"


def read(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("backup.json"))
            if archive.testzip():
                raise EOFError
            return _restore(archive, manifest, str(path))
    except (*DAMAGE, KeyError):
        raise refusal(
            "This is not a whole Breathboard backup. Copy it again, or use another.", str(path)
        ) from None


def _restore(archive: zipfile.ZipFile, manifest: dict[str, Any], name: str) -> str:
    executor = MigrationExecutor(connection)
    migrations = [(app, migration) for app, migration in manifest["migrations"]]
    if manifest["format"] > FORMAT or any(each not in executor.loader.graph.nodes for each in migrations):
        raise refusal("This backup comes from a newer Breathboard. Upgrade first.", name)
    present = list(executor.loader.applied_migrations)
    if not set(present) <= set(migrations) or any(
        model.objects.exists() for model in _models(executor, present)
    ):
        raise refusal(
            "The site here is not empty, and is left as it is. Restore into a new data folder or database."
        )
    graph = executor.loader.graph
    executor.migrate(
        [
            each
            for each in migrations
            if not any(
                child.key in migrations and child.key[0] == each[0] for child in graph.node_map[each].children
            )
        ]
    )
    files = [member for member in archive.namelist() if member.startswith("files/")]
    for member in files:
        key = member.removeprefix("files/")
        default_storage.delete(key)
        with archive.open(member) as stream:
            default_storage.save(key, File(stream))
    models, count = _models(executor, migrations), 0
    with transaction.atomic(), connection.cursor() as cursor:
        for model in models:
            with io.TextIOWrapper(archive.open(f"rows/{model._meta.label_lower}.jsonl"), "utf-8") as lines:
                while batch := [model(**json.loads(line)) for line in islice(lines, 500)]:
                    count += len(model.objects.bulk_create(batch))
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    return f"{count:,} rows and {len(files):,} files"
