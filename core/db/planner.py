"""Tells SQLite's query planner which columns of a large table have few distinct values.

It otherwise takes any indexed value to match ten rows, and reads all of a bank's loans to find one.
The figures are fixed: those of `ANALYZE` would mislead it when an import multiplies a small table.
"""

from django.db import connection
from django.db.backends.utils import CursorWrapper
from django.db.models import Model

ROWS_IN_TABLE = 10**6
ROWS_PER_COMMON_VALUE = 10**5
ROWS_PER_OTHER_VALUE = 100

_common_columns_by_table: dict[str, set[str]] = {}


def register(model: type[Model], *, columns_with_few_values: set[str]) -> None:
    """Have `advise` describe the model's table. An app calls this from its `ready`."""
    _common_columns_by_table[model._meta.db_table] = columns_with_few_values


def advise() -> None:
    """Store the statistics of each registered table that exists."""
    if connection.vendor != "sqlite":
        return
    existing_tables = connection.introspection.table_names()
    for table, common_columns in _common_columns_by_table.items():
        if table in existing_tables:
            with connection.cursor() as cursor:
                _store_statistics(cursor, table, common_columns)


def _store_statistics(cursor: CursorWrapper, table: str, common_columns: set[str]) -> None:
    cursor.execute("ANALYZE sqlite_master")  # This makes the table of statistics, and loads it.
    cursor.execute("DELETE FROM sqlite_stat1 WHERE tbl = %s", [table])
    indexes = cursor.execute(f"PRAGMA index_list({table})").fetchall()
    for _, index, is_unique, _, is_partial in indexes:
        if is_partial:
            continue
        columns = [row[2] for row in cursor.execute(f"PRAGMA index_info({index})").fetchall()]
        statistics = _index_statistics(columns, common_columns, is_unique=is_unique)
        cursor.execute("INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [table, index, statistics])
    cursor.execute("ANALYZE sqlite_master")


def _index_statistics(columns: list[str], common_columns: set[str], *, is_unique: bool) -> str:
    """Return the table's rows, then the rows that match the first column, the first two, etc."""
    rows_per_value = 1 if is_unique else ROWS_PER_OTHER_VALUE
    rows = [ROWS_PER_COMMON_VALUE if name in common_columns else rows_per_value for name in columns]
    if len(columns) > 1:
        # To read all the rows with one value, prefer the column's own index: it is in row order.
        rows[0] *= 2
    halved_by_each_column = [count // 2**position or 1 for position, count in enumerate(rows)]
    return " ".join(map(str, [ROWS_IN_TABLE, *halved_by_each_column]))
