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
from pricing.engine.credit.programme import HOME_CURRENCY, ProgrammeTerms

Reasons = dict[str, Flags]
"""For each reason's code, the loans that it applies to."""


def ages(terms: ProgrammeTerms, born: Days, start: Days) -> Integers:
    """Return completed years; on `ua-credit-2005`, the start year less the birth year."""
    if terms.basis.own_terms:
        return (start.astype("datetime64[Y]") - born.astype("datetime64[Y]")).astype(np.int64)
    return dates.completed_years(born, start)


def declines(terms: ProgrammeTerms, loans: Loans) -> Reasons:
    """Return why each loan cannot be covered at all."""
    rules = terms.rules
    months = loans.months
    kind = tariffs.kind_of(terms)
    rated_months = np.ones_like(months) if kind is tariffs.Flat else months
    outside_ages = loans.age < terms.basis.acceptance.youngest
    for cover in terms.covers:
        outside_ages |= ~present_values.fits_table(terms.table(cover), loans.age, rated_months)
    least_sum = None
    if own_terms := terms.basis.own_terms:
        least_sum = terms.converted(own_terms.least_sum, terms.basis.currency)
        outside_ages |= (loans.age > own_terms.oldest) | _ends_after(loans, own_terms.cover_ends_by)
    has_part_year = (months % 12 > 0) & rules.whole_years
    return {
        "age": outside_ages,
        "term": (months < rules.months[0]) | (months > rules.months[1]) | has_part_year,
        "sum": loans.sum_insured < (least_sum or 1),
        "repayment": (loans.repayment == BULLET) & kind.has_fixed_schedule,
    }


def referrals(terms: ProgrammeTerms, loans: Loans, total: Integers, life: Integers) -> Reasons:
    """Return why each loan goes to an underwriter.

    `total` is each sum with the borrower's other loans; `life`, with all their cover.
    """
    own_terms = terms.basis.own_terms
    limits = terms.basis.acceptance
    youngest, oldest = terms.ages

    def above(limit: int | None, sums: Integers = total) -> Flags:
        return np.zeros(len(loans), dtype=bool) if limit is None else sums > limit

    medical_limit = (
        terms.converted(own_terms.medical_over, terms.basis.currency) if own_terms else None
    )
    ends_too_late = _ends_after(loans, limits.cover_ends_by)
    return {
        "age": (loans.age < youngest) | (loans.age > oldest) | ends_too_late,
        "sum": above(terms.limit) | above(medical_limit),
        "no-declaration": ~loans.declared,
        "accumulation": above(terms.converted(limits.life_limit, HOME_CURRENCY), life),
        "reinsurer": above(terms.converted(limits.reinsurer_limit, HOME_CURRENCY), life),
        "no-quick-acceptance": np.full(len(loans), not terms.programme.quick_acceptance),
    }


def with_other_loans(loans: Loans) -> Integers:
    """Return each sum, with the borrower's earlier loans that still run on its first day."""
    total = loans.sum_insured.copy()
    if not len(loans):
        return total
    has_others = np.flatnonzero(np.bincount(loans.person)[loans.person] > 1)
    order = has_others[np.lexsort((loans.start[has_others], loans.person[has_others]))]
    ends = np.fmin(dates.months_after(loans.start, loans.months), loans.closed)
    by_borrower = np.split(order, np.flatnonzero(np.diff(loans.person[order])) + 1)
    for rows in by_borrower:
        sums = loans.sum_insured[rows]
        starts = loans.start[rows]
        last = np.maximum(ends[rows], starts + 1)
        by_end = np.argsort(last)
        ended_sums = np.append(0, np.cumsum(sums[by_end]))
        ended_count = np.searchsorted(last[by_end], starts, "right")
        total[rows] = np.cumsum(sums) - ended_sums[ended_count]
    return total


def bars_beneficiary(terms: ProgrammeTerms, months: int) -> bool:
    """Return whether the bank must be the only beneficiary.

    It must with a single premium for over a year, unless the programme allows another.
    """
    return terms.payment == "single" and months > 12 and not terms.programme.beneficiary_with_single


def untested_limits(terms: ProgrammeTerms) -> Iterator[Message]:
    """Yield a warning for each currency whose limits lack an exchange rate."""
    for currency in dict.fromkeys((HOME_CURRENCY, terms.basis.currency)):
        if terms.converted(terms.basis.acceptance.nil_refund, currency) is None:
            yield Message(
                "The limits in %(other)s are not tested: the programme is in %(own)s,"
                " and has no exchange rate.",
                other=currency,
                own=terms.programme.currency,
            )


def _ends_after(loans: Loans, age: int) -> Flags:
    return loans.age * 12 + loans.months > age * 12
