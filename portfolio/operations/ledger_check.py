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


_TRIGGER_COUNT_QUERIES = {
    "sqlite": "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND tbl_name = %s",
    "postgresql": (
        "SELECT count(*) FROM pg_trigger"
        " WHERE tgrelid = %s::regclass AND NOT tgisinternal AND tgenabled != 'D'"
    ),
}
_TRIGGERS_PER_TABLE = {"sqlite": 2, "postgresql": 1}


class Difference(NamedTuple):
    record: str
    what: str


def check() -> tuple[dict[str, int], list[Difference]]:
    """Return how many of each kind of record were checked, and what is wrong."""
    with snapshot.read_snapshot():
        counts = {
            "entries": Entry.objects.count(),
            "contracts": Contract.objects.count(),
            "statements": Statement.objects.count(),
            "claims": Claim.objects.count(),
        }
        differences = [
            *_check_contracts(),
            *_check_claims(),
            *_check_statements(),
            *_check_certificates(),
            *_check_entries(),
            *_check_triggers(),
        ]
    return counts, differences


def _check_contracts() -> Iterator[Difference]:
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


def _check_claims() -> Iterator[Difference]:
    for kind, key in ((Kind.RESERVE, "reserve"), (Kind.CLAIM, "paid")):
        booked = _totals(Entry.objects.filter(kind=kind), "claim")
        for pk, number, amount in Claim.objects.values_list("pk", "number", key):
            yield from _compare(f"Claim {number}", key, amount, booked.get(pk, 0))


def _check_statements() -> Iterator[Difference]:
    for programme in Programme.objects.select_related("bank"):
        months = list(programme.statements.select_related("invoice").order_by("month"))
        opening = 0
        name = f"{programme.bank}, {programme.code}"
        for index, statement in enumerate(months):
            record = f"Statement of {name} for {statement.month:%Y-%m}"
            booked = Totals(**statement.entries.aggregate(**sums(*KINDS)), opening=opening)
            if statement.month != dates.add_months(months[0].month, index):
                yield Difference(record, "a month before it has no statement")
            for what, amount in asdict(statement.figures).items():
                yield from _compare(record, what, amount, getattr(booked, what))
            if statement.closed_on:
                invoiced = statement.invoice.amount if statement.invoice else 0
                yield from _compare(record, "invoice", invoiced, booked.net_due)
            opening = statement.figures.closing
        entries = Entry.objects.filter(account=programme.account_id)
        if months:
            entries = entries.filter(booked_on__lt=months[0].month)
        if entries.exists():
            yield Difference(f"Programme {name}", "some entries are in no statement")


def _check_certificates() -> Iterator[Difference]:
    charges = Entry.objects.filter(subject_id=OuterRef("pk"), kind=Kind.PREMIUM)
    priced = Certificate.objects.filter(status=Status.IN_FORCE, replaces=None, premium__gt=0)
    for number in priced.exclude(Exists(charges)).values_list("number", flat=True):
        yield Difference(f"Certificate {number}", "is in force, and no premium is booked")


def _check_entries() -> Iterator[Difference]:
    certificate_of_account = Certificate.objects.filter(
        pk=OuterRef("subject_id"), loan__programme__account=OuterRef("account")
    )
    entries = Entry.objects.order_by("pk")
    faults = {
        "is not in its account's currency": entries.exclude(currency=F("account__currency")),
        "does not mirror the entry that it reverses": entries.exclude(reverses=None).exclude(
            amount=-F("reverses__amount")
        ),
        "is for no certificate of its account": entries.exclude(subject_id=None).exclude(
            Exists(certificate_of_account)
        ),
    }
    for what, faulty in faults.items():
        for pk in faulty.values_list("pk", flat=True):
            yield Difference(f"Entry {pk}", what)


def _check_triggers() -> Iterator[Difference]:
    query = _TRIGGER_COUNT_QUERIES[connection.vendor]
    needed = _TRIGGERS_PER_TABLE[connection.vendor]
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
