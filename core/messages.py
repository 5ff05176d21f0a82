"""Things said to a user, kept apart from their language.

The engine and the reader run without Django, and a job writes for a reader whose language it
does not know. So they make a `Message`, which `core.language.localize` translates when shown.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any


class Message:
    """An English `%(name)s` template and its values: text, figures, dates or other messages."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return self.template % {name: _plain(value) for name, value in self.values.items()}

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def to_json(self) -> dict[str, Any]:
        return {"template": self.template, "values": {k: _dump(v) for k, v in self.values.items()}}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Message":
        return cls(data["template"], **{k: _load(v) for k, v in data["values"].items()})


class Refusal(Exception):
    """Input that cannot be used, or a step that is not allowed. `field` names the key at fault."""

    code = "invalid"
    file = ""
    """Which of several files is at fault."""

    def __init__(self, template: str, /, *, field: str = "", **values: Any) -> None:
        self.message = Message(template, **values)
        self.field = field
        super().__init__(str(self.message))

    def details(self) -> list[dict[str, Any]]:
        """The separate faults, for a caller that can list them. Values may be messages."""
        return [{"field": self.field, "message": self.message}] if self.field else []


class Conflict(Refusal):
    """The record is not in the state that the request took it to be in."""

    code = "conflict"


class FieldErrors(Refusal):
    """Several typed values at once, each as its field and its cause."""

    def __init__(self, faults: Sequence[tuple[str, Message]]) -> None:
        super().__init__("%(cause)s", field=faults[0][0], cause=faults[0][1])
        self.faults = faults

    def details(self) -> list[dict[str, Any]]:
        return [{"field": field, "message": message} for field, message in self.faults]


def short_list(items: Sequence[Any], most: int = 10) -> str:
    """The first few of a list that may be long."""
    return ", ".join(str(item) for item in items[:most]) + (", …" if len(items) > most else "")


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, list):
        return ", ".join(str(_plain(item)) for item in value)
    return value["en"] if isinstance(value, dict) else value


def _dump(value: Any) -> Any:
    match value:
        case Message():
            return {"message": value.to_json()}
        case Decimal():
            return {"figure": str(value)}
        case date():
            return {"date": value.isoformat()}
        case list():
            return [_dump(item) for item in value]
    return value


def _load(value: Any) -> Any:
    match value:
        case {"message": data}:
            return Message.from_json(data)
        case {"figure": text}:
            return Decimal(text)
        case {"date": text}:
            return date.fromisoformat(text)
        case list():
            return [_load(item) for item in value]
    return value
