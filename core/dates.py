"""The product's calendar conventions. Nothing here reads the clock."""

from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.datetime64]

_UNIX_EPOCH = date(1970, 1, 1).toordinal()
_NOT_A_TIME = np.iinfo(np.int64).min


def add_months(day: date, months: int, wanted: int | None = None) -> date:
    """Counted from the original day and clamped to the month's end: 31 Jan, 28 Feb, 31 Mar."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(wanted or day.day, monthrange(year, month + 1)[1]))


def last_day(start: date, months: int) -> date:
    """The last day covered: twelve months from 1 January end on 31 December."""
    return add_months(start, months) - timedelta(days=1)


def as_days(dates: Sequence[date | None]) -> Days:
    """Dates as an array, with NaT for None. Many times quicker than NumPy's own conversion."""
    numbers = [day.toordinal() - _UNIX_EPOCH if day else _NOT_A_TIME for day in dates]
    return np.array(numbers, dtype=np.int64).view("datetime64[D]")


def completed_years(since: Days, on: date | Days) -> NDArray[np.int64]:
    """Age or length of service. 29 February falls on 28 February in other years."""
    return completed_months(since, np.asarray(on, dtype="datetime64[D]")) // 12


def day_of_month(days: Any) -> NDArray[np.int64]:
    return np.asarray((days - days.astype("datetime64[M]")).astype(np.int64) + 1)


def months_after(since: Any, months: Any, day: Any = None) -> Days:
    """`add_months` for arrays. `day` is a day of the month to take in place of the original one."""
    month = since.astype("datetime64[M]") + months
    wanted = month.astype("datetime64[D]") + ((day_of_month(since) if day is None else day) - 1)
    return np.asarray(np.minimum(wanted, (month + 1).astype("datetime64[D]") - 1))


def completed_months(since: Days, on: Any, day: Any = None) -> NDArray[np.int64]:
    """How many of `months_after` fall on or before `on`; negative before `since`."""
    months = (on.astype("datetime64[M]") - since.astype("datetime64[M]")).astype(np.int64)
    return np.asarray(months - (months_after(since, months, day) > on))
