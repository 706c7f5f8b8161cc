from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("challenge", "0004_feedback"),
    ]

    operations = [
        migrations.AddField(
            model_name="phase",
            name="private_split",
            field=models.SlugField(blank=True),
        ),
        migrations.AddField(
            model_name="phase",
            name="settled_at",
            field=models.DateTimeField(null=True),
        ),
    ]
