"""What contracts that are run here and imported years share about a `ContractYear`."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from core.db import bulk
from core.models import Counter
from core.money import exact, to_minor
from core.text import fold_code
from groups.models import ContractYear
from pricing.engine.basis import DEATH, Basis
from pricing.engine.figures import Figures
from pricing.engine.group.net_rates import flat_parts
from pricing.engine.group.plan import Plan

UNSPLIT = ""
"""The cover of an imported year, whose premium is known only in total."""


def payout(basis: Basis, plan: Plan, code: str) -> float:
    """Return the share of its sum that a claim on the cover pays, on average."""
    share = 1.0
    if basis.covers[code].table:
        return share
    _event_rate, *shares_paid = flat_parts(basis, plan, code)
    for _, value in shares_paid:
        share *= float(exact(value))
    return share


def facts(plan: Plan, basis: Basis, figures: Figures) -> dict[str, Any]:
    """Return the fields of a `ContractYear` that follow from a price."""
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


def lock_years() -> None:
    """Make imports, renewals and take-overs take turns. Call it first in a transaction."""
    Counter.take("history", 0)


def years_by_number(numbers: Collection[str]) -> dict[str, list[ContractYear]]:
    """Return every year of these contracts' lines, by the folded contract number."""
    wanted = {fold_code(number) for number in numbers}
    lines = {}
    for number, line in ContractYear.objects.order_by().values_list("number", "line").distinct():
        if fold_code(number) in wanted:
            lines[fold_code(number)] = line
    by_line: dict[str, list[ContractYear]] = defaultdict(list)
    for chunk in bulk.chunks(set(lines.values())):
        years = ContractYear.objects.filter(line__in=chunk).select_related("employer", "account")
        for year in years:
            by_line[year.line].append(year)
    return {key: by_line[line] for key, line in lines.items()}
