"""Case-folded names in Ukrainian order."""

from django.db.models import Func, TextField

# By code point these four letters fall after я. Each is sorted just after its neighbour instead.
_SORTS_AS = {"ґ": "гяя", "є": "еяя", "і": "ияя", "ї": "ияяя"}


def _sort_key_sql(sql: str) -> str:
    """Return SQL that rewrites a text so that it sorts in Ukrainian order.

    It has no parameters, which would hide from SQLite that an index has the same expression.
    """
    for letter, replacement in _SORTS_AS.items():
        sql = f"REPLACE({sql}, '{letter}', '{replacement}')"
    return sql


class Alphabetical(Func):
    """The key that sorts a case-folded column in Ukrainian order."""

    template = _sort_key_sql("%(expressions)s")
    output_field = TextField()


class Initials(Func):
    """The start of `Alphabetical`, short enough to index. A migration names this class."""

    template = f"SUBSTR({_sort_key_sql('SUBSTR(%(expressions)s, 1, 16)')}, 1, 16)"
    output_field = TextField()
