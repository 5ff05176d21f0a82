"""An index of three-letter runs in the `search` column of the largest tables.

PostgreSQL keeps its own, with `pg_trgm`. On SQLite it is an FTS5 table that a scheduled task fills
up to a mark, since a trigger on every insert would slow imports; rows past the mark are scanned.
The index only narrows a search down, so a database that cannot have one gives the same answers.
"""

import logging
from typing import Any

from django.db import DatabaseError, connection, transaction
from django.db.models import Model, QuerySet
from django.db.models.expressions import RawSQL

log = logging.getLogger(__name__)

BATCH = 20_000

_tables: list[str] = []


def register(model: type[Model]) -> None:
    """Have the model's `search` column indexed. An app calls this from its `ready`."""
    _tables.append(model._meta.db_table)


def install() -> None:
    """After every `migrate`, since SQLite drops the triggers of a table that is altered."""
    for table in set(_tables).intersection(connection.introspection.table_names()):
        try:
            with transaction.atomic(), connection.cursor() as cursor:
                for statement in _statements(table):
                    cursor.execute(statement)
        except DatabaseError:
            log.warning("The database cannot index %s for search, which will be slower", table)


def catch_up() -> None:
    for table in filter(_has_own, _tables):
        tail = f"FROM {table} WHERE id > (SELECT last FROM {table}_mark) ORDER BY id LIMIT {BATCH}"
        while _one(f"SELECT id {tail}"):
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(
                    f"INSERT INTO {table}_words (rowid, search) SELECT id, search {tail}"
                )
                cursor.execute(
                    f"UPDATE {table}_mark"
                    f" SET last = coalesce((SELECT max(id) FROM (SELECT id {tail})), last)"
                )


def narrowed(records: QuerySet[Any], words: list[str]) -> QuerySet[Any]:
    """To the rows that may hold every word."""
    table = records.model._meta.db_table
    runs = sorted({word[i : i + 3] for word in words for i in range(len(word) - 2)})[:60]
    if not (runs and table in _tables and _has_own(table)):
        return records
    asked = " ".join('"' + run.replace('"', '""') + '"' for run in runs)
    candidates = (
        f"SELECT rowid FROM {table}_words WHERE {table}_words MATCH %s"
        f" UNION ALL SELECT id FROM {table} WHERE id > (SELECT last FROM {table}_mark)"
    )
    return records.filter(pk__in=RawSQL(candidates, [asked]))


def _statements(table: str) -> list[str]:
    words = f"{table}_words"
    if connection.vendor == "postgresql":
        return [
            "CREATE EXTENSION IF NOT EXISTS pg_trgm",
            f"CREATE INDEX IF NOT EXISTS {words} ON {table} USING gin (search gin_trgm_ops)",
        ]
    if _has_own(table):
        return []
    return [
        f"DROP TABLE IF EXISTS {words}",
        f"DROP TABLE IF EXISTS {table}_mark",
        f"CREATE VIRTUAL TABLE {words} USING fts5(search, content='', detail=none, columnsize=0,"
        " tokenize='trigram case_sensitive 1')",
        f"CREATE TABLE {table}_mark AS SELECT 0 AS last",
        f"CREATE TRIGGER {words}_change AFTER UPDATE OF search ON {table}"
        f" WHEN old.search != new.search AND old.id <= (SELECT last FROM {table}_mark) BEGIN"
        f" INSERT INTO {words} ({words}, rowid, search) VALUES ('delete', old.id, old.search);"
        f" INSERT INTO {words} (rowid, search) VALUES (new.id, new.search); END",
    ]


def _has_own(table: str) -> bool:
    exists = f"SELECT 1 FROM sqlite_master WHERE name = '{table}_words_change'"
    return connection.vendor == "sqlite" and bool(_one(exists))


def _one(query: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()
