"""A contract's claims record as of a day, and the rate that it suggests."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property

import numpy as np

from core import money
from groups.contract_years import payout
from groups.contracts import earned_premium
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import is_listed
from groups.models import Contract, ContractYear, Review
from groups.models.member_state import MemberState
from ledger import experience
from ledger.claims import deaths
from ledger.experience import Periods
from pricing.engine.arrays import Floats
from pricing.engine.covers import STAND_IN, Loading
from pricing.engine.experience import aggregate, credibility
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.group.net_rates import net_rate


@dataclass(frozen=True)
class ExperienceRating:
    """The suggested `factor` and its working.

    `actual` has IBNR in it. Both it and `expected` are capped at the pooling point.
    """

    actual: int
    expected: int
    expected_claims: float
    pooled: int
    credibility: float
    factor: float


class ClaimsExperience:
    """The premiums and claims of a review's year, and of the earlier years of its line."""

    def __init__(self, review: Review, as_of: date) -> None:
        self.review = review
        self.year = review.year
        self.as_of = as_of
        line = self.year.line
        self.years = list(ContractYear.objects.filter(line=line, start__lte=self.year.start))
        accounts = [year.account_id for year in self.years]
        periods = Periods(as_of)
        cells, claims = earned_premium.cells(periods, line)
        self.pattern = experience.reporting(periods, self.year.account.currency, review.rules)
        cells = experience.with_ibnr(cells, periods, self.pattern, review.ibnr)
        self.cells = cells.take(np.isin(cells.account, accounts))
        self.claims = [claim for claim in claims if claim.account in accounts]
        totals = self.cells.by(self.cells.account.tolist())
        self.by_year = [(year, totals.get(year.account_id, LossTotals())) for year in self.years]
        self.last_year = self.by_year[-1][1]
        self.all_years = self.cells.total()

    @property
    def is_loss_high(self) -> bool:
        limit = self.review.rules.most_loss_ratio
        return self.last_year.is_above(limit) or self.all_years.is_above(limit)

    @cached_property
    def roster(self) -> Roster | None:
        return Roster(self.year.contract) if self.year.contract else None

    def members_on(self, day: date) -> dict[int, MemberState]:
        """Return the state of each member on the day, by id. An imported year has none."""
        roster = self.roster
        if roster is None:
            return {}
        states = {pk: roster.state_on(pk, day) for pk in list(roster.events)}
        return {pk: state for pk, state in states.items() if is_listed(state)}

    @cached_property
    def members(self) -> dict[int, MemberState]:
        """The members at the end of the expiring year, as far as that is known."""
        staying = self.members_on(self.year.anniversary)
        return {pk: state for pk, state in staying.items() if pk not in self.dead}

    @cached_property
    def dead(self) -> set[int]:
        """The members whose death is claimed, here or anywhere else."""
        persons = self.roster.person if self.roster else {}
        claimed = deaths.of_people(persons.values())
        return {member for member, person in persons.items() if person in claimed}

    @cached_property
    def risks(self) -> tuple[Floats, Floats] | None:
        """For each cover of each member: the yearly chance of a claim, and its size."""
        contract = self.year.contract
        exposed = self.members_on(self.year.end)
        if contract is None or not exposed:
            return None
        chances, sizes = _member_risks(contract, exposed, self.year.experience)
        if not chances:
            return None
        return np.array(chances), money.rounded(np.array(sizes)).astype(np.float64)

    @cached_property
    def rating(self) -> ExperienceRating:
        """The factor Z x actual/expected + 1 - Z, with claims capped at the pooling point."""
        expected = 0.0
        unreported = 0.0
        for year, totals in self.by_year:
            share = self._share_below_pooling(year)
            expected += totals.expected * share
            unreported += totals.ibnr * share
        capped = sum(min(claim.amount, self.review.pooling_point) for claim in self.claims)
        actual = capped + unreported
        weight = self._credibility(expected)
        return ExperienceRating(
            actual=int(money.round_half_up(actual, 0)),
            expected=int(money.round_half_up(expected, 0)),
            expected_claims=self.all_years.expected_claims,
            pooled=self.all_years.incurred - capped,
            credibility=weight,
            factor=round(credibility.factor(weight, actual, expected), 4),
        )

    def distribution(self, *, all_years: bool) -> aggregate.Distribution:
        """Return the distribution of the total claims so far, if the tariff is right.

        In a year whose members are not known, all of them are taken to be alike.
        """
        chances: list[float] = []
        sizes: list[float] = []
        counts: list[float] = []
        for year, totals in self.by_year if all_years else self.by_year[-1:]:
            if year == self.year and self.risks:
                days_gone = (min(self.as_of, year.end) - year.start).days + 1
                yearly_chances, claim_sizes = self.risks
                chances += (yearly_chances * max(days_gone, 0) / 365).tolist()
                sizes += claim_sizes.tolist()
                counts += [1.0] * len(claim_sizes)
            elif totals.expected_claims > 0:
                chances.append(totals.expected_claims / year.members)
                sizes.append(totals.expected / totals.expected_claims)
                counts.append(float(year.members))
        return aggregate.total_claims(np.array(chances), np.array(sizes), np.array(counts))

    def _credibility(self, expected: float) -> float:
        review = self.review
        if review.credibility != Review.Credibility.BUHLMANN:
            return credibility.limited_fluctuation(self.all_years.expected_claims, review.standard)
        variances = _book_variances(self.as_of, self.year.account.currency, review.pooling_point)
        return variances.credibility(expected) if variances else 0

    def _share_below_pooling(self, year: ContractYear) -> float:
        """Return the share of the year's expected claims that falls below the pooling point."""
        if year.contract_id and self.risks:
            return credibility.below_pooling(*self.risks, self.review.pooling_point)
        return _share_of_mean_sum(year.total_sum / year.members, self.review.pooling_point)


def _share_of_mean_sum(mean_sum: float, pooling_point: int) -> float:
    return min(pooling_point / mean_sum, 1) if mean_sum else 1


def _member_risks(
    contract: Contract, members: dict[int, MemberState], past_claims_factor: float
) -> tuple[list[float], list[float]]:
    """Return the yearly chance of a claim, and its size, for each cover of each member.

    Each is at their own table rate, with the contract's coefficients and their own loading.
    """
    basis = contract.basis.rules
    plan = contract.plan
    tariff = contract.tariff
    factors = tariff.factors

    @cache
    def rate_and_payout(code: str, age: int, female: bool) -> tuple[float, float]:
        return float(net_rate(basis, plan, code, age=age, female=female)), payout(basis, plan, code)

    chances = []
    sizes = []
    for state in members.values():
        age = state["years"]
        female = state["sex"] == "female"
        in_force = tariff.in_force(
            tariff.sums(state["base"], age),
            accepted=state["accepted"],
            accidents_up_to=state["accidents"],
        )
        occupation = factors.occupation[state["group"]]
        scale = occupation * factors.hours * factors.adjustment / past_claims_factor
        for name, amount in in_force.items():
            code = "accidental-death" if name == STAND_IN else name
            rate, share_paid = rate_and_payout(code, age, female)
            loading = Loading(*(state.get("loadings") or {}).get(name, ()))
            if loading.declined:
                continue
            rate = rate * (1 + float(loading.percent) / 100) + float(loading.per_mille) / 1000
            chances.append(rate * scale / share_paid)
            sizes.append(amount * share_paid)
    return chances, sizes


def _book_variances(as_of: date, currency: str, pooling_point: int) -> credibility.Variances | None:
    """Return the Bühlmann–Straub variances of all the contracts in a currency.

    Each contract is a group, and each of its years a period, weighted by its expected claims.
    """

    def estimate() -> list[credibility.Variances | None]:
        """The result is in a list, so that None is cached too."""
        cells, claims = earned_premium.cells(Periods(as_of))
        totals = cells.by(cells.account.tolist())
        capped = defaultdict[int, int](int)
        for claim in claims:
            capped[claim.account] += min(claim.amount, pooling_point)
        lines = defaultdict(list)
        years = ContractYear.objects.filter(account__currency=currency)
        for account, line, total_sum, members in years.values_list(
            "account", "line", "total_sum", "members"
        ):
            if account in totals:
                share = _share_of_mean_sum(total_sum / members, pooling_point)
                lines[line].append((capped[account], totals[account].expected * share))
        return [credibility.buhlmann_straub(lines.values())]

    [variances] = experience.cached(("variances", as_of, currency, pooling_point), estimate)
    return variances
