"""A staff list's columns, or head counts, as the engine's arrays."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypedDict

import numpy as np

from core.dates import as_days, completed_years
from core.messages import Refusal
from core.money import Integers
from core.reader.size_limits import MAX_ROWS
from pricing.engine import Lives

COLUMNS = (
    "row",
    "birth_date",
    "age",
    "sex",
    "salary",
    "sum_insured",
    "job",
    "category",
    "risk_group",
    "declared",
    "joined",
    "left",
)


class HeadCount(TypedDict):
    from_age: int
    to_age: int
    men: int
    women: int


def from_columns(columns: Mapping[str, Sequence[Any]], start: date, salary_period: Any) -> Lives:
    """Return a list's columns as arrays, with ages and service on the start date.

    A birth date wins over a stated age, which is taken as the age on the start date.
    """
    born = as_days(columns["birth_date"])
    joined = as_days(columns["joined"])
    service = np.maximum(completed_years(joined, start), 0)
    return Lives(
        row=_integers(columns["row"]),
        age=np.where(np.isnat(born), _integers(columns["age"]), completed_years(born, start)),
        female=np.array([sex == "female" for sex in columns["sex"]], dtype=bool),
        salary=_integers(columns["salary"]),
        salary_period=salary_period or None,
        sum_insured=_integers(columns["sum_insured"]),
        service=np.where(np.isnat(joined), -1, service),
        category=[category or "" for category in columns["category"]],
        job=[job or "" for job in columns["job"]] if any(columns["job"]) else None,
        risk_group=_integers(columns["risk_group"]),
        declared=np.array(columns["declared"], dtype=bool),
        left=as_days(columns["left"]) < np.datetime64(start),
    )


def from_head_counts(bands: Sequence[HeadCount], monthly_salary: int | None) -> Lives:
    """Return head counts as arrays: each at their band's middle age, rounded up, on the salary."""
    middles = [(band["from_age"] + band["to_age"] + 1) // 2 for band in bands]
    counts = [band["men"] for band in bands] + [band["women"] for band in bands]
    age = np.repeat(np.array(middles * 2, dtype=np.int64), counts)
    return Lives(
        age=age,
        female=np.repeat([False] * len(bands) + [True] * len(bands), counts),
        salary=np.full(len(age), monthly_salary or 0, dtype=np.int64),
        salary_period="monthly",
        indicative=True,
    )


def count_heads(bands: Sequence[HeadCount]) -> int:
    """Return the number of people in the bands, or refuse bands that overlap."""
    last = -1
    for band in sorted(bands, key=lambda band: band["from_age"]):
        if not last < band["from_age"] <= band["to_age"]:
            raise Refusal("Age bands must run upwards and not overlap.", field="head_counts")
        last = band["to_age"]
    heads = sum(band["men"] + band["women"] for band in bands)
    if not 0 < heads <= MAX_ROWS:
        raise Refusal(
            "The head counts must add up to between 1 and 1,000,000.", field="head_counts"
        )
    return heads


def _integers(values: Sequence[int | None]) -> Integers:
    return np.array([value or 0 for value in values], dtype=np.int64)
