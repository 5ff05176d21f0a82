"""Lets a model say what a JSON field holds: `field: "JsonField[T]" = models.JSONField()`."""

from typing import TypeAlias, TypeVar

from django.db import models

Stored = TypeVar("Stored")
JsonField: TypeAlias = "models.JSONField[Stored, Stored]"
