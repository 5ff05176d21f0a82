"""`core` names no other app's table. Each app declares its own, in its `AppConfig.ready`."""

import re

from django.apps import apps
from django.conf import settings

from core.activity import audit
from core.backup import tables
from tests.helpers import ROOT


def test_core_names_no_table_or_model_of_another_app():
    names = []
    for model in apps.get_models():
        if model._meta.app_label in set(settings.PROJECT_APPS) - {"core"}:
            names += [model._meta.db_table, model._meta.label]
    any_name = re.compile(rf"\b({'|'.join(map(re.escape, names))})(?![a-z])", re.IGNORECASE)

    mentions = [
        (str(path.relative_to(ROOT)), name)
        for path in (ROOT / "core").rglob("*.py")
        for name in any_name.findall(path.read_text("utf-8"))
    ]

    assert mentions == []


def test_the_apps_declare_their_readings_of_health_information():
    declared = {"case.evidence-read", "claim.document-read", "person.exported"}
    assert declared | {"health.read"} == audit.READINGS


def test_the_ledger_declares_that_an_account_is_a_sign_of_use():
    assert "ledger.account" in tables.SIGNS_OF_USE
