"""Adding a bank's programmes, changing their terms, and locking one."""

import json
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.db import transaction

from core.activity import audit, inbox
from core.db import revisions
from core.jobs import batches
from core.messages import Message, Refusal
from core.models import Role, User
from credit.constants import SOURCE
from credit.models import Bank, Programme
from ledger.models import Account
from pricing.engine.credit.programme import ProgrammeTerms, basis_named, parse_programme
from pricing.models import CreditBasisVersion


@transaction.atomic
def add_programme(
    bank: Bank, values: Mapping[str, Any], keys: Mapping[str, Any], *, today: date, by: User | None
) -> Programme:
    """Store a programme with its account and its first open month.

    `values` are the model's fields, and `keys` its terms, as a programme's file gives them.
    """
    revisions.lock(bank)
    terms = _parse_terms(keys)
    month = today.replace(day=1)
    if bank.programmes.filter(code__iexact=values["code"]).exists():
        raise Refusal("This bank already has a programme with this code.", field="code")
    account = Account.objects.create(
        source=SOURCE,
        name=f"B{bank.pk}/{values['code']}",
        holder=bank.name,
        currency=terms.programme.currency,
        closed_through=month - timedelta(days=1),
    )
    programme = revisions.save(Programme(bank=bank, account=account), values, by=by)
    account.url = programme.get_absolute_url()
    account.save()
    programme.statements.create(month=month)
    _set_terms(programme, terms, {}, by)
    return programme


@transaction.atomic
def change_programme(
    programme: Programme,
    values: Mapping[str, Any],
    keys: Mapping[str, Any] | None,
    *,
    by: User | None,
    seen: int | None = None,
) -> Programme:
    """Store a programme's changes. New terms are for new loans: a certificate keeps its own."""
    lock(programme)
    if values.get("code", programme.code) != programme.code:
        raise Refusal("The code and the currency of a programme never change.", field="code")
    revisions.save(programme, values, by=by, seen=seen)
    if keys is not None:
        terms = _parse_terms(keys)
        if terms.programme.currency != programme.account.currency:
            raise Refusal(
                "The code and the currency of a programme never change.", field="currency"
            )
        _set_terms(programme, terms, programme.current.keys, by)
    return programme


def follow_bases() -> None:
    """Move each programme to the version of its basis that now applies, for new loans.

    A programme that does not fit that version stays on its old one, and the actuaries are told.
    """
    batches.try_each(Programme.objects.select_related("account", "bank"), _follow_basis)


def _follow_basis(programme: Programme) -> None:
    basis = CreditBasisVersion.current(programme.current.basis.code)
    if programme.current.basis == basis:
        return
    try:
        with transaction.atomic():
            lock(programme)
            keys = programme.current.keys
            _set_terms(programme, _parse_terms(keys), keys, None)
    except Refusal as refusal:
        text = Message(
            "%(programme)s does not fit %(basis)s, and stays on its old version. %(cause)s",
            programme=f"{programme.bank} · {programme.name}",
            basis=str(basis),
            cause=refusal.message,
        )
        inbox.notify_role(Role.ACTUARY, text, programme.get_absolute_url())


def lock(programme: Programme) -> None:
    """Lock the programme's terms, loans and ledger until the transaction ends, and reload it."""
    account = programme.account
    revisions.lock(account)
    programme.refresh_from_db()
    programme.account = account
    _forget_cached_version(programme)


def _parse_terms(keys: Mapping[str, Any]) -> ProgrammeTerms:
    basis = CreditBasisVersion.current(basis_named(keys))
    terms = parse_programme(keys, basis.rules)
    if terms.programme.tariff == "flat" and not terms.programme.flat_rate:
        raise Refusal("A bank's programme on the flat tariff needs its rate.", field="flat_rate")
    return terms


def _set_terms(
    programme: Programme, terms: ProgrammeTerms, old_keys: Mapping[str, Any], by: User | None
) -> None:
    """Store a new version of the programme, if its keys or its basis have changed."""
    keys = terms.programme.model_dump(mode="json", exclude_defaults=True)
    basis = CreditBasisVersion.current(terms.basis.code)
    latest = programme.versions.last()
    if keys != old_keys or (latest and latest.basis != basis):
        number = latest.number + 1 if latest else 1
        programme.versions.create(number=number, basis=basis, data=json.dumps(keys))
        text = Message("Terms set, version %(number)s", number=number)
        audit.record(by, "programme.terms", programme, text, audit.differences(old_keys, keys))
    _forget_cached_version(programme)


def _forget_cached_version(programme: Programme) -> None:
    vars(programme).pop("current", None)
