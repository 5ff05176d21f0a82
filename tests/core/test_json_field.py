"""Every JSON field says what it holds, so that mypy checks where it is written and read."""

import inspect

import pytest
from django.apps import apps
from django.conf import settings
from django.db import models

from core.db.json_field import JsonField

FIELDS = [
    field
    for model in apps.get_models()
    if model._meta.app_label in settings.PROJECT_APPS
    for field in model._meta.fields
    if isinstance(field, models.JSONField)
]


def annotation_of(field):
    """Return the field's annotation, which may be on an abstract model, or else a blank."""
    for model in field.model.__mro__:
        if annotation := inspect.get_annotations(model).get(field.name):
            return str(annotation)
    return ""


@pytest.mark.parametrize("field", FIELDS, ids=str)
def test_a_json_field_has_a_type_that_allows_none_only_if_the_column_does(field):
    annotation = annotation_of(field)

    assert annotation.startswith("JsonField[")
    assert annotation.endswith(" | None]") == field.null


def test_the_typed_field_is_djangos_own_so_migrations_never_name_it():
    assert JsonField is models.JSONField
