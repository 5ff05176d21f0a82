"""Backs up the database as it is at one moment, with its files, while people go on working."""

import json
import os
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import IO, Any

from django.core.files.storage import default_storage
from django.db import connection, models
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from core.backup import tables
from core.db import bulk, snapshot
from core.messages import Refusal


def write(path: Path) -> tables.Manifest:
    """Write a backup and return its manifest. The file appears only when it is whole."""
    if path.exists():
        raise Refusal("%(path)s already exists. Choose another name.", path=str(path))
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, "backup")
        draft.touch(0o600)
        with draft.open("wb") as file:
            manifest = _write_archive(file)
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)
    return manifest


def _write_archive(file: IO[bytes]) -> tables.Manifest:
    file_names: set[str] = set()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        with snapshot.read_snapshot():
            migrations = sorted(MigrationRecorder(connection).applied_migrations())
            if not migrations:
                raise Refusal("There is no database here to back up. Check the settings.")
            models_by_label = tables.models_at(migrations)
            entries = {
                label: _write_table(archive, model, file_names)
                for label, model in models_by_label.items()
            }
        missing = []
        for name in sorted(file_names):
            if not _copy_file(archive, name):
                missing.append(name)
        manifest: tables.Manifest = {
            "format": tables.FORMAT,
            "made_at": timezone.now().isoformat(),
            "migrations": migrations,
            "tables": entries,
            "files": sorted(file_names.difference(missing)),
            "missing_files": missing,
        }
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    return manifest


def _write_table(archive: zipfile.ZipFile, model: Any, file_names: set[str]) -> tables.TableEntry:
    """Write the model's rows, and add the files that they refer to to `file_names`."""
    fields = tables.fields_of(model)
    file_columns = [
        column
        for column, field in enumerate(fields.values())
        if isinstance(field, models.FileField)
    ]
    rows = tables.json_rows(model._base_manager.order_by("pk"), list(fields))
    count = 0
    with archive.open(f"tables/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as target:
        for chunk in bulk.chunks(rows):
            target.write("".join(json.dumps(row) + "\n" for row in chunk).encode())
            for column in file_columns:
                file_names.update(row[column] for row in chunk if row[column])
            count += len(chunk)
    return {"columns": list(fields), "rows": count}


def _copy_file(archive: zipfile.ZipFile, name: str) -> bool:
    """Copy a stored file into the archive. Returns False if the storage has lost it."""
    try:
        source = default_storage.open(name, "rb")
    except FileNotFoundError:
        return False
    with source, archive.open(f"files/{name}", "w", force_zip64=True) as target:
        shutil.copyfileobj(source, target)
    return True
