"""Reading the whole database as it is at one moment."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction


@contextmanager
def read_snapshot() -> Iterator[None]:
    """Let every query inside see the database at one moment, while no writer waits."""
    if connection.in_atomic_block:
        yield
        return
    connection.ensure_connection()
    database: Any = connection
    usual_mode = getattr(connection, "transaction_mode", None)
    database.transaction_mode = "DEFERRED"  # SQLite's IMMEDIATE would take the write lock.
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    finally:
        database.transaction_mode = usual_mode
