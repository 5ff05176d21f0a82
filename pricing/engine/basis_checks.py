"""What a basis must hold beyond its shape, so that anything can be priced on it."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import BaseModel

from core.messages import FieldErrors, Message
from pricing.engine import tables
from pricing.engine.basis import DEATH, Basis, Range
from pricing.engine.credit import basis as credit_basis
from pricing.engine.life import loadings, rates
from pricing.engine.tables import PublishedTable
from pricing.engine.whole_basis import Manual

Fault = tuple[str, Message]
"""A dotted key, and what is wrong with it."""

MAX_FAULTS = 50
_LARGEST_NUMBER = 10**13 - 1
_NOT_ALLOWED = Message("This is missing, or not allowed.")
_ABOVE_ONE = Message("This is a share, and cannot be above 1.")
_LONGEST = {"_days": 3660, "review_months": 12, "_months": 1440}
_SHARES_OF_PREMIUM = ("commission", "admin", "expenses")
_SHARES = {
    "payout",
    "share",
    "loading",
    "paying_share",
    "surrender_share",
    "fully_paid_share",
    "rider_interest",
}
_POSITIVE = {
    "mean_days",
    "full_credibility",
    "pooling_point",
    "per_year",
    "for_months",
    "paying_share",
    "grid_rate",
    "longest_term_months",
}
BANDS = {
    "hours": "from_hours",
    "free_cover_caps": "from_members",
    "participation": "from_staff",
    "surrender": "from_year",
}
"""Each list of bands, with the key at which one of its bands starts."""


def check(manual: Manual) -> None:
    """Raise the faults of the first stage that has any: each stage relies on those before it."""
    stages = (
        _value_faults,
        _table_faults,
        _copy_faults,
        _group_faults,
        _credit_faults,
        _life_faults,
    )
    for stage in stages:
        if faults := list(stage(manual)):
            raise FieldErrors(
                [
                    (key, Message("%(key)s: %(cause)s", key=key, cause=cause))
                    for key, cause in faults[:MAX_FAULTS]
                ]
            )


def _walk(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Yield the value and everything within it, tables aside, each with its dotted key."""
    yield path, value
    if isinstance(value, PublishedTable):
        return
    items: Iterable[tuple[Any, Any]] = ()
    if isinstance(value, BaseModel):
        items = vars(value).items()
    elif isinstance(value, dict):
        items = value.items()
    elif isinstance(value, list | tuple):
        items = enumerate(value)
    for key, inner in items:
        yield from _walk(inner, f"{path}.{key}".lstrip("."))


def _value_faults(manual: Manual) -> Iterator[Fault]:
    """Yield the faults that a range, a number, a text or some bands can have in any part."""
    if not (manual.groups or manual.credit or manual.life):
        yield "groups", Message("Fill it in.")
    for path, value in _walk(manual, ""):
        key = path.rpartition(".")[2]
        if isinstance(value, Range) and not value.low <= value.default <= value.high:
            yield f"{path}.default", Message("The default must be within its range.")
        elif isinstance(value, Decimal | float | int) and ".age_shift." not in path:
            yield from ((path, cause) for cause in _number_faults(path, key, value))
        elif (
            isinstance(value, dict)
            and key in ("name", "source")
            and not value.get("en", "").strip()
        ):
            yield f"{path}.en", Message("Fill it in.")
        elif isinstance(value, str) and ("\0" in value or len(value) > 500):
            yield path, Message("This value is not allowed.")
        elif key in BANDS and isinstance(value, list):
            starts = [getattr(band, BANDS[key]) for band in value]
            if any(a >= b for a, b in pairwise(starts)) or not (starts or key == "surrender"):
                yield path, Message("Bands must rise, and there must be one.")


def _number_faults(path: str, key: str, value: Decimal | float) -> Iterator[Message]:
    parent = path.rpartition(".")[0].rpartition(".")[2]
    is_cover_rate = key == "rate" and ".covers." in path
    is_share = (
        key in _SHARES or parent in _SHARES_OF_PREMIUM or ".interest" in path or is_cover_rate
    )
    is_instalment_factor = ".instalments." in path
    largest = next((most for end, most in _LONGEST.items() if key.endswith(end)), _LARGEST_NUMBER)
    if not (np.isfinite(float(value)) and 0 <= value <= largest and (not value or value > 1e-15)):
        yield Message("The amount is negative or too large.")
    elif is_instalment_factor and value and not 1 <= value <= 2:
        yield Message("A factor for instalments is from 1 to 2, such as 1.06.")
    elif is_share and value > 1:
        yield _ABOVE_ONE
    elif not value and (key in _POSITIVE or is_instalment_factor):
        yield Message("The amount must be above zero.")


def _table_faults(manual: Manual) -> Iterator[Fault]:
    for part in ("credit", "life"):
        for name, table in _tables_in(manual, part).items():
            for age, _column, _sex, cause in tables.faults(table):
                yield (
                    f"{part}.tables.{name}",
                    Message("Age %(age)s: %(cause)s", age=age, cause=cause),
                )


def _tables_in(manual: Manual, part: str) -> dict[str, Any]:
    return getattr(getattr(manual, part), "tables", {})


def _copy_faults(manual: Manual) -> Iterator[Fault]:
    """Yield each table that differs from another part's of that name: pages show it once."""
    all_tables = manual.tables
    for part in ("groups", "credit"):
        for name, table in _tables_in(manual, part).items():
            rated = table if part == "groups" else tables.as_rate_table(table)
            other = tables.as_rate_table(all_tables[name])
            if list(rated.ages) != list(other.ages) or not np.allclose(
                [rated.male, rated.female], [other.male, other.female], rtol=1e-9, atol=0
            ):
                text = Message("Another part has a different table of this name. Rename one.")
                yield f"{part}.tables.{name}", text


def _no_such_table(name: str) -> Message:
    return Message("There is no table “%(table)s”.", table=name)


def _unmet(part: str, conditions: dict[str, bool]) -> Iterator[Fault]:
    """Yield a fault for each key whose condition does not hold."""
    return ((f"{part}.{key}", _NOT_ALLOWED) for key, holds in conditions.items() if not holds)


def _group_faults(manual: Manual) -> Iterator[Fault]:
    if (basis := manual.groups) is None:
        return
    factors = basis.factors
    rules = basis.underwriting
    conditions = {
        "covers.death": DEATH in basis.covers,
        "covers.accidental-death": "accidental-death" in basis.covers,
        "factors.instalments": 1 in factors.instalments
        and set(factors.instalments) <= {1, 2, 4, 12},
        "factors.occupation": set(factors.occupation) == {1, 2, 3, 4},
        "factors.commission.default": factors.commission.default + factors.admin.default < 1,
        "factors.hours": factors.hours[-1].from_hours <= 24,
        "underwriting.life_limits": DEATH in rules.life_limits,
        "underwriting.income_multiples": 0 in rules.income_multiples,
        "underwriting.financial": set(rules.financial) == {"family", "borrower", "key-person"},
        "underwriting.normal": set(rules.normal) == {"build", "systolic", "diastolic", "pulse"},
        "experience.reported_by_quarter": all(
            0 < share <= 1 for share in basis.experience.reported_by_quarter or [0]
        ),
    }
    yield from _unmet("groups", conditions)
    for code in basis.covers:
        yield from _cover_faults(basis, code)


def _cover_faults(basis: Basis, code: str) -> Iterator[Fault]:
    path = f"groups.covers.{code}"
    cover = basis.covers[code]
    table = basis.tables.get(cover.table or "")
    first, last = (table.ages[0], table.ages[-1]) if table else (0, 120)
    is_named = len(code) <= 40 and code.replace("-", "").isalnum() and code.isascii()
    ways_rated = sum(map(bool, (cover.table, cover.rate is not None, cover.variants)))
    if ways_rated != 1 or cover.source not in basis.sources or not is_named:
        cause = Message(
            "A cover has a short Latin code, a known source,"
            " and one of a table, a rate or variants."
        )
        yield path, cause
    elif cover.table and table is None:
        yield f"{path}.table", _no_such_table(cover.table)
    elif not first <= cover.ages[0] <= cover.ages[1] <= last:
        yield f"{path}.ages", Message("The entry ages must rise, and lie within the table.")


def _credit_faults(manual: Manual) -> Iterator[Fault]:
    if (basis := manual.credit) is None:
        return
    if set(basis.acceptance.limits) != {"mortgage", "consumer"} or not 0 <= basis.rate_places <= 4:
        yield "credit", _NOT_ALLOWED
    for code, tariff in basis.tariffs.items():
        path = f"credit.tariffs.{code}"
        is_complete = tariff.interest and tariff.payments and DEATH in tariff.tables
        has_factors = set(tariff.payments) <= {"single", *basis.instalments}
        if not (_is_like_shipped(basis, code) and is_complete and has_factors):
            yield path, _NOT_ALLOWED
        for cover, name in tariff.tables.items():
            if name not in basis.tables:
                yield f"{path}.tables.{cover}", _no_such_table(name)


def _is_like_shipped(basis: credit_basis.CreditBasis, code: str) -> bool:
    """Return whether a tariff has the shape of the shipped one, whose formulas it takes."""
    shipped = credit_basis.shipped_bases().get(code)
    return (
        shipped is not None
        and bool(shipped.own_terms) == bool(basis.own_terms)
        and bool(shipped.tariffs[code].schedule) == bool(basis.tariffs[code].schedule)
    )


def _life_faults(manual: Manual) -> Iterator[Fault]:
    if (basis := manual.life) is None:
        return
    bands = basis.surrender
    by_term = basis.interest_by_term
    shift = basis.age_shift
    needed = loadings.NEEDED[basis.method]
    starts_in_first_year = bands[0].from_year <= 1 if bands else basis.method != "ru-2018"
    conditions = {
        "loadings": set(basis.loadings) == needed and set(basis.single_loadings) <= needed,
        "interest": bool(basis.interest) != bool(by_term) and all(by_term.values()),
        "instalments": 1 in basis.instalments and set(basis.instalments) <= {1, 2, 4, 12},
        "surrender": all(band.low <= band.high <= 1 for band in bands) and starts_in_first_year,
        "age_shift": not shift or len(shift.male) == len(shift.female) > 0,
        "programmes": bool(basis.programmes),
    }
    yield from _unmet("life", conditions)
    if basis.table not in basis.tables:
        yield "life.table", _no_such_table(basis.table)
    for code, rule in basis.programmes.items():
        path = f"life.programmes.{code}"
        if rule.kind not in rates.KINDS[basis.method]:
            yield f"{path}.kind", _NOT_ALLOWED
        elif (rule.rate or 0) > 1 and rates.KINDS[basis.method][rule.kind].unit != "daily":
            yield f"{path}.rate", _ABOVE_ONE
        for key in ("table", "child_table"):
            if (name := getattr(rule, key)) and name not in basis.tables:
                yield f"{path}.{key}", _no_such_table(name)
