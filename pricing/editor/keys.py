"""A basis as dotted keys, such as `groups.factors.admin.high`, with their words and values."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from core.language_and_formats import localize
from core.messages import FieldErrors, Message, Refusal
from pricing.editor.labels import KEY_LABELS
from pricing.engine.life.loadings import LOADINGS
from pricing.engine.whole_basis import PARTS, Manual

_INHERITED = ("code", "version", "currency", "applies_from")
_FIXED = {
    "kind",
    "method",
    "code",
    "source",
    "excludes",
    "payments",
    "refund",
    "shifts_age",
    "whole_years",
    "accident",
    "accelerated",
}


class Leaf(NamedTuple):
    """One value of a basis, or a list of figures. `titles` words each step of its path."""

    path: str
    titles: tuple[str, ...]
    value: Any

    @property
    def is_fixed(self) -> bool:
        """Whether it can be changed only in a file, or by the API."""
        return self.path.rpartition(".")[2] in _FIXED

    @property
    def names_a_table(self) -> bool:
        key = self.path.rpartition(".")[2]
        return key in ("table", "child_table", "incidence") or ".tables." in self.path


def leaves(manual: Manual) -> list[Leaf]:
    """Return the basis's values, but not its tables, nor what a part takes from the whole."""
    data = manual.to_json()
    for key in ("format", "code", "version"):
        del data[key]
    for part in PARTS:
        for key in (*_INHERITED, "tables"):
            data.get(part, {}).pop(key, None)
    return list(_leaves(data, "", ()))


def flatten(manual: Manual) -> dict[str, Any]:
    """Return the values by their dotted keys."""
    return {leaf.path: leaf.value for leaf in leaves(manual)}


def put(data: Any, path: str, value: Any) -> None:
    """Set a value in nested data by its dotted key. None removes the key."""
    *steps, last = path.split(".")
    try:
        for step in steps:
            data = data[int(step) if isinstance(data, list) else step]
        key = int(last) if isinstance(data, list) else last
        if value is None:
            del data[key]
        else:
            data[key] = value
    except (LookupError, TypeError, ValueError):
        raise Refusal("The basis has no key “%(key)s”.", field=path, key=path) from None


@contextmanager
def in_words(manual: Manual) -> Iterator[None]:
    """Reword a refusal so that it names a key as the page does. A file and the API use keys."""

    def worded(message: Message) -> Message:
        values = {
            name: worded(value) if isinstance(value, Message) else value
            for name, value in message.values.items()
        }
        if "key" in values:
            values["key"] = " · ".join(_titles(manual.to_json(), str(values["key"])))
        return Message(message.template, **values)

    try:
        yield
    except FieldErrors as errors:
        raise FieldErrors([(key, worded(message)) for key, message in errors.faults]) from None
    except Refusal as refusal:
        raise Refusal("%(cause)s", field=refusal.field, cause=worded(refusal.message)) from None


def _leaves(value: Any, path: str, titles: tuple[str, ...]) -> Iterator[Leaf]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        items = [
            (str(index), _title(str(index + 1), inner, path), inner)
            for index, inner in enumerate(value)
        ]
    elif isinstance(value, dict):
        items = [(key, _title(key, inner, path), inner) for key, inner in value.items()]
    else:
        if value != []:
            yield Leaf(path, titles, value)
        return
    for key, title, inner in items:
        yield from _leaves(inner, f"{path}.{key}".lstrip("."), (*titles, title))


def _titles(value: Any, path: str) -> Iterator[str]:
    """Yield the words for each step of a path.

    It may be of a band that is being added, which the basis does not have yet.
    """
    parent = ""
    for key in path.split("."):
        if isinstance(value, list) and key.isdecimal():
            value = dict(enumerate(value)).get(int(key))
            key = str(int(key) + 1)
        else:
            value = value.get(key) if isinstance(value, dict) else None
        yield _title(key, value, parent)
        parent = key


def _title(key: str, value: Any, parent: str) -> str:
    if isinstance(value, dict) and isinstance(value.get("name"), dict):
        return localize(value["name"])
    labels = LOADINGS if parent.endswith("loadings") else KEY_LABELS
    return localize(labels.get(key, key))
