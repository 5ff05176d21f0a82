"""Drafts and tables for the tests of the editor."""

from django.utils import timezone

from pricing.editor import drafts, keys
from pricing.editor.life_tables import uploads as life_table_uploads
from pricing.engine.basis_files import load_manual, parse_manual
from pricing.engine.life.inputs import parse_input
from pricing.engine.life.policy import price_policy
from pricing.models import Edition
from tests.helpers import (
    file,
)

TODAY = timezone.localdate()
COLLECTIVE = "08-mortality-collective"


def start_draft(by, origin="ua-2023", code=""):
    edition = Edition.current(origin)
    return drafts.start(edition.manual.to_json(), origin=edition, code=code, today=TODAY, by=by)


def read_table(content, **choices):
    return life_table_uploads.read(file(content), choices, today=TODAY)[0]


def level_table(head, *values, title=""):
    """Return a file with the same values at every age from 16 to 70."""
    return title + head + "".join(f"\n{age};{';'.join(values)}" for age in range(16, 71))


def priced(code, changes=(), **inputs):
    """Price a policy on a shipped basis with some of its keys changed."""
    data = load_manual(code).to_json()
    for key, value in dict(changes).items():
        keys.put(data, key, value)
    inputs = parse_input({"programme": "term", "age": 40, "sex": "male", "years": 10, **inputs})
    return price_policy(parse_manual(data).life, inputs)
