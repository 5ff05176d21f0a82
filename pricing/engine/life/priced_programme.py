"""One programme of a policy once it is priced: its premium, and the working behind it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from core.messages import Message
from core.money import exact, round_half_up
from pricing.engine.group.working import Step, short
from pricing.engine.life import loadings
from pricing.engine.life.rates import Rates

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
        return [*self._to_net_rate(), *self._to_gross_rate(), *self._to_premium()]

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

    def _to_net_rate(self) -> Iterator[Step]:
        found, p = self.rates, self.rates.policies
        about = Message(
            "Tables: %(tables)s. Interest %(interest)s%%",
            tables=list(p.used),
            interest=short(p.interest * 100),
        )
        label = Message("Present value of the benefits")
        yield Step("benefits", "", label, short(found.benefits[0]), about)
        label = Message("Present value of a premium of 1")
        paying = Message("Years of payment: %(years)s", years=self.pay_years)
        yield Step("annuity", "÷", label, short(found.annuity[0]), paying)
        if refunds := float(found.refunds[0]):
            label = Message("Present value of the premiums returned")
            yield Step("refunds", "−", label, short(refunds), Message("Taken off the line above"))
        yield Step("net_rate", "=", Message("Net rate"), short(self.net_rate))

    def _to_gross_rate(self) -> Iterator[Step]:
        found, p = self.rates, self.rates.policies
        if found.kind.loaded != "not":
            for key, value in found.loadings.items():
                yield Step(key, "", loadings.LOADINGS[key], short(value))
        factor = p.basis.instalments[p.options.payments_per_year]
        if factor != 1 and not found.kind.is_on_premiums:
            yield Step("instalments", "×", Message("Instalments"), factor)
        if (spouse := float(np.ravel(found.design.gross_factor)[0])) != 1:
            yield Step("spouse", "×", Message("The spouse's share"), short(spouse))
        formula = Message("%(name)s", name=loadings.formula(p.basis.method, found.kind))
        yield Step("gross_rate", "=", Message("Gross rate"), short(self.gross_rate), formula)

    def _to_premium(self) -> Iterator[Step]:
        yield Step("base", "×", self.unit, self.base)
        if self.of_main:
            yield Step("of_main", "+", Message("For waiving the main premium"), self.of_main)
        yield Step("premium", "=", Message("Premium"), self.premium)
