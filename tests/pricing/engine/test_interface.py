"""What the engine promises to other programs, and what the apps may take from it."""

import ast

import pytest

import pricing.engine
from tests.helpers import ROOT

APPS = ("config", "credit", "groups", "ledger", "portfolio", "pricing", "underwriting")
# These are public in every named tuple, despite the underscore.
OF_NAMED_TUPLES = ("_asdict", "_field_defaults", "_fields", "_make", "_replace")


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in OF_NAMED_TUPLES


def private_engine_names(source):
    """Return the private names that the source imports from the engine, or reads from an import."""
    nodes = list(ast.walk(ast.parse(source)))
    imports = [
        alias
        for node in nodes
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pricing.engine")
        for alias in node.names
    ]
    imported = {alias.asname or alias.name for alias in imports}
    names = [alias.name for alias in imports]
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in imported:
            names.append(node.attr)
    return [name for name in names if is_private(name)]


def test_the_public_names_stay():
    promised = {
        "Lives",
        "Refusal",
        "explain_member",
        "fit_budget",
        "load_basis",
        "parse_plan",
        "price_group",
    }
    assert promised <= set(pricing.engine.__all__)
    assert promised <= set(vars(pricing.engine))


@pytest.mark.parametrize(
    "source",
    [
        "from pricing.engine.shipped import _read",
        "from pricing.engine import shipped as bases\nbases._read('ua-2023')",
    ],
)
def test_the_use_of_a_private_name_is_noticed(source):
    assert private_engine_names(source) == ["_read"]


@pytest.mark.parametrize("app", APPS)
def test_no_app_uses_a_private_name_of_the_engine(app):
    for path in (ROOT / app).rglob("*.py"):
        assert private_engine_names(path.read_text("utf-8")) == [], path
