"""Whether the database is set up for this release."""


def is_migrated() -> bool:
    """Return whether every migration has been applied."""
    # Imported late, for the commands that start without a database.
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())
