"""What else each borrower is insured for, over the term of a loan that is applied for."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from core import dates
from core.db import bulk
from core.money import Integers, from_minor
from credit.constants import SOURCE
from credit.models import Certificate, Programme, Status
from ledger.claims import deaths
from pricing.engine.basis import DEATH
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.programme import ProgrammeTerms
from underwriting import accumulation


class Accumulation(NamedTuple):
    """Each sum with the borrower's loans at this bank, at every bank, and all their death cover."""

    at_bank: Integers
    loans: Integers
    life: Integers
    held: Collection[int] = ()
    """The places of borrowers whose death is claimed anywhere in the book."""


class _OtherCover(NamedTuple):
    """A certificate that a borrower already has, with its sum in the programme's currency."""

    loan_id: int
    bank_id: int
    first_day: date
    last_day: date
    sum_insured: int


def accumulate(
    programme: Programme,
    loans: Loans,
    person_ids: Sequence[int | None],
    applied_for: Integers,
    *,
    excluded_keys: Collection[str] = (),
    closing: Mapping[int, date] | None = None,
) -> Accumulation:
    """Return each borrower's sum together with the cover that they already have.

    `applied_for` is each sum with the borrower's others in the same application or register.
    Those loans' keys are `excluded_keys`, so that none counts twice. `person_ids` has None for
    someone new. `closing` holds the days on which loans are about to close.
    Another currency counts only at the programme's exchange rate.
    """
    totals = Accumulation(applied_for.copy(), applied_for.copy(), applied_for.copy())
    known_ids = set(filter(None, person_ids))
    if not known_ids:
        return totals
    dead = deaths.of_people(known_ids)
    certificates = _other_certificates(programme, known_ids, excluded_keys, closing or {})
    first_days = loans.start.tolist()
    last_days = (dates.months_after(loans.start, loans.months) - 1).tolist()
    elsewhere = accumulation.of_people(known_ids, min(first_days), max(last_days), without=SOURCE)
    covered_elsewhere = {cover.person_id for cover in elsewhere}
    for i, person_id in enumerate(person_ids):
        if person_id is None:
            continue
        sums = _largest_sum_by_loan(certificates.get(person_id, ()), first_days[i], last_days[i])
        for (_, bank_id), amount in sums.items():
            totals.loans[i] += amount
            if bank_id == programme.bank_id:
                totals.at_bank[i] += amount
        totals.life[i] = totals.loans[i]
        if person_id in covered_elsewhere:
            totals.life[i] += _other_death_cover(programme, person_id, first_days[i], last_days[i])
    return totals._replace(held={i for i, person_id in enumerate(person_ids) if person_id in dead})


def known_to_bank(totals: Accumulation) -> Accumulation:
    """Return only this bank's loans: a price must not reveal what a borrower holds elsewhere."""
    return Accumulation(totals.at_bank, totals.at_bank, totals.at_bank)


def without_other_cover(loans: Loans) -> Accumulation:
    """Return each loan's own sum, as if its borrower had no other cover."""
    sums = loans.sum_insured
    return Accumulation(sums.copy(), sums.copy(), sums.copy())


def _other_certificates(
    programme: Programme,
    person_ids: set[int],
    excluded_keys: Collection[str],
    closing: Mapping[int, date],
) -> dict[int, list[_OtherCover]]:
    """Return each person's certificates and open applications, at any bank."""
    by_person: dict[int, list[_OtherCover]] = defaultdict(list)
    live = Certificate.objects.filter(status__in=Certificate.LIVE).exclude(status=Status.POSTPONED)
    for chunk in bulk.chunks(person_ids):
        rows = live.filter(person__in=chunk).values_list(
            *("person", "loan", "loan__bank", "loan__key", "covered_from", "covered_until"),
            *("sum_insured", "loan__programme__account__currency"),
        )
        for person_id, loan_id, bank_id, key, first_day, until, amount, currency in rows:
            if bank_id == programme.bank_id and key in excluded_keys:
                continue
            last_day = closing.get(loan_id, until)
            converted = _in_programmes_currency(programme.terms, amount, currency)
            by_person[person_id].append(
                _OtherCover(loan_id, bank_id, first_day, last_day, converted)
            )
    return by_person


def _largest_sum_by_loan(
    certificates: Sequence[_OtherCover], first_day: date, last_day: date
) -> dict[tuple[int, int], int]:
    """Return the largest sum in those days for each (loan, bank), since a loan counts once."""
    sums: dict[tuple[int, int], int] = {}
    for other in certificates:
        if other.first_day <= last_day and other.last_day > first_day:
            loan = (other.loan_id, other.bank_id)
            sums[loan] = max(sums.get(loan, 0), other.sum_insured)
    return sums


def _other_death_cover(
    programme: Programme, person_id: int, first_day: date, last_day: date
) -> int:
    """Return the person's death cover outside credit life."""
    return sum(
        _in_programmes_currency(programme.terms, cover.sums.get(DEATH, 0), cover.currency)
        for cover in accumulation.of_people([person_id], first_day, last_day, without=SOURCE)
    )


def _in_programmes_currency(terms: ProgrammeTerms, amount: int, currency: str) -> int:
    return terms.converted(from_minor(amount), currency) or 0
