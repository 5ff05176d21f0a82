"""The database itself refuses to change or delete an entry or an invoice.

On SQLite, a later migration that rebuilds either table drops its triggers, and must call
`protect` again.
"""

from django.db import migrations

TABLES = ("ledger_entry", "ledger_invoice")
WHY = "The ledger is append-only"


def protect(apps, schema_editor):
    run = schema_editor.execute
    if schema_editor.connection.vendor == "sqlite":
        for table in TABLES:
            for action in ("UPDATE", "DELETE"):
                run(
                    f"CREATE TRIGGER IF NOT EXISTS {table}_no_{action.lower()} BEFORE {action}"
                    f" ON {table} BEGIN SELECT RAISE(ABORT, '{WHY}'); END"
                )
        return
    run(
        "CREATE FUNCTION ledger_refuse() RETURNS trigger LANGUAGE plpgsql AS"
        f" $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{WHY}'; END $$"
    )
    for table in TABLES:
        run(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE ON {table}"
            " FOR EACH ROW EXECUTE FUNCTION ledger_refuse()"
        )


class Migration(migrations.Migration):
    dependencies = [("ledger", "0001_initial")]
    operations = [migrations.RunPython(protect)]
