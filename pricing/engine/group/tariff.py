"""A contract's rates, fixed when it starts, and what a person's cover costs at them."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from core import money
from pricing.engine.basis import DEATH, Basis
from pricing.engine.covers import PLEDGE_CLAUSE, STAND_IN, Loading, cover_name  # noqa: F401
from pricing.engine.figures import GroupPrice
from pricing.engine.group import rating, terms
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


def fix_rates(price: GroupPrice, plan: Plan, basis: Basis) -> dict[str, Any]:
    """As JSON: each cover's pooled net rates as exact fractions, and each group's coefficient.

    A discount that no member paid was never approved, so that group gets its default.
    """
    nets = {}
    for k, code in enumerate(price.figures.covers):
        rated = rating.RatedCover(
            holders_of(price.lines, k, price.lines.rate_class[k] >= 0), basis, plan, code
        )
        nets[code] = [
            [*pool, str(net)] for pool, net in zip(rated.pools, rated.net_rates, strict=True)
        ]
    asked, ranges = terms.resolve(plan, basis).factors.occupation, basis.factors.occupation
    unused = {group: max(value, float(ranges[group].default)) for group, value in asked.items()}
    occupation = unused | price.figures.factors.occupation
    return {"net": nets, "occupation": {str(group): value for group, value in occupation.items()}}


class Tariff:
    def __init__(self, plan: Plan, basis: Basis, rates: Mapping[str, Any]) -> None:
        resolved = terms.resolve(plan, basis)
        occupation = {int(group): value for group, value in rates["occupation"].items()}
        self.plan, self.basis, self.nets = plan, basis, rates["net"]
        self.factors = resolved.factors.model_copy(update={"occupation": occupation})
        self.shares = {code: share.as_integer_ratio() for code, share in resolved.shares.items()}
        self._rates: dict[tuple[Any, ...], int] = {}

    def sums(self, base_sum: int, age: int) -> dict[str, int]:
        """What the plan gives a person of that age; nothing outside the ages for death."""
        covers = self.basis.covers
        held = {
            code: money.part(base_sum, *share)
            for code, share in self.shares.items()
            if covers[code].ages[0] <= age <= covers[code].ages[1]
        }
        return held if DEATH in held else {}

    def in_force(
        self, asked: Mapping[str, int], *, accepted: int, accidents_up_to: int
    ) -> dict[str, int]:
        """The covers in proportion, up to the accepted death sum; with none, accidents only."""
        most = accepted or accidents_up_to
        if not (asked and most):
            return {}
        death = asked[DEATH]
        sums = (
            {c: money.part(s, most, death) for c, s in asked.items()}
            if most < death
            else dict(asked)
        )
        if accepted:
            return sums
        accidents = {
            code: amount for code, amount in sums.items() if self.basis.covers[code].accident
        }
        return {STAND_IN: sums[DEATH], **accidents}

    def hold(
        self, code: str, amount: int, life: tuple[int, bool, int], loading: Loading
    ) -> HeldCover:
        """`life` is the age, whether female, and the risk group."""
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
        """Someone in an age band that was empty at the start pays their own table rate."""
        sex = "female" if female else "male"
        for first, last, only, net in self.nets.get(code, ()):
            if first <= age <= last and only in (None, sex):
                return Fraction(net)
        return net_rate(self.basis, self.plan, code, age=age, female=female)


def for_days_left(term_premium: int, effective: date, start: date, end: date) -> int:
    """The term premium x days remaining / days in the term, counting the effective day."""
    return money.part(term_premium, (end - effective).days + 1, (end - start).days + 1)
