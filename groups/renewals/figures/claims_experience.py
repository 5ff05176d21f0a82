"""A contract's claims record as of a day, and the rate that it suggests."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from groups.contract_years import payout
from groups.contracts import earned_premium
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import MemberState, is_listed
from groups.models import Contract, ContractYear, Review
from ledger import experience
from ledger.claims import deaths
from ledger.experience import Periods
from pricing.engine.experience import aggregate, credibility
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.group.net_rates import net_rate
from pricing.engine.group.tariff import STAND_IN, Loading
from pricing.engine.tables import Floats


@dataclass(frozen=True)
class ExperienceRating:
    """`actual` has IBNR in it. Both it and `expected` are capped at the pooling point."""

    actual: int
    expected: int
    expected_claims: float
    pooled: int
    credibility: float
    factor: float


class ClaimsExperience:
    def __init__(self, review: Review, as_of: date) -> None:
        self.review, self.year, self.as_of = review, review.year, as_of
        periods, year = Periods(as_of), review.year
        self.years = list(ContractYear.objects.filter(line=year.line, start__lte=year.start))
        accounts = [each.account_id for each in self.years]
        cells, claims = earned_premium.cells(periods, year.line)
        self.pattern = experience.reporting(periods, year.account.currency, review.rules)
        cells = experience.with_ibnr(cells, periods, self.pattern, review.ibnr)
        self.cells = cells.take(np.isin(cells.account, accounts))
        self.claims = [claim for claim in claims if claim.account in accounts]
        found = self.cells.by(self.cells.account.tolist())
        self.by_year = [(each, found.get(each.account_id, LossTotals())) for each in self.years]
        self.last_year, self.all_years = self.by_year[-1][1], self.cells.total()

    @property
    def is_loss_high(self) -> bool:
        most = self.review.rules.most_loss_ratio
        return self.last_year.is_above(most) or self.all_years.is_above(most)

    @cached_property
    def roster(self) -> Roster | None:
        return Roster(self.year.contract) if self.year.contract else None

    def members_on(self, day: date) -> dict[int, MemberState]:
        roster = self.roster
        states = {pk: roster.state_on(pk, day) for pk in list(roster.events)} if roster else {}
        return {pk: state for pk, state in states.items() if is_listed(state)}

    @cached_property
    def members(self) -> dict[int, MemberState]:
        """At the end of the expiring year, as far as that is known."""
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
        """For each member's each cover: the yearly chance of a claim, and its size."""
        contract = self.year.contract
        exposed = self.members_on(self.year.end)
        if contract is None or not exposed:
            return None
        pairs = _risks(contract, exposed, self.year.experience)
        return (np.array([p[0] for p in pairs]), np.array([p[1] for p in pairs])) if pairs else None

    @cached_property
    def rating(self) -> ExperienceRating:
        point, expected, unreported = self.review.pooling_point, 0.0, 0.0
        for year, totals in self.by_year:
            share = self._below_pooling(year)
            expected, unreported = (
                expected + totals.expected * share,
                unreported + totals.ibnr * share,
            )
        capped = sum(min(claim.amount, point) for claim in self.claims)
        actual, count = capped + unreported, self.all_years.expected_claims
        if self.review.credibility == Review.Credibility.BUHLMANN:
            variances = _across_the_book(self.as_of, self.year.account.currency, point)
            weight = variances.credibility(expected) if variances else 0
        else:
            weight = credibility.limited_fluctuation(count, self.review.standard)
        factor = round(credibility.factor(weight, actual, expected), 4)
        pooled = self.all_years.incurred - capped
        return ExperienceRating(round(actual), round(expected), count, pooled, weight, factor)

    def distribution(self, *, all_years: bool) -> aggregate.Distribution:
        """Of the claims so far if the tariff is right. In a year with no list, all are alike."""
        parts = []
        for year, totals in self.by_year if all_years else self.by_year[-1:]:
            if year == self.year and self.risks:
                gone = (min(self.as_of, year.end) - year.start).days + 1
                rates, sizes = self.risks
                parts.append((rates * max(gone, 0) / 365, sizes, np.ones(len(rates))))
            elif totals.expected_claims > 0:
                alike = (
                    totals.expected_claims / year.members,
                    totals.expected / totals.expected_claims,
                    year.members,
                )
                parts.append(tuple(np.array([float(value)]) for value in alike))  # type: ignore[arg-type]
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        return aggregate.total_claims(*(columns or [np.zeros(0)] * 3))

    def _below_pooling(self, year: ContractYear) -> float:
        if year.contract_id and self.risks:
            return credibility.below_pooling(*self.risks, self.review.pooling_point)
        return _by_mean_sum(year.total_sum / year.members, self.review.pooling_point)


def _by_mean_sum(mean: float, point: int) -> float:
    return min(point / mean, 1) if mean else 1


def _risks(
    contract: Contract, members: dict[int, MemberState], past: float
) -> list[tuple[float, int]]:
    """At each one's own table rate, with the contract's coefficients and their own loading."""
    basis, plan, tariff = contract.basis.rules, contract.plan, contract.tariff
    factors, found = tariff.factors, []
    known: dict[tuple[Any, ...], tuple[float, float]] = {}
    for state in members.values():
        asked, female = tariff.sums(state["base"], state["years"]), state["sex"] == "female"
        held = tariff.in_force(
            asked, accepted=state["accepted"], accidents_up_to=state["accidents"]
        )
        scale = factors.occupation[state["group"]] * factors.hours * factors.adjustment / past
        for name, amount in held.items():
            code = "accidental-death" if name == STAND_IN else name
            if (key := (code, state["years"], female)) not in known:
                share = payout(basis, plan, code)
                known[key] = (
                    float(net_rate(basis, plan, code, age=state["years"], female=female)),
                    share,
                )
            (net, share), loading = (
                known[key],
                Loading(*(state.get("loadings") or {}).get(name, ())),
            )
            net = net * (1 + float(loading.percent) / 100) + float(loading.per_mille) / 1000
            found += [] if loading.declined else [(net * scale / share, round(amount * share))]
    return found


def _across_the_book(as_of: date, currency: str, point: int) -> credibility.Variances | None:
    """Each contract is a group, and each of its years a period, weighted by its expected claims."""

    def find() -> list[credibility.Variances | None]:
        cells, claims = earned_premium.cells(Periods(as_of))
        totals, capped = cells.by(cells.account.tolist()), defaultdict[int, int](int)
        for claim in claims:
            capped[claim.account] += min(claim.amount, point)
        lines = defaultdict(list)
        years = ContractYear.objects.filter(account__currency=currency)
        for pk, line, whole, heads in years.values_list("account", "line", "total_sum", "members"):
            if pk in totals:
                lines[line].append(
                    (capped[pk], totals[pk].expected * _by_mean_sum(whole / heads, point))
                )
        return [credibility.buhlmann_straub(lines.values())]

    found: list[credibility.Variances | None] = experience.cached(
        ("variances", as_of, currency, point), find
    )
    return found[0]
