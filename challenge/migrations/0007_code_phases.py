from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("challenge", "0006_side_doors"),
    ]

    operations = [
        migrations.AddField(
            model_name="phase",
            name="run_megabytes",
            field=models.PositiveIntegerField(default=4096),
        ),
        migrations.AddField(
            model_name="phase",
            name="run_seconds",
            field=models.PositiveIntegerField(default=600),
        ),
        migrations.AddField(
            model_name="phase",
            name="takes",
            field=models.CharField(
                choices=[
                    ("output", "Output, made at home"),
                    ("code", "Code, which is run here"),
                ],
                default="output",
                max_length=6,
            ),
        ),
        migrations.AddField(
            model_name="team",
            name="is_baseline",
            field=models.BooleanField(default=False),
        ),
    ]
