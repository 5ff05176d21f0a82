"""The tables of a backup, and their values as JSON."""

import base64
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from django.db import connections, models
from django.db.migrations.loader import MigrationLoader

FORMAT = 1
# Made again by `migrate`, or of use only for the hour: sessions and lock-outs.
_LEFT_OUT = ("auth", "contenttypes", "sessions", "axes")

SIGNS_OF_USE: set[str] = set()
"""The labels of the tables, beside the users', whose rows show that an installation is in use."""


def register_sign_of_use(model: type[models.Model]) -> None:
    """Refuse to restore over any row of this model. An app calls this from its `ready`."""
    SIGNS_OF_USE.add(model._meta.label_lower)


def current_names(migrations: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    """Return the recorded migrations, with each replaced one under its replacement's name.

    This holds while every replacement stands for a single migration.
    """
    replacements = MigrationLoader(None).replacements
    renamed = {old: new for new, migration in replacements.items() for old in migration.replaces}
    return {renamed.get((app, name), (app, name)) for app, name in migrations}


def models_at(migrations: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """As they were after these migrations, so that an older database can be read and written."""
    state = MigrationLoader(None).project_state(sorted(current_names(migrations)))
    found = state.apps.get_models(include_auto_created=True)
    return {m._meta.label_lower: m for m in found if m._meta.app_label not in _LEFT_OUT}


def fields_of(model: Any) -> dict[str, Any]:
    return {field.attname: field for field in model._meta.concrete_fields}


def rows(records: Any, columns: list[str]) -> Iterator[list[Any]]:
    fields = fields_of(records.model)
    writers = [_writer(fields[name]) for name in columns]
    for row in records.values_list(*columns).iterator(2000):
        yield [w(v) if w and v is not None else v for w, v in zip(writers, row, strict=True)]


def reader(field: Any) -> Callable[[Any], Any]:
    """From JSON to what the database's driver takes."""
    database = connections["default"]

    def prepare(value: Any) -> Any:
        if isinstance(field, models.JSONField):
            is_null = value is None and field.null
            return None if is_null else database.ops.adapt_json_value(value, None)
        return field.get_db_prep_save(field.to_python(value), database)

    is_plain = _writer(field) is None and not isinstance(field, models.JSONField)
    return (lambda value: value) if is_plain else prepare


def _writer(field: Any) -> Callable[[Any], str] | None:
    if isinstance(field, models.BinaryField):
        return lambda value: base64.b64encode(value).decode()
    return (
        str
        if isinstance(field, models.DateField | models.UUIDField | models.DecimalField)
        else None
    )
