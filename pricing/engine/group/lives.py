"""The people to be priced, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.money import Integers
from core.text import fold
from pricing.engine.arrays import Flags
from pricing.engine.group.plan import SalaryPeriod
from pricing.engine.group.word_stems import job_key


@dataclass(frozen=True, kw_only=True)
class Lives:
    """Arrays of one length. Only `age` (on the start date) and `female` are always needed.

    Amounts are in minor units. Unknown is 0 for `salary`, `sum_insured` and `risk_group`, -1 for
    `service` (completed years), and "" for `category` and `job`. `row` names each person in
    results.
    """

    age: Integers
    female: Flags
    row: Integers | None = None
    salary: Integers | None = None
    salary_period: SalaryPeriod | None = None
    sum_insured: Integers | None = None
    service: Integers | None = None
    category: Sequence[str] | None = None
    risk_group: Integers | None = None
    declared: Flags | None = None
    left: Flags | None = None
    indicative: bool = False
    job: Sequence[str] | None = None

    def __len__(self) -> int:
        return len(self.age)

    @property
    def rows(self) -> Integers:
        return np.arange(1, len(self) + 1) if self.row is None else self.row


def by_category(lives: Lives, values: Mapping[str, int]) -> Integers:
    """Return each person's value by their category, whatever its case; 0 where there is none."""
    if lives.category is None or not values:
        return np.zeros(len(lives), dtype=np.int64)
    folded = {fold(name): value for name, value in values.items()}
    by_name = {name: folded.get(fold(name), 0) for name in set(lives.category)}
    return np.array([by_name[name] for name in lives.category], dtype=np.int64)


def by_job(lives: Lives, values: Mapping[str, int]) -> Integers:
    """Return each person's value by their job, whatever its grade; 0 where there is none."""
    if lives.job is None or not values:
        return np.zeros(len(lives), dtype=np.int64)
    by_key = {job_key(title): value for title, value in values.items()}
    by_title = {title: by_key.get(job_key(title), 0) for title in set(lives.job)}
    return np.array([by_title[title] for title in lives.job], dtype=np.int64)
