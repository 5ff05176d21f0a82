"""A table by age as it is published, its checks, and the yearly rates that it gives."""

import csv
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.messages import Message
from pricing.engine.arrays import Floats
from pricing.engine.basis import RateTable
from pricing.engine.field_types import Frozen

Sexes = tuple[tuple[float, ...], tuple[float, ...]]
OLDEST = 130


class PublishedTable(Frozen):
    """For men and then women: `qx`; `lx` alone; or `lx` and those `disabled` or ill among them."""

    first: int
    qx: Sexes | None = None
    lx: Sexes | None = None
    disabled: Sexes | None = None

    @property
    def given(self) -> dict[str, Sexes]:
        """The columns that the table has, by name."""
        return {key: column for key in ("qx", "lx", "disabled") if (column := getattr(self, key))}

    @property
    def ages(self) -> range:
        return range(self.first, self.first + len(next(iter(self.given.values()))[0]))


def faults(table: PublishedTable) -> Iterator[tuple[int, str, int, Message]]:
    """Yield each fault as its age, its column, its sex and its cause."""
    lengths = {len(values) for by_sex in table.given.values() for values in by_sex}
    is_known = list(table.given) in (["qx"], ["lx"], ["lx", "disabled"])
    if not is_known or len(lengths) > 1 or not 0 <= table.first < table.ages.stop - 1 <= OLDEST:
        yield (
            table.first,
            "",
            0,
            Message(
                "A table has two or more ages up to 130, each with qx, or lx, or lx and cases."
            ),
        )
        return
    for column, by_sex in table.given.items():
        for sex, values in enumerate(by_sex):
            for index, value in enumerate(values):
                if cause := _fault(table, column, sex, index, value):
                    yield table.first + index, column, sex, cause


@lru_cache(maxsize=128)
def rates(table: PublishedTable) -> Floats:
    """Return the yearly chance of the table's event, by sex and age from 0; NaN if it has none."""
    if table.qx:
        return _by_age(table, np.array(table.qx))
    if table.disabled:
        return _by_age(table, _ratio_or_nan(np.array(table.disabled), np.array(table.lx)))
    return leaving(table)


def leaving(table: PublishedTable) -> Floats:
    """Return the yearly chance of leaving the table by any cause, laid out as in `rates`."""
    if table.qx:
        return rates(table)
    alive = np.array(table.lx)
    return _by_age(table, _ratio_or_nan(alive[:, :-1] - alive[:, 1:], alive[:, :-1]))


def oldest(table: PublishedTable) -> NDArray[np.int64]:
    """Return, by sex, the last age at which anyone is alive."""
    if table.qx:
        return table.first + (np.cumprod(1 - np.array(table.qx)[:, :-1], axis=1) > 0).sum(axis=1)
    return table.first + (np.array(table.lx) > 0).sum(axis=1) - 1


def as_rate_table(table: PublishedTable) -> RateTable:
    """Return the yearly rates, at the ages where both sexes have one."""
    yearly = rates(table)
    ages = np.flatnonzero(~np.isnan(yearly).any(axis=0))
    male, female = yearly[:, ages].tolist()
    return RateTable(ages=ages.tolist(), male=male, female=female)


def from_rate_table(table: RateTable) -> PublishedTable:
    """Return the rates as a table of `qx`."""
    return PublishedTable(first=table.ages[0], qx=(tuple(table.male), tuple(table.female)))


def read_shipped(path: Path) -> PublishedTable:
    """Read a shipped CSV table. The cases of several groups are added up.

    A last row that has no cases is left out.
    """
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    columns: dict[str, Any] = {"first": rows[0]["age"]}
    prefixes = {"qx": ("qx",), "lx": ("lx",), "disabled": ("disabled", "ill")}
    cases = [name for name in rows[0] if name.startswith(prefixes["disabled"])]
    rows = [row for row in rows if all(row[name] for name in cases)]
    for key, prefix in prefixes.items():
        if names := [name for name in rows[0] if name.startswith(prefix)]:
            men = [name for name in names if not name.endswith("_female")]
            women = [name for name in names if not name.endswith("_male")]
            columns[key] = [_add_columns(rows, men), _add_columns(rows, women)]
    return PublishedTable.model_validate(columns)


def _add_columns(rows: list[dict[str, str]], names: list[str]) -> list[float]:
    return [sum(float(row[name]) for name in names) for row in rows]


def _fault(
    table: PublishedTable, column: str, sex: int, index: int, value: float
) -> Message | None:
    if not 0 <= value < 1e15:
        return Message("The amount is negative or too large.")
    if column == "qx":
        return Message("A probability cannot be above 1.") if value > 1 else None
    alive = (table.lx or ())[sex]
    if column == "disabled":
        return Message("There are more cases than survivors.") if value > alive[index] else None
    if not index:
        return None if value else Message("The amount must be above zero.")
    return Message("Survivors cannot rise with age.") if value > alive[index - 1] else None


def _ratio_or_nan(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _by_age(table: PublishedTable, values: Floats) -> Floats:
    padded = np.full((2, OLDEST + 3), np.nan)
    padded[:, table.first : table.first + values.shape[1]] = values
    return padded
