"""Loans in; each one's status, rates and premiums out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core import money
from core.messages import Message
from core.money import Integers
from pricing.engine.credit import acceptance
from pricing.engine.credit.acceptance import Reasons
from pricing.engine.credit.basis import Floats
from pricing.engine.credit.loans import Flags, Loans
from pricing.engine.credit.programme import MONTHS_PAID_FOR, Terms
from pricing.engine.credit.tariffs import Flat, Tariff, tariff_for

RATE_UNIT = 10**7
"""A gross rate is held as a whole number of these to a unit of sum: per mille, to 4 decimals."""


@dataclass(frozen=True)
class Price:
    """`declines` has an entry for every loan asked about; all else, for the priced `loans` only."""

    tariff: Tariff
    declines: Reasons
    is_priced: Flags
    loans: Loans
    referrals: Reasons
    total: Integers
    shortfall: Integers
    rates: dict[str, Integers]

    @property
    def terms(self) -> Terms:
        return self.tariff.terms

    def take(self, which: Any) -> "Price":
        """Some of the priced loans."""
        return replace(
            self,
            loans=self.loans.take(which),
            referrals={code: flags[which] for code, flags in self.referrals.items()},
            total=self.total[which],
            shortfall=self.shortfall[which],
            rates={code: rate[which] for code, rate in self.rates.items()},
        )

    def premiums(self) -> dict[str, Integers]:
        """Single or yearly, by cover. Paid on the balance, it is the first twelve months'."""
        if not self.terms.is_on_balance:
            return {
                code: at_rate(self.loans.sum_insured, rate) for code, rate in self.rates.items()
            }
        found = {code: np.zeros_like(rate) for code, rate in self.rates.items()}
        for month in range(12):
            owed = money.rounded(self.loans.sum_insured * self.loans.owed(np.array([month]))[:, 0])
            for code, rate in self.rates.items():
                found[code] += at_rate(owed, rate)
        return found

    def premium(self) -> Integers:
        return np.sum(list(self.premiums().values()), axis=0)

    def first_payment(self) -> Integers:
        """Of the premium. Instalments are equal, and the last of a year takes the remainder."""
        if self.terms.is_on_balance:
            return np.sum([at_rate(self.loans.sum_insured, r) for r in self.rates.values()], axis=0)
        return self.premium() // (12 // MONTHS_PAID_FOR.get(self.terms.payment, 12))

    def pledge_premium(self) -> Integers:
        own = self.terms.basis.own_terms
        share = own.pledge_clause if own and self.terms.programme.pledge_clause else 0
        return money.multiply(self.loans.sum_insured, *share.as_integer_ratio())

    def warnings(self) -> Iterator[Message]:
        programme = self.terms.programme
        yield from acceptance.untested_limits(self.terms)
        if isinstance(self.tariff, Flat) and not programme.flat_rate and len(self.loans):
            yield Message(
                "No flat rate is agreed, so it is the mean of these borrowers: %(rate)s a year.",
                rate=money.round_half_up(self.tariff.flat_rate, 8),
            )
        if self.terms.basis.own_terms and (programme.commission or programme.admin):
            yield Message("This tariff has its own loading: commission and admin do not move it.")
        if short := int(np.count_nonzero(self.shortfall)):
            yield Message(
                "Loans whose benefit is at some time below the debt: %(count)s.", count=short
            )


def price_loans(asked: Loans, terms: Terms) -> Price:
    declines = acceptance.declines(terms, asked)
    is_priced = ~np.any(list(declines.values()), axis=0)
    loans = asked.take(is_priced)
    tariff, total = tariff_for(terms, loans), acceptance.with_other_loans(loans)
    factor = float(terms.instalment_factor)
    rates = {code: gross_rate(tariff.net(code, loans) * factor, terms) for code in terms.covers}
    referrals = acceptance.referrals(terms, loans, total)
    return Price(
        tariff, declines, is_priced, loans, referrals, total, _shortfall(tariff, loans), rates
    )


def _shortfall(tariff: Tariff, loans: Loans) -> Integers:
    """The most by which a fixed schedule's benefit is ever below the borrower's debt."""
    found = np.zeros(len(loans))
    for rows, part in loans.parts() if tariff.has_fixed_schedule else ():
        months = np.arange(part.months.max())
        gap = part.owed(months) - tariff.benefit(part, months * tariff.per_year // 12)
        found[rows] = np.maximum(gap.max(axis=1), 0)
    return money.rounded(found * loans.sum_insured)


def gross_rate(net: Floats, terms: Terms) -> Integers:
    """Grossed up, and rounded half up to the basis's decimals of a per mille."""
    unit = 1000 * 10**terms.basis.rate_places
    return money.rounded(net / float(terms.kept) * unit) * (RATE_UNIT // unit)


def at_rate(sums: Integers, rate: Integers) -> Integers:
    return money.multiply(sums, rate, RATE_UNIT)
