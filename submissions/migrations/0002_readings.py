from django.db import migrations

import challenge.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="evaluation",
            name="readings",
            field=challenge.models.fields.JSONText(default=list),
        ),
    ]
