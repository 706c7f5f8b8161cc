from django.db import migrations, models

CHOICES = [("board", "The board's columns, as rounded there"), ("exact", "Every ratio, to all its digits")]


class Migration(migrations.Migration):
    dependencies = [("challenge", "0003_readings")]

    # Phases that exist keep what they have given so far.
    operations = [
        migrations.AddField(
            "phase", "feedback", models.CharField(choices=CHOICES, default="exact", max_length=5)
        ),
        migrations.AlterField(
            "phase", "feedback", models.CharField(choices=CHOICES, default="board", max_length=5)
        ),
    ]
