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


def write(path: Path) -> dict[str, Any]:
    """Gives the manifest. The file appears only when it is whole."""
    if path.exists():
        raise Refusal("%(path)s already exists. Choose another name.", path=str(path))
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, "backup")
        draft.touch(0o600)
        with draft.open("wb") as file:
            manifest = _archive(file)
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)
    return manifest


def _archive(file: IO[bytes]) -> dict[str, Any]:
    names: set[str] = set()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        with snapshot.read_snapshot():
            migrations = sorted(MigrationRecorder(connection).applied_migrations())
            if not migrations:
                raise Refusal("There is no database here to back up. Check the settings.")
            found = tables.models_at(migrations)
            written = {label: _table(archive, model, names) for label, model in found.items()}
        missing = [name for name in sorted(names) if not _file(archive, name)]
        manifest = {
            "format": tables.FORMAT,
            "made_at": timezone.now().isoformat(),
            "migrations": migrations,
            "tables": written,
            "files": sorted(names.difference(missing)),
            "missing_files": missing,
        }
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    return manifest


def _table(archive: zipfile.ZipFile, model: Any, names: set[str]) -> dict[str, Any]:
    fields, count = tables.fields_of(model), 0
    files = [i for i, field in enumerate(fields.values()) if isinstance(field, models.FileField)]
    with archive.open(f"tables/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as target:
        for chunk in bulk.chunks(tables.rows(model._base_manager.order_by("pk"), list(fields))):
            target.write("".join(json.dumps(row) + "\n" for row in chunk).encode())
            names.update(row[i] for row in chunk for i in files if row[i])
            count += len(chunk)
    return {"columns": list(fields), "rows": count}


def _file(archive: zipfile.ZipFile, name: str) -> bool:
    try:
        source = default_storage.open(name, "rb")
    except FileNotFoundError:
        return False
    with source, archive.open(f"files/{name}", "w", force_zip64=True) as target:
        shutil.copyfileobj(source, target)
    return True
