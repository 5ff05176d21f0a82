import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("groups", "0005_more_occupations"),
    ]

    operations = [
        migrations.AddField(
            model_name="change",
            name="carried_from",
            field=models.OneToOneField(
                help_text="The change of the year before that this one follows from.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="groups.change",
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="listed_details",
            field=models.JSONField(help_text="Those that a full list had.", null=True),
        ),
        migrations.AddField(
            model_name="event",
            name="effective_on",
            field=models.DateField(help_text="Where it is not the change's own.", null=True),
        ),
        migrations.AddField(
            model_name="event",
            name="has_own_date",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Whether its row in a list gave the date.",
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="restores",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="groups.change",
            ),
        ),
        migrations.AddField(
            model_name="insured",
            name="died_on",
            field=models.DateField(
                help_text="By a claim that stands, here or elsewhere.", null=True
            ),
        ),
        migrations.AddField(
            model_name="review",
            name="listed_on",
            field=models.DateField(help_text="When next year's list came.", null=True),
        ),
        migrations.AlterField(
            model_name="change",
            name="kind",
            field=models.CharField(
                choices=[
                    ("start", "Start of the contract"),
                    ("list", "New staff list"),
                    ("members", "Change of members"),
                    ("decision", "Underwriter's decision"),
                    ("cancellation", "Cancellation"),
                    ("reversal", "Reversal"),
                    ("insurer", "Made by the insurer"),
                ],
                max_length=12,
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="kind",
            field=models.CharField(
                choices=[
                    ("join", "Joins"),
                    ("leave", "Leaves"),
                    ("change", "Cover changes"),
                    ("details", "Details change"),
                    ("refer", "Referred"),
                    ("decide", "Underwriter's decision"),
                    ("undo", "Reversal"),
                    ("hold", "Held for review"),
                    ("redate", "Leaving date changes"),
                    ("restore", "The next list applies"),
                    ("insurer", "Made by the insurer"),
                ],
                max_length=8,
            ),
        ),
    ]
