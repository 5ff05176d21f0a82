"""A basis as dotted keys: their words, their values, and how two bases differ."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from core.language import localize
from core.messages import FieldErrors, Message, Refusal
from pricing.editor.labels import WORDS
from pricing.engine.life.loadings import LOADINGS
from pricing.engine.manual import PARTS, Manual

_OF_THE_WHOLE = ("code", "version", "currency", "applies_from")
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
    """`titles` has the words for each step of its path. A list of figures is one value."""

    path: str
    titles: tuple[str, ...]
    value: Any

    @property
    def is_fixed(self) -> bool:
        """It is changed only in a file, or by the API."""
        return self.path.rpartition(".")[2] in _FIXED

    @property
    def names_a_table(self) -> bool:
        return (
            self.path.rpartition(".")[2] in ("table", "child_table", "incidence")
            or ".tables." in self.path
        )


def leaves(manual: Manual) -> list[Leaf]:
    data = manual.to_json()
    for part in (data[name] for name in PARTS if name in data):
        for key in (*_OF_THE_WHOLE, "tables"):
            part.pop(key, None)
    return list(
        _leaves({k: v for k, v in data.items() if k not in ("format", "code", "version")}, "", ())
    )


def flat(manual: Manual) -> dict[str, Any]:
    return {leaf.path: leaf.value for leaf in leaves(manual)}


def put(data: Any, path: str, value: Any) -> None:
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
    """For a page: a refusal names a key as the page does. A file and the API go by the keys."""

    def worded(message: Message) -> Message:
        values = {k: worded(v) if isinstance(v, Message) else v for k, v in message.values.items()}
        if "key" in values:
            values["key"] = " · ".join(_titles(manual.to_json(), str(values["key"])))
        return Message(message.template, **values)

    try:
        yield
    except FieldErrors as found:
        raise FieldErrors([(key, worded(message)) for key, message in found.faults]) from None
    except Refusal as found:
        raise Refusal("%(cause)s", field=found.field, cause=worded(found.message)) from None


def _leaves(value: Any, path: str, titles: tuple[str, ...]) -> Iterator[Leaf]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        items = [(str(n), _title(str(n + 1), each, path), each) for n, each in enumerate(value)]
    elif isinstance(value, dict):
        items = [(key, _title(key, each, path), each) for key, each in value.items()]
    else:
        yield from [Leaf(path, titles, value)] if value != [] else []
        return
    for key, title, inner in items:
        yield from _leaves(inner, f"{path}.{key}".lstrip("."), (*titles, title))


def _titles(value: Any, path: str) -> Iterator[str]:
    """The path may be of a band that is being added, which the basis does not have yet."""
    parent = ""
    for key in path.split("."):
        if isinstance(value, list) and key.isdecimal():
            value, key = dict(enumerate(value)).get(int(key)), str(int(key) + 1)
        else:
            value = value.get(key) if isinstance(value, dict) else None
        yield _title(key, value, parent)
        parent = key


def _title(key: str, value: Any, parent: str) -> str:
    if isinstance(value, dict) and isinstance(value.get("name"), dict):
        return localize(value["name"])
    return localize((LOADINGS if parent.endswith("loadings") else WORDS).get(key, key))
