"""An upgrade gives the same rows however the product's own code changes."""

import ast
import inspect
import json
import sqlite3
from contextlib import closing
from importlib import import_module

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from groups.models import Contract, ContractYear
from tests.helpers import ROOT, make_contract
from tests.releases.test_opening import succeeds, unpack
from tests.server import environment

RELEASES = ROOT / "tests/releases"
PACKAGES = {path.parent.name for path in ROOT.glob("*/__init__.py")}
NAMED_IN_SCHEMAS = {"core.models.stored_name", "core.ordering.Initials"}
"""Django itself writes these two into a field and an index. They read and write no rows."""


def product_names(module):
    """Return the names of the product's code that a module imports or uses."""
    nodes = list(ast.walk(ast.parse(inspect.getsource(module))))
    names = set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
    prefixes = tuple(f"{name}." for name in names)
    attributes = (ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute))
    names.update(name for name in attributes if name.startswith(prefixes))
    return {name for name in names if name.split(".")[0] in PACKAGES}


def stored_years(home):
    with closing(sqlite3.connect(home / "groupcover.sqlite3")) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute("SELECT * FROM groups_contractyear")]


def test_no_migration_that_runs_calls_the_products_code():
    modules_of_names = {name.rpartition(".")[0] for name in NAMED_IN_SCHEMAS}
    ours = [m for (app, _), m in MigrationLoader(None).graph.nodes.items() if app in PACKAGES]
    assert len(ours) > 10
    for migration in ours:
        used = product_names(import_module(migration.__module__))
        assert used <= NAMED_IN_SCHEMAS | modules_of_names, migration


def test_the_replaced_migration_still_imports_but_does_not_run():
    replaced = import_module("groups.migrations.0004_years_of_contracts")
    assert "groups.years.facts" in product_names(replaced)
    assert ("groups", "0004_years_of_contracts") not in MigrationLoader(None).graph.nodes


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "terms",
    [
        {"covers": {"injury": 0.5}},
        {"covers": {"temporary-incapacity": 0.1, "accidental-disability": 1, "road-death": 1}},
        {
            "occupation_group": 3,
            "payments_per_year": 4,
            "covers": {"injury": 0.3, "temporary-incapacity": 0.2, "critical-illness": 0.5},
            "variants": {"injury": "full-scale"},
            "incapacity": {"daily_share": 0.003, "waiting_days": 0, "paid_days": 45},
        },
    ],
)
def test_a_contract_stored_before_there_were_years_gets_its_own(sales, terms):
    make_contract(sales, terms=terms)
    number = "ЁЖ’1"
    Contract.objects.update(number=number)
    year = ContractYear.objects.get()
    year.number = year.line = number
    year.save()
    [before] = ContractYear.objects.values()
    MigrationExecutor(connection).migrate([("groups", "0002_illustrative_occupations")])
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes())
    [after] = ContractYear.objects.values()
    assert after | {"id": 0} == before | {"id": 0}


def test_an_upgrade_from_before_years_writes_what_the_replaced_migration_wrote(tmp_path):
    succeeds(unpack(RELEASES / "0.1.0.tar.xz", tmp_path), "migrate")
    first, second = stored_years(tmp_path)
    assert json.loads(first.pop("mean_claims")) == {
        "death": 197213750.0,
        "disability-1-2": 197213750.0,
        "critical-illness": 98606875.0,
        "accidental-death": 197213750.0,
        "injury": 2958206.25,
    }
    assert first == {
        "id": 1,
        "search": "g-2026-0002",
        "line": "G-2026-0002",
        "number": "G-2026-0002",
        "start": "2026-04-01",
        "end": "2027-03-31",
        "commission": 0.25,
        "admin": 0.1,
        "experience": 1.0,
        "margin": 1.03,
        "members": 64,
        "total_sum": 12621680000,
        "earlier": "[]",
        "risk_group": 1,
        "account_id": 2,
        "contract_id": 2,
        "employer_id": 7,
        "owner_id": 1,
    }
    assert second["total_sum"] == 12697040000
    assert json.loads(second["mean_claims"])["disability-1-2"] == 198008888.8888889


def test_a_database_that_ran_the_replaced_migration_upgrades_and_restores(tmp_path):
    old = unpack(RELEASES / "0.2.0.tar.xz", tmp_path / "old")
    before = stored_years(tmp_path / "old")
    succeeds(old, "migrate")
    assert stored_years(tmp_path / "old") == before
    succeeds(old, "backup", tmp_path / "backup.zip")
    succeeds(environment(tmp_path / "new"), "restore", tmp_path / "backup.zip")
    restored = stored_years(tmp_path / "new")
    assert [year["number"] for year in restored] == [year["number"] for year in before]
