"""A whole basis as a JSON file, and the names of its tables."""

import json
import re

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from core.messages import Refusal
from pricing.engine.whole_basis import Manual

MAX_BYTES = 5_000_000


def check_name(name: str) -> str:
    """Return a table's name, or refuse one that could not be part of an address."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,59}", name):
        raise Refusal("A table's name has small Latin letters, digits and hyphens.", field="name")
    return name


def export(manual: Manual) -> HttpResponse:
    """Return the basis as a download."""
    disposition = content_disposition_header(True, f"{manual.code}-v{manual.version}.json") or ""
    text = json.dumps(manual.to_json(), ensure_ascii=False, indent=1)
    return HttpResponse(text, "application/json", headers={"Content-Disposition": disposition})
