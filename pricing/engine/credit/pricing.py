"""Loans in; each one's status, rates and premiums out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from core import money
from core.messages import Message, Refusal
from core.money import Integers
from pricing.engine.arrays import Flags, Floats
from pricing.engine.credit import acceptance
from pricing.engine.credit.acceptance import Reasons
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.programme import MONTHS_PAID_FOR, RATE_UNIT, ProgrammeTerms
from pricing.engine.credit.tariffs import Flat, Tariff, tariff_for


@dataclass(frozen=True)
class LoanPrices:
    """Priced loans. `declines` is of every loan asked about; all else, of the priced `loans`."""

    tariff: Tariff
    declines: Reasons
    is_priced: Flags
    loans: Loans
    referrals: Reasons
    total: Integers
    shortfall: Integers
    rates: dict[str, Integers]

    @property
    def terms(self) -> ProgrammeTerms:
        return self.tariff.terms

    def take(self, which: Any) -> "LoanPrices":
        """Return some of the priced loans."""
        return replace(
            self,
            loans=self.loans.take(which),
            referrals={code: flags[which] for code, flags in self.referrals.items()},
            total=self.total[which],
            shortfall=self.shortfall[which],
            rates={code: rate[which] for code, rate in self.rates.items()},
        )

    def premiums(self) -> dict[str, Integers]:
        """Return the single or yearly premiums by cover; on the balance, the first 12 months'."""
        if not self.terms.is_on_balance:
            return {
                code: at_rate(self.loans.sum_insured, rate) for code, rate in self.rates.items()
            }
        totals = {code: np.zeros_like(rate) for code, rate in self.rates.items()}
        for month in range(12):
            owed = money.rounded(self.loans.sum_insured * self.loans.owed(np.array([month]))[:, 0])
            for code, rate in self.rates.items():
                totals[code] += at_rate(owed, rate)
        return totals

    def premium(self) -> Integers:
        return np.sum(list(self.premiums().values()), axis=0)

    def first_payment(self) -> Integers:
        """Return the first payment of premium.

        Instalments are equal, and the last of a year takes the remainder.
        """
        if self.terms.is_on_balance:
            by_cover = [at_rate(self.loans.sum_insured, rate) for rate in self.rates.values()]
            return np.sum(by_cover, axis=0)
        return self.premium() // (12 // MONTHS_PAID_FOR.get(self.terms.payment, 12))

    def pledge_premium(self) -> Integers:
        return money.multiply(self.loans.sum_insured, self.terms.pledge_rate, RATE_UNIT)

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


def price_loans(applications: Loans, terms: ProgrammeTerms) -> LoanPrices:
    """Decline the loans that cannot be covered, and price the rest, referred or not."""
    declines = acceptance.declines(terms, applications)
    is_priced = ~np.any(list(declines.values()), axis=0)
    loans = applications.take(is_priced)
    tariff = tariff_for(terms, loans)
    total = acceptance.with_other_loans(loans)
    return LoanPrices(
        tariff=tariff,
        declines=declines,
        is_priced=is_priced,
        loans=loans,
        referrals=acceptance.referrals(terms, loans, total, total),
        total=total,
        rates=gross_rates(tariff, loans),
        shortfall=shortfall(tariff, loans),
    )


def as_accepted(
    loans: Loans, terms: ProgrammeTerms, rates: dict[str, Integers] | None = None
) -> LoanPrices:
    """Price loans that are past acceptance: at the `rates` they were given, if any."""
    tariff = tariff_for(terms, loans)
    return LoanPrices(
        tariff=tariff,
        declines={},
        is_priced=np.ones(len(loans), dtype=bool),
        loans=loans,
        referrals={},
        total=loans.sum_insured,
        shortfall=np.zeros(len(loans), dtype=np.int64),
        rates=gross_rates(tariff, loans) if rates is None else rates,
    )


def gross_rates(tariff: Tariff, loans: Loans) -> dict[str, Integers]:
    """Return each cover's gross rates, in `RATE_UNIT`s, with the factor for instalments."""
    terms = tariff.terms
    factor = float(tariff.terms.instalment_factor)
    return {code: gross_rate(tariff.net(code, loans) * factor, terms) for code in terms.covers}


def financed_amount(
    principal: int, shares: Sequence[Decimal], rates: Sequence[Sequence[int]]
) -> int:
    """Return the least loan that leaves `principal` once it has paid its own single premiums.

    Each borrower has a share, and a rate for each cover.
    """

    def premium(amount: int) -> int:
        total = 0
        for share, cover_rates in zip(shares, rates, strict=True):
            sum_insured = money.part(amount, *share.as_integer_ratio())
            total += sum(money.part(sum_insured, rate, RATE_UNIT) for rate in cover_rates)
        return total

    if premium(RATE_UNIT) * 2 > RATE_UNIT:
        raise Refusal("The premium is over half of the loan, and cannot be added to it.")
    amount = principal
    while principal + premium(amount) > amount:
        amount = principal + premium(amount)
    return amount


def shortfall(tariff: Tariff, loans: Loans) -> Integers:
    """Return the most by which a fixed schedule's benefit is ever below the borrower's debt."""
    shares = np.zeros(len(loans))
    if tariff.has_fixed_schedule:
        for rows, batch in loans.parts():
            months = np.arange(batch.months.max())
            gap = batch.owed(months) - tariff.benefit(batch, months * tariff.per_year // 12)
            shares[rows] = np.maximum(gap.max(axis=1), 0)
    return money.rounded(shares * loans.sum_insured)


def gross_rate(net: Floats, terms: ProgrammeTerms) -> Integers:
    """Gross a net rate up, and round it half up to the basis's decimals of a per mille."""
    unit = 1000 * 10**terms.basis.rate_places
    return money.rounded(net / float(terms.kept) * unit) * (RATE_UNIT // unit)


def at_rate(sums: Integers, rate: Integers) -> Integers:
    """Return sum x rate, rounded to the minor unit. The rate is in `RATE_UNIT`s."""
    return money.multiply(sums, rate, RATE_UNIT)
