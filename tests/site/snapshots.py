"""A world is played through the API once in each process, and later tests get a copy of what that left."""

import shutil
from copy import deepcopy
from pathlib import Path

from django.core.files.storage import default_storage
from django.db import connection

from tests.making import write
from tests.site.world import forget

_taken = {}


def _rows():
    """For each table that has any: the statement that inserts a row, and the rows."""
    quote, found = connection.ops.quote_name, {}
    with connection.cursor() as cursor:
        for table in map(quote, connection.introspection.table_names()):
            cursor.execute(f"SELECT * FROM {table}")
            if rows := cursor.fetchall():
                found[f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(rows[0]))})"] = rows
    return found


def played_once(play):
    """For a test whose database is still empty. Every test starts with cold caches, also the first."""
    folder = Path(default_storage.location)
    shutil.rmtree(folder, ignore_errors=True)
    if play in _taken:
        world, tables, files = _taken[play]
        with connection.cursor() as cursor:
            for statement, rows in tables.items():
                cursor.executemany(statement, rows)
        write(folder, files)
    else:
        forget()
        from_migrations, world = _rows(), play()
        tables = {statement: rows for statement, rows in _rows().items() if statement not in from_migrations}
        files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        _taken[play] = world, tables, files
    forget()
    return deepcopy(world)
