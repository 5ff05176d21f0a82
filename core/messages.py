"""Things said to a user, kept apart from their language.

The engine and the reader run without Django, and a job writes for a reader whose language it
does not know. So they make a `Message`, which `language_and_formats.localize` translates later.
A stored message keeps its English text as the key; see `tools.catalogue` for what that entails.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, TypedDict, TypeGuard


class StoredMessage(TypedDict):
    """A `Message` as the database stores it."""

    template: str
    values: dict[str, Any]


class Message:
    """An English `%(name)s` template and its values: text, figures, dates or other messages."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return self.template % {name: _in_english(value) for name, value in self.values.items()}

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def to_json(self) -> StoredMessage:
        """Return the form in which the database stores it."""
        values = {name: _value_to_json(value) for name, value in self.values.items()}
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, data: StoredMessage) -> "Message":
        values = {name: _value_from_json(value) for name, value in data["values"].items()}
        return cls(data["template"], **values)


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
        """Return the separate faults, for a caller that can list them. Values may be messages."""
        return [{"field": self.field, "message": self.message}] if self.field else []


class Conflict(Refusal):
    """The record is not in the state that the request took it to be in."""

    code = "conflict"


class FieldErrors(Refusal):
    """A refusal of several typed values at once, each given as its field and its cause."""

    def __init__(self, faults: Sequence[tuple[str, Message]]) -> None:
        first_field, first_cause = faults[0]
        super().__init__("%(cause)s", field=first_field, cause=first_cause)
        self.faults = faults

    def details(self) -> list[dict[str, Any]]:
        return [{"field": field, "message": message} for field, message in self.faults]


def is_stored_message(value: object) -> TypeGuard[StoredMessage]:
    """Say whether a piece of JSON is a stored message."""
    return isinstance(value, dict) and value.keys() == {"template", "values"}


def short_list(items: Sequence[Any], most: int = 10) -> str:
    """Return the first few items of a list that may be long, with commas between."""
    listed = ", ".join(str(item) for item in items[:most])
    return f"{listed}, …" if len(items) > most else listed


def _in_english(value: Any) -> Any:
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, list):
        return ", ".join(str(_in_english(item)) for item in value)
    return value["en"] if isinstance(value, dict) else value


def _value_to_json(value: Any) -> Any:
    match value:
        case Message():
            return {"message": value.to_json()}
        case Decimal():
            return {"figure": str(value)}
        case date():
            return {"date": value.isoformat()}
        case list():
            return [_value_to_json(item) for item in value]
    return value


def _value_from_json(value: Any) -> Any:
    match value:
        case {"message": data}:
            return Message.from_json(data)
        case {"figure": text}:
            return Decimal(text)
        case {"date": text}:
            return date.fromisoformat(text)
        case list():
            return [_value_from_json(item) for item in value]
    return value
