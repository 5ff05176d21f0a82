import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_mail_faults"),
    ]

    operations = [
        migrations.AddField(
            model_name="person",
            name="parted_from",
            field=models.ForeignKey(
                db_index=False,
                help_text="Whom an earlier release took this person for.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.person",
            ),
        ),
    ]
