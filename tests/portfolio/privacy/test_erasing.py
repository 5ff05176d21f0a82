import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.releases.test_opening import FOLDERS, succeeds, unpack

ANONYMISE = """
from datetime import date
from core.models import User
from credit.models import Certificate
from portfolio.privacy.anonymising import anonymise

own = Certificate.objects.filter(status="repaid").first()
for record in (own, own.person):
    record.tax_number = "ZZ987654"
    record.save()
if {go}:
    anonymise(own.person, today=date(2040, 1, 1), by=User.objects.get(username="manager"))
"""


def is_on_disk(folder):
    """From another process: closing a database's file here would drop this one's locks on it."""
    read = "import sys; print(any(b'ZZ987654' in open(p, 'rb').read() for p in sys.argv[1:]))"
    said = subprocess.check_output([sys.executable, "-c", read, *folder.glob("*.sqlite3*")])
    return said.strip() == b"True"


def test_an_anonymised_person_is_not_left_in_sqlites_files_while_it_runs(tmp_path):
    env = unpack(FOLDERS[-1], tmp_path)
    succeeds(env, "migrate")
    with closing(sqlite3.connect(tmp_path / "groupcover.sqlite3")) as server:
        server.execute("SELECT count(*) FROM core_user")  # An open connection keeps the log.
        found = []
        for go in (False, True):
            succeeds(env, "shell", "-c", ANONYMISE.format(go=go))
            found.append(is_on_disk(tmp_path))
    assert found == [True, False]
