"""Storing a bank's own details."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from core import company_codes
from core.db import revisions
from core.messages import Refusal
from core.models import User
from core.text import fold, tidy
from credit.models import Bank
from ledger.models import Account


@transaction.atomic
def save(
    bank: Bank, values: Mapping[str, Any], *, by: User | None, seen: int | None = None
) -> Bank:
    """Store a new or changed bank. Its programmes' accounts take its name."""
    name = tidy(values.get("name", bank.name))
    if not name or Bank.objects.filter(folded_name=fold(name)).exclude(pk=bank.pk).exists():
        raise Refusal("The bank needs a name that no other bank has.", field="name")
    values = {**values, "name": name}
    if "code" in values:
        values["code"] = company_codes.clean(values["code"], stored=bank.code)
    revisions.save(bank, values, by=by, seen=seen)
    Account.objects.filter(pk__in=bank.programmes.values("account")).update(holder=name)
    return bank
