from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0004_imported_claims"),
    ]

    operations = [
        migrations.AddField(
            model_name="claim",
            name="death_stands",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Of a refused claim: the person did die on that day.",
            ),
        ),
        migrations.AddField(
            model_name="claim",
            name="namesakes",
            field=models.JSONField(help_text="The people whom those answers parted.", null=True),
        ),
        migrations.AddField(
            model_name="claim",
            name="same_person",
            field=models.JSONField(
                help_text="The handler's answer for each other cover that was in doubt.", null=True
            ),
        ),
    ]
