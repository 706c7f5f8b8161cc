from typing import Any

from django.db import migrations

TABLE, MESSAGE = "challenge_auditentry", "The audit log is append-only"
STATEMENTS = {
    "sqlite": [
        f"CREATE TRIGGER audit_no_{verb} BEFORE {verb} ON {TABLE} BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
        for verb in ("update", "delete")
    ],
    "postgresql": [
        f"CREATE FUNCTION audit_refuse() RETURNS trigger AS $$ BEGIN RAISE '{MESSAGE}'; "
        "END $$ LANGUAGE plpgsql",
        f"CREATE TRIGGER audit_append_only BEFORE UPDATE OR DELETE ON {TABLE} "
        "FOR EACH ROW EXECUTE FUNCTION audit_refuse()",
    ],
}


def add_triggers(apps: Any, editor: Any) -> None:
    for statement in STATEMENTS[editor.connection.vendor]:
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("challenge", "0001_initial")]
    operations = [migrations.RunPython(add_triggers)]
