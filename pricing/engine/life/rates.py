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
from pricing.engine.life.designs import Design, Policies, ProgrammeKind
from pricing.engine.life.inputs import Options, RateTableInput
from pricing.engine.life.survival import Years, value_of

KINDS = {"ua-2023": ua_2023.KINDS, "ru-2018": ru_2018.KINDS, "ru-2025": ru_2025.KINDS}
OPTIONS = {key for kinds in KINDS.values() for kind in kinds.values() for key in kind.options}
"""The keys that only some programmes take."""
LAST_AGE = 100


@dataclass(frozen=True)
class Rates:
    """Rates for each unit, yearly or single. `left` is the share that the loadings leave."""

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
        """Return the net premium reserve, just before that year's premium. It may be negative."""
        design = self.design
        returned = self.net / (1 - self.loadings.get("expenses", 0))
        owed = value_of(design.benefits, after) + returned * value_of(design.refunds, after)
        return owed - self.net * design.premiums.value(after)


def rule_of(basis: LifeBasis, code: str, key: str = "programme") -> tuple[Rule, ProgrammeKind]:
    """Return a programme's rule and its kind. An unknown code is refused, under `key`."""
    ranges.one_of(code, basis.programmes, Message("The programme"), key)
    rule = basis.programmes[code]
    return rule, KINDS[basis.method][rule.kind]


def interest_of(basis: LifeBasis, rule: Rule, options: Options, years: int) -> float:
    """Return the rate of interest; NaN for a term that the table of interest lacks."""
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
    """Return the policies, with the term that their kind gives. An `m` of 0 is the whole term."""
    rule, kind = rule_of(basis, options.programme)
    x, female, n, m = map(np.asarray, (x, female, n, m))
    p = Policies(basis, rule, options, interest, x, female, n, m)
    if kind.is_lifelong:
        p.n = np.maximum(p.years_left if kind.term == "life" else LAST_AGE - p.x, 0)
    default_paying = np.ones_like(p.n) if kind.paid == "single" else np.maximum(p.n, 1)
    p.m = np.where(p.m > 0, p.m, default_paying)
    if kind.term == "paying":
        p.n = np.minimum(p.n, p.m)
    return p


def price(p: Policies, *, is_single: bool) -> Rates:
    """Price the policies. One outside a table, or whose loadings leave no premium, has NaN."""
    kind = KINDS[p.basis.method][p.rule.kind]
    basis = p.basis
    payments_per_year = p.options.payments_per_year
    _check_payments(p, kind, is_single)
    with np.errstate(divide="ignore", invalid="ignore"):
        design = kind.design(p)
        chosen = loadings.chosen_loadings(basis, p.options, is_single)
        fits = (p.m <= np.maximum(p.n, 1)) & (p.n >= (kind.term != "deferral"))
        benefits = value_of(design.benefits)
        benefits = benefits if fits.all() else np.where(fits, benefits, np.nan)
        values = loadings.PresentValues(benefits, design.premiums.value(), value_of(design.refunds))
        net, top, left = loadings.apply_loadings(p, kind, chosen, values)
        factor = 1 if kind.is_on_premiums else float(basis.instalments[payments_per_year])
        risk = 1 if kind.loaded == "not" else chosen.get("risk", 1)
        gross = top * (factor * risk * design.gross_factor / np.where(left > 0, left, np.nan))
        of_main = design.of_main * (1 - chosen.get("c", 0)) / left * risk
    return Rates(p, kind, design, is_single, chosen, *values, net, gross, left, of_main)


def rate_table(basis: LifeBasis, inputs: RateTableInput) -> tuple[Floats, Floats]:
    """Return net and gross rates by sex, men first, and by age and term."""
    rule, kind = rule_of(basis, inputs.programme)
    years = np.array(inputs.terms)
    if not basis.interest_by_term or kind.is_lifelong:
        return _at_interest(
            basis, inputs, interest_of(basis, rule, inputs, longest_term(basis)), years
        )
    interests = np.array([interest_of(basis, rule, inputs, n) for n in inputs.terms])
    net, gross = np.full((2, 2, len(inputs.ages), len(years)), np.nan)
    for interest in set(interests[~np.isnan(interests)].tolist()):
        columns = interests == interest
        at_interest = _at_interest(basis, inputs, interest, years[columns])
        net[..., columns], gross[..., columns] = at_interest
    return net, gross


def has_terms(kind: ProgrammeKind, inputs: RateTableInput) -> bool:
    """Return whether the terms matter.

    Lifelong cover takes them for years of payment, unless those are settled already.
    """
    return not (kind.is_lifelong and (inputs.pay_years or kind.paid == "single"))


def longest_term(basis: LifeBasis) -> int:
    """Return the last term that has an interest, where it goes by term."""
    return min(map(len, basis.interest_by_term.values()), default=0)


def _at_interest(
    basis: LifeBasis, inputs: RateTableInput, interest: float, years: Integers
) -> tuple[Floats, Floats]:
    kind = rule_of(basis, inputs.programme)[1]
    is_single = inputs.pay_years == 1 or (kind.paid == "single" and not inputs.pay_years)
    x = np.array([inputs.ages] * 2)[..., None]
    female = np.array([False, True])[:, None, None]
    n = years[None, None, :]
    m = n if kind.is_lifelong and has_terms(kind, inputs) else inputs.pay_years or 0
    p = policies_of(basis, inputs, interest, x, female, n, m)
    priced = price(p, is_single=is_single)
    shape = (2, len(inputs.ages), len(years))
    net, gross = (
        column if column.shape == shape else np.broadcast_to(column, shape).copy()
        for column in (priced.net, priced.gross)
    )
    if not is_single and (is_paid_once := _priced_as_single(p, kind)).any():
        np.copyto(gross, np.nan, where=is_paid_once)
    np.copyto(net, np.nan, where=np.isnan(gross))
    return net, gross


def _priced_as_single(p: Policies, kind: ProgrammeKind) -> NDArray[np.bool_]:
    """Return where one year of payment is a single premium, with other rules than the rest."""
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
        no_single = Message("“%(programme)s” has no single premium.", programme=p.rule.name)
        only_single = Message("“%(programme)s” has only a single premium.", programme=p.rule.name)
        raise Refusal("%(cause)s", field="pay_years", cause=no_single if is_single else only_single)
