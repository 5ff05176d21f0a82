"""Restores a backup into a new database of either kind, and reads all of it back to compare."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from core.backup import tables
from core.db import bulk
from core.messages import Refusal
from core.uploads.files import digest_of


def restore(path: Path) -> tables.Manifest:
    """Restore a backup and return its manifest. If it fails, no row is kept: try again."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest: tables.Manifest = json.loads(archive.read("manifest.json"))
            models = _migrate_to(manifest)
            with transaction.atomic():
                _load_tables(archive, manifest, models)
                for name in manifest["files"]:
                    _restore_file(archive, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError):
        raise Refusal(
            "%(path)s is damaged, or is not a groupcover backup.", path=str(path)
        ) from None
    call_command("migrate", verbosity=0)
    return manifest


def _migrate_to(manifest: tables.Manifest) -> dict[str, Any]:
    """Bring the database to the backup's migrations, and return its models there, by label.

    Any later migrations run once the rows are in.
    """
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    wanted = tables.current_names(manifest["migrations"])
    if manifest["format"] > tables.FORMAT or wanted.difference(graph.nodes):
        raise Refusal("The backup was made by a later release. Install that one first.")
    applied = tables.current_names(executor.loader.applied_migrations)
    _check_empty(tables.models_at(applied), ["core.user"])
    if applied - wanted:
        raise Refusal("The backup is older than this database. Restore before running migrate.")
    in_order = dict.fromkeys(key for last in sorted(wanted) for key in graph.forwards_plan(last))
    forwards_plan = [(graph.nodes[key], False) for key in in_order if key not in applied]
    executor.migrate([], forwards_plan)
    return tables.models_at(wanted)


def _check_empty(models: dict[str, Any], labels: Iterable[str]) -> None:
    for label in labels:
        if label in models and models[label]._base_manager.exists():
            raise Refusal("This installation already has data. Restore into a new one.")


def _load_tables(
    archive: zipfile.ZipFile, manifest: tables.Manifest, models: dict[str, Any]
) -> None:
    """Replace all rows by the backup's, even those that migrations made, such as risk groups."""
    _check_empty(models, tables.SIGNS_OF_USE)
    table_names = [model._meta.db_table for model in models.values()]
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), table_names))
    for label, model in models.items():
        entry = manifest["tables"][label]
        _insert_rows(model, entry["columns"], _read_rows(archive, label))
        if not _reads_back(model, entry, _read_rows(archive, label)):
            raise _mismatch_error(label)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)


def _insert_rows(model: Any, columns: list[str], rows: Iterator[list[Any]]) -> None:
    fields = tables.fields_of(model)
    decoders = [tables.decoder(fields[name]) for name in columns]

    def decode_row(row: list[Any]) -> list[Any]:
        return [decode(value) for decode, value in zip(decoders, row, strict=True)]

    try:
        bulk.insert(model, [fields[name].column for name in columns], map(decode_row, rows))
    except DatabaseError as error:
        raise Refusal(
            "The database refused a row of %(table)s: %(cause)s",
            table=model._meta.label_lower,
            cause=str(error),
        ) from None


def _read_rows(archive: zipfile.ZipFile, label: str) -> Iterator[list[Any]]:
    with archive.open(f"tables/{label}.jsonl") as lines:
        yield from map(json.loads, lines)


def _reads_back(model: Any, entry: tables.TableEntry, rows: Iterator[list[Any]]) -> bool:
    """Return whether the database holds exactly these rows."""
    id_column = entry["columns"].index(model._meta.pk.attname)
    records = model._base_manager.order_by()
    for chunk in bulk.chunks(rows):
        expected = {row[id_column]: row for row in chunk}
        stored = tables.json_rows(records.filter(pk__in=list(expected)), entry["columns"])
        if {row[id_column]: row for row in stored} != expected:
            return False
    return bool(records.count() == entry["rows"])


def _restore_file(archive: zipfile.ZipFile, name: str) -> None:
    """Put a file into storage, and check that it reads back.

    A file of that name is never overwritten: another installation may share the storage.
    """
    if not default_storage.exists(name):
        with archive.open(f"files/{name}") as source:
            content = File(source)
            content.size = archive.getinfo(f"files/{name}").file_size
            try:
                default_storage.save(name, content)
            except BaseException:
                default_storage.delete(name)
                raise
    with archive.open(f"files/{name}") as source, default_storage.open(name, "rb") as stored:
        if digest_of(File(source)) != digest_of(stored):
            raise _mismatch_error(name)


def _mismatch_error(what: str) -> Refusal:
    return Refusal("%(what)s does not read back as it is in the backup.", what=what)
