from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("judging", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="analysis",
            name="is_of_private_part",
            field=models.BooleanField(default=False),
        ),
    ]
