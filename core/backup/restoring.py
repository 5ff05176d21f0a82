"""Restores a backup into a new database of either kind, and reads all of it back to compare."""

import json
import zipfile
import zlib
from collections.abc import Iterator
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


def restore(path: Path) -> dict[str, Any]:
    """Gives the manifest. If it fails no row is kept, and it may be tried again."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
            found = _set_up(manifest)
            with transaction.atomic():
                _load(archive, manifest, found)
                for name in manifest["files"]:
                    _file(archive, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError):
        raise Refusal(
            "%(path)s is damaged, or is not a groupcover backup.", path=str(path)
        ) from None
    call_command("migrate", verbosity=0)
    return manifest


def _set_up(manifest: dict[str, Any]) -> dict[str, Any]:
    """Brings the database to the backup's own migrations; the later ones run after its rows."""
    executor = MigrationExecutor(connection)
    wanted = tables.current_names(manifest["migrations"])
    if manifest["format"] > tables.FORMAT or wanted.difference(executor.loader.graph.nodes):
        raise Refusal("The backup was made by a later release. Install that one first.")
    applied = tables.current_names(executor.loader.applied_migrations)
    users = tables.models_at(applied).get("core.user")
    if users and users._base_manager.exists():
        raise Refusal("This installation already has data. Restore into a new one.")
    if applied - wanted:
        raise Refusal("The backup is older than this database. Restore before running migrate.")
    graph = executor.loader.graph
    ordered = dict.fromkeys(key for last in sorted(wanted) for key in graph.forwards_plan(last))
    executor.migrate([], [(graph.nodes[key], False) for key in ordered if key not in applied])
    return tables.models_at(wanted)


def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], found: dict[str, Any]) -> None:
    """The migrations' own rows, such as the risk groups, give way to the backup's."""
    if any(found[label]._base_manager.exists() for label in tables.SIGNS_OF_USE & set(found)):
        raise Refusal("This installation already has data. Restore into a new one.")
    names = [model._meta.db_table for model in found.values()]
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), names))
    for label, model in found.items():
        columns, fields = manifest["tables"][label]["columns"], tables.fields_of(model)
        readers = [tables.reader(fields[name]) for name in columns]
        rows = ([r(v) for r, v in zip(readers, row, strict=True)] for row in _rows(archive, label))
        try:
            bulk.insert(model, [fields[name].column for name in columns], rows)
        except DatabaseError as error:
            raise Refusal(
                "The database refused a row of %(table)s: %(cause)s", table=label, cause=str(error)
            ) from None
        if not _is_same(model, manifest["tables"][label], _rows(archive, label)):
            raise _differs(label)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(found.values())):
            cursor.execute(statement)


def _rows(archive: zipfile.ZipFile, label: str) -> Iterator[list[Any]]:
    with archive.open(f"tables/{label}.jsonl") as lines:
        yield from map(json.loads, lines)


def _is_same(model: Any, table: dict[str, Any], rows: Iterator[list[Any]]) -> bool:
    key, records = table["columns"].index(model._meta.pk.attname), model._base_manager.order_by()
    for chunk in bulk.chunks(rows):
        expected = {row[key]: row for row in chunk}
        stored = tables.rows(records.filter(pk__in=list(expected)), table["columns"])
        if {row[key]: row for row in stored} != expected:
            return False
    return bool(records.count() == table["rows"])


def _file(archive: zipfile.ZipFile, name: str) -> None:
    """A file of that name is never overwritten: another installation may share the storage."""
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
            raise _differs(name)


def _differs(what: str) -> Refusal:
    return Refusal("%(what)s does not read back as it is in the backup.", what=what)
