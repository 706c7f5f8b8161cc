from django.db import migrations, models

import challenge.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("challenge", "0002_append_only_audit_log"),
    ]

    operations = [
        migrations.AddField(
            model_name="version",
            name="checked_by",
            field=models.PositiveIntegerField(default=1),
        ),
        migrations.AddField(
            model_name="version",
            name="differences",
            field=challenge.models.fields.JSONText(default=list),
        ),
        migrations.AddField(
            model_name="version",
            name="readings",
            field=challenge.models.fields.JSONText(default=list),
        ),
    ]
