"""The programmes of the method `ua-2023`: yearly steps, with death paid at the year's end."""

from dataclasses import replace

import numpy as np

from core.messages import Refusal
from core.money import Integers
from pricing.engine import tables
from pricing.engine.arrays import Floats
from pricing.engine.formulas import annuity_owed
from pricing.engine.life import shared_programmes
from pricing.engine.life.designs import Design, Policies, ProgrammeKind
from pricing.engine.life.survival import Life, Stream, certain_annuity

WAIVED_ON_DISABILITY = 0.9


def whole_life(p: Policies) -> Design:
    """Pay the sum on death at any age."""
    return Design([p.death(0, p.n, life=p.lifelong)], p.premiums(p.lifelong))


def increasing_term(p: Policies) -> Design:
    """Pay on death as many sums as the policy years begun."""
    return Design([p.death(0, p.n, lambda years: years + 1.0)], p.premiums())


def deferred_term(p: Policies) -> Design:
    """Pay the sum on death within the term, but after the deferral."""
    wait = p.options.deferral
    if (p.n <= wait).all():
        raise Refusal("The deferral must be shorter than the term.", field="deferral")
    return Design([p.death(wait, p.n, np.where(p.n > wait, 1, np.nan))], p.premiums())


def decreasing_term(p: Policies) -> Design:
    """Pay on death the balance of a loan that is repaid by a yearly annuity."""
    rate = np.array(float(p.options.loan_rate))
    n = p.n[..., None]
    owed = p.death(0, p.n, lambda years: annuity_owed(rate, n, np.minimum(years, n)))
    return Design([owed], p.premiums())


def indexed_endowment(p: Policies) -> Design:
    """Pay an endowment whose benefit grows by a factor b each year, and its premium by c."""
    options = p.options

    def within_term(years: int | None) -> Integers:
        return p.n if years is None else np.minimum(years, p.n)

    b = 1 + float(options.benefit_growth)
    c = 1 + float(options.premium_growth)
    benefit_years = within_term(options.benefit_growth_years)
    premium_years = within_term(options.premium_growth_years)
    deaths = p.death(0, p.n, lambda years: b ** np.minimum(years, benefit_years[..., None]))
    premiums = p.premiums(amount=lambda years: c ** np.minimum(years, premium_years[..., None]))
    return Design([deaths, p.life.on_survival(p.n, b**benefit_years)], premiums)


def savings(p: Policies) -> Design:
    """Pay the sum at the end. The reserve is paid on death, so mortality does not enter."""
    return Design([p.life.certain.on_survival(p.n)], p.premiums(p.life.certain))


def annuity(p: Policies) -> Design:
    """Pay an income for life after the deferral. Death before then returns the premiums."""
    return _with_refund(p, _for_life(p, 0))


def guaranteed_annuity(p: Policies) -> Design:
    """Pay the same as `annuity`, with its first years certain."""
    return _with_refund(p, _for_life(p, p.options.guaranteed_years))


def annuity_with_death_sum(p: Policies) -> Design:
    """Pay an income for life after the deferral. Its companion rider pays on death."""
    return Design(_for_life(p, 0), p.premiums(p.lifelong))


def incidence(p: Policies) -> Design:
    """Pay the sum on the table's event, at the start of the year, as the manual has it."""
    cases = p.life.survivors * tables.rates(p.own_table)
    return Design([p.life.pays(cases, 0, p.n)], p.premiums())


def waiver_on_death(p: Policies) -> Design:
    """Waive the premiums that are left on the payer's death."""
    return _waiver(p, p.life, 1)


def waiver_on_disability(p: Policies) -> Design:
    """Waive the premiums that are left on disability.

    `incidence` names the table of the disabled; premiums left are valued on the other.
    """
    table = p.table(p.rule.incidence or "")
    return _waiver(p, p.on(table), WAIVED_ON_DISABILITY, tables.rates(table))


def flat(p: Policies) -> Design:
    """Charge the term times the yearly rate, with no interest or survival."""
    plain = replace(p.life.certain, interest=0)
    return Design([plain.while_alive(0, p.n, p.rates)], p.premiums())


def _for_life(p: Policies, guaranteed: int) -> list[Stream]:
    life = p.lifelong
    end = np.maximum(p.years_left, 0)
    certain = np.where(p.n < end, certain_annuity(p.interest, guaranteed), np.nan)
    return [life.on_survival(p.n, certain), life.while_alive(p.n + guaranteed, end)]


def _with_refund(p: Policies, benefits: list[Stream]) -> Design:
    refund = p.death(0, p.n, p.premiums_paid, p.lifelong)
    return Design(benefits, p.premiums(p.lifelong), [refund])


def _waiver(p: Policies, payer: Life, share: float, rates: Floats | None = None) -> Design:
    premiums = p.life.while_alive(0, p.n)

    def left(years: Integers) -> Floats:
        """Return H: the mean of the annuities left at the year's start and at its end."""
        annuities = np.stack(
            [np.where(t < p.n, premiums.value(t), 0) for t in range(years.size + 1)], -1
        )
        return np.asarray(share * (annuities[..., :-1] + annuities[..., 1:]) / 2)

    cases = payer.survivors * (payer.q if rates is None else rates)
    return Design([payer.pays(cases, 0, p.n, left)], p.premiums(payer))


_GROWTH = ("benefit_growth", "benefit_growth_years", "premium_growth", "premium_growth_years")
_ANNUITY = ProgrammeKind(annuity, "main", "income", "deferral", saves=True)
_WAIVER = ProgrammeKind(
    waiver_on_disability, unit="main-premium", term="paying", paid="regular", loaded="waiver"
)
KINDS = {
    **shared_programmes.KINDS,
    "whole-life": ProgrammeKind(whole_life, "either", term="life"),
    "increasing-term": ProgrammeKind(increasing_term, "either"),
    "deferred-term": ProgrammeKind(deferred_term, "either", options=("deferral",)),
    "decreasing-term": ProgrammeKind(decreasing_term, "either", options=("loan_rate",)),
    "indexed-endowment": ProgrammeKind(indexed_endowment, "main", saves=True, options=_GROWTH),
    "savings": ProgrammeKind(savings, "main", saves=True),
    "annuity": _ANNUITY,
    "annuity-with-death-sum": replace(
        _ANNUITY, design=annuity_with_death_sum, companion="whole-life"
    ),
    "guaranteed-annuity": replace(
        _ANNUITY, design=guaranteed_annuity, options=("guaranteed_years",)
    ),
    "incidence": ProgrammeKind(incidence),
    "waiver-on-death": replace(_WAIVER, design=waiver_on_death, needs_payer=True),
    "waiver-on-disability": _WAIVER,
    "flat": ProgrammeKind(flat),
}
