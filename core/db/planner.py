"""Tells SQLite's query planner that a bank has many loans.

It otherwise takes any indexed value to match ten rows, and reads all of a bank's loans to find one.
The figures are fixed: those of `ANALYZE` would mislead it when an import multiplies a small table.
"""

from django.db import connection

TABLE, FEW_VALUES = "credit_loan", {"bank_id", "programme_id", "status"}


def advise() -> None:
    if connection.vendor != "sqlite" or TABLE not in connection.introspection.table_names():
        return
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE sqlite_master")  # This makes the table of statistics, and loads it.
        cursor.execute("DELETE FROM sqlite_stat1 WHERE tbl = %s", [TABLE])
        for _, index, is_unique, _, is_partial in cursor.execute(
            f"PRAGMA index_list({TABLE})"
        ).fetchall():
            columns = [row[2] for row in cursor.execute(f"PRAGMA index_info({index})").fetchall()]
            rows = [10**5 if name in FEW_VALUES else 1 if is_unique else 100 for name in columns]
            if len(columns) > 1:
                rows[0] *= 2  # To read all of a bank's loans, the bank's own index is in row order.
            if not is_partial:
                figures = " ".join(map(str, [10**6, *(n // 2**i or 1 for i, n in enumerate(rows))]))
                cursor.execute(
                    "INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [TABLE, index, figures]
                )
        cursor.execute("ANALYZE sqlite_master")
