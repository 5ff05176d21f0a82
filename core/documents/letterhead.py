"""The insurer's name, logo, bank details and signatory, as its documents carry them."""

import base64
import io
from collections.abc import Mapping
from typing import IO, Any

from django.db import IntegrityError, transaction
from stdnum import iban

from core import company_codes
from core.activity import audit
from core.db import revisions
from core.messages import Message, Refusal
from core.models import Letterhead, User

FIELDS = ["name", "code", "address", "contacts", "bank", "iban", "signatory", "signatory_title"]
LOGO_PIXELS = (720, 240)
MAX_PIXELS = 25_000_000


def current() -> Letterhead | None:
    """Return the latest details, or None before any are entered."""
    return Letterhead.objects.first()


@transaction.atomic
def change(values: Mapping[str, Any], *, by: User | None, seen: int) -> Letterhead:
    """Store the details as a new revision. Fields left out, the logo too, stay as they are.

    `seen` is 0 before there are any details.
    """
    old = current() or Letterhead(revision=0)
    if old.revision != seen:
        raise revisions.stale_revision_error()
    before = {name: getattr(old, name) for name in (*FIELDS, "logo")}
    after = before | dict(values)
    after["code"] = company_codes.clean(after["code"], stored=old.code)
    if after["iban"] and not iban.is_valid(after["iban"]):
        raise Refusal("This IBAN is not valid: check its digits.", field="iban")
    try:
        new = Letterhead.objects.create(**after, revision=seen + 1)
    except IntegrityError:
        raise revisions.stale_revision_error() from None
    changes = audit.differences(before, after)
    if "logo" in changes:
        changes["logo"] = [logo and "PNG" for logo in changes["logo"]]
    audit.record(by, "letterhead.changed", new, Message("Insurer's details changed"), changes)
    return new


def as_logo(file: IO[bytes]) -> str:
    """Return the picture redrawn as a small PNG, so that nothing else in the file is kept."""
    from PIL import Image

    try:
        with Image.open(file, formats=["PNG", "JPEG"]) as picture:
            if picture.width * picture.height > MAX_PIXELS:
                raise ValueError
            logo = picture.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Refusal(
            "The logo must be a PNG or JPEG picture of at most 25 megapixels.", field="logo"
        ) from None
    logo.thumbnail(LOGO_PIXELS)
    buffer = io.BytesIO()
    logo.save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
