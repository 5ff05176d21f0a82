"""How each method turns present values into a net rate and a gross one."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.messages import Message
from pricing.engine import ranges as engine_ranges
from pricing.engine.arrays import Floats
from pricing.engine.basis import Range
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.designs import Policies, ProgrammeKind
from pricing.engine.life.inputs import Options

LOADINGS = {
    "commission": Message("Commission"),
    "admin": Message("Admin loading"),
    "expenses": Message("Expenses, f"),
    "risk": Message("Risk coefficient"),
    "a0": Message("Initial, of the sum, a0"),
    "a1": Message("Initial commission, a1"),
    "b1": Message("Yearly, of the sum, b1"),
    "b2": Message("Yearly while paying, b2"),
    "c": Message("Collection, c"),
    "f": Message("Of annuity payments, f"),
}
NEEDED = {
    "ua-2023": {"commission", "admin"},
    "ru-2018": {"expenses", "risk"},
    "ru-2025": {"a0", "a1", "b1", "b2", "c", "f", "risk"},
}
_FORMULAS = {
    "ua-2023": "net / (1 − commission − admin)",
    "ru-2018": "net / (1 − f)",
    "main": "(net + (a0 + b1 ä(x,n)) / ä + b2) / (1 − a1/ä − c)",
    "rider": "net / (1 − a1/ä − c)",
    "refund": "net / (1 − a1/ä − c − net)",
    "waiver": "net (1 − c) / (1 − a1/ä − c)",
    "annuity": "((1 + f) net + a0 + b1 ä(x)) / (1 − a1)",
}


class PresentValues(NamedTuple):
    """The values at issue of a `Design`'s benefits, premiums and refunds."""

    benefits: Floats
    annuity: Floats
    refunds: Floats


class LoadedRates(NamedTuple):
    """The gross rate is `top` over `left`, the share of it that the loadings leave."""

    net: Floats
    top: Floats
    left: Floats


def ranges(basis: LifeBasis, is_single: bool) -> dict[str, Range]:
    """Return the range of each loading. A single premium may have its own."""
    return basis.loadings | (basis.single_loadings if is_single else {})


def chosen_loadings(basis: LifeBasis, options: Options, is_single: bool) -> dict[str, float]:
    """Return every loading of the basis: as asked, within its range, or else its default."""
    allowed = ranges(basis, is_single)
    for key in options.loadings:
        engine_ranges.one_of(key, allowed, Message("A loading"), f"loadings.{key}")

    def checked(key: str, value: Decimal | None) -> float:
        check = engine_ranges.within if key == "risk" else engine_ranges.share_within
        return check(value, allowed[key], LOADINGS[key], f"loadings.{key}")

    return {key: checked(key, options.loadings.get(key)) for key in allowed}


def apply_loadings(
    p: Policies, kind: ProgrammeKind, rates: dict[str, float], values: PresentValues
) -> LoadedRates:
    """Apply the loadings by the formula of the basis's method."""
    if p.basis.method == "ua-2023":
        return _ua_2023(rates, values)
    if p.basis.method == "ru-2018":
        return _ru_2018(kind, rates, values)
    return _ru_2025(p, kind, rates, values)


def applied_loadings(method: str, kind: ProgrammeKind) -> set[str]:
    """Return the loadings that enter the gross rate of that kind of programme."""
    if kind.loaded == "not":
        return set()
    if method != "ru-2025":
        return NEEDED[method]
    if kind.loaded == "annuity":
        return NEEDED[method] - {"c"}
    if kind.loaded == "main":
        return NEEDED[method] - (set() if kind.unit == "income" else {"f"})
    return {"a1", "c", "risk"}


def formula(method: str, kind: ProgrammeKind) -> str:
    """Return the formula of the gross rate, as the working shows it."""
    if kind.loaded == "not":
        return "net"
    text = _FORMULAS.get(method) or _FORMULAS[kind.loaded]
    return text.replace("(net +", "((1 + f) net +") if kind.unit == "income" else text


def _ua_2023(rates: dict[str, float], values: PresentValues) -> LoadedRates:
    benefits, annuity, refunds = values
    # Rounding the share keeps loadings that add up to 1 from leaving a hair above 0.
    left = np.array([round(1 - rates["commission"] - rates["admin"], 12)])
    if refunds.any():
        left = np.where(annuity > refunds, left, 0)
        annuity = annuity - refunds
    net = benefits / annuity
    return LoadedRates(net, net, left)


def _ru_2018(kind: ProgrammeKind, rates: dict[str, float], values: PresentValues) -> LoadedRates:
    benefits, annuity, refunds = values
    kept = 1 if kind.loaded == "not" else 1 - rates["expenses"]
    left = kept - refunds / annuity
    return LoadedRates(kept * benefits / annuity / left, benefits / annuity, left)


def _ru_2025(
    p: Policies, kind: ProgrammeKind, rates: dict[str, float], values: PresentValues
) -> LoadedRates:
    annuity = values.annuity
    net = values.benefits / annuity
    left = np.round(1 - rates["a1"] / annuity - rates["c"], 12)
    match kind.loaded:
        case "rider":
            return LoadedRates(net, net, left)
        case "refund":
            return LoadedRates(net, net, left - net)
        case "waiver":
            return LoadedRates(net, net * (1 - rates["c"]), left)
        case "not":
            return LoadedRates(net, net, np.ones_like(net))
    is_annuity = kind.loaded == "annuity"
    upkeep = p.lifelong.annuity(0, p.years_left) if is_annuity else p.life.annuity(0, p.n)
    paid_out = net * (1 + rates["f"] * (kind.unit == "income"))
    top = paid_out + (rates["a0"] + rates["b1"] * upkeep) / annuity + rates["b2"]
    return LoadedRates(net, top, left + rates["c"] * is_annuity)
