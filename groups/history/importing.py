"""Storing history. It is booked on its own dates, and a later difference on the day it is found."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import Sum

from core import money
from core.activity import audit
from core.db import bulk, revisions
from core.messages import Message, Refusal
from core.models import Counter, User
from core.reader.schema import Choices
from core.reader.table import Table
from core.text import fold, squash
from groups.contract_years import UNSPLIT, lock_years
from groups.employers import directory
from groups.history import reading
from groups.history.reading import HistoryRows, Row
from groups.models import ContractYear, Employer, PastClaim
from ledger import entries
from ledger.models import Account, Claim, Entry
from pricing.engine import load_basis
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.covers import cover_name

SOURCE = "history"
Kind = Entry.Kind
_IMPORTED = Message("Imported")
_CORRECTED = Message("Imported again, with a difference")
_YEAR_FIELDS = ["end", "commission", "admin", "members", "total_sum", "mean_claims", "risk_group"]


@transaction.atomic
def import_files(
    files: dict[str, tuple[Path, Choices]], *, skip_bad_rows: bool, today: date, by: User | None
) -> tuple[dict[str, int], dict[str, Table]]:
    """Import years and then claims: all of them, or on a refusal nothing."""
    lock_years()
    counts = dict.fromkeys(
        ("contract_years", "claims", "contract_years_changed", "claims_changed"), 0
    )
    tables = {}
    for kind, (path, choices) in files.items():
        columns = {
            key: column
            for key, column in choices.columns.items()
            if key in reading.SCHEMAS[kind].keys or not _is_field(key)
        }
        try:
            history = reading.read(kind, path, replace(choices, columns=columns), today=today)
            history.check(skip_bad_rows=skip_bad_rows)
        except Refusal as refusal:
            refusal.file = kind
            raise
        counts = counts | store(kind, history, today=today, by=by)
        tables[kind] = history.table
    return counts, tables


def count_changes(kind: str, history: HistoryRows) -> dict[str, int]:
    """Return how many rows are new, and how many differ from what they were imported as."""
    changed = _changed_years(history.rows) if kind == "contracts" else _changed_claims(history.rows)
    name = "contract_years" if kind == "contracts" else "claims"
    return {name: sum(not row["stored"] for row in history.rows), f"{name}_changed": len(changed)}


def store(kind: str, history: HistoryRows, *, today: date, by: User | None) -> dict[str, int]:
    """Store the rows and return their `effect`. The caller has held the lock since reading them."""
    counts = count_changes(kind, history)
    new = [row for row in history.rows if not row["stored"]]
    if kind == "contracts":
        _correct_years(_changed_years(history.rows), today, by)
        accounts = _add_years(new, by)
    else:
        _correct_claims(_changed_claims(history.rows), today, by)
        accounts = _add_claims(new, today, by)
    if any(counts.values()):
        added, changed = counts.values()
        text = Message(
            "History imported. Rows added: %(added)s; changed: %(changed)s",
            added=added,
            changed=changed,
        )
        account = accounts[0] if accounts else _first_stored_account(history.rows)
        audit.record(by, f"history.{kind}", account, text)
    return counts


def _first_stored_account(rows: Sequence[Row]) -> Account:
    row = next(row for row in rows if row["stored"])
    year: ContractYear = row.get("year") or row["stored"]
    return year.account


def _is_field(key: str) -> bool:
    return any(key in schema.keys for schema in reading.SCHEMAS.values())


def _year_fields(row: Row) -> dict[str, Any]:
    return {
        **{key: float(row[key]) for key in ("commission", "admin")},
        **{key: row[key] for key in ("members", "risk_group", "end")},
        "total_sum": row["total_sum_insured"],
        "mean_claims": {UNSPLIT: row["total_sum_insured"] / row["members"]},
    }


def _amounts(row: Row) -> dict[str, int]:
    commission = money.part(row["premium"], *Fraction(row["commission"]).as_integer_ratio())
    return {Kind.PREMIUM: row["premium"], Kind.COMMISSION: commission}


def _changed_years(rows: Sequence[Row]) -> list[Row]:
    """Return the years that differ, each with `booked`: its ledger's premium and commission."""
    known: dict[int, Row] = {
        row["stored"].account_id: row | {"booked": {}} for row in rows if row["stored"]
    }
    for chunk in bulk.chunks(known):
        booked = Entry.objects.filter(account__in=chunk, kind__in=(Kind.PREMIUM, Kind.COMMISSION))
        totals = booked.order_by().values_list("account", "kind").annotate(Sum("amount"))
        for pk, kind, total in totals:
            known[pk]["booked"][kind] = total
    return [
        row
        for row in known.values()
        if row["booked"].get(Kind.PREMIUM, 0) != row["premium"]
        or any(getattr(row["stored"], key) != value for key, value in _year_fields(row).items())
    ]


def _correct_years(rows: Sequence[Row], today: date, by: User | None) -> None:
    for row in rows:
        year = row["stored"]
        before = {key: getattr(year, key) for key in _YEAR_FIELDS}
        kept = (str(today), year.commission, year.admin, year.mean_claims)
        ContractYear.objects.filter(pk=year.pk).update(
            **_year_fields(row), earlier=[*year.earlier, kept]
        )
        audit.record(
            by, "history.corrected", year, _CORRECTED, audit.differences(before, _year_fields(row))
        )
        for kind, amount in _amounts(row).items():
            moves = defaultdict(int, {row["end"]: amount})
            moves[year.end] -= row["booked"].get(kind, 0)
            for until, move in moves.items():
                dated = {"on": year.start, "until": until, "today": max(today, year.start)}
                entries.post(year.account, Kind(kind), move, _CORRECTED, by=by, **dated)


def _add_years(rows: Sequence[Row], by: User | None) -> list[Account]:
    known = {squash(employer.name): employer for employer in Employer.objects.order_by("-pk")}
    years = []
    accounts = []
    for row in rows:
        name = squash(row["employer"]) or row["employer"]
        known[name] = employer = known.get(name) or directory.find_or_create(row["employer"], by=by)
        year = ContractYear(
            line=row["line"], number=row["contract"], employer=employer, **_year_fields(row)
        )
        year.start = row["start"]
        year.search = fold(year.number)
        years.append(year)
        about = {"name": year.number, "holder": employer.name, "currency": row["currency"]}
        accounts.append(Account(source=SOURCE, url=year.get_absolute_url()[:200], **about))
    bulk.create(accounts, source=SOURCE)
    for year, account in zip(years, accounts, strict=True):
        year.account = account
    bulk.create(years, contract=None)
    entries.post_history(
        (
            Entry(
                account=year.account,
                kind=kind,
                amount=amount,
                effective_on=year.start,
                until=year.end,
                booked_on=year.start,
            )
            for row, year in zip(rows, years, strict=True)
            for kind, amount in _amounts(row).items()
        ),
        _IMPORTED,
        by=by,
    )
    return accounts


def _changed_claims(rows: Sequence[Row]) -> list[Row]:
    """Return the claims that differ from their last import.

    They are not compared with the ledger, so that an old file does not undo later payments.
    """
    return [
        row
        for row in rows
        if (past := row["stored"])
        and (past.paid, past.outstanding) != (row["paid"], row["outstanding"])
    ]


def _correct_claims(rows: Sequence[Row], today: date, by: User | None) -> None:
    for row in rows:
        past = row["stored"]
        claim = row["stored"].claim
        revisions.lock(claim.account)
        revisions.lock(claim)
        moves = {
            Kind.CLAIM: row["paid"] - claim.paid,
            Kind.RESERVE: row["outstanding"] - claim.reserve,
        }
        for kind, amount in moves.items():
            links = {"claim": claim, "cover": claim.cover}
            entries.post(
                claim.account, kind, amount, _CORRECTED, on=today, today=today, by=by, **links
            )
        Claim.objects.filter(pk=claim.pk).update(**_claim_fields(row), revision=claim.revision + 1)
        PastClaim.objects.filter(pk=past.pk).update(
            paid=row["paid"], outstanding=row["outstanding"]
        )
        audit.record(by, "claim.imported", claim, _CORRECTED)


def _claim_fields(row: Row) -> dict[str, Any]:
    paid = row["paid"]
    reserve = row["outstanding"]
    if reserve:
        status = Claim.Status.OPEN
    elif paid:
        status = Claim.Status.PAID
    else:
        status = Claim.Status.REFUSED
    return {"paid": paid, "reserve": reserve, "sum_insured": paid + reserve, "status": status}


def _add_claims(rows: Sequence[Row], today: date, by: User | None) -> list[Account]:
    basis = load_basis(DEFAULT_BASIS)
    first = Counter.take("past-claims", len(rows)) - len(rows) + 1
    claims = [
        Claim(
            number=number,
            account=row["year"].account,
            subject_id=first + n,
            subject_url=row["year"].account.url,
            claimant=row["claim"],
            search=fold(row["claim"]),
            cover=row["cover"],
            cover_name=cover_name(basis, row["cover"]),
            event_on=row["event_date"],
            reported_on=row["reported_date"],
            **_claim_fields(row),
        )
        for n, (row, number) in enumerate(zip(rows, _claim_numbers(rows, first), strict=True))
    ]
    bulk.create(claims, account__source=SOURCE)
    _book_claims(rows, claims, by)
    return [claim.account for claim in claims]


def _book_claims(rows: Sequence[Row], claims: Sequence[Claim], by: User | None) -> None:
    """Keep what each claim was imported as, and post its payment and its reserve."""
    pairs = list(zip(rows, claims, strict=True))
    bulk.create(
        [
            PastClaim(
                line=row["key"][0],
                key=row["key"][1],
                claim=claim,
                paid=claim.paid,
                outstanding=claim.reserve,
            )
            for row, claim in pairs
        ]
    )
    entries.post_history(
        (
            Entry(
                account=claim.account,
                kind=kind,
                amount=amount,
                cover=claim.cover,
                claim=claim,
                effective_on=claim.reported_on,
                booked_on=claim.reported_on,
            )
            for claim in claims
            for kind, amount in ((Kind.CLAIM, claim.paid), (Kind.RESERVE, claim.reserve))
        ),
        _IMPORTED,
        by=by,
    )


def _claim_numbers(rows: Sequence[Row], first: int) -> Iterator[str]:
    """Yield each claim's own number if it fits and is free, or else a new one."""
    taken: set[str] = set()
    for chunk in bulk.chunks(row["claim"] for row in rows):
        taken.update(Claim.objects.filter(number__in=chunk).values_list("number", flat=True))
    for n, row in enumerate(rows, first):
        number = row["claim"]
        is_free = (
            number not in taken and len(number) <= 20 and not number.startswith(("CL-", "PAST-"))
        )
        taken.add(number)
        yield number if is_free else f"PAST-{n}"
