"""What becomes of people whom 0.3.0 merged, and of deaths that it left with cover.

`merged-by-0.3.0.tar.xz` is a data folder of invented people that 0.3.0 stored. It has two
contracts and two loans:

- Коваль, Бойко and the borrower Шевчук have `немає` as tax number. Бойко has a loan and a claim.
- Мороз and Лис, who each have a case, share a passport number.
- Ткач is Гончар at her second employer. Her death is paid by each, for different days.
"""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tests.releases.test_opening import stored, succeeds, unpack

KEPT = Path(__file__).parent / "merged-by-0.3.0.tar.xz"
RECORDS = """
    SELECT name, person_id FROM groups_insured UNION ALL
    SELECT name, person_id FROM credit_certificate UNION ALL
    SELECT name, person_id FROM underwriting_case UNION ALL
    SELECT substr(claimant, 1, instr(claimant, ' ·') - 1), person_id FROM ledger_claim
"""
SETTLE = """
from django.test import Client
from core.models import User
from ledger.models import Claim
client = Client(HTTP_HOST="localhost")
client.force_login(User.objects.get(role="underwriter"))
print(client.get("/people/parted/").content.decode())
client.force_login(User.objects.get(role="claims"))
first, second = Claim.objects.filter(cover="death").order_by("pk")
assert "still has cover after their death" in client.get(first.get_absolute_url()).content.decode()
client.post(f"/claims/{first.pk}/apply-death/", {"seen": first.revision})
"""


def query(home, statement):
    with closing(sqlite3.connect(home / "groupcover.sqlite3")) as database:
        return database.execute(statement).fetchall()


def surnames_by_person(home):
    people = {}
    for name, person in query(home, RECORDS):
        if not name.startswith(("Person", "Other")):
            people.setdefault(person, set()).add(name.split()[0])
    return sorted(map(sorted, people.values()))


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


def test_strangers_are_parted_with_their_cases_and_claims_and_nothing_else_moves(home):
    env = unpack(KEPT, home)
    before = stored(home)
    assert surnames_by_person(home) == [
        ["Бойко", "Коваль", "Шевчук"],
        ["Гончар", "Ткач"],
        ["Лис", "Мороз"],
    ]
    succeeds(env, "migrate")
    assert surnames_by_person(home) == [
        ["Бойко"],
        ["Гончар", "Ткач"],
        ["Коваль"],
        ["Лис"],
        ["Мороз"],
        ["Шевчук"],
    ]
    assert query(home, "SELECT id FROM core_person WHERE tax_number = 'немає'") == []
    after = stored(home, like=before)
    for table in ("ledger_entry", "ledger_invoice", "groups_period", "groups_event", "credit_loan"):
        assert after[table] == before[table]
    [(notice,)] = query(home, "SELECT description FROM core_notice WHERE url = '/people/parted/'")
    assert json.loads(notice)["values"] == {"count": 3}


def test_cover_after_a_death_is_listed_until_claims_staff_end_it(home):
    def warnings():
        result = json.loads(succeeds(env, "check_ledger", "--json"))
        assert result["differences"] == []
        return [each["what"] for each in result["warnings"]]

    env = unpack(KEPT, home)
    succeeds(env, "migrate")
    assert warnings() == [
        "G-2026-0001/3 · Перший gives cover after the death on 2026-05-05",
        "G-2026-0002/3 · Другий gives cover after the death on 2026-05-05",
        "The death is on 2026-05-06 here, and on 2026-05-05 in claim CL-2026-0002",
    ]
    command = [sys.executable, "manage.py", "shell", "-c", SETTLE]
    page = subprocess.check_output(command, env=env, cwd=ROOT, text=True)
    for name in ("Бойко Дарина", "Шевчук Гліб", "Лис Євген"):
        assert name in page
    assert warnings() == [
        "The death is on 2026-05-06 here, and on 2026-05-05 in claim CL-2026-0002"
    ]
