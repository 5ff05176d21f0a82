from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("credit", "0003_large_books"),
    ]

    operations = [
        migrations.AddField(
            model_name="certificate",
            name="before_death",
            field=models.JSONField(
                help_text="The status and last day that a death replaced; see `credit.deaths`.",
                null=True,
            ),
        ),
    ]
