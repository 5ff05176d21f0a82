"""Checks the ledger against everything that repeats its sums."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from core import dates
from core.db import snapshot
from core.money import from_minor
from credit.models import Certificate, Programme, Statement, Status, Totals
from credit.models.statements import KINDS, sums
from groups.models import Change, Contract, Insured
from ledger.models import Claim, Entry, Invoice

Kind = Entry.Kind


class Difference(NamedTuple):
    record: str
    what: str


def check() -> tuple[dict[str, int], list[Difference]]:
    """How many of each kind of record were checked, and what is wrong."""
    with snapshot.read_snapshot():
        counted: dict[str, Any] = {
            "entries": Entry,
            "contracts": Contract,
            "statements": Statement,
            "claims": Claim,
        }
        parts = (_contracts, _claims, _statements, _certificates, _entries, _protection)
        return (
            {name: model.objects.count() for name, model in counted.items()},
            [difference for part in parts for difference in part()],
        )


def _contracts() -> Iterator[Difference]:
    booked = _totals(Entry.objects.filter(kind=Kind.PREMIUM, subject_id=None), "account")
    invoiced = _totals(Invoice.objects.all(), "account")
    changes = _totals(Change.objects.all(), "contract")
    members = _totals(Insured.objects.all(), "contract", "premium")
    for pk, number, account, premium in Contract.objects.values_list(
        "pk", "number", "account", "premium"
    ):
        others = {
            "premium": premium,
            "invoices": invoiced.get(account, 0),
            "changes": changes.get(pk, 0),
            "members' premiums": members.get(pk, 0),
        }
        for what, amount in others.items():
            yield from _compare(f"Contract {number}", what, amount, booked.get(account, 0))


def _claims() -> Iterator[Difference]:
    for kind, key in ((Kind.RESERVE, "reserve"), (Kind.CLAIM, "paid")):
        booked = _totals(Entry.objects.filter(kind=kind), "claim")
        for pk, number, amount in Claim.objects.values_list("pk", "number", key):
            yield from _compare(f"Claim {number}", key, amount, booked.get(pk, 0))


def _statements() -> Iterator[Difference]:
    for programme in Programme.objects.select_related("bank"):
        months = list(programme.statements.select_related("invoice").order_by("month"))
        opening, name = 0, f"{programme.bank}, {programme.code}"
        for n, statement in enumerate(months):
            record = f"Statement of {name} for {statement.month:%Y-%m}"
            booked = Totals(**statement.entries.aggregate(**sums(*KINDS)), opening=opening)
            if statement.month != dates.add_months(months[0].month, n):
                yield Difference(record, "a month before it has no statement")
            for what, amount in asdict(statement.figures).items():
                yield from _compare(record, what, amount, getattr(booked, what))
            if statement.closed_on:
                invoiced = statement.invoice.amount if statement.invoice else 0
                yield from _compare(record, "invoice", invoiced, booked.net_due)
            opening = statement.figures.closing
        entries = Entry.objects.filter(account=programme.account_id)
        if (entries.filter(booked_on__lt=months[0].month) if months else entries).exists():
            yield Difference(f"Programme {name}", "some entries are in no statement")


def _certificates() -> Iterator[Difference]:
    charges = Entry.objects.filter(subject_id=OuterRef("pk"), kind=Kind.PREMIUM)
    priced = Certificate.objects.filter(status=Status.IN_FORCE, replaces=None, premium__gt=0)
    for number in priced.exclude(Exists(charges)).values_list("number", flat=True):
        yield Difference(f"Certificate {number}", "is in force, and no premium is booked")


def _entries() -> Iterator[Difference]:
    own = Certificate.objects.filter(
        pk=OuterRef("subject_id"), loan__programme__account=OuterRef("account")
    )
    entries = Entry.objects.order_by("pk")
    faults = {
        "is not in its account's currency": entries.exclude(currency=F("account__currency")),
        "does not mirror the entry that it reverses": entries.exclude(reverses=None).exclude(
            amount=-F("reverses__amount")
        ),
        "is for no certificate of its account": entries.exclude(subject_id=None).exclude(
            Exists(own)
        ),
    }
    for what, found in faults.items():
        yield from (Difference(f"Entry {pk}", what) for pk in found.values_list("pk", flat=True))


def _protection() -> Iterator[Difference]:
    query, needed = {
        "sqlite": (
            "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND tbl_name = %s",
            2,
        ),
        "postgresql": (
            "SELECT count(*) FROM pg_trigger"
            " WHERE tgrelid = %s::regclass AND NOT tgisinternal AND tgenabled != 'D'",
            1,
        ),
    }[connection.vendor]
    for table in (Entry._meta.db_table, Invoice._meta.db_table):
        with connection.cursor() as cursor:
            cursor.execute(query, [table])
            if cursor.fetchone()[0] < needed:
                yield Difference(f"Table {table}", "its append-only trigger is gone")


def _totals(records: QuerySet[Any], by: str, column: str = "amount") -> dict[int, int]:
    return dict(records.order_by().values_list(by).annotate(Sum(column)))


def _compare(record: str, what: str, amount: int, booked: int) -> Iterator[Difference]:
    if amount != booked:
        text = f"{what.replace('_', ' ')} {from_minor(amount)}; the ledger has {from_minor(booked)}"
        yield Difference(record, text)
