"""The one bulk writer. `executemany` and `COPY` are several times quicker than `bulk_create`."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import DateField, JSONField, Max, Model
from django.db.models.base import ModelState

T = TypeVar("T")
M = TypeVar("M", bound=Model)

BATCH = 5000


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Values must be ready for the database, dates as ISO text.

    Each batch is a transaction of its own unless the caller has opened one, so that a large
    import does not keep SQLite's one writer from everybody else.
    """
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    if connection.vendor == "postgresql":
        _copy(target, rows)
    else:
        _execute(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows)


def update(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row holds the columns' values and then the record's id."""
    settings = ", ".join(f"{connection.ops.quote_name(column)} = %s" for column in columns)
    _execute(f"UPDATE {model._meta.db_table} SET {settings} WHERE id = %s", rows)


def copier(first: M) -> Callable[..., M]:
    """Makes unsaved records like `first` but for the given columns, far quicker than its class."""
    model, shared, related = type(first), vars(first), first._state.fields_cache

    def copy(**columns: Any) -> M:
        record, state = model.__new__(model), ModelState()
        state.db, state.fields_cache = first._state.db, related.copy()
        record.__dict__ = {**shared, **columns, "_state": state}
        return record

    return copy


def create(records: Sequence[Model], **mine: Any) -> None:
    """Inserts records of one model, and gives them their ids.

    The caller holds a lock that keeps others from adding rows that match the filter `mine`.
    """
    if not records:
        return
    model = type(records[0])
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    last = model._default_manager.aggregate(last=Max("pk"))["last"] or 0
    insert(model, [str(field.column) for field in fields], _values(records, fields))
    made = model._default_manager.filter(pk__gt=last, **mine).order_by("pk")
    for record, pk in zip(records, made.values_list("pk", flat=True), strict=True):
        record.pk, record._state.adding = pk, False


def save(records: Sequence[Model], names: Sequence[str]) -> None:
    """Writes these fields of stored records of one model."""
    if records:
        model = type(records[0])
        fields: list[Any] = [model._meta.get_field(name) for name in names]
        rows = zip(_values(records, fields), records, strict=True)
        update(model, [f.column for f in fields], ((*row, record.pk) for row, record in rows))


def chunks(items: Iterable[T], size: int = 900) -> Iterator[list[T]]:
    """By default, few enough for one `IN (…)` on any SQLite."""
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def _values(records: Sequence[Model], fields: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    held = list(map(vars, records))

    def column(field: Any) -> Iterable[Any]:
        values = map(itemgetter(field.attname), held)
        plain: dict[type, Callable[[Any], str]] = {DateField: str, JSONField: json.dumps}
        convert = plain.get(type(field))
        return (None if v is None else convert(v) for v in values) if convert else values

    return zip(*map(column, fields), strict=True)


def _execute(statement: str, rows: Iterable[Sequence[Any]]) -> None:
    for batch in chunks(rows, BATCH):
        with transaction.atomic(savepoint=False), connection.cursor() as cursor:
            cursor.executemany(statement, batch)


def _copy(target: str, rows: Iterable[Sequence[Any]]) -> None:
    for batch in chunks(rows, BATCH):
        with (
            transaction.atomic(savepoint=False),
            connection.wrap_database_errors,
            connection.cursor() as cursor,
            cursor.copy(f"COPY {target} FROM STDIN") as stream,
        ):
            for row in batch:
                stream.write_row(row)
