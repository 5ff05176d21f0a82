"""Finding and saving employers."""

from collections.abc import Mapping
from typing import Any

from core import company_codes
from core.db import revisions
from core.messages import Refusal
from core.models import User
from core.text import fold, tidy
from groups.models import Employer


def find_by_name(name: str) -> Employer | None:
    """Return the employer with this name, whatever its case, if there is one."""
    return Employer.objects.filter(folded_name=fold(name)).first()


def find_or_create(name: str, *, by: User | None) -> Employer:
    """Return the employer with this name, adding one if there is none."""
    return find_by_name(name) or save(Employer(), {"name": name}, by=by)


def save(
    employer: Employer, values: Mapping[str, Any], *, by: User | None, seen: int | None = None
) -> Employer:
    """Check and store an employer's values. `seen` is the revision that the editor read."""
    values = dict(values)
    if "name" in values:
        values["name"] = tidy(values["name"])
        if not 0 < len(values["name"]) <= 200:
            raise Refusal("The employer needs a name of at most 200 characters.", field="name")
        if (other := find_by_name(values["name"])) and other.pk != employer.pk:
            raise Refusal(
                "There is already an employer with this name. Add its town to tell them apart.",
                field="name",
            )
    if "code" in values:
        values["code"] = company_codes.clean(values["code"], stored=employer.code)
    return revisions.save(employer, values, by=by, seen=seen)
