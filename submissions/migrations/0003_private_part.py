import django.db.models.deletion
from django.db import migrations, models

import challenge.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0002_readings"),
    ]

    operations = [
        migrations.AddField(
            model_name="submission",
            name="is_chosen",
            field=models.BooleanField(default=False),
        ),
        migrations.CreateModel(
            name="PrivateScores",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("merit", models.FloatField(default=-1e300)),
                ("ratios", challenge.models.fields.JSONText(default=dict)),
                ("cells_key", models.CharField(blank=True, max_length=100)),
                ("result", challenge.models.fields.JSONText(default=dict)),
                (
                    "evaluation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="private",
                        to="submissions.evaluation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
