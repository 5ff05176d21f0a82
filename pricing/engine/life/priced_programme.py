"""One programme of a policy once it is priced: its premium, and the working behind it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from core.messages import Message
from core.money import exact, round_half_up
from pricing.engine.explanation_steps import WorkingStep, short_number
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
class PricedProgramme:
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
        chosen = self.rates.loadings
        if "a1" in chosen:
            return chosen["a1"] / float(self.rates.annuity[0])
        return chosen.get("commission")

    @property
    def working(self) -> list[WorkingStep]:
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

    def _to_net_rate(self) -> Iterator[WorkingStep]:
        rates = self.rates
        p = self.rates.policies
        about = Message(
            "Tables: %(tables)s. Interest %(interest)s%%",
            tables=list(p.used),
            interest=short_number(p.interest * 100),
        )
        label = Message("Present value of the benefits")
        yield WorkingStep("benefits", "", label, short_number(rates.benefits[0]), about)
        label = Message("Present value of a premium of 1")
        paying = Message("Years of payment: %(years)s", years=self.pay_years)
        yield WorkingStep("annuity", "÷", label, short_number(rates.annuity[0]), paying)
        if refunds := float(rates.refunds[0]):
            label = Message("Present value of the premiums returned")
            yield WorkingStep(
                "refunds", "−", label, short_number(refunds), Message("Taken off the line above")
            )
        yield WorkingStep("net_rate", "=", Message("Net rate"), short_number(self.net_rate))

    def _to_gross_rate(self) -> Iterator[WorkingStep]:
        rates = self.rates
        p = self.rates.policies
        if rates.kind.loaded != "not":
            for key, value in rates.loadings.items():
                yield WorkingStep(key, "", loadings.LOADINGS[key], short_number(value))
        factor = p.basis.instalments[p.options.payments_per_year]
        if factor != 1 and not rates.kind.is_on_premiums:
            yield WorkingStep("instalments", "×", Message("Instalments"), factor)
        if (spouse := float(np.ravel(rates.design.gross_factor)[0])) != 1:
            yield WorkingStep("spouse", "×", Message("The spouse's share"), short_number(spouse))
        formula = Message("%(name)s", name=loadings.formula(p.basis.method, rates.kind))
        yield WorkingStep(
            "gross_rate", "=", Message("Gross rate"), short_number(self.gross_rate), formula
        )

    def _to_premium(self) -> Iterator[WorkingStep]:
        yield WorkingStep("base", "×", self.unit, self.base)
        if self.of_main:
            yield WorkingStep("of_main", "+", Message("For waiving the main premium"), self.of_main)
        yield WorkingStep("premium", "=", Message("Premium"), self.premium)
