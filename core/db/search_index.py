"""An index of trigrams (runs of three letters) in the `search` column of the largest tables.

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
MAX_TRIGRAMS = 60

_tables: list[str] = []


def register(model: type[Model]) -> None:
    """Have the model's `search` column indexed. An app calls this from its `ready`."""
    _tables.append(model._meta.db_table)


def install() -> None:
    """Create any index that is missing.

    It runs after every `migrate`, since SQLite drops the triggers of a table that is altered.
    """
    for table in set(_tables).intersection(connection.introspection.table_names()):
        try:
            with transaction.atomic(), connection.cursor() as cursor:
                for statement in _install_statements(table):
                    cursor.execute(statement)
        except DatabaseError:
            log.warning("The database cannot index %s for search, which will be slower", table)


def catch_up() -> None:
    """Index the rows past SQLite's mark, and move the mark, in short transactions."""
    for table in filter(_has_fts_table, _tables):
        mark = f"SELECT last FROM {table}_mark"
        next_batch = f"FROM {table} WHERE id > ({mark}) ORDER BY id LIMIT {BATCH}"
        while _first_row(f"SELECT id {next_batch}"):
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(
                    f"INSERT INTO {table}_words (rowid, search) SELECT id, search {next_batch}"
                )
                cursor.execute(
                    f"UPDATE {table}_mark"
                    f" SET last = coalesce((SELECT max(id) FROM (SELECT id {next_batch})), last)"
                )


def narrowed(records: QuerySet[Any], words: list[str]) -> QuerySet[Any]:
    """Narrow the records to those that may hold every word. The caller still checks each."""
    table = records.model._meta.db_table
    trigrams = _trigrams(words)[:MAX_TRIGRAMS]
    if not (trigrams and table in _tables and _has_fts_table(table)):
        return records
    match_all = " ".join('"' + trigram.replace('"', '""') + '"' for trigram in trigrams)
    candidates = (
        f"SELECT rowid FROM {table}_words WHERE {table}_words MATCH %s"
        f" UNION ALL SELECT id FROM {table} WHERE id > (SELECT last FROM {table}_mark)"
    )
    return records.filter(pk__in=RawSQL(candidates, [match_all]))


def _trigrams(words: list[str]) -> list[str]:
    return sorted({word[start : start + 3] for word in words for start in range(len(word) - 2)})


def _install_statements(table: str) -> list[str]:
    words = f"{table}_words"
    if connection.vendor == "postgresql":
        return [
            "CREATE EXTENSION IF NOT EXISTS pg_trgm",
            f"CREATE INDEX IF NOT EXISTS {words} ON {table} USING gin (search gin_trgm_ops)",
        ]
    if _has_fts_table(table):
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


def _has_fts_table(table: str) -> bool:
    """Return whether this is SQLite, and the table's index is there with its trigger."""
    exists = f"SELECT 1 FROM sqlite_master WHERE name = '{table}_words_change'"
    return connection.vendor == "sqlite" and bool(_first_row(exists))


def _first_row(query: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()
