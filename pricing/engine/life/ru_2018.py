"""The programmes of the method `ru-2018`: a constant force, and instalments valued exactly."""

import math
from dataclasses import replace

import numpy as np

from core.messages import Refusal
from core.money import Integers
from pricing.engine.arrays import Floats
from pricing.engine.formulas import expected_days
from pricing.engine.life import shared_programmes
from pricing.engine.life.designs import Design, Policies, ProgrammeKind
from pricing.engine.life.survival import Life, certain_annuity


def endowment_with_refund(p: Policies) -> Design:
    """Pay the sum on survival. Death in a period returns the gross premiums due by then."""
    life = p.life
    k = p.k
    i = p.interest
    timing = k * ((1 + i) ** (1 / k) - 1) / math.log1p(i) if i else 1
    ends = [(s + 1) / k for s in range(k)]
    deaths = [
        (life.within(s / k) - life.within(end)) * life.v**end * timing for s, end in enumerate(ends)
    ]
    this_year = sum(end * dying for end, dying in zip(ends, deaths, strict=True))
    refunds = [
        life.pays(
            np.sum(deaths, axis=0), 0, p.n, lambda years: np.minimum(1.0 * years, p.m[..., None])
        ),
        life.pays(np.asarray(this_year), 0, p.m),
    ]
    return Design([life.on_survival(p.n)], p.premiums(), refunds)


def rider(p: Policies, share: float = 1) -> Design:
    """Pay a share of the sum at once on the event, each time that it happens."""
    life = p.life
    events = life.survivors * p.rates * life.v * life.at_once
    return Design([life.pays(events, 0, p.n, share)], p.premiums())


def temporary_incapacity(p: Policies) -> Design:
    """Pay the daily share of the sum, for the days that are expected."""
    options = p.options
    days = expected_days(float(p.rule.mean_days or 1), options.waiting_days, options.paid_days)
    return rider(p, float(days * options.daily_share))


def service(p: Policies) -> Design:
    """Pay for a service that is used once, in the month that is assumed."""
    year, month = divmod(p.options.month_of_use, 12)
    if (p.n <= year).all():
        raise Refusal("The month of use must be within the term.", field="month_of_use")
    cost = np.where(p.n > year, 1 + float(p.options.inflation), np.nan)
    flow = p.life.within(month / 12) * p.life.v ** (month / 12)
    return Design([p.life.pays(flow, year, year + 1, cost)], p.premiums())


def waiver_on_death(p: Policies) -> Design:
    """Waive the premiums on death from any cause, unless the rule has an accident's rate."""
    return _waiver(p, p.life, p.life.q if p.rule.rate is None else p.rates)


def waiver_on_disability(p: Policies) -> Design:
    """Waive the premiums on disability.

    From any cause it covers death too, as printed, unless disability alone is asked for.
    """
    well = p.life.also(p.rates)
    if p.rule.rate is not None:
        return _waiver(p, well, p.rates)
    with np.errstate(divide="ignore", invalid="ignore"):
        alone = np.log1p(-p.rates) / np.log1p(-well.q)
    return _waiver(p, well, well.q, alone if p.options.disability_alone else 1)


def annuity(p: Policies) -> Design:
    """Pay an income for the term. It is bought with a maturity sum."""
    guaranteed = np.minimum(p.options.guaranteed_years, p.n)
    k = p.options.annuity_payments
    streams = [
        p.life.certain.while_alive(0, guaranteed, k=k),
        p.life.while_alive(guaranteed, p.n, k=k),
    ]
    return Design(streams, p.premiums())


def _waiver(p: Policies, payer: Life, rates: Floats | float, share: Floats | float = 1) -> Design:
    """Pay the instalments left after the event: that year's, and the later years'."""
    k = p.k
    v = payer.v
    cases_by_period = [payer.within(s / k) * (1 - (1 - rates) ** (1 / k)) * share for s in range(k)]
    this_year = sum(
        cases * sum(v ** (u / k) for u in range(s + 1, k)) / k
        for s, cases in enumerate(cases_by_period)
    )

    def later_years(years: Integers) -> Floats:
        return certain_annuity(p.interest, np.maximum(p.n[..., None] - years - 1, 0), k)

    benefits = [
        payer.pays(np.asarray(this_year), 0, p.n),
        payer.pays(v * np.sum(cases_by_period, axis=0), 0, p.n, later_years),
    ]
    return Design(benefits, p.premiums(payer))


_WAIVER = ProgrammeKind(
    waiver_on_death, unit="other-premiums", term="paying", paid="regular", loaded="waiver"
)
_ANNUITY = ProgrammeKind(
    annuity,
    "main",
    "income",
    paid="single",
    loaded="not",
    options=("guaranteed_years", "annuity_payments"),
)
KINDS = {
    **shared_programmes.KINDS,
    "endowment-with-refund": ProgrammeKind(endowment_with_refund, "main", saves=True),
    "rider": ProgrammeKind(rider),
    "temporary-incapacity": ProgrammeKind(
        temporary_incapacity, options=("daily_share", "waiting_days", "paid_days")
    ),
    "service": ProgrammeKind(service, unit="cost", options=("month_of_use", "inflation")),
    "waiver-on-death": replace(_WAIVER, needs_payer=True),
    "waiver-on-disability": replace(
        _WAIVER, design=waiver_on_disability, options=("disability_alone",)
    ),
    "annuity": _ANNUITY,
    "life-annuity": replace(_ANNUITY, term="to-100"),
}
