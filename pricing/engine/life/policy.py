"""One life with a main programme and its riders: premiums, and their working."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from core.messages import Message, Refusal
from core.money import exact, round_half_up
from pricing.engine.life import rates, values
from pricing.engine.life.asked import Asked, Options, Rider
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.rates import LOADINGS, Rates
from pricing.engine.life.values import Year
from pricing.engine.working import Step, short

UNITS = {
    "sum": Message("Sum insured"),
    "income": Message("Yearly income"),
    "daily": Message("Daily benefit"),
    "cost": Message("Cost of the service"),
    "main-premium": Message("Main premium"),
    "other-premiums": Message("All other premiums"),
}


@dataclass(frozen=True)
class Line:
    """A programme priced on its `base`: a sum, or the premiums that it insures."""

    code: str
    rates: Rates
    base: Decimal
    of_main: Decimal = Decimal(0)

    @property
    def name(self) -> dict[str, str]:
        return self.rates.policies.rule.name

    @property
    def unit(self) -> Message:
        return UNITS[self.rates.kind.unit]

    @property
    def years(self) -> int:
        return int(self.rates.policies.n[0])

    @property
    def pay_years(self) -> int:
        return int(self.rates.policies.m[0])

    @property
    def net_rate(self) -> float:
        return float(self.rates.net[0])

    @property
    def gross_rate(self) -> float:
        return float(self.rates.gross[0])

    @property
    def premium(self) -> Decimal:
        return round_half_up(exact(self.base) * exact(self.gross_rate)) + self.of_main

    @property
    def loading_share(self) -> float:
        return 1 - self.net_rate / self.gross_rate if self.gross_rate else 0

    @property
    def commission_share(self) -> float | None:
        """The present value of commission over that of premiums."""
        own = self.rates.loadings
        return own["a1"] / float(self.rates.annuity[0]) if "a1" in own else own.get("commission")

    @property
    def working(self) -> list[Step]:
        found, p = self.rates, self.rates.policies
        refunds, about = (
            float(found.refunds[0]),
            Message(
                "Tables: %(tables)s. Interest %(interest)s%%",
                tables=list(p.used),
                interest=short(p.interest * 100),
            ),
        )
        paying = Message("Years of payment: %(years)s", years=self.pay_years)
        steps = [
            Step(
                "benefits",
                "",
                Message("Present value of the benefits"),
                short(found.benefits[0]),
                about,
            ),
            Step(
                "annuity",
                "÷",
                Message("Present value of a premium of 1"),
                short(found.annuity[0]),
                paying,
            ),
        ]
        if refunds:
            less = Message("Taken off the line above")
            steps.append(
                Step(
                    "refunds",
                    "−",
                    Message("Present value of the premiums returned"),
                    short(refunds),
                    less,
                )
            )
        steps.append(Step("net_rate", "=", Message("Net rate"), short(self.net_rate)))
        if found.kind.loaded != "not":
            steps += [
                Step(key, "", LOADINGS[key], short(value)) for key, value in found.loadings.items()
            ]
        if (
            factor := p.basis.instalments[p.options.payments_per_year]
        ) != 1 and "premium" not in found.kind.unit:
            steps.append(Step("instalments", "×", Message("Instalments"), factor))
        if (spouse := float(np.ravel(found.design.gross_factor)[0])) != 1:
            steps.append(Step("spouse", "×", Message("The spouse's share"), short(spouse)))
        steps += [
            Step("gross_rate", "=", Message("Gross rate"), short(self.gross_rate), _formula(found)),
            Step("base", "×", self.unit, self.base),
        ]
        if self.of_main:
            steps.append(
                Step("of_main", "+", Message("For waiving the main premium"), self.of_main)
            )
        return [*steps, Step("premium", "=", Message("Premium"), self.premium)]

    def to_json(self) -> dict[str, Any]:
        keys = ("net_rate", "gross_rate", "years", "pay_years", "loading_share", "commission_share")
        return {
            "programme": self.code,
            **{key: getattr(self, key) for key in keys},
            "interest": self.rates.policies.interest,
            "unit": self.rates.kind.unit,
            "base": str(round_half_up(self.base)),
            "premium": str(self.premium),
            "loadings": self.rates.loadings,
        }


@dataclass(frozen=True)
class Policy:
    asked: Asked
    main: Line
    riders: list[Line]

    @property
    def lines(self) -> list[Line]:
        return [self.main, *self.riders]

    @property
    def premium(self) -> Decimal:
        """For the first year, or single."""
        return sum((line.premium for line in self.lines), Decimal(0))

    @property
    def instalment(self) -> Decimal:
        return round_half_up(exact(self.premium) / self.asked.payments_per_year)

    @cached_property
    def years(self) -> list[Year]:
        others = [(line.rates, float(line.base), float(line.premium)) for line in self.riders]
        return values.by_year(self.asked, self.main.rates, float(self.main.premium), others)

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
        }


def price_policy(basis: LifeBasis, asked: Asked) -> Policy:
    """A rider that is asked for as the main programme is priced alone, for each of its own unit."""
    kind, riders = rates.rule_of(basis, asked.programme)[1], list(asked.riders)
    if kind.role == "rider" and riders:
        raise Refusal("Riders need a main programme.", field="programme")
    if kind.companion in basis.programmes and all(r.programme != kind.companion for r in riders):
        riders.append(Rider(programme=kind.companion))
    if asked.years is None and kind.term not in ("life", "to-100"):
        raise Refusal(
            "“%(programme)s” needs its term.",
            field="years",
            programme=basis.programmes[asked.programme].name,
        )
    lifelong_paying = asked.years if kind.term == "life" else 0
    life = (asked.age, asked.sex == "female")
    main = Line(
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


def _rider(basis: LifeBasis, asked: Asked, main: Line, place: int, rider: Rider) -> Line:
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
    if rider.sum_insured and "premium" in kind.unit:
        raise Refusal(
            "“%(programme)s” is priced on the premiums, and takes no sum.",
            field=key,
            programme=rule.name,
        )
    if asked.premium_growth and "premium" in kind.unit:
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
    base = main.premium if "premium" in kind.unit else rider.sum_insured or asked.sum_insured
    return Line(
        rider.programme,
        found,
        base,
        round_half_up(exact(main.premium) * exact(float(found.of_main[0]))),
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
    found = rates.price(p, is_single=p.m[0] == 1)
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


def _check_options(asked: Asked, lines: list[Line]) -> None:
    """An option that nothing reads would seem to have been priced."""
    special = {
        key for kinds in rates.KINDS.values() for kind in kinds.values() for key in kind.options
    }
    unread = (special & asked.model_fields_set) - {
        key for line in lines for key in line.rates.kind.options
    }
    for key in sorted(unread):
        raise Refusal("None of these programmes takes “%(key)s”.", field=key, key=key)


def _formula(found: Rates) -> Message:
    method, loaded = found.policies.basis.method, found.kind.loaded
    formulas = {
        "ua-2023": "net / (1 − commission − admin)",
        "ru-2018": "net / (1 − f)",
        "main": "(net + (a0 + b1 ä(x,n)) / ä + b2) / (1 − a1/ä − c)",
        "rider": "net / (1 − a1/ä − c)",
        "refund": "net / (1 − a1/ä − c − net)",
        "waiver": "net (1 − c) / (1 − a1/ä − c)",
        "annuity": "((1 + f) net + a0 + b1 ä(x)) / (1 − a1)",
    }
    text = "net" if loaded == "not" else formulas.get(method) or formulas[loaded]
    is_income = found.kind.unit == "income" and loaded == "main"
    return Message("%(name)s", name=text.replace("(net +", "((1 + f) net +") if is_income else text)
