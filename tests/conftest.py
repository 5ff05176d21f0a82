"""The fixtures that all tests share."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.test import Client
from django.utils import translation
from hypothesis import settings
from rest_framework.test import APIClient

from core.auth import api_tokens
from core.documents import letterhead
from core.models import Role, User
from groups.models import Occupation
from tests import helpers

SEEDS = (
    "groups.migrations.0002_illustrative_occupations",
    "groups.migrations.0005_more_occupations",
    "underwriting.migrations.0002_illustrative_guide",
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _isolated(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "media"
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _seeded(request):
    """Put back the rows that migrations add, which a test with real transactions empties."""
    marked = request.node.get_closest_marker("django_db")
    if marked or {"db", "transactional_db"}.intersection(request.fixturenames):
        request.getfixturevalue("_django_db_helper")
        if not Occupation.objects.exists():
            for name in SEEDS:
                import_module(name).add(apps, None)


@pytest.fixture
def users(db):
    """One user for each role, by role, and the insurer's details."""
    users_by_role = {}
    for role in Role.values:
        user = User(username=role, name=role.title(), role=role)
        user.set_password(helpers.PASSWORD)
        user.save()
        users_by_role[role] = user
    letterhead.change({"name": "Тест Життя", "signatory": "Підписант"}, by=None, seen=0)
    return users_by_role


@pytest.fixture
def sales(users):
    return users["sales"]


@pytest.fixture
def underwriter(users):
    return users["underwriter"]


@pytest.fixture
def pages(users):
    """A signed-in client for a role."""

    def client_for(role="sales"):
        client = Client()
        client.force_login(users[role])
        return client

    return client_for


@pytest.fixture
def api(users):
    """An API client that carries a role's token."""

    def client_for(role="sales"):
        client = APIClient()
        client.default_format = "json"
        _, secret = api_tokens.issue_token(users[role])
        client.credentials(HTTP_AUTHORIZATION=f"Token {secret}")
        return client

    return client_for


@pytest.fixture
def quote(sales):
    """A draft on the sample list, with one option that needs no approval."""
    return helpers.make_quote(sales)


@pytest.fixture
def contract(sales):
    """Calendar 2026, on the twelve people of `helpers.staff`, none of whom is referred."""
    return helpers.make_contract(sales)


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_ledgers_triggers():
    """Drop the ledger's triggers while SQLite is emptied with DELETE, which they would refuse."""
    flush = DatabaseWrapper.ops_class.execute_sql_flush

    def unprotected(self, statements):
        with self.connection.cursor() as cursor:
            cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
            triggers = cursor.fetchall()
        drops = [f"DROP TRIGGER {name}" for name, _ in triggers]
        flush(self, [*drops, *statements, *(sql for _, sql in triggers)])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DatabaseWrapper.ops_class, "execute_sql_flush", unprotected)
        yield
