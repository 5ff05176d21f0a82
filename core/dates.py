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
    """Return the day so many months on, clamped to the month's end: 31 Jan, 28 Feb, 31 Mar.

    `wanted` is a day of the month to take in place of the original one.
    """
    year, month_index = divmod(day.year * 12 + day.month - 1 + months, 12)
    month = month_index + 1
    _, days_in_month = monthrange(year, month)
    return date(year, month, min(wanted or day.day, days_in_month))


def last_day(start: date, months: int) -> date:
    """Return the last day covered: twelve months from 1 January end on 31 December."""
    return add_months(start, months) - timedelta(days=1)


def as_days(dates: Sequence[date | None]) -> Days:
    """Return dates as an array, with NaT for None, many times quicker than NumPy converts them."""
    numbers = [day.toordinal() - _UNIX_EPOCH if day else _NOT_A_TIME for day in dates]
    return np.array(numbers, dtype=np.int64).view("datetime64[D]")


def completed_years(since: Days, on: date | Days) -> NDArray[np.int64]:
    """Return ages or lengths of service. 29 February falls on 28 February in other years."""
    return completed_months(since, np.asarray(on, dtype="datetime64[D]")) // 12


def day_of_month(days: Any) -> NDArray[np.int64]:
    """Return each date's day of the month, from 1 to 31."""
    return np.asarray((days - days.astype("datetime64[M]")).astype(np.int64) + 1)


def months_after(since: Any, months: Any, day: Any = None) -> Days:
    """Do `add_months` on arrays. `day` is a day of the month in place of the original one."""
    month = since.astype("datetime64[M]") + months
    if day is None:
        day = day_of_month(since)
    wanted = month.astype("datetime64[D]") + (day - 1)
    month_end = (month + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(wanted, month_end))


def completed_months(since: Days, on: Any, day: Any = None) -> NDArray[np.int64]:
    """Return how many of `months_after` fall on or before `on`; negative before `since`."""
    months = (on.astype("datetime64[M]") - since.astype("datetime64[M]")).astype(np.int64)
    is_last_incomplete = months_after(since, months, day) > on
    return np.asarray(months - is_last_incomplete)
