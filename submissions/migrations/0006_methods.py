from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0005_runs"),
    ]

    operations = [
        migrations.AddField(
            model_name="submission",
            name="method",
            field=models.CharField(blank=True, max_length=60),
        ),
        migrations.AddField(
            model_name="submission",
            name="note",
            field=models.TextField(blank=True),
        ),
    ]
