"""Keeps what a transaction removes out of SQLite's free pages and its log."""

from django.db import connection, transaction

LONGEST_WAIT_MS = 3000


def erase_freed_pages() -> None:
    """Call in the transaction, before it writes. PostgreSQL has no such means."""
    if connection.vendor == "sqlite":
        connection.cursor().execute("PRAGMA secure_delete = ON")
        transaction.on_commit(_empty_the_log, robust=True)


def _empty_the_log() -> None:
    """It holds up writers while it waits for readers, so behind a long one it gives up."""
    with connection.cursor() as cursor:
        [usual] = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute(f"PRAGMA busy_timeout = {LONGEST_WAIT_MS}")
        try:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual}")
