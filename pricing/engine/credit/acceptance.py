"""Who is accepted at once, referred or declined, and why. Every limit is inclusive."""

from collections.abc import Iterator

import numpy as np

from core import dates
from core.dates import Days
from core.messages import Message
from core.money import Integers
from pricing.engine.arrays import Flags
from pricing.engine.credit import present_values, tariffs
from pricing.engine.credit.loans import BULLET, Loans
from pricing.engine.credit.programme import HOME, ProgrammeTerms

Reasons = dict[str, Flags]


def ages(terms: ProgrammeTerms, born: Days, start: Days) -> Integers:
    """Completed years; on `ua-credit-2005`, the start year less the birth year."""
    if terms.basis.own_terms:
        return (start.astype("datetime64[Y]") - born.astype("datetime64[Y]")).astype(np.int64)
    return dates.completed_years(born, start)


def declines(terms: ProgrammeTerms, loans: Loans) -> Reasons:
    rules, own, months = terms.rules, terms.basis.own_terms, loans.months
    rated_months = np.ones_like(months) if tariffs.kind_of(terms) is tariffs.Flat else months
    age = loans.age < terms.basis.acceptance.youngest
    for cover in terms.covers:
        age |= ~present_values.fits(terms.table(cover), loans.age, rated_months)
    least = own and terms.converted(own.least_sum, terms.basis.currency)
    if own:
        age |= (loans.age > own.oldest) | _ends_after(loans, own.cover_ends_by)
    odd = (months % 12 > 0) & rules.whole_years
    return {
        "age": age,
        "term": (months < rules.months[0]) | (months > rules.months[1]) | odd,
        "sum": loans.sum_insured < (least or 1),
        "repayment": (loans.repayment == BULLET) & tariffs.kind_of(terms).has_fixed_schedule,
    }


def referrals(terms: ProgrammeTerms, loans: Loans, total: Integers, life: Integers) -> Reasons:
    """`total` is each sum with the borrower's other loans; `life`, with all their cover."""
    own, limits = terms.basis.own_terms, terms.basis.acceptance
    youngest, oldest = terms.ages

    def above(limit: int | None, sums: Integers = total) -> Flags:
        return np.zeros(len(loans), dtype=bool) if limit is None else sums > limit

    medical = terms.converted(own.medical_over, terms.basis.currency) if own else None
    late = _ends_after(loans, limits.cover_ends_by)
    return {
        "age": (loans.age < youngest) | (loans.age > oldest) | late,
        "sum": above(terms.limit) | above(medical),
        "no-declaration": ~loans.declared,
        "accumulation": above(terms.converted(limits.life_limit, HOME), life),
        "reinsurer": above(terms.converted(limits.reinsurer_limit, HOME), life),
        "no-quick-acceptance": np.full(len(loans), not terms.programme.quick_acceptance),
    }


def with_other_loans(loans: Loans) -> Integers:
    """Each sum, with those of the borrower's earlier loans that still run on its first day."""
    total = loans.sum_insured.copy()
    shared = np.flatnonzero(np.bincount(loans.person)[loans.person] > 1) if len(loans) else total
    order = shared[np.lexsort((loans.start[shared], loans.person[shared]))]
    ends = np.fmin(dates.months_after(loans.start, loans.months), loans.closed)
    for rows in np.split(order, np.flatnonzero(np.diff(loans.person[order])) + 1):
        sums, starts = loans.sum_insured[rows], loans.start[rows]
        last = np.maximum(ends[rows], starts + 1)
        by_end = np.argsort(last)
        ended = np.append(0, np.cumsum(sums[by_end]))[
            np.searchsorted(last[by_end], starts, "right")
        ]
        total[rows] = np.cumsum(sums) - ended
    return total


def bars_beneficiary(terms: ProgrammeTerms, months: int) -> bool:
    """A single premium for over a year is not offered with a beneficiary besides the bank."""
    return terms.payment == "single" and months > 12 and not terms.programme.beneficiary_with_single


def untested_limits(terms: ProgrammeTerms) -> Iterator[Message]:
    for currency in dict.fromkeys((HOME, terms.basis.currency)):
        if terms.converted(terms.basis.acceptance.nil_refund, currency) is None:
            yield Message(
                "The limits in %(other)s are not tested: the programme is in %(own)s,"
                " and has no exchange rate.",
                other=currency,
                own=terms.programme.currency,
            )


def _ends_after(loans: Loans, age: int) -> Flags:
    return loans.age * 12 + loans.months > age * 12
