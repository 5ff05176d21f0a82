"""The six tariffs. Each is a pattern of benefits and one of premiums, for a unit of sum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.money import Integers
from pricing.engine.arrays import Floats
from pricing.engine.basis import DEATH
from pricing.engine.credit import present_values
from pricing.engine.credit.basis import FixedSchedule, OwnTerms
from pricing.engine.credit.loans import ANNUITY, Loans
from pricing.engine.credit.programme import ProgrammeTerms
from pricing.engine.formulas import annuity_owed


@dataclass(frozen=True)
class Tariff:
    """Level cover, which the other tariffs vary. `begun` counts periods, `per_year` to a year."""

    terms: ProgrammeTerms
    flat_rate: float = 0

    has_fixed_schedule = False

    @property
    def per_year(self) -> int:
        return 1

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        """The share of the sum that is paid in each period: a row for each loan."""
        return np.ones(np.broadcast_shapes((len(loans), 1), periods.shape))

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """A last part year counts in proportion. The manual pays riders at the year's start."""

        def weights(part: Loans, years: Integers) -> Floats:
            return np.minimum(part.months[:, None] / 12 - years, 1)

        return self._value(cover, loans, weights, begun, delay=int(cover == DEATH))

    def deaths(self, loans: Loans, periods: Integers) -> Floats:
        """In proportion to those expected in each period: a row for each loan."""
        table = self.terms.table(DEATH)
        ages = (loans.age - table.first)[:, None] + periods // self.per_year
        return table.cases[
            loans.female.astype(np.intp)[:, None], ages.clip(max=table.cases.shape[1] - 1)
        ]

    def paying_years(self, loans: Loans) -> Integers:
        share, whole = self.terms.rules.paying_share.as_integer_ratio()
        return -(-loans.months // 12) * share // whole

    def premiums_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """The life annuity-due of the yearly premiums still to come."""
        if self.terms.payment == "single":
            return np.zeros(len(loans))
        each = self.per_year

        def weights(part: Loans, periods: Integers) -> Floats:
            due = (periods % each == 0) & (periods // each < self.paying_years(part)[:, None])
            return due * float(each)

        return self._value(cover, loans, weights, begun, of_living=True, delay=0)

    def net(self, cover: str, loans: Loans) -> Floats:
        """The single net rate, or the yearly one."""
        start = np.zeros(len(loans), dtype=np.int64)
        single = self.benefits_left(cover, loans, start)
        is_single = self.terms.payment == "single"
        return single if is_single else single / self.premiums_left(cover, loans, start)

    def reserve(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """The benefits left less the net premiums left, and at least 0."""
        left = self.benefits_left(cover, loans, begun)
        if self.terms.payment != "single":
            left = left - self.net(cover, loans) * self.premiums_left(cover, loans, begun)
        return np.maximum(left, 0)

    def _value(
        self, cover: str, loans: Loans, weights: present_values.Weights, begun: Integers, **how: Any
    ) -> Floats:
        return present_values.present_value(
            self.terms.table(cover),
            loans,
            weights,
            interest=self.terms.interest_of(cover),
            per_year=self.per_year,
            begun=begun,
            **how,
        )


class AnnualDecreasing(Tariff):
    has_fixed_schedule = True

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        """The balance of a loan that is repaid by a yearly annuity at the loan's rate."""
        years = loans.months[:, None] // 12
        return annuity_owed(loans.rate[:, None], years, np.minimum(periods, years))

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        return self._value(cover, loans, self.benefit, begun)


class LoanBalance(Tariff):
    @property
    def per_year(self) -> int:
        return 12

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        return loans.owed(periods)

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        plain = (loans.repayment == ANNUITY) & (loans.interest_only == 0) & (begun == 0)
        plain &= loans.rate >= present_values.LEAST_RATE
        table, interest = self.terms.table(cover), self.terms.interest_of(cover)
        if plain.all():
            return present_values.on_annuity_balance(table, loans, interest=interest)
        found = np.empty(len(loans))
        found[plain] = present_values.on_annuity_balance(
            table, loans.take(plain), interest=interest
        )
        found[~plain] = self._value(cover, loans.take(~plain), self.benefit, begun[~plain])
        return found


class Flat(Tariff):
    @property
    def per_year(self) -> int:
        return 12

    def yearly_rate(self, cover: str, loans: Loans) -> Floats:
        """One rate for death; for a rider, the table's at the age of entry."""
        if cover != DEATH:
            return table_rates(self.terms, cover, loans)
        factor, extra = self.terms.loading(cover)
        return np.full(len(loans), self.flat_rate * factor + extra)

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        return loans.owed(periods) if self.terms.is_on_balance else super().benefit(loans, periods)

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        return self.yearly_rate(cover, loans) * (loans.months - begun) / 12

    def deaths(self, loans: Loans, periods: Integers) -> Floats:
        return np.ones((len(loans), len(periods)))

    def net(self, cover: str, loans: Loans) -> Floats:
        """Paid on the balance, it is a month's rate."""
        months = 1 if self.terms.is_on_balance else loans.months
        return self.yearly_rate(cover, loans) * months / 12

    def reserve(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        return self.benefits_left(cover, loans, begun) * (not self.terms.is_on_balance)


class Scheduled(Tariff):
    """The tariffs of `ua-credit-2005`, whose benefit follows a loan at the tariff's own rate."""

    has_fixed_schedule = True

    @property
    def own(self) -> OwnTerms:
        assert self.terms.basis.own_terms
        return self.terms.basis.own_terms

    @property
    def per_year(self) -> int:
        return self._schedule.per_year

    def owed(self, loans: Loans, periods: Integers) -> Floats:
        """(1 - w^(N-t)) / (1 - w^N)"""
        count = loans.months[:, None] * self.per_year // 12
        return annuity_owed(np.array(self._rate), count, np.minimum(periods, count))

    def debt(self, loans: Loans, periods: Integers) -> Floats:
        """K: what is owed with the period's interest. It is priced uncapped."""
        return self.owed(loans, periods) * (1 + self._rate)

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        return np.minimum(self.debt(loans, periods), 1)

    def parts(self, loans: Loans, begun: Integers) -> tuple[Floats, Floats]:
        """A(t) and a(t)."""
        return (
            self._value(DEATH, loans, self.debt, begun),
            self._value(DEATH, loans, self.debt, begun, of_living=True, delay=0),
        )

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """U(t)."""
        deaths, in_force = self.parts(loans, begun)
        return float(self.own.benefit_factor) * deaths + float(self.own.yearly_expenses) * in_force

    def reserve_parts(self, loans: Loans, begun: Integers) -> tuple[Floats, Floats]:
        """For benefits, 1.10 (A(t) - A(0) R); for expenses, 0.00125 (a(t) - a(0) R)."""
        start, unpaid = np.zeros_like(begun), self.premiums_left(DEATH, loans, begun)
        if self.terms.payment != "single":
            unpaid = unpaid / self.premiums_left(DEATH, loans, start)
        now, first = self.parts(loans, begun), self.parts(loans, start)
        return (
            float(self.own.benefit_factor) * (now[0] - first[0] * unpaid),
            float(self.own.yearly_expenses) * (now[1] - first[1] * unpaid),
        )

    def paid_up(self, loans: Loans, begun: Integers) -> Floats:
        """The sum that the reserve buys with no more premiums: reserve / U(t) x what is owed."""
        left = self.benefits_left(DEATH, loans, begun)
        bought = self.reserve(DEATH, loans, begun) / np.where(left > 0, left, 1)
        return bought * self.owed(loans, begun[:, None])[:, 0]

    def balance_sheet_reserve(self, loans: Loans, months: Integers) -> Floats:
        """At the close of the calendar month that is `months` after the month of the start."""
        if self.terms.payment == "single":
            return self.reserve(DEATH, loans, months + 1)
        year, share = months // 12, (months % 12 + 1) / 12
        before, after = (self.reserve(DEATH, loans, y * self.per_year) for y in (year, year + 1))
        return (1 - share) * before + share * after

    @property
    def _schedule(self) -> FixedSchedule:
        assert self.terms.rules.schedule
        return self.terms.rules.schedule

    @property
    def _rate(self) -> float:
        """1/w - 1"""
        schedule = self._schedule
        return float(
            (1 + float(schedule.loan_rate)) ** (12 / self.per_year / schedule.for_months) - 1
        )


_KINDS = {"annual-decreasing": AnnualDecreasing, "loan-balance": LoanBalance, "flat": Flat}


def kind_of(terms: ProgrammeTerms) -> type[Tariff]:
    return Scheduled if terms.rules.schedule else _KINDS.get(terms.programme.tariff, Tariff)


def tariff_for(terms: ProgrammeTerms, portfolio: Loans) -> Tariff:
    """With no agreed flat rate, it is the mean of the portfolio's table rates, by heads."""
    kind, agreed = kind_of(terms), terms.programme.flat_rate
    if kind is not Flat or agreed or not len(portfolio):
        return kind(terms, float(agreed or 0))
    heads = portfolio.take(np.unique(portfolio.person, return_index=True)[1])
    return kind(terms, float(table_rates(terms, DEATH, heads).mean()))


def table_rates(terms: ProgrammeTerms, cover: str, loans: Loans) -> Floats:
    table = terms.table(cover)
    cell = loans.female.astype(np.intp), loans.age - table.first
    return table.cases[cell] / table.alive[cell]
