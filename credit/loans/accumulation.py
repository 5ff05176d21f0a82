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
from underwriting import exposure


class Accumulation(NamedTuple):
    """Each sum with the borrower's loans at this bank, at every bank, and all their death cover."""

    at_bank: Integers
    loans: Integers
    life: Integers
    held: Collection[int] = ()
    """The places of borrowers whose death is claimed anywhere in the book."""


class _Held(NamedTuple):
    loan: int
    bank: int
    first: date
    last: date
    amount: int


def accumulate(
    programme: Programme,
    loans: Loans,
    persons: Sequence[int | None],
    own: Integers,
    *,
    apart: Collection[str] = (),
    closing: Mapping[int, date] | None = None,
) -> Accumulation:
    """`own` is each sum with the others applied for beside it, whose loans' keys are `apart`.

    `persons` has None for someone new. `closing` holds the days on which loans are about to close.
    Another currency counts only at the programme's exchange rate.
    """
    found, known = Accumulation(own.copy(), own.copy(), own.copy()), set(filter(None, persons))
    if not known:
        return found
    dead = deaths.of_people(known)
    found = found._replace(held={i for i, person in enumerate(persons) if person in dead})
    held, terms = _loans(programme, known, apart, closing or {}), programme.terms
    first = loans.start.tolist()
    last = (dates.months_after(loans.start, loans.months) - 1).tolist()
    covered = {
        e.person_id for e in exposure.of_people(known, min(first), max(last), without=SOURCE)
    }
    for i, person in enumerate(persons):
        most: dict[tuple[int, int], int] = defaultdict(int)
        for other in held.get(person or 0, ()):
            if other.first <= last[i] and other.last > first[i]:
                most[other.loan, other.bank] = max(most[other.loan, other.bank], other.amount)
        found.at_bank[i] += sum(v for (_, bank), v in most.items() if bank == programme.bank_id)
        found.loans[i] += sum(most.values())
        found.life[i] = found.loans[i]
        if person in covered:
            others = exposure.of_people([person], first[i], last[i], without=SOURCE)
            found.life[i] += sum(_own(terms, e.sums.get(DEATH, 0), e.currency) for e in others)
    return found


def known_to_bank(found: Accumulation) -> Accumulation:
    """A price must not tell a bank what a borrower holds elsewhere."""
    return Accumulation(found.at_bank, found.at_bank, found.at_bank)


def without_other_cover(loans: Loans) -> Accumulation:
    return Accumulation(
        loans.sum_insured.copy(), loans.sum_insured.copy(), loans.sum_insured.copy()
    )


def _loans(
    programme: Programme, persons: set[int], apart: Collection[str], closing: Mapping[int, date]
) -> dict[int, list[_Held]]:
    found: dict[int, list[_Held]] = defaultdict(list)
    for chunk in bulk.chunks(persons):
        rows = Certificate.objects.filter(person__in=chunk, status__in=Certificate.LIVE).exclude(
            status=Status.POSTPONED
        )
        for person, loan, bank, key, first, last, amount, currency in rows.values_list(
            *("person", "loan", "loan__bank", "loan__key", "covered_from", "covered_until"),
            *("sum_insured", "loan__programme__account__currency"),
        ):
            if not (bank == programme.bank_id and key in apart):
                last, amount = closing.get(loan, last), _own(programme.terms, amount, currency)
                found[person].append(_Held(loan, bank, first, last, amount))
    return found


def _own(terms: ProgrammeTerms, amount: int, currency: str) -> int:
    return terms.converted(from_minor(amount), currency) or 0
