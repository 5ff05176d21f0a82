from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from core.access import needs
from pricing.engine.basis import Basis
from pricing.engine.plan import DEFAULT_BASIS
from pricing.engine.working import credit
from pricing.models import BasisVersion


@needs("view_bases")
def current_basis(request: HttpRequest) -> HttpResponse:
    return redirect(BasisVersion.current(DEFAULT_BASIS))


@needs("view_bases")
def basis(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(BasisVersion, pk=pk)
    rules = version.rules
    context = {
        "version": version,
        "basis": rules,
        "covers": [(cover, credit(rules, code)) for code, cover in rules.covers.items()],
        "rated": [cover for cover in rules.covers.values() if cover.table],
        "rates": _rates_by_age(rules),
    }
    return render(request, "pricing/basis.html", context)


def _rates_by_age(rules: Basis) -> list[tuple[int, list[float | None]]]:
    """Men's and women's rates of each table, within its cover's entry ages."""
    covers = [
        (cover.ages, rules.tables[cover.table]) for cover in rules.covers.values() if cover.table
    ]
    ages = range(min(ages[0] for ages, _ in covers), max(ages[1] for ages, _ in covers) + 1)
    return [
        (
            age,
            [
                float(table.rate(age, female=female)) if first <= age <= last else None
                for (first, last), table in covers
                for female in (False, True)
            ],
        )
        for age in ages
    ]
