"""What a past release stored opens whole, and a backup restores all that it was made from."""

import json
import sqlite3
import subprocess
import sys
import tarfile
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tests.server import environment, groupcover

RELEASES = Path(__file__).parent
FOLDERS = sorted(RELEASES.glob("*.tar.xz"))
BACKUPS = sorted(RELEASES.glob("*.zip"))


def unpack(archive_path, home):
    """Unpack a kept data folder, and return the environment that uses it."""
    with tarfile.open(archive_path) as archive:
        archive.extractall(home, filter="data")
    return environment(home)


def parse_json(value):
    """JSON is the same however its letters are escaped."""
    return json.loads(value) if isinstance(value, str) and value.startswith(('{"', "[")) else value


def stored(home, like=None):
    """Each of our tables as its columns and rows; with `like`, only the columns that it has."""
    our_prefixes = (
        "core_",
        "groups_",
        "credit_",
        "ledger_",
        "pricing_",
        "underwriting_",
        "knox_",
        "otp_",
    )
    with closing(sqlite3.connect(home / "groupcover.sqlite3")) as database:
        names = [
            name
            for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        tables = {}
        for name in like or [n for n in names if n.startswith(our_prefixes) and "_words" not in n]:
            columns = ", ".join(f'{name}."{c}"' for c in like[name][0]) if like else "*"
            cursor = database.execute(f"SELECT {columns} FROM {name} ORDER BY 1")
            rows = [list(map(parse_json, row)) for row in cursor]
            if like and name == "groups_occupation":
                rows = rows[: len(like[name][1])]  # A release may ship more, after the old ones.
            tables[name] = ([column[0] for column in cursor.description], rows)
    return tables


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def dump_records(env):
    """By Django's own serializer, which shares nothing with the backup."""
    left_out = [f"--exclude={app}" for app in ("auth", "contenttypes", "sessions", "axes")]
    done = groupcover(env, "dumpdata", *left_out)
    return {(row["model"], row["pk"]): row["fields"] for row in json.loads(done.stdout)}


def succeeds(env, *arguments):
    """Run a command that must succeed, and return what it prints."""
    done = groupcover(env, *arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("archive_path", FOLDERS, ids=lambda path: path.name)
def test_a_data_folder_keeps_every_value_and_opens_its_records(archive_path, tmp_path):
    env = unpack(archive_path, tmp_path)
    before = stored(tmp_path)
    succeeds(env, "migrate")
    assert stored(tmp_path, like=before) == before
    assert "They agree." in succeeds(env, "check_ledger")
    command = [sys.executable, "-m", "tests.releases.visit"]
    pages = dict(
        map(str.split, subprocess.check_output(command, env=env, cwd=ROOT, text=True).splitlines())
    )
    assert len(pages) > 50
    assert {url: status for url, status in pages.items() if status != "200"} == {}


@pytest.mark.parametrize("archive_path", BACKUPS, ids=lambda path: path.name)
def test_a_backup_restores_to_the_folder_that_it_was_made_from(archive_path, tmp_path):
    old = unpack(archive_path.with_suffix(".tar.xz"), tmp_path / "old")
    new = environment(tmp_path / "new")
    succeeds(old, "migrate")
    succeeds(new, "restore", archive_path)
    assert dump_records(new) == dump_records(old)
    assert files(tmp_path / "new/files") == files(tmp_path / "old/files") != {}


def test_a_backup_of_an_older_database_is_migrated_as_it_is_restored(tmp_path):
    old = unpack(FOLDERS[0], tmp_path / "old")
    new = environment(tmp_path / "new")
    backup = tmp_path / "backup.zip"
    succeeds(old, "backup", backup)
    assert backup.stat().st_mode & 0o077 == 0
    assert "already exists" in groupcover(old, "backup", backup).stderr
    succeeds(new, "restore", backup)
    before = stored(tmp_path / "old")
    assert stored(tmp_path / "new", like=before) == before
    assert files(tmp_path / "new/files") == files(tmp_path / "old/files")
    assert "already has data" in groupcover(new, "restore", backup).stderr


def altered_backup(target, name, change):
    with zipfile.ZipFile(BACKUPS[-1]) as source, zipfile.ZipFile(target, "w") as copy:
        for member in source.namelist():
            copy.writestr(
                member, change(source.read(member)) if member == name else source.read(member)
            )
    return target


def test_a_bad_backup_is_refused_and_leaves_nothing_in_the_way_of_a_good_one(tmp_path):
    env = environment(tmp_path / "home")
    cut = tmp_path / "cut.zip"
    cut.write_bytes(BACKUPS[-1].read_bytes()[:-100])
    later = altered_backup(
        tmp_path / "later.zip", "manifest.json", lambda m: m.replace(b"0001_", b"9_")
    )
    short = altered_backup(
        tmp_path / "short.zip", "tables/ledger.entry.jsonl", lambda rows: rows.split(b"\n", 1)[1]
    )
    causes = {cut: "is damaged", later: "a later release", short: "ledger.entry does not read back"}
    for path, cause in causes.items():
        done = groupcover(env, "restore", path)
        assert done.returncode == 1, done.stderr
        assert cause in done.stderr, done.stderr
    assert stored(tmp_path / "home")["core_user"][1] == []
    succeeds(env, "restore", BACKUPS[-1])


def test_a_file_lost_from_storage_is_named_and_the_rest_is_backed_up(tmp_path):
    env = unpack(FOLDERS[-1], tmp_path)
    lost = next(iter(files(tmp_path / "files")))
    (tmp_path / "files" / lost).unlink()
    done = groupcover(env, "backup", tmp_path / "backup.zip")
    assert done.returncode == 1
    assert str(lost) in done.stderr
    assert zipfile.ZipFile(tmp_path / "backup.zip").testzip() is None


@pytest.mark.cluster
def test_the_move_to_postgresql_and_back_keeps_all_data_and_files(tmp_path):
    from tools.cluster import cluster

    old = unpack(FOLDERS[-1], tmp_path / "old")
    back = environment(tmp_path / "back")
    succeeds(old, "migrate")
    succeeds(old, "backup", tmp_path / "out.zip")
    with cluster(REDIS_URL="") as new:
        new.start("postgres")
        new.manage("migrate")
        new.manage("restore", tmp_path / "out.zip")
        assert dump_records(new.env) == dump_records(old)
        assert files(new.folder / "files") == files(tmp_path / "old/files")
        assert "They agree." in new.manage("check_ledger")
        new.manage("backup", tmp_path / "back.zip")
        assert "Password for" in new.manage("create_user", "next", "--role", "sales")
    succeeds(back, "restore", tmp_path / "back.zip")
    assert dump_records(back) == dump_records(old)
