"""One life with a main programme and its riders."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from core.messages import Message, Refusal
from core.money import exact, round_half_up
from pricing.engine.life import notes, rates, reserves_and_surrender
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.designs import ProgrammeKind
from pricing.engine.life.inputs import CalculationInput, Options, Rider
from pricing.engine.life.priced_programme import UNITS, PricedProgramme
from pricing.engine.life.rates import Rates
from pricing.engine.life.reserves_and_surrender import PolicyYear


@dataclass(frozen=True)
class Policy:
    """A main programme and its riders, priced."""

    inputs: CalculationInput
    main: PricedProgramme
    riders: list[PricedProgramme]

    @property
    def lines(self) -> list[PricedProgramme]:
        return [self.main, *self.riders]

    @property
    def premium(self) -> Decimal:
        """The premium for the first year, or the single one."""
        return sum((line.premium for line in self.lines), Decimal(0))

    @property
    def instalment(self) -> Decimal:
        return round_half_up(exact(self.premium) / self.inputs.payments_per_year)

    @cached_property
    def years(self) -> list[PolicyYear]:
        riders = [(line.rates, float(line.base), float(line.premium)) for line in self.riders]
        return reserves_and_surrender.by_year(
            self.inputs, self.main.rates, float(self.main.premium), riders
        )

    @property
    def notes(self) -> list[Message]:
        return list(notes.policy_notes(self.inputs, self.lines))

    def to_json(self) -> dict[str, Any]:
        """Return the policy, with the main programme's keys at the top."""
        return {
            **self.main.to_json(),
            "riders": [line.to_json() for line in self.riders],
            "total_premium": str(self.premium),
            "instalment": str(self.instalment),
            "values": [year.to_json() for year in self.years],
            "notes": [str(note) for note in self.notes],
        }


def price_policy(basis: LifeBasis, inputs: CalculationInput) -> Policy:
    """Price the main programme and its riders.

    A rider that is asked for as the main programme is priced alone, for each of its own unit.
    """
    rule, kind = rates.rule_of(basis, inputs.programme)
    riders = list(inputs.riders)
    if kind.role == "rider" and riders:
        raise Refusal("Riders need a main programme.", field="programme")
    rider_codes = [rider.programme for rider in riders]
    if kind.companion in basis.programmes and kind.companion not in rider_codes:
        riders.append(Rider(programme=kind.companion))
    if inputs.years is None and not kind.is_lifelong:
        raise Refusal("“%(programme)s” needs its term.", field="years", programme=rule.name)
    lifelong_paying = inputs.years if kind.term == "life" else 0
    pay_years = inputs.pay_years or lifelong_paying or 0
    life = (inputs.age, inputs.sex == "female")
    main_rates = _price_one_life(basis, inputs, life, inputs.years or 0, pay_years)
    main = PricedProgramme(inputs.programme, main_rates, inputs.sum_insured)
    lines = [_price_rider(basis, inputs, main, place, rider) for place, rider in enumerate(riders)]
    _check_options(inputs, [main, *lines])
    return Policy(inputs, main, _base_waivers_on_premiums(main, lines))


def _base_waivers_on_premiums(
    main: PricedProgramme, riders: list[PricedProgramme]
) -> list[PricedProgramme]:
    """Return the riders, with each waiver of all the other premiums priced on their total."""
    waived = main.premium + sum(
        rider.premium for rider in riders if rider.rates.kind.loaded != "waiver"
    )
    return [
        replace(rider, base=waived) if rider.rates.kind.unit == "other-premiums" else rider
        for rider in riders
    ]


def _price_rider(
    basis: LifeBasis, inputs: CalculationInput, main: PricedProgramme, place: int, rider: Rider
) -> PricedProgramme:
    key = f"riders.{place}"
    rule, kind = rates.rule_of(basis, rider.programme, key)
    _check_rider(basis, inputs, place, rider)
    years = rider.years or main.years
    life = (inputs.age, inputs.sex == "female")
    if years > main.years:
        raise Refusal("A rider cannot outlast the main programme.", field=key)
    if kind.loaded == "waiver" and inputs.payer_age is not None:
        to_whole_years = math.ceil if basis.method == "ru-2018" else math.floor
        life = (to_whole_years(inputs.payer_age), inputs.payer_sex == "female")
    # A rider has the main programme's interest, unless its own is fixed.
    interest = main.rates.policies.interest if rule.interest is None else float(rule.interest)
    options = inputs.model_copy(update={"programme": rider.programme, "table": None})
    paying = main.pay_years if kind.term == "life" else min(main.pay_years, years)
    priced = _price_one_life(basis, options, life, years, paying, interest, key)
    base = main.premium if kind.is_on_premiums else rider.sum_insured or inputs.sum_insured
    of_main = round_half_up(exact(main.premium) * exact(float(priced.of_main[0])))
    return PricedProgramme(rider.programme, priced, base, of_main)


def _check_rider(basis: LifeBasis, inputs: CalculationInput, place: int, rider: Rider) -> None:
    key = f"riders.{place}"
    rule, kind = rates.rule_of(basis, rider.programme, key)
    earlier = [inputs.programme, *(other.programme for other in inputs.riders[:place])]
    if kind.role == "main" or rider.programme in earlier:
        raise Refusal(
            "“%(programme)s” is not a rider, or is there twice.", field=key, programme=rule.name
        )
    if kind.needs_payer and inputs.payer_age is None:
        raise Refusal(
            "“%(programme)s” needs a policyholder who is not the insured.",
            field="payer_age",
            programme=rule.name,
        )
    if rider.sum_insured and kind.is_on_premiums:
        raise Refusal(
            "“%(programme)s” is priced on the premiums, and takes no sum.",
            field=key,
            programme=rule.name,
        )
    if inputs.premium_growth and kind.is_on_premiums:
        raise Refusal(
            "“%(programme)s” is priced on a level premium, and cannot go with one that grows.",
            field=key,
            programme=rule.name,
        )
    if kind.unit in ("daily", "cost") and not rider.sum_insured:
        raise Refusal(
            "“%(programme)s” needs its own amount: %(unit)s.",
            field=key,
            programme=rule.name,
            unit=UNITS[kind.unit],
        )


def _price_one_life(
    basis: LifeBasis,
    options: Options,
    life: tuple[int, bool],
    years: int,
    pay_years: int,
    interest: float | None = None,
    key: str = "",
) -> Rates:
    """Price one programme for a life, which is an age and whether female.

    `key` is a rider's, such as `riders.0`, and is empty for the main programme.
    """
    rule, kind = rates.rule_of(basis, options.programme)
    if interest is None:
        interest = rates.interest_of(
            basis, rule, options, rates.longest_term(basis) if kind.term == "to-100" else years
        )
    if math.isnan(interest):
        raise Refusal(
            "The table of interest has terms from 1 to %(last)s years.",
            field="years",
            last=rates.longest_term(basis),
        )
    age, female = life
    p = rates.policies_of(basis, options, interest, [age], [female], [years], [pay_years])
    if key and kind.term == "life":
        p.m = np.clip(p.n, 1, p.m)
    _check_years(kind, int(p.n[0]), int(p.m[0]), key)
    # One year of premiums comes in instalments if that is all the term, or a rider's share of it.
    in_instalments = options.payments_per_year > 1 and (p.n[0] == 1 or bool(key))
    priced = rates.price(p, is_single=bool(p.m[0] == 1) and not in_instalments)
    _check_has_rate(priced, key)
    return priced


def _check_years(kind: ProgrammeKind, years: int, pay_years: int, key: str) -> None:
    if years < 1 and kind.term in ("asked", "paying"):
        raise Refusal("The term must be at least a year.", field=key or "years")
    if pay_years > max(years, 1) and (years or kind.term == "deferral"):
        raise Refusal(
            "Premiums cannot be paid for longer than the term, %(years)s.",
            field=key or "pay_years",
            years=years,
        )


def _check_has_rate(priced: Rates, key: str) -> None:
    """Refuse a policy whose rate came out as NaN, and say why."""
    rule = priced.policies.rule
    if np.isnan(priced.benefits + priced.annuity + priced.refunds + priced.design.gross_factor)[0]:
        used = priced.policies.used
        spans = [f"{name} ({table.ages[0]}–{table.ages[-1]})" for name, table in used.items()]
        raise Refusal(
            "For “%(programme)s”, the age or the term runs outside the table: %(tables)s.",
            field=key or "age",
            programme=rule.name,
            tables=spans,
        )
    if not priced.left[0] > 0:
        raise Refusal(
            "For “%(programme)s”, the loadings leave nothing of the premium.",
            field=key or "loadings",
            programme=rule.name,
        )


def _check_options(inputs: CalculationInput, lines: list[PricedProgramme]) -> None:
    """Refuse an option that nothing reads, for it would seem to have been priced."""
    read = {key for line in lines for key in line.rates.kind.options}
    unread = (rates.OPTIONS & inputs.model_fields_set) - read
    if unread:
        key = min(unread)
        raise Refusal("None of these programmes takes “%(key)s”.", field=key, key=key)
