"""A contract that is run here, as a year beside those that were imported."""

from typing import Any

from core.money import exact, to_minor
from pricing.engine.basis import DEATH, Basis
from pricing.engine.figures import Figures
from pricing.engine.group.net_rates import flat_parts
from pricing.engine.group.plan import Plan


def payout(basis: Basis, plan: Plan, code: str) -> float:
    """The share of its sum that a claim on the cover pays, on average."""
    share = 1.0
    for _, value in [] if basis.covers[code].table else flat_parts(basis, plan, code)[1:]:
        share *= float(exact(value))
    return share


def facts(plan: Plan, basis: Basis, figures: Figures) -> dict[str, Any]:
    """The fields of a `ContractYear` that follow from a price. A migration calls this too."""
    return {
        "commission": figures.factors.commission,
        "admin": figures.factors.admin,
        "margin": figures.factors.instalment,
        "members": figures.members,
        "total_sum": to_minor(figures.covers[DEATH].sum_insured),
        "risk_group": plan.occupation_group,
        "mean_claims": {
            code: to_minor(cover.sum_insured) / cover.members * payout(basis, plan, code)
            for code, cover in figures.covers.items()
            if cover.members
        },
    }
