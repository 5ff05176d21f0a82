"""How each method turns present values into a net rate and a gross one."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.messages import Message
from pricing.engine import ranges as engine_ranges
from pricing.engine.arrays import Floats
from pricing.engine.basis import Range
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.inputs import Options
from pricing.engine.life.parts import Policies, ProgrammeKind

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


class Present(NamedTuple):
    """The values at issue of a `Design`'s benefits, premiums and refunds."""

    benefits: Floats
    annuity: Floats
    refunds: Floats


class Loaded(NamedTuple):
    """The gross rate is `top` over `left`, the share of it that the loadings leave."""

    net: Floats
    top: Floats
    left: Floats


def ranges(basis: LifeBasis, is_single: bool) -> dict[str, Range]:
    return basis.loadings | (basis.single_loadings if is_single else {})


def chosen(basis: LifeBasis, options: Options, is_single: bool) -> dict[str, float]:
    """Every loading of the basis: as asked, within its range, or else its default."""
    allowed = ranges(basis, is_single)
    for key in options.loadings:
        engine_ranges.one_of(key, allowed, Message("A loading"), f"loadings.{key}")

    def checked(key: str, given: Decimal | None) -> float:
        check = engine_ranges.within if key == "risk" else engine_ranges.share_within
        return check(given, allowed[key], LOADINGS[key], f"loadings.{key}")

    return {key: checked(key, options.loadings.get(key)) for key in allowed}


def load(p: Policies, kind: ProgrammeKind, own: dict[str, float], values: Present) -> Loaded:
    if p.basis.method == "ua-2023":
        return _ua_2023(own, values)
    if p.basis.method == "ru-2018":
        return _ru_2018(kind, own, values)
    return _ru_2025(p, kind, own, values)


def applied(method: str, kind: ProgrammeKind) -> set[str]:
    """The loadings that enter the gross rate of that kind of programme."""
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
    if kind.loaded == "not":
        return "net"
    text = _FORMULAS.get(method) or _FORMULAS[kind.loaded]
    return text.replace("(net +", "((1 + f) net +") if kind.unit == "income" else text


def _ua_2023(own: dict[str, float], values: Present) -> Loaded:
    benefits, annuity, refunds = values
    left = np.array([round(1 - own["commission"] - own["admin"], 12)])
    if refunds.any():
        annuity, left = annuity - refunds, np.where(annuity > refunds, left, 0)
    net = benefits / annuity
    return Loaded(net, net, left)


def _ru_2018(kind: ProgrammeKind, own: dict[str, float], values: Present) -> Loaded:
    benefits, annuity, refunds = values
    kept = 1 if kind.loaded == "not" else 1 - own["expenses"]
    left = kept - refunds / annuity
    return Loaded(kept * benefits / annuity / left, benefits / annuity, left)


def _ru_2025(p: Policies, kind: ProgrammeKind, own: dict[str, float], values: Present) -> Loaded:
    annuity = values.annuity
    net, left = values.benefits / annuity, np.round(1 - own["a1"] / annuity - own["c"], 12)
    match kind.loaded:
        case "rider":
            return Loaded(net, net, left)
        case "refund":
            return Loaded(net, net, left - net)
        case "waiver":
            return Loaded(net, net * (1 - own["c"]), left)
        case "not":
            return Loaded(net, net, np.ones_like(net))
    is_annuity = kind.loaded == "annuity"
    upkeep = p.lifelong.annuity(0, p.years_left) if is_annuity else p.life.annuity(0, p.n)
    paid_out = net * (1 + own["f"] * (kind.unit == "income"))
    top = paid_out + (own["a0"] + own["b1"] * upkeep) / annuity + own["b2"]
    return Loaded(net, top, left + own["c"] * is_annuity)
