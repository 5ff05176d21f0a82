"""A contract's rates, fixed when it starts, and what a person's cover costs at them."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypedDict

from core import money
from pricing.engine.basis import DEATH, Basis
from pricing.engine.covers import STAND_IN, Loading
from pricing.engine.figures import GroupPrice
from pricing.engine.group import factors_and_discounts, rating
from pricing.engine.group.collective import holders_of
from pricing.engine.group.net_rates import net_rate
from pricing.engine.group.plan import Plan

_PRICED_AS = {STAND_IN: "accidental-death"}


class HeldCover(NamedTuple):
    """One cover of one person. The rate is per mille x 10,000; the premium, for a whole term."""

    sum_insured: int
    rate: int
    premium: int

    @property
    def rate_per_mille(self) -> Decimal:
        return Decimal(self.rate).scaleb(-rating.RATE_PLACES)


class FixedRates(TypedDict):
    """A contract's rates, as they are stored in JSON."""

    net: dict[str, list[list[Any]]]
    """Each cover's pools: first age, last age, sex or None, and the rate as an exact fraction."""
    occupation: dict[str, float]
    """Each risk group's coefficient."""


def fix_rates(price: GroupPrice, plan: Plan, basis: Basis) -> FixedRates:
    """Return the rates that a contract keeps.

    A discount that no member paid was never approved, so that group gets its default.
    """
    net_rates = {}
    for code in price.figures.covers:
        rated = rating.RatedCover(holders_of(price.lines, code), basis, plan, code)
        pools = zip(rated.pools, rated.net_rates, strict=True)
        net_rates[code] = [[*pool, str(net)] for pool, net in pools]
    undiscounted = {
        group: max(value, float(basis.factors.occupation[group].default))
        for group, value in factors_and_discounts.resolve(plan, basis).factors.occupation.items()
    }
    occupation = undiscounted | price.figures.factors.occupation
    return {
        "net": net_rates,
        "occupation": {str(group): value for group, value in occupation.items()},
    }


class Tariff:
    """Prices one person's cover at a contract's `FixedRates`."""

    def __init__(self, plan: Plan, basis: Basis, rates: FixedRates) -> None:
        resolved = factors_and_discounts.resolve(plan, basis)
        occupation = {int(group): value for group, value in rates["occupation"].items()}
        self.plan = plan
        self.basis = basis
        self.nets = rates["net"]
        self.factors = resolved.factors.model_copy(update={"occupation": occupation})
        self.shares = {code: share.as_integer_ratio() for code, share in resolved.shares.items()}
        self._rates: dict[tuple[Any, ...], int] = {}

    def sums(self, base_sum: int, age: int) -> dict[str, int]:
        """Return the sums that the plan gives at that age; none outside the ages for death."""
        covers = self.basis.covers
        sums = {
            code: money.part(base_sum, *share)
            for code, share in self.shares.items()
            if covers[code].ages[0] <= age <= covers[code].ages[1]
        }
        return sums if DEATH in sums else {}

    def in_force(
        self, full_sums: Mapping[str, int], *, accepted: int, accidents_up_to: int
    ) -> dict[str, int]:
        """Return the covers in proportion, up to the accepted death sum.

        With no sum accepted, only accidents are covered.
        """
        limit = accepted or accidents_up_to
        if not (full_sums and limit):
            return {}
        sums = dict(full_sums)
        if limit < (death_sum := sums[DEATH]):
            sums = {code: money.part(amount, limit, death_sum) for code, amount in sums.items()}
        if accepted:
            return sums
        accidents = {
            code: amount for code, amount in sums.items() if self.basis.covers[code].accident
        }
        return {STAND_IN: sums[DEATH], **accidents}

    def hold(
        self, code: str, amount: int, life: tuple[int, bool, int], loading: Loading
    ) -> HeldCover:
        """Price one cover. `life` is the age, whether female, and the risk group."""
        key = (code, life, loading)
        if key not in self._rates:
            age, female, group = life
            net = self._net(_PRICED_AS.get(code, code), age, female)
            net = net * (1 + Fraction(loading.percent) / 100) + Fraction(loading.per_mille) / 1000
            self._rates[key] = int(
                rating.gross_per_mille(net, self.factors, group).scaleb(rating.RATE_PLACES)
            )
        rate = self._rates[key]
        return HeldCover(amount, rate, money.part(amount, rate, rating.RATE_UNITS))

    def _net(self, code: str, age: int, female: bool) -> Fraction:
        """Return the pool's net rate, or the table's in an age band that was empty at the start."""
        sex = "female" if female else "male"
        for first, last, pool_sex, net in self.nets.get(code, ()):
            if first <= age <= last and pool_sex in (None, sex):
                return Fraction(net)
        return net_rate(self.basis, self.plan, code, age=age, female=female)


def for_days_left(term_premium: int, effective: date, start: date, end: date) -> int:
    """Return the term premium x days remaining / days in the term, counting the effective day."""
    return money.part(term_premium, (end - effective).days + 1, (end - start).days + 1)
