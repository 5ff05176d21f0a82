"""A contract that is run here, as a year beside those that were imported."""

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


def payout(basis: Basis, plan: Plan, code: str) -> float:
    """The share of its sum that a claim on the cover pays, on average."""
    share = 1.0
    for _, value in [] if basis.covers[code].table else flat_parts(basis, plan, code)[1:]:
        share *= float(exact(value))
    return share


def facts(plan: Plan, basis: Basis, figures: Figures) -> dict[str, Any]:
    """The fields of a `ContractYear` that follow from a price."""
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


UNSPLIT = ""
"""The cover of an imported year, whose premium is known only in total."""


def lock() -> None:
    """Imports, and contracts that are taken over, take turns. Call first in a transaction."""
    Counter.take("history", 0)


def years_of(numbers: Collection[str]) -> dict[str, list[ContractYear]]:
    """Every year of each line, under the folded number of each of its years."""
    wanted, lines = {fold_code(number) for number in numbers}, {}
    for number, line in ContractYear.objects.order_by().values_list("number", "line").distinct():
        if fold_code(number) in wanted:
            lines[fold_code(number)] = line
    by_line: dict[str, list[ContractYear]] = defaultdict(list)
    for chunk in bulk.chunks(set(lines.values())):
        for year in ContractYear.objects.filter(line__in=chunk).select_related(
            "employer", "account"
        ):
            by_line[year.line].append(year)
    return {key: by_line[line] for key, line in lines.items()}
