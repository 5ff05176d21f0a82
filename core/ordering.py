"""Case-folded names in Ukrainian order."""

from django.db.models import Func, TextField

# By code point these four letters fall after я. Each is sorted just after its neighbour instead.
_PLACES = {"ґ": "гяя", "є": "еяя", "і": "ияя", "ї": "ияяя"}


def _in_order(text: str) -> str:
    """With no parameters, which would hide from SQLite that an index has the same expression."""
    for letter, place in _PLACES.items():
        text = f"REPLACE({text}, '{letter}', '{place}')"
    return text


class Alphabetical(Func):
    template = _in_order("%(expressions)s")
    output_field = TextField()


class Initials(Func):
    """The start of `Alphabetical`, short enough to index. A migration names this class."""

    template = f"SUBSTR({_in_order('SUBSTR(%(expressions)s, 1, 16)')}, 1, 16)"
    output_field = TextField()
