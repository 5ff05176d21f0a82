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
from pricing.engine.basis import Frozen, RateTable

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
        return {key: own for key in ("qx", "lx", "disabled") if (own := getattr(self, key))}

    @property
    def ages(self) -> range:
        return range(self.first, self.first + len(next(iter(self.given.values()))[0]))


def faults(table: PublishedTable) -> Iterator[tuple[int, str, int, Message]]:
    """Each with its age, its column and its sex."""
    lengths = {len(values) for both in table.given.values() for values in both}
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
    for key, both in table.given.items():
        for sex, values in enumerate(both):
            for n, value in enumerate(values):
                if cause := _fault(table, key, sex, n, value):
                    yield table.first + n, key, sex, cause


@lru_cache(maxsize=128)
def rates(table: PublishedTable) -> Floats:
    """The yearly chance of the table's own event, by sex and age from 0; NaN where it has none."""
    if table.qx:
        return _by_age(table, np.array(table.qx))
    if table.disabled:
        return _by_age(table, _over(np.array(table.disabled), np.array(table.lx)))
    return leaving(table)


def leaving(table: PublishedTable) -> Floats:
    """The same, for leaving the table by any cause."""
    if table.qx:
        return rates(table)
    alive = np.array(table.lx)
    return _by_age(table, _over(alive[:, :-1] - alive[:, 1:], alive[:, :-1]))


def oldest(table: PublishedTable) -> NDArray[np.int64]:
    """By sex, the last age at which anyone is alive."""
    if table.qx:
        return table.first + (np.cumprod(1 - np.array(table.qx)[:, :-1], axis=1) > 0).sum(axis=1)
    return table.first + (np.array(table.lx) > 0).sum(axis=1) - 1


def as_rate_table(table: PublishedTable) -> RateTable:
    found = rates(table)
    ages = np.flatnonzero(~np.isnan(found).any(axis=0))
    male, female = found[:, ages].tolist()
    return RateTable(ages=ages.tolist(), male=male, female=female)


def of_rate_table(table: RateTable) -> PublishedTable:
    return PublishedTable(first=table.ages[0], qx=(tuple(table.male), tuple(table.female)))


def read_shipped(path: Path) -> PublishedTable:
    """The cases of several groups are added up. A last row that has none is left out."""
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    found: dict[str, Any] = {"first": rows[0]["age"]}
    stems = {"qx": ("qx",), "lx": ("lx",), "disabled": ("disabled", "ill")}
    cases = [name for name in rows[0] if name.startswith(stems["disabled"])]
    rows = [row for row in rows if all(row[name] for name in cases)]
    for key, starts in stems.items():
        names = [name for name in rows[0] if name.startswith(starts)]
        if names:
            own = ([n for n in names if not n.endswith(other)] for other in ("_female", "_male"))
            found[key] = [[sum(float(row[n]) for n in each) for row in rows] for each in own]
    return PublishedTable.model_validate(found)


def _fault(table: PublishedTable, key: str, sex: int, n: int, value: float) -> Message | None:
    if not 0 <= value < 1e15:
        return Message("The amount is negative or too large.")
    if key == "qx":
        return Message("A probability cannot be above 1.") if value > 1 else None
    alive = (table.lx or ())[sex]
    if key == "disabled":
        return Message("There are more cases than survivors.") if value > alive[n] else None
    if not n:
        return None if value else Message("The amount must be above zero.")
    return Message("Survivors cannot rise with age.") if value > alive[n - 1] else None


def _over(top: Floats, under: Floats) -> Floats:
    return top / np.where(under > 0, under, np.nan)


def _by_age(table: PublishedTable, values: Floats) -> Floats:
    found = np.full((2, OLDEST + 3), np.nan)
    found[:, table.first : table.first + values.shape[1]] = values
    return found
