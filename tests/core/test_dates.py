"""The named cases are faults that users have reported in neighbouring software."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.dates import add_months, as_days, completed_years, last_day

days = st.dates(date(1900, 1, 1), date(2100, 1, 1))


def age(born, on):
    return completed_years(as_days([born]), on)[0]


@pytest.mark.parametrize(
    ("born", "on", "years"),
    [
        (date(2005, 3, 1), date(2024, 2, 29), 18),
        (date(1984, 2, 29), date(2019, 2, 28), 35),
        (date(1984, 2, 29), date(2020, 2, 28), 35),
        (date(1984, 2, 29), date(2020, 2, 29), 36),
        (date(1987, 1, 1), date(2027, 1, 1), 40),
        (date(1962, 1, 2), date(2027, 1, 1), 64),
    ],
)
def test_age_is_completed_years(born, on, years):
    assert age(born, on) == years


def test_monthly_dates_are_counted_from_the_original_day():
    dates = [add_months(date(2021, 1, 31), n) for n in (1, 2, 3)]
    assert dates == [date(2021, 2, 28), date(2021, 3, 31), date(2021, 4, 30)]


def test_anniversaries_of_a_leap_day_leave_no_gap():
    start = date(2020, 2, 29)
    assert add_months(start, 12) == date(2021, 2, 28)
    assert add_months(start, 48) == date(2024, 2, 29)
    assert last_day(start, 12) == date(2021, 2, 27)
    assert last_day(start, 48) == date(2024, 2, 28)


def test_a_years_cover_ends_the_day_before_its_anniversary():
    assert last_day(date(2000, 2, 12), 12) == date(2001, 2, 11)
    assert last_day(date(2027, 1, 1), 12) == date(2027, 12, 31)


@given(days, st.integers(1, 100))
def test_age_rises_on_the_birthday_and_not_before(born, years):
    birthday = add_months(born, 12 * years)
    assert age(born, birthday) == years
    assert age(born, birthday - timedelta(days=1)) == years - 1
