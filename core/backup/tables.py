"""The tables of a backup, and their values as JSON."""

import base64
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypedDict

from django.db import connections, models
from django.db.migrations.loader import MigrationLoader

FORMAT = 1
# Made again by `migrate`, or of use only for the hour: sessions and lock-outs.
_APPS_LEFT_OUT = ("auth", "contenttypes", "sessions", "axes")

SIGNS_OF_USE: set[str] = set()
"""The labels of the tables, beside the users', whose rows show that an installation is in use."""


class TableEntry(TypedDict):
    """What the manifest says of one table. `rows` is their count."""

    columns: list[str]
    rows: int


class Manifest(TypedDict):
    """The content of `manifest.json`. `tables` is keyed by the models' labels."""

    format: int
    made_at: str
    migrations: list[tuple[str, str]]
    tables: dict[str, TableEntry]
    files: list[str]
    missing_files: list[str]


def count_rows(manifest: Manifest) -> int:
    """Return the number of rows in all the backup's tables."""
    return sum(table["rows"] for table in manifest["tables"].values())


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
    """Return the models to back up, by label, as they were after these migrations.

    With these an older database can be read and written.
    """
    state = MigrationLoader(None).project_state(sorted(current_names(migrations)))
    return {
        model._meta.label_lower: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.app_label not in _APPS_LEFT_OUT
    }


def fields_of(model: Any) -> dict[str, Any]:
    """Return the model's stored fields by attribute name, such as `owner_id`."""
    return {field.attname: field for field in model._meta.concrete_fields}


def json_rows(records: Any, columns: list[str]) -> Iterator[list[Any]]:
    """Yield each record as a list of values that JSON can hold."""
    fields = fields_of(records.model)
    encoders = [_encoder(fields[name]) for name in columns]
    for row in records.values_list(*columns).iterator(2000):
        yield [
            encode(value) if encode and value is not None else value
            for encode, value in zip(encoders, row, strict=True)
        ]


def decoder(field: Any) -> Callable[[Any], Any]:
    """Return the function that turns the field's JSON into what the database's driver takes."""
    database = connections["default"]

    def prepare(value: Any) -> Any:
        if isinstance(field, models.JSONField):
            is_null = value is None and field.null
            return None if is_null else database.ops.adapt_json_value(value, None)
        return field.get_db_prep_save(field.to_python(value), database)

    is_plain = _encoder(field) is None and not isinstance(field, models.JSONField)
    return (lambda value: value) if is_plain else prepare


def _encoder(field: Any) -> Callable[[Any], str] | None:
    """Return the function that makes the field's value a text, or None if JSON can hold it."""
    if isinstance(field, models.BinaryField):
        return lambda value: base64.b64encode(value).decode()
    if isinstance(field, models.DateField | models.UUIDField | models.DecimalField):
        return str
    return None
