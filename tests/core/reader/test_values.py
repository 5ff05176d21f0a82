import contextlib
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.reader.cells import dates, numbers
from core.reader.schema import Unreadable
from tests.core.reader.helpers import faults, notes, questions, xlsx
from tests.helpers import START


def column(heading, *values, others="age;sex", filler="40;F"):
    return "\n".join([f"{others};{heading}", *(f"{filler};{value}" for value in values)])


def births(*values):
    return column("birth date", *values, others="sex", filler="F")


class TestDates:
    @pytest.mark.parametrize(
        "text",
        [
            *(
                "1980-03-25",
                "1980/03/25",
                "19800325",
                "1980-03-25T23:30:00+02:00",
                "29305",
                "29305,0",
            ),
            *("25.03.1980", "25.3.80", "25.03.1980 р.", "25.03.1980 0:00:00", "25/03/1980"),
            *("3/25/1980", "3/25/80 12:00 AM", "25-03-1980", "25 Mar 1980", "25-Mar-80"),
            *("March 25, 1980", "25th March 1980", "25 березня 1980 року", "25 бер. 1980"),
            *(
                "25 марта 1980 г.",
                "«25» березня 1980 р.",
                " 25.03.1980\xa0",
                "２５.０３.１９８０",
                '="25.03.1980"',
                "вторник, 25 марта 1980 г.",
                "Tuesday, March 25, 1980",
            ),
        ],
    )
    def test_however_it_is_written(self, read, text):
        assert read(births(text)).people["birth_date"] == [date(1980, 3, 25)]

    @pytest.mark.parametrize(
        ("text", "cause"),
        [
            ("31.02.1980", "There is no such date."),
            ("29.02.1981", "There is no such date."),
            ("03.25.1980", "There is no such date."),
            ("13/13/1980", "There is no such date."),
            ("1980", "This is only a year."),
            ("45", "This is not a date."),
            ("25.03", "This is not a date."),
            ("1980.03", "This is only a year."),
            ("soon", "This is not a date."),
            ("25.03.0980", "The year is before 1900."),
            ("05.05.1878", "The year is before 1900."),
            ("01.01.1753", "The birth date or age is missing."),
            ("30.12.1899", "The birth date or age is missing."),
            ("02.01.2027", "The birth date is after the start of cover."),
            ("01.01.1901", "This makes the person over 120 years old."),
            ("01.01.1900", "The birth date or age is missing."),
            ("", "The birth date or age is missing."),
            ("00.00.0000", "The birth date or age is missing."),
        ],
    )
    def test_one_that_cannot_be_is_a_bad_row(self, read, text, cause):
        assert faults(read(births(text))) == [(2, "birth_date", cause)]

    def test_a_two_digit_birth_year_is_in_the_past(self, read):
        found = read(births("15/06/58", "15/06/05", "15/06/27")).people["birth_date"]
        assert [day.year for day in found] == [1958, 2005, 1927]

    def test_a_dotted_date_is_day_first_whatever_is_said_of_slashes(self, read):
        assert read(births("04.05.1980"), dates="mdy").people["birth_date"] == [date(1980, 5, 4)]

    def test_one_value_settles_the_order_for_the_whole_file(self, read):
        staff = read("sex,birth date,hire date\nF,25/03/1980,04/05/2020")
        assert staff.people["joined"] == [date(2020, 5, 4)]
        staff = read("sex,birth date,hire date\nF,04/05/1980,03/25/2020")
        assert staff.people["birth_date"] == [date(1980, 4, 5)]

    def test_if_nothing_settles_the_order_it_is_asked(self, read):
        content = births("04/05/1980", "01/01/1990")
        assert questions(read(content)) == ["dates"]
        assert faults(read(content)) == []
        assert read(content, dates="mdy").people["birth_date"][0] == date(1980, 4, 5)

    def test_a_file_with_both_orders_is_asked_about_and_then_has_bad_rows(self, read):
        content = births("25/03/1980", "03/25/1980")
        assert questions(read(content)) == ["dates"]
        assert faults(read(content, dates="dmy")) == [(3, "birth_date", "There is no such date.")]

    def test_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out(self, read):
        rows = [["F", "25/03/1980"], *(["F", date(1980, month, 4)] for month in (1, 2, 3))]
        assert "may have swapped" in notes(read(xlsx([["Sex", "DOB"], *rows])))

    @given(
        st.dates(date(1930, 1, 1), date(2026, 12, 31)),
        st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%d %B %Y", "%b %d, %Y"]),
    )
    def test_any_date_comes_back_as_it_was_written(self, day, pattern):
        assert dates.parse_date(day.strftime(pattern), dates.DateStyle(START, "dmy")) == day


class TestNumbers:
    @pytest.mark.parametrize(
        "text",
        [
            *("25000.5", "25000,50", "25 000,50", "25\xa0000.50", "25\u202f000,5", "25,000.50"),
            *(
                "25.000,50",
                "25'000.50",
                "₴25000.50",
                "25 000,50 грн.",
                "UAH 25,000.50",
                "2.50005E+04",
            ),
            *("２５０００.５", " 25000.500000 "),
        ],
    )
    def test_however_it_is_written(self, read, text):
        assert read(column("salary", text)).people["salary"] == [25_000_50]

    @pytest.mark.parametrize(
        "text",
        [
            "50k",
            "about 500",
            "1 2",
            "1,23,456",
            "1.2.3",
            "NaN",
            "inf",
            "5²",
            "10%",
            "1-2",
            "(5",
            "12 000 тис",
        ],
    )
    def test_what_is_not_an_amount_is_a_bad_row(self, read, text):
        assert [fault[:2] for fault in faults(read(column("salary", text)))] == [(2, "salary")]

    @pytest.mark.parametrize("text", ["-500", "−500", "(500)", "-₴500", "$-500"])
    def test_a_negative_salary_is_a_bad_row(self, read, text):
        assert faults(read(column("salary", text))) == [(2, "salary", "The amount is negative.")]

    def test_the_decimal_mark_is_decided_for_the_column(self, read):
        assert read(column("salary", "1,234", "2,500.75")).people["salary"][0] == 1234_00
        assert read(column("salary", "1.234", "17,5")).people["salary"][0] == 1234_00
        assert read(column("salary", "1,234", "1,000,000")).people["salary"][0] == 1234_00

    def test_if_nothing_settles_the_mark_it_is_asked(self, read):
        content = column("Оклад тис. грн", "1,234", "500")
        assert questions(read(content)) == ["decimal"]
        assert read(content, decimal="point").people["salary"] == [1_234_000_00, 500_000_00]

    def test_a_cell_against_its_columns_mark_is_a_bad_row(self, read):
        assert [row for row, *_ in faults(read(column("salary", "1,5", "2,5", "3.5")))] == [4]

    def test_a_heading_in_thousands_scales_the_column(self, read):
        staff = read(column("Оклад, тис. грн", "25,5"))
        assert staff.people["salary"] == [25_500_00]
        assert "multiplied by 1000" in notes(staff)

    def test_another_currency_is_pointed_out_and_never_mixed_in(self, read):
        assert "marked USD" in notes(read(column("salary", "$5", "$6")))
        assert [row for row, *_ in faults(read(column("Salary, UAH", "5", "$6")))] == [3]

    @pytest.mark.parametrize("text", ["40.5", "-1", "121", "forty"])
    def test_an_age_is_a_whole_number_of_years(self, read, text):
        assert [field for _, field, _ in faults(read(f"sex;age\nF;{text}"))] == ["age"]

    @given(st.integers(0, 10**12), st.sampled_from([",.", " ,", ".,", " .", "'."]))
    def test_any_amount_comes_back_as_it_was_written(self, minor, marks):
        amount = Decimal(minor).scaleb(-2)
        written = numbers.read_figure(f"{amount:,}".translate(str.maketrans(",.", marks)))
        assert numbers.value_of(written, numbers.column_mark([written])[0]) == amount


@settings(max_examples=400)
@given(st.text("0123456789.,/- :'()eE+$%T٣²марmay\xa0", max_size=14) | st.text() | st.floats())
def test_a_parser_gives_a_value_or_a_cause_and_never_crashes(cell):
    with contextlib.suppress(Unreadable, dates.OrderUnknown):
        day = dates.parse_date(cell, dates.DateStyle(START))
        assert day is None or day.year >= 1900
    with contextlib.suppress(Unreadable):
        written = numbers.read_figure(cell)
        assert (written.point, written.comma) != (None, None)


@pytest.mark.parametrize(
    ("sex", "words"),
    [
        ("male", "M m Male М м. Ч чол. Чоловіча ЧОЛОВІК муж Мужской чoл."),
        ("female", "F female. Ж ж жін. жiн Жіноча жен женский"),
    ],
)
def test_sex_in_either_alphabet(read, sex, words):
    staff = read(column("sex", *words.split(), others="age", filler="40"))
    assert staff.people["sex"] == [sex] * len(words.split())


@pytest.mark.parametrize("word", ["1", "2", "X", "Married"])
def test_a_sex_that_is_not_known_is_not_guessed(read, word):
    assert faults(read(f"age;sex\n40;{word}")) == [(2, "sex", "This value is not recognised.")]


def test_identifiers_are_text(read):
    assert read(column("Employee ID", "004", '="007"')).people["staff_number"] == ["004", "007"]
    assert read(xlsx([["Employee ID", "Age", "Sex"], [12345, 40, "F"]])).people["staff_number"] == [
        "12345"
    ]


def test_a_declaration_is_signed_unless_the_list_says_no(read):
    staff = read(column("Декларація", "так", "ні", "-", "+", ""))
    assert staff.people["declared"] == [True, False, False, True, True]
    assert "A blank declaration counts as signed. Rows: 1." in notes(staff)
