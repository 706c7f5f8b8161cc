from django.db import migrations, models

import challenge.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("challenge", "0008_long_challenge"),
    ]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="rate_time",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="version",
            name="names",
            field=challenge.models.fields.JSONText(default=dict),
        ),
    ]
