"""Storing history. It is booked on its own dates, and a later difference on the day it is found."""

from collections import Counter as Tally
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
from groups.contract_years import UNSPLIT, lock
from groups.employers import directory
from groups.history import reading
from groups.history.reading import HistoryRead, Row
from groups.models import ContractYear, Employer, PastClaim
from ledger import entries
from ledger.models import Account, Claim, Entry
from pricing.engine import load_basis
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.engine.group.tariff import cover_name

SOURCE = "history"
Kind = Entry.Kind
_IMPORTED, _CORRECTED = Message("Imported"), Message("Imported again, with a difference")
_RATED = ["end", "commission", "admin", "members", "total_sum", "mean_claims", "risk_group"]


@transaction.atomic
def import_files(
    files: dict[str, tuple[Path, Choices]], *, skip_bad_rows: bool, today: date, by: User | None
) -> tuple[dict[str, int], dict[str, Table]]:
    """Years and then claims: all of them, or on a refusal nothing."""
    lock()
    counts, tables = (
        dict.fromkeys(("contract_years", "claims", "contract_years_changed", "claims_changed"), 0),
        {},
    )
    for kind, (path, choices) in files.items():
        own = {
            k: v
            for k, v in choices.columns.items()
            if k in reading.SCHEMAS[kind].keys or not _is_field(k)
        }
        try:
            found = reading.read(kind, path, replace(choices, columns=own), today=today)
            found.check(skip_bad_rows=skip_bad_rows)
        except Refusal as refusal:
            refusal.file = kind
            raise
        counts, tables[kind] = counts | store(kind, found, today=today, by=by), found.table
    return counts, tables


def effect(kind: str, found: HistoryRead) -> dict[str, int]:
    """How many rows are new, and how many differ from what they were imported as."""
    changed = _changed_years(found.rows) if kind == "contracts" else _changed_claims(found.rows)
    name = "contract_years" if kind == "contracts" else "claims"
    return {name: sum(not row["stored"] for row in found.rows), f"{name}_changed": len(changed)}


def store(kind: str, found: HistoryRead, *, today: date, by: User | None) -> dict[str, int]:
    """The caller has held the lock since the file was read."""
    counts, new = effect(kind, found), [row for row in found.rows if not row["stored"]]
    if kind == "contracts":
        _correct_years(_changed_years(found.rows), today, by)
        accounts = _add_years(new, by)
    else:
        _correct_claims(_changed_claims(found.rows), today, by)
        accounts = _add_claims(new, today, by)
    if any(counts.values()):
        added, changed = counts.values()
        text = Message(
            "History imported. Rows added: %(added)s; changed: %(changed)s",
            added=added,
            changed=changed,
        )
        first = next(row for row in found.rows if row["stored"]) if not accounts else None
        year = first and first.get("year", first["stored"])
        audit.record(by, f"history.{kind}", year.account if year else accounts[0], text)
    return counts


def _is_field(key: str) -> bool:
    return any(key in schema.keys for schema in reading.SCHEMAS.values())


def _rated(row: Row) -> dict[str, Any]:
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
    """Each gets `booked`: its premium and commission in the ledger."""
    known: dict[int, Row] = {
        row["stored"].account_id: row | {"booked": {}} for row in rows if row["stored"]
    }
    for chunk in bulk.chunks(known):
        own = Entry.objects.filter(account__in=chunk, kind__in=(Kind.PREMIUM, Kind.COMMISSION))
        for pk, kind, total in (
            own.order_by().values_list("account", "kind").annotate(Sum("amount"))
        ):
            known[pk]["booked"][kind] = total
    return [
        row
        for row in known.values()
        if row["booked"].get(Kind.PREMIUM, 0) != row["premium"]
        or any(getattr(row["stored"], key) != value for key, value in _rated(row).items())
    ]


def _correct_years(rows: Sequence[Row], today: date, by: User | None) -> None:
    for row in rows:
        year = row["stored"]
        before = {key: getattr(year, key) for key in _RATED}
        kept = [str(today), *(before[key] for key in ("commission", "admin", "mean_claims"))]
        ContractYear.objects.filter(pk=year.pk).update(**_rated(row), earlier=[*year.earlier, kept])
        audit.record(
            by, "history.corrected", year, _CORRECTED, audit.differences(before, _rated(row))
        )
        for kind, amount in _amounts(row).items():
            moves = Tally({row["end"]: amount})
            moves[year.end] -= row["booked"].get(kind, 0)
            for until, move in moves.items():
                dated = {"on": year.start, "until": until, "today": max(today, year.start)}
                entries.post(year.account, Kind(kind), move, _CORRECTED, by=by, **dated)


def _add_years(rows: Sequence[Row], by: User | None) -> list[Account]:
    known = {squash(each.name): each for each in Employer.objects.order_by("-pk")}
    years, accounts = [], []
    for row in rows:
        name = squash(row["employer"]) or row["employer"]
        known[name] = employer = known.get(name) or directory.find_or_create(row["employer"], by=by)
        year = ContractYear(
            line=row["line"], number=row["contract"], employer=employer, **_rated(row)
        )
        year.start, year.search = row["start"], fold(year.number)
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
                account=y.account,
                kind=kind,
                amount=amount,
                effective_on=y.start,
                until=y.end,
                booked_on=y.start,
            )
            for row, y in zip(rows, years, strict=True)
            for kind, amount in _amounts(row).items()
        ),
        _IMPORTED,
        by=by,
    )
    return accounts


def _changed_claims(rows: Sequence[Row]) -> list[Row]:
    """Against the last import, so that an old file does not undo what was paid here since."""
    return [
        row
        for row in rows
        if (past := row["stored"])
        and (past.paid, past.outstanding) != (row["paid"], row["outstanding"])
    ]


def _correct_claims(rows: Sequence[Row], today: date, by: User | None) -> None:
    for row in rows:
        past, claim = row["stored"], row["stored"].claim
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
        Claim.objects.filter(pk=claim.pk).update(**_standing(row), revision=claim.revision + 1)
        PastClaim.objects.filter(pk=past.pk).update(
            paid=row["paid"], outstanding=row["outstanding"]
        )
        audit.record(by, "claim.imported", claim, _CORRECTED)


def _standing(row: Row) -> dict[str, Any]:
    paid, reserve = row["paid"], row["outstanding"]
    status = Claim.Status.OPEN if reserve else Claim.Status.PAID if paid else Claim.Status.REFUSED
    return {"paid": paid, "reserve": reserve, "sum_insured": paid + reserve, "status": status}


def _add_claims(rows: Sequence[Row], today: date, by: User | None) -> list[Account]:
    basis, first = load_basis(DEFAULT_BASIS), Counter.take("past-claims", len(rows)) - len(rows) + 1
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
            **_standing(row),
        )
        for n, (row, number) in enumerate(zip(rows, _numbers(rows, first), strict=True))
    ]
    bulk.create(claims, account__source=SOURCE)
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
                account=c.account,
                kind=kind,
                amount=amount,
                cover=c.cover,
                claim=c,
                effective_on=c.reported_on,
                booked_on=c.reported_on,
            )
            for c in claims
            for kind, amount in ((Kind.CLAIM, c.paid), (Kind.RESERVE, c.reserve))
        ),
        _IMPORTED,
        by=by,
    )
    return [claim.account for claim in claims]


def _numbers(rows: Sequence[Row], first: int) -> Iterator[str]:
    """A claim keeps its own number if it fits, and no other claim has it or will."""
    taken: set[str] = set()
    for chunk in bulk.chunks(row["claim"] for row in rows):
        taken.update(Claim.objects.filter(number__in=chunk).values_list("number", flat=True))
    for n, row in enumerate(rows, first):
        own = row["claim"]
        is_free = own not in taken and len(own) <= 20 and not own.startswith(("CL-", "PAST-"))
        taken.add(own)
        yield own if is_free else f"PAST-{n}"
