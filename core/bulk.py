"""The one bulk writer. `executemany` is several times quicker than `bulk_create`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Model

T = TypeVar("T")

BATCH = 5000


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Values must be ready for the database, dates as ISO text.

    Each batch is a transaction of its own unless the caller has opened one, so that a large
    import does not keep SQLite's one writer from everybody else.
    """
    quote = connection.ops.quote_name
    names, marks = ", ".join(map(quote, columns)), ", ".join(["%s"] * len(columns))
    _execute(f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES ({marks})", rows)


def update(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row holds the columns' values and then the record's id."""
    settings = ", ".join(f"{connection.ops.quote_name(column)} = %s" for column in columns)
    _execute(f"UPDATE {model._meta.db_table} SET {settings} WHERE id = %s", rows)


def chunks(items: Iterable[T], size: int = 900) -> Iterator[list[T]]:
    """By default, few enough for one `IN (…)` on any SQLite."""
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def _execute(statement: str, rows: Iterable[Sequence[Any]]) -> None:
    for batch in chunks(rows, BATCH):
        with transaction.atomic(savepoint=False), connection.cursor() as cursor:
            cursor.executemany(statement, batch)
