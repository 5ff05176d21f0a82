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

_CONVERTERS: dict[type, Callable[[Any], str]] = {DateField: str, JSONField: json.dumps}


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows whose values are ready for the database, with dates as ISO text.

    Each batch is a transaction of its own unless the caller has opened one, so that a large
    import does not keep SQLite's one writer from everybody else.
    """
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    if connection.vendor == "postgresql":
        _copy(target, rows)
    else:
        placeholders = ", ".join(["%s"] * len(columns))
        _execute_many(f"INSERT INTO {target} VALUES ({placeholders})", rows)


def update(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Update records. Each row holds the columns' values and then the record's id."""
    assignments = ", ".join(f"{connection.ops.quote_name(column)} = %s" for column in columns)
    _execute_many(f"UPDATE {model._meta.db_table} SET {assignments} WHERE id = %s", rows)


def copier(original: M) -> Callable[..., M]:
    """Return a function that copies an unsaved record, changing the columns that it is given.

    It is far quicker than calling the model's class.
    """
    model = type(original)
    shared_values = vars(original)
    related_records = original._state.fields_cache

    def copy(**columns: Any) -> M:
        state = ModelState()
        state.db = original._state.db
        state.fields_cache = related_records.copy()
        record = model.__new__(model)
        record.__dict__ = {**shared_values, **columns, "_state": state}
        return record

    return copy


def create(records: Sequence[Model], **row_filter: Any) -> None:
    """Insert records of one model, and give them their ids.

    The caller holds a lock that keeps others from adding rows that match `row_filter`.
    """
    if not records:
        return
    model = type(records[0])
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    last_id = model._default_manager.aggregate(last=Max("pk"))["last"] or 0
    insert(model, [str(field.column) for field in fields], _database_rows(records, fields))
    inserted = model._default_manager.filter(pk__gt=last_id, **row_filter).order_by("pk")
    for record, pk in zip(records, inserted.values_list("pk", flat=True), strict=True):
        record.pk = pk
        record._state.adding = False


def save(records: Sequence[Model], names: Sequence[str]) -> None:
    """Write the named fields of stored records of one model."""
    if not records:
        return
    model = type(records[0])
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    rows = _database_rows(records, fields)
    rows_with_ids = ((*row, record.pk) for row, record in zip(rows, records, strict=True))
    update(model, [field.column for field in fields], rows_with_ids)


def chunks(items: Iterable[T], size: int = 900) -> Iterator[list[T]]:
    """Yield the items in lists: by default, of few enough for one `IN (…)` on any SQLite."""
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def _database_rows(records: Sequence[Model], fields: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """Return each record's values, ready for the database. It goes by column, which is quicker."""
    attributes = list(map(vars, records))

    def column(field: Any) -> Iterable[Any]:
        values = map(itemgetter(field.attname), attributes)
        convert = _CONVERTERS.get(type(field))
        if convert is None:
            return values
        return (None if value is None else convert(value) for value in values)

    return zip(*map(column, fields), strict=True)


def _execute_many(statement: str, rows: Iterable[Sequence[Any]]) -> None:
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
