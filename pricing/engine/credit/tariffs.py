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
        """Return the share of the sum that is paid in each period: a row for each loan."""
        return np.ones(np.broadcast_shapes((len(loans), 1), periods.shape))

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """Return the present value of the benefits after the periods begun.

        A last part year counts in proportion. The manual pays riders at the year's start.
        """

        def weights(part: Loans, years: Integers) -> Floats:
            return np.minimum(part.months[:, None] / 12 - years, 1)

        return self._present_value(cover, loans, weights, begun, delay=int(cover == DEATH))

    def deaths(self, loans: Loans, periods: Integers) -> Floats:
        """Return weights in proportion to each period's expected deaths: a row for each loan."""
        table = self.terms.table(DEATH)
        ages = (loans.age - table.first)[:, None] + periods // self.per_year
        return table.cases[
            loans.female.astype(np.intp)[:, None], ages.clip(max=table.cases.shape[1] - 1)
        ]

    def paying_years(self, loans: Loans) -> Integers:
        """Return the years of premiums: the tariff's share of the years begun, rounded down."""
        numerator, denominator = self.terms.rules.paying_share.as_integer_ratio()
        return -(-loans.months // 12) * numerator // denominator

    def premiums_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """Return the life annuity-due of the yearly premiums still to come."""
        if self.terms.payment == "single":
            return np.zeros(len(loans))
        per_year = self.per_year

        def weights(part: Loans, periods: Integers) -> Floats:
            opens_year = periods % per_year == 0
            due = opens_year & (periods // per_year < self.paying_years(part)[:, None])
            return due * float(per_year)

        return self._present_value(cover, loans, weights, begun, of_living=True, delay=0)

    def net(self, cover: str, loans: Loans) -> Floats:
        """Return the single net rate, or the yearly one."""
        start = np.zeros(len(loans), dtype=np.int64)
        single = self.benefits_left(cover, loans, start)
        is_single = self.terms.payment == "single"
        return single if is_single else single / self.premiums_left(cover, loans, start)

    def reserve(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """Return the benefits left less the net premiums left, and at least 0."""
        left = self.benefits_left(cover, loans, begun)
        if self.terms.payment != "single":
            left = left - self.net(cover, loans) * self.premiums_left(cover, loans, begun)
        return np.maximum(left, 0)

    def _present_value(
        self,
        cover: str,
        loans: Loans,
        weights: present_values.Weights,
        begun: Integers,
        **options: Any,
    ) -> Floats:
        return present_values.present_value(
            self.terms.table(cover),
            loans,
            weights,
            interest=self.terms.interest_of(cover),
            per_year=self.per_year,
            begun=begun,
            **options,
        )


class AnnualDecreasing(Tariff):
    """Cover that falls once a year, whatever the loan's real schedule."""

    has_fixed_schedule = True

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        """Return the balance of a loan that is repaid by a yearly annuity at the loan's rate."""
        years = loans.months[:, None] // 12
        return annuity_owed(loans.rate[:, None], years, np.minimum(periods, years))

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        return self._present_value(cover, loans, self.benefit, begun)


class LoanBalance(Tariff):
    """Cover for each month's opening balance."""

    @property
    def per_year(self) -> int:
        return 12

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        return loans.owed(periods)

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """Value plain annuities in closed form, and the other loans month by month."""
        plain = (loans.repayment == ANNUITY) & (loans.interest_only == 0) & (begun == 0)
        plain &= loans.rate >= present_values.LEAST_RATE
        table = self.terms.table(cover)
        interest = self.terms.interest_of(cover)
        if plain.all():
            return present_values.on_annuity_balance(table, loans, interest=interest)
        values = np.empty(len(loans))
        values[plain] = present_values.on_annuity_balance(
            table, loans.take(plain), interest=interest
        )
        values[~plain] = self._present_value(cover, loans.take(~plain), self.benefit, begun[~plain])
        return values


class Flat(Tariff):
    """One yearly rate at every age, with no interest or survival."""

    @property
    def per_year(self) -> int:
        return 12

    def yearly_rate(self, cover: str, loans: Loans) -> Floats:
        """Return the one rate for death; for a rider, the table's at the age of entry."""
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
        """Return the rate for the term; paid on the balance, for a month."""
        months = 1 if self.terms.is_on_balance else loans.months
        return self.yearly_rate(cover, loans) * months / 12

    def reserve(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        return self.benefits_left(cover, loans, begun) * (not self.terms.is_on_balance)


class Scheduled(Tariff):
    """The tariffs of `ua-credit-2005`, whose benefit follows a loan at the tariff's own rate."""

    has_fixed_schedule = True

    @property
    def own_terms(self) -> OwnTerms:
        assert self.terms.basis.own_terms
        return self.terms.basis.own_terms

    @property
    def per_year(self) -> int:
        return self._schedule.per_year

    def owed(self, loans: Loans, periods: Integers) -> Floats:
        """Return the share owed after t of N periods: (1 - w^(N-t)) / (1 - w^N)."""
        count = loans.months[:, None] * self.per_year // 12
        return annuity_owed(np.array(self._period_rate), count, np.minimum(periods, count))

    def debt(self, loans: Loans, periods: Integers) -> Floats:
        """Return K, what is owed with the period's interest. It is priced uncapped."""
        return self.owed(loans, periods) * (1 + self._period_rate)

    def benefit(self, loans: Loans, periods: Integers) -> Floats:
        return np.minimum(self.debt(loans, periods), 1)

    def parts(self, loans: Loans, begun: Integers) -> tuple[Floats, Floats]:
        """Return A(t) and a(t): the value of K paid on death, and of K paid while alive."""
        return (
            self._present_value(DEATH, loans, self.debt, begun),
            self._present_value(DEATH, loans, self.debt, begun, of_living=True, delay=0),
        )

    def benefits_left(self, cover: str, loans: Loans, begun: Integers) -> Floats:
        """Return U(t) = the factor on benefits x A(t) + the yearly expenses x a(t)."""
        deaths, in_force = self.parts(loans, begun)
        return (
            float(self.own_terms.benefit_factor) * deaths
            + float(self.own_terms.yearly_expenses) * in_force
        )

    def reserve_parts(self, loans: Loans, begun: Integers) -> tuple[Floats, Floats]:
        """Return the reserves for benefits and for expenses.

        They are 1.10 (A(t) - A(0) R) and 0.00125 (a(t) - a(0) R), where R is the share of the
        premiums' value that is still to be paid.
        """
        start = np.zeros_like(begun)
        unpaid = self.premiums_left(DEATH, loans, begun)
        if self.terms.payment != "single":
            unpaid = unpaid / self.premiums_left(DEATH, loans, start)
        deaths, in_force = self.parts(loans, begun)
        deaths_at_start, in_force_at_start = self.parts(loans, start)
        return (
            float(self.own_terms.benefit_factor) * (deaths - deaths_at_start * unpaid),
            float(self.own_terms.yearly_expenses) * (in_force - in_force_at_start * unpaid),
        )

    def paid_up(self, loans: Loans, begun: Integers) -> Floats:
        """Return the sum that the reserve buys with no more premiums: reserve / U(t) x owed."""
        left = self.benefits_left(DEATH, loans, begun)
        bought = self.reserve(DEATH, loans, begun) / np.where(left > 0, left, 1)
        return bought * self.owed(loans, begun[:, None])[:, 0]

    def balance_sheet_reserve(self, loans: Loans, months: Integers) -> Floats:
        """Return the reserve at the close of the calendar month `months` after the start's."""
        if self.terms.payment == "single":
            return self.reserve(DEATH, loans, months + 1)
        year = months // 12
        share = (months % 12 + 1) / 12
        before = self.reserve(DEATH, loans, year * self.per_year)
        after = self.reserve(DEATH, loans, (year + 1) * self.per_year)
        return (1 - share) * before + share * after

    @property
    def _schedule(self) -> FixedSchedule:
        assert self.terms.rules.schedule
        return self.terms.rules.schedule

    @property
    def _period_rate(self) -> float:
        """The schedule's rate of interest for one period: 1/w - 1."""
        schedule = self._schedule
        return float(
            (1 + float(schedule.loan_rate)) ** (12 / self.per_year / schedule.for_months) - 1
        )


_KINDS = {"annual-decreasing": AnnualDecreasing, "loan-balance": LoanBalance, "flat": Flat}


def kind_of(terms: ProgrammeTerms) -> type[Tariff]:
    """Return the class that prices the programme's tariff."""
    return Scheduled if terms.rules.schedule else _KINDS.get(terms.programme.tariff, Tariff)


def tariff_for(terms: ProgrammeTerms, portfolio: Loans) -> Tariff:
    """Return the tariff. With no agreed flat rate, it takes the borrowers' mean table rate."""
    kind = kind_of(terms)
    agreed = terms.programme.flat_rate
    if kind is not Flat or agreed or not len(portfolio):
        return kind(terms, float(agreed or 0))
    one_loan_each = portfolio.take(np.unique(portfolio.person, return_index=True)[1])
    return kind(terms, float(table_rates(terms, DEATH, one_loan_each).mean()))


def table_rates(terms: ProgrammeTerms, cover: str, loans: Loans) -> Floats:
    """Return each borrower's yearly rate at the age of entry."""
    table = terms.table(cover)
    cell = loans.female.astype(np.intp), loans.age - table.first
    return table.cases[cell] / table.alive[cell]
