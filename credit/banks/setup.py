"""Setting up a bank: its details, its programmes and its users."""

import json
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core import company_codes
from core.activity import audit, inbox
from core.auth import accounts
from core.auth.access import PARTNERS
from core.db import revisions
from core.jobs import batches
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from core.text import fold, tidy
from credit.constants import SOURCE
from credit.models import Bank, Membership, Programme
from ledger.models import Account
from pricing.engine.credit.programme import ProgrammeTerms, basis_named, parse_programme
from pricing.models import CreditBasisVersion


@transaction.atomic
def save(
    bank: Bank, values: Mapping[str, Any], *, by: User | None, seen: int | None = None
) -> Bank:
    name = tidy(values.get("name", bank.name))
    if not name or Bank.objects.filter(folded_name=fold(name)).exclude(pk=bank.pk).exists():
        raise Refusal("The bank needs a name that no other bank has.", field="name")
    values = {**values, "name": name}
    if "code" in values:
        values["code"] = company_codes.clean(values["code"], stored=bank.code)
    revisions.save(bank, values, by=by, seen=seen)
    Account.objects.filter(pk__in=bank.programmes.values("account")).update(holder=name)
    return bank


@transaction.atomic
def add_programme(
    bank: Bank, values: Mapping[str, Any], keys: Mapping[str, Any], *, today: date, by: User | None
) -> Programme:
    revisions.lock(bank)
    terms, month = _checked(keys), today.replace(day=1)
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
    """New terms are for new loans: a certificate keeps its own."""
    lock(programme)
    if values.get("code", programme.code) != programme.code:
        raise Refusal("The code and the currency of a programme never change.", field="code")
    revisions.save(programme, values, by=by, seen=seen)
    if keys is not None:
        terms = _checked(keys)
        if terms.programme.currency != programme.account.currency:
            raise Refusal(
                "The code and the currency of a programme never change.", field="currency"
            )
        _set_terms(programme, terms, programme.current.keys, by)
    return programme


def follow_bases() -> None:
    """New loans take the version that now applies. A programme that does not fit it stays."""
    batches.try_each(Programme.objects.select_related("account", "bank"), _follow_basis)


def _follow_basis(programme: Programme) -> None:
    basis = CreditBasisVersion.current(programme.current.basis.code)
    if programme.current.basis == basis:
        return
    try:
        with transaction.atomic():
            lock(programme)
            keys = programme.current.keys
            _set_terms(programme, _checked(keys), keys, None)
    except Refusal as refusal:
        text = Message(
            "%(programme)s does not fit %(basis)s, and stays on its old version. %(cause)s",
            programme=f"{programme.bank} · {programme.name}",
            basis=str(basis),
            cause=refusal.message,
        )
        inbox.notify_role(Role.ACTUARY, text, programme.get_absolute_url())


def lock(programme: Programme) -> None:
    """Keeps its terms, loans and ledger still until the transaction ends, and reloads it."""
    account = programme.account
    revisions.lock(account)
    programme.refresh_from_db()
    programme.account = account
    vars(programme).pop("current", None)


def users_of(bank: Bank) -> QuerySet[User]:
    people = User.objects.filter(membership__bank=bank, role__in=PARTNERS)
    return people.exclude(pk=bank.system_id or 0)


def unattached() -> QuerySet[User]:
    return User.objects.filter(role__in=PARTNERS, membership=None)


@transaction.atomic
def add_user(bank: Bank, values: Mapping[str, Any], *, by: User | None) -> tuple[User, str]:
    user, password = accounts.create_user(values, by=by)
    attach(bank, user, by=by)
    return user, password


@transaction.atomic
def attach(bank: Bank, user: User, *, by: User | None) -> None:
    """For good: a user's jobs and notices hold the bank's data."""
    if user.role not in PARTNERS:
        raise Refusal("A bank's user is a loan officer or in its back office.", field="role")
    if Membership.objects.get_or_create(user=user, defaults={"bank": bank})[0].bank != bank:
        raise Conflict("This user belongs to another bank.")
    audit.record(by, "bank.user-added", bank, Message("User %(name)s added", name=user.username))


def _checked(keys: Mapping[str, Any]) -> ProgrammeTerms:
    terms = parse_programme(keys, CreditBasisVersion.current(basis_named(keys)).rules)
    if terms.programme.tariff == "flat" and not terms.programme.flat_rate:
        raise Refusal("A bank's programme on the flat tariff needs its rate.", field="flat_rate")
    return terms


def _set_terms(
    programme: Programme, terms: ProgrammeTerms, before: Mapping[str, Any], by: User | None
) -> None:
    keys = terms.programme.model_dump(mode="json", exclude_defaults=True)
    basis, last = CreditBasisVersion.current(terms.basis.code), programme.versions.last()
    if keys != before or (last and last.basis != basis):
        number = last.number + 1 if last else 1
        programme.versions.create(number=number, basis=basis, data=json.dumps(keys))
        text = Message("Terms set, version %(number)s", number=number)
        audit.record(by, "programme.terms", programme, text, audit.differences(before, keys))
    vars(programme).pop("current", None)
