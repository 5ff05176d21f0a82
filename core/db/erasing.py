"""Keeps what a transaction removes out of SQLite's free pages and its log."""

from django.db import connection, transaction

LONGEST_WAIT_MS = 3000


def erase_freed_pages() -> None:
    """Have SQLite overwrite what this transaction removes. PostgreSQL has no such means.

    Call it in the transaction, before any write.
    """
    if connection.vendor == "sqlite":
        connection.cursor().execute("PRAGMA secure_delete = ON")
        transaction.on_commit(_empty_the_log, robust=True)


def _empty_the_log() -> None:
    """Empty the write-ahead log, or give up behind a long reader: the wait holds up writers."""
    with connection.cursor() as cursor:
        [usual_wait] = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute(f"PRAGMA busy_timeout = {LONGEST_WAIT_MS}")
        try:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual_wait}")
