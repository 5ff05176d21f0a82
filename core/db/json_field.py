"""Lets a model say what a JSON field holds: `field: "JsonField[T]" = JsonField()`.

At run time this is Django's own `JSONField`. Add `| None` to `T` where the field has `null=True`.
"""

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from django.db import models

if TYPE_CHECKING:
    Written = TypeVar("Written", contravariant=True)
    Read = TypeVar("Read", covariant=True)
    Stored = TypeVar("Stored")

    class _TypedField(models.JSONField[Written, Read]):
        """Has one `__get__` in place of the overloads in Django's stubs.

        Given those, mypy reads a field as `Any` if there is an `Any` anywhere inside its type.
        """

        def __init__(self, *args: Any, **kwargs: Any) -> None: ...

        def __get__(self, instance: Any, owner: Any) -> Read: ...  # type: ignore[override]

    JsonField: TypeAlias = _TypedField[Stored, Stored]
else:
    JsonField = models.JSONField
