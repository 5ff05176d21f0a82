"""The programmes of the method `ru-2025`: uniform deaths, and premiums priced yearly."""

from dataclasses import replace

import numpy as np

from core.messages import Refusal
from pricing.engine import tables
from pricing.engine.arrays import Floats
from pricing.engine.life import shared_programmes
from pricing.engine.life.designs import Design, Policies, ProgrammeKind
from pricing.engine.life.survival import Life, Stream, certain_annuity

USUAL_DAILY_SHARE = 0.002
PREMIUMS_ON_ILLNESS = 3


def family_income(p: Policies) -> Design:
    """Pay an income monthly in arrears, from death to the end of the term."""
    streams = [
        life.while_alive(0, p.n, sign, k=12, in_arrears=True)
        for life, sign in ((p.life.certain, 1), (p.life, -1))
    ]
    return Design(streams, p.premiums())


def child_refund(p: Policies) -> Design:
    """Return the premiums on the death of the child, who is the second life.

    Of adults who die in the same year, half outlive the child.
    """
    adult = p.life.by_policy_year()
    child = p.other_life(p.life).by_policy_year()
    both = adult.also(child.q)
    deaths = both.survivors * child.q * (1 - adult.q / 2) * both.v * both.at_once
    return Design([both.pays(deaths, 0, p.n, p.premiums_paid)], p.premiums(both))


def share_of_premium(p: Policies) -> Design:
    """Charge a fixed share of the main premium."""
    return Design([p.premiums(amount=p.rates)], p.premiums())


def flat(p: Policies, share: float = 1) -> Design:
    """Charge a flat yearly rate, on a share of the sum, while alive."""
    return Design([p.life.while_alive(0, p.n, p.rates * share)], p.premiums())


def flat_disability(p: Policies) -> Design:
    """Charge a flat rate on the share of the sum that is paid."""
    return flat(p, float(p.options.share_paid))


def daily(p: Policies, share: float = 1) -> Design:
    """Charge a flat rate for a daily benefit, less the days before the first that is paid."""
    mean = float(p.rule.mean_days or 1)
    day = p.options.from_day
    if day >= mean and day > 1:
        raise Refusal(
            "The first day paid must be before the mean length, %(days)s days.",
            field="from_day",
            days=p.rule.mean_days,
        )
    return flat(p, share * (1 if day == 1 else (mean - day) / mean))


def temporary_incapacity(p: Policies) -> Design:
    """Charge for a daily benefit, in proportion to the daily share."""
    return daily(p, float(p.options.daily_share) / USUAL_DAILY_SHARE)


def additional(p: Policies) -> Design:
    """Pay the sum on the event, besides any benefit on death."""
    return _while_well(p, [p.death(0, p.n, life=p.life.only(p.rates))])


def accelerated(p: Policies) -> Design:
    """Bring the benefit on death forward to the event."""
    return _while_well(p, [p.death(0, p.n, life=p.life.also(p.rates)), p.death(0, p.n, -1)])


def waiver_on_disability(p: Policies) -> Design:
    """Pay the premiums that fall due while alive and disabled."""
    well = p.life.also(p.rates)
    return Design([p.premiums(), p.premiums(well, -1)], p.premiums(well))


def waiver_on_illness(p: Policies) -> Design:
    """Pay a fixed number of yearly premiums on the illness."""
    benefit = p.death(0, p.n, PREMIUMS_ON_ILLNESS, p.life.only(p.rates))
    return Design([benefit], p.premiums(p.life.also(p.rates)))


def annuity(p: Policies) -> Design:
    """Pay an income for life. The term is the deferral, in which only interest counts."""
    years = p.options.guaranteed_years
    k = p.options.annuity_payments
    life = p.lifelong.later(p.n)
    value = certain_annuity(p.interest, years, k) + _annuity_from(life, years, k)
    factor: Floats | float = 1
    if share := float(p.options.spouse_share):
        spouse = p.other_life(life).later(p.n).by_policy_year()
        both = spouse.also(life.by_policy_year().q)
        widowed = _annuity_from(spouse, years, k) - _annuity_from(both, years, k)
        factor = 1 + share * widowed / value
    return Design(
        [life.certain.on_survival(p.n, value)], p.premiums(p.lifelong), gross_factor=factor
    )


def _annuity_from(life: Life, first: int, k: int) -> Floats:
    return life.annuity(first, np.maximum(tables.OLDEST + 1 - life.at, 0), k)


def _while_well(p: Policies, benefits: list[Stream]) -> Design:
    """Return a design whose premiums stop on the event, as do those of the main programme."""
    premiums = p.premiums(p.life.also(p.rates))
    return Design(benefits, premiums, of_main=p.premiums().value() / premiums.value() - 1)


_WAIVER = ProgrammeKind(
    waiver_on_disability, unit="other-premiums", term="paying", paid="regular", loaded="waiver"
)
_SPOUSE = ("guaranteed_years", "annuity_payments", "spouse_share", "other_age", "other_sex")
KINDS = {
    **shared_programmes.KINDS,
    **{
        code: replace(shared_programmes.KINDS[code], paid="regular")
        for code in ("fixed-term", "term-paid-at-end")
    },
    "whole-life": replace(shared_programmes.KINDS["endowment"], term="to-100"),
    "family-income": ProgrammeKind(family_income, "either", "income"),
    "child-refund": ProgrammeKind(
        child_refund,
        unit="main-premium",
        term="paying",
        paid="regular",
        options=("other_age", "other_sex"),
    ),
    "share-of-premium": ProgrammeKind(share_of_premium, unit="main-premium", loaded="not"),
    "flat": ProgrammeKind(flat),
    "flat-disability": ProgrammeKind(flat_disability, options=("share_paid",)),
    "daily": ProgrammeKind(daily, unit="daily", options=("from_day",)),
    "temporary-incapacity": ProgrammeKind(
        temporary_incapacity, options=("from_day", "daily_share")
    ),
    "additional": ProgrammeKind(additional, loaded="rider"),
    "accelerated": ProgrammeKind(accelerated, loaded="rider"),
    "waiver-on-disability": _WAIVER,
    "waiver-on-illness": replace(_WAIVER, design=waiver_on_illness),
    "waiver-at-flat-rate": replace(_WAIVER, design=flat, term="asked"),
    "annuity": ProgrammeKind(
        annuity, "main", "income", "deferral", "single", "annuity", options=_SPOUSE
    ),
}
