"""One life with a main programme and its riders."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from core.messages import Message, Refusal
from core.money import exact, round_half_up
from pricing.engine.life import notes, policy_values, rates
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.inputs import CalculationInput, Options, Rider
from pricing.engine.life.policy_values import PolicyYear
from pricing.engine.life.priced_programme import UNITS, PricedProgramme
from pricing.engine.life.rates import Rates


@dataclass(frozen=True)
class Policy:
    asked: CalculationInput
    main: PricedProgramme
    riders: list[PricedProgramme]

    @property
    def lines(self) -> list[PricedProgramme]:
        return [self.main, *self.riders]

    @property
    def premium(self) -> Decimal:
        """For the first year, or single."""
        return sum((line.premium for line in self.lines), Decimal(0))

    @property
    def instalment(self) -> Decimal:
        return round_half_up(exact(self.premium) / self.asked.payments_per_year)

    @cached_property
    def years(self) -> list[PolicyYear]:
        others = [(line.rates, float(line.base), float(line.premium)) for line in self.riders]
        return policy_values.by_year(self.asked, self.main.rates, float(self.main.premium), others)

    @property
    def notes(self) -> list[Message]:
        return list(notes.of_policy(self.asked, self.lines))

    def to_json(self) -> dict[str, Any]:
        """The main programme's keys are at the top."""
        return {
            **self.main.to_json(),
            "riders": [line.to_json() for line in self.riders],
            "total_premium": str(self.premium),
            "instalment": str(self.instalment),
            "values": [
                {k: v if k == "year" or v is None else str(v) for k, v in year._asdict().items()}
                for year in self.years
            ],
            "notes": [str(note) for note in self.notes],
        }


def price_policy(basis: LifeBasis, asked: CalculationInput) -> Policy:
    """A rider that is asked for as the main programme is priced alone, for each of its own unit."""
    kind, riders = rates.rule_of(basis, asked.programme)[1], list(asked.riders)
    if kind.role == "rider" and riders:
        raise Refusal("Riders need a main programme.", field="programme")
    if kind.companion in basis.programmes and all(r.programme != kind.companion for r in riders):
        riders.append(Rider(programme=kind.companion))
    if asked.years is None and not kind.is_lifelong:
        raise Refusal(
            "“%(programme)s” needs its term.",
            field="years",
            programme=basis.programmes[asked.programme].name,
        )
    lifelong_paying = asked.years if kind.term == "life" else 0
    life = (asked.age, asked.sex == "female")
    main = PricedProgramme(
        asked.programme,
        _one(basis, asked, life, asked.years or 0, asked.pay_years or lifelong_paying or 0),
        asked.sum_insured,
    )
    lines = [_rider(basis, asked, main, n, rider) for n, rider in enumerate(riders)]
    _check_options(asked, [main, *lines])
    others = main.premium + sum(
        line.premium for line in lines if line.rates.kind.loaded != "waiver"
    )
    waived = [
        replace(line, base=others) if line.rates.kind.unit == "other-premiums" else line
        for line in lines
    ]
    return Policy(asked, main, waived)


def _rider(
    basis: LifeBasis, asked: CalculationInput, main: PricedProgramme, place: int, rider: Rider
) -> PricedProgramme:
    key = f"riders.{place}"
    rule, kind = rates.rule_of(basis, rider.programme, key)
    _check_rider(basis, asked, place, rider)
    years, life = rider.years or main.years, (asked.age, asked.sex == "female")
    if years > main.years:
        raise Refusal("A rider cannot outlast the main programme.", field=key)
    if kind.loaded == "waiver" and asked.payer_age is not None:
        whole = math.ceil if basis.method == "ru-2018" else math.floor
        life = (whole(asked.payer_age), asked.payer_sex == "female")
    # A rider has the main programme's interest, unless its own is fixed.
    interest = main.rates.policies.interest if rule.interest is None else float(rule.interest)
    options = asked.model_copy(update={"programme": rider.programme, "table": None})
    paying = main.pay_years if kind.term == "life" else min(main.pay_years, years)
    found = _one(basis, options, life, years, paying, interest, key)
    base = main.premium if kind.is_on_premiums else rider.sum_insured or asked.sum_insured
    of_main = round_half_up(exact(main.premium) * exact(float(found.of_main[0])))
    return PricedProgramme(rider.programme, found, base, of_main)


def _check_rider(basis: LifeBasis, asked: CalculationInput, place: int, rider: Rider) -> None:
    key = f"riders.{place}"
    rule, kind = rates.rule_of(basis, rider.programme, key)
    earlier = [asked.programme, *(each.programme for each in asked.riders[:place])]
    if kind.role == "main" or rider.programme in earlier:
        raise Refusal(
            "“%(programme)s” is not a rider, or is there twice.", field=key, programme=rule.name
        )
    if kind.needs_payer and asked.payer_age is None:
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
    if asked.premium_growth and kind.is_on_premiums:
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


def _one(
    basis: LifeBasis,
    options: Options,
    life: tuple[int, bool],
    n: int,
    m: int,
    interest: float | None = None,
    key: str = "",
) -> Rates:
    rule, kind = rates.rule_of(basis, options.programme)
    if interest is None:
        interest = rates.interest_of(
            basis, rule, options, rates.longest(basis) if kind.term == "to-100" else n
        )
    if math.isnan(interest):
        raise Refusal(
            "The table of interest has terms from 1 to %(last)s years.",
            field="years",
            last=rates.longest(basis),
        )
    p = rates.policies_of(basis, options, interest, [life[0]], [life[1]], [n], [m])
    if key and kind.term == "life":
        p.m = np.clip(p.n, 1, p.m)
    if p.n[0] < 1 and kind.term in ("asked", "paying"):
        raise Refusal("The term must be at least a year.", field=key or "years")
    if p.m[0] > max(p.n[0], 1) and (p.n[0] or kind.term == "deferral"):
        raise Refusal(
            "Premiums cannot be paid for longer than the term, %(years)s.",
            field=key or "pay_years",
            years=int(p.n[0]),
        )
    # One year of premiums comes in instalments if that is all the term, or a rider's share of it.
    in_instalments = options.payments_per_year > 1 and (p.n[0] == 1 or bool(key))
    found = rates.price(p, is_single=bool(p.m[0] == 1) and not in_instalments)
    if np.isnan(found.benefits + found.annuity + found.refunds + found.design.gross_factor)[0]:
        spans = [f"{name} ({table.ages[0]}–{table.ages[-1]})" for name, table in p.used.items()]
        raise Refusal(
            "For “%(programme)s”, the age or the term runs outside the table: %(tables)s.",
            field=key or "age",
            programme=rule.name,
            tables=spans,
        )
    if not found.left[0] > 0:
        raise Refusal(
            "For “%(programme)s”, the loadings leave nothing of the premium.",
            field=key or "loadings",
            programme=rule.name,
        )
    return found


def _check_options(asked: CalculationInput, lines: list[PricedProgramme]) -> None:
    """An option that nothing reads would seem to have been priced."""
    read = {key for line in lines for key in line.rates.kind.options}
    unread = (rates.OPTIONS & asked.model_fields_set) - read
    for key in sorted(unread):
        raise Refusal("None of these programmes takes “%(key)s”.", field=key, key=key)
