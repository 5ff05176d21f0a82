"""Net and gross rates of many policies at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.messages import Message, Refusal
from core.money import Integers
from pricing.engine import ranges
from pricing.engine.arrays import Floats
from pricing.engine.life import loadings, ru_2018, ru_2025, ua_2023
from pricing.engine.life.basis import LifeBasis, Rule
from pricing.engine.life.inputs import Options, RateTableInput
from pricing.engine.life.parts import Design, Policies, ProgrammeKind
from pricing.engine.life.survival import Years, value_of

KINDS = {"ua-2023": ua_2023.KINDS, "ru-2018": ru_2018.KINDS, "ru-2025": ru_2025.KINDS}
OPTIONS = {key for kinds in KINDS.values() for kind in kinds.values() for key in kind.options}
"""The keys that only some programmes take."""
LAST_AGE = 100


@dataclass(frozen=True)
class Rates:
    """Yearly, or single, for each unit. `left` is the share that the loadings leave."""

    policies: Policies
    kind: ProgrammeKind
    design: Design
    is_single: bool
    loadings: dict[str, float]
    benefits: Floats
    annuity: Floats
    refunds: Floats
    net: Floats
    gross: Floats
    left: Floats
    of_main: Floats

    def reserve(self, after: Years) -> Floats:
        """The net premium reserve, just before that anniversary's premium. It may be negative."""
        design, returned = self.design, self.net / (1 - self.loadings.get("expenses", 0))
        owed = value_of(design.benefits, after) + returned * value_of(design.refunds, after)
        return owed - self.net * design.premiums.value(after)


def rule_of(basis: LifeBasis, code: str, key: str = "programme") -> tuple[Rule, ProgrammeKind]:
    ranges.one_of(code, basis.programmes, Message("The programme"), key)
    rule = basis.programmes[code]
    return rule, KINDS[basis.method][rule.kind]


def interest_of(basis: LifeBasis, rule: Rule, options: Options, years: int) -> float:
    """NaN for a term that the table of interest lacks."""
    if basis.interest_by_term:
        currency = options.currency or next(iter(basis.interest_by_term))
        ranges.one_of(currency, basis.interest_by_term, Message("The currency"), "currency")
        allowed = basis.interest_by_term[currency][years - 1 : years]
    else:
        allowed = basis.interest if rule.interest is None else [rule.interest]
    if options.interest is not None and allowed:
        ranges.one_of(options.interest, sorted(allowed), Message("Rate of interest"), "interest")
        return float(options.interest)
    return float(allowed[0]) if allowed else np.nan


def policies_of(
    basis: LifeBasis, options: Options, interest: float, x: Any, female: Any, n: Any, m: Any
) -> Policies:
    """With the term that the programme's kind gives. An `m` of 0 is the whole term."""
    rule, kind = rule_of(basis, options.programme)
    x, female, n, m = map(np.asarray, (x, female, n, m))
    p = Policies(basis, rule, options, interest, x, female, n, m)
    if kind.is_lifelong:
        p.n = np.maximum(p.years_left if kind.term == "life" else LAST_AGE - p.x, 0)
    whole = np.ones_like(p.n) if kind.paid == "single" else np.maximum(p.n, 1)
    p.m = np.where(p.m > 0, p.m, whole)
    if kind.term == "paying":
        p.n = np.minimum(p.n, p.m)
    return p


def price(p: Policies, *, is_single: bool) -> Rates:
    """A policy that is outside a table, or whose loadings leave no premium, has NaN."""
    kind, basis, count = KINDS[p.basis.method][p.rule.kind], p.basis, p.options.payments_per_year
    _check_payments(p, kind, is_single)
    with np.errstate(divide="ignore", invalid="ignore"):
        design, own = kind.design(p), loadings.chosen(basis, p.options, is_single)
        fits = (p.m <= np.maximum(p.n, 1)) & (p.n >= (kind.term != "deferral"))
        benefits = value_of(design.benefits)
        benefits = benefits if fits.all() else np.where(fits, benefits, np.nan)
        values = loadings.Present(benefits, design.premiums.value(), value_of(design.refunds))
        net, top, left = loadings.load(p, kind, own, values)
        factor = 1 if kind.is_on_premiums else float(basis.instalments[count])
        risk = 1 if kind.loaded == "not" else own.get("risk", 1)
        gross = top * (factor * risk * design.gross_factor / np.where(left > 0, left, np.nan))
        of_main = design.of_main * (1 - own.get("c", 0)) / left * risk
    return Rates(p, kind, design, is_single, own, *values, net, gross, left, of_main)


def rate_table(basis: LifeBasis, asked: RateTableInput) -> tuple[Floats, Floats]:
    """Net and gross rates by sex, men first, and by age and term."""
    rule, kind = rule_of(basis, asked.programme)
    years = np.array(asked.terms)
    if not basis.interest_by_term or kind.is_lifelong:
        return _at_interest(basis, asked, interest_of(basis, rule, asked, longest(basis)), years)
    interests = np.array([interest_of(basis, rule, asked, n) for n in asked.terms])
    net, gross = np.full((2, 2, len(asked.ages), len(years)), np.nan)
    for interest in set(interests[~np.isnan(interests)].tolist()):
        own = interests == interest
        net[..., own], gross[..., own] = _at_interest(basis, asked, interest, years[own])
    return net, gross


def has_terms(kind: ProgrammeKind, asked: RateTableInput) -> bool:
    """Lifelong cover takes the terms for years of payment, unless those are settled already."""
    return not (kind.is_lifelong and (asked.pay_years or kind.paid == "single"))


def longest(basis: LifeBasis) -> int:
    """The last term that has an interest, where it goes by term."""
    return min(map(len, basis.interest_by_term.values()), default=0)


def _at_interest(
    basis: LifeBasis, asked: RateTableInput, interest: float, years: Integers
) -> tuple[Floats, Floats]:
    kind = rule_of(basis, asked.programme)[1]
    is_single = asked.pay_years == 1 or (kind.paid == "single" and not asked.pay_years)
    x, female = np.array([asked.ages] * 2)[..., None], np.array([False, True])[:, None, None]
    n = years[None, None, :]
    m = n if kind.is_lifelong and has_terms(kind, asked) else asked.pay_years or 0
    p = policies_of(basis, asked, interest, x, female, n, m)
    found = price(p, is_single=is_single)
    shape = (2, len(asked.ages), len(years))
    net, gross = (
        own if own.shape == shape else np.broadcast_to(own, shape).copy()
        for own in (found.net, found.gross)
    )
    if not is_single and (once := _priced_as_single(p, kind)).any():
        np.copyto(gross, np.nan, where=once)
    np.copyto(net, np.nan, where=np.isnan(gross))
    return net, gross


def _priced_as_single(p: Policies, kind: ProgrammeKind) -> NDArray[np.bool_]:
    """Where one year of payment is a single premium, and that has other rules than the rest."""
    if p.options.payments_per_year > 1:
        return (p.m == 1) & (p.n != 1)
    return (p.m == 1) & bool(p.basis.single_loadings or kind.paid == "regular")


def _check_payments(p: Policies, kind: ProgrammeKind, is_single: bool) -> None:
    for key in ("payments_per_year", "annuity_payments"):
        ranges.one_of(
            getattr(p.options, key),
            p.basis.instalments,
            Message("The number of payments a year"),
            key,
        )
    if is_single and p.options.payments_per_year > 1:
        raise Refusal("A single premium has no instalments.", field="payments_per_year")
    if kind.paid == ("regular" if is_single else "single"):
        text = Message("“%(programme)s” has no single premium.", programme=p.rule.name)
        only = Message("“%(programme)s” has only a single premium.", programme=p.rule.name)
        raise Refusal("%(cause)s", field="pay_years", cause=text if is_single else only)
