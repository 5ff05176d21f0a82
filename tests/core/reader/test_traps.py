"""Layouts that would give a wrong price without a word, or refuse an ordinary file."""

from datetime import date

import pytest

from core.reader.headings.matching import field_of
from groups.census.reading.fields import SCHEMA
from tests.core.reader.helpers import faults, notes, passed, questions, xlsx

HEAD = ["ПІБ", "Дата народження", "Стать"]
MAN = ["Мороз Богдан", date(1986, 5, 5), "Ч"]
TEXT = "ПІБ;Дата народження;Стать;Оклад\nМороз Богдан;05.05.1986;Ч;25000\n"
OWN_SUMS = {"sum_insured": {}}


def merged(rows, *ranges):
    return xlsx(rows, change=lambda book: [book.active.merge_cells(cells) for cells in ranges])


def under(upper, lower, values):
    """Two rows of headings, with `upper` merged over the columns of `lower`."""
    rows = [[*HEAD, upper], [None] * 3 + lower, MAN + values]
    return merged(rows, "A1:A2", "B1:B2", "C1:C2", f"D1:{'CDEF'[len(lower)]}1")


def test_a_person_merged_over_two_rows_is_not_counted_twice(read):
    split = read(merged([HEAD, MAN, ["Іванович"]], "B2:B3", "C2:C3"))
    assert split.findings.bad_rows() == {3}
    rows = [[*HEAD, "Посада"], [*MAN, "Водій"], [None, None, None, "Механік"]]
    two_jobs = read(merged(rows, "A2:A3", "B2:B3", "C2:C3"))
    assert len(two_jobs) == 1
    assert passed(two_jobs) == {3: "Merged with the row above"}


@pytest.mark.parametrize("upper", ["Суми, тис. грн", "тис. грн"])
def test_units_in_an_upper_heading_reach_each_column_under_it(read, upper):
    people = read(under(upper, ["Оклад", "Страхова сума"], [20, 500])).people
    assert people["salary"] == [20_000_00]
    assert people["sum_insured"] == [500_000_00]


def test_a_period_in_an_upper_heading_counts_but_one_in_a_title_does_not(read):
    assert read(under("За рік, грн", ["премія", "оклад"], [1, 240_000])).salary_period == "yearly"
    assert read("Список за 2026 рік\n" + TEXT).salary_period == "monthly"


def test_no_part_of_a_split_column_is_taken_for_the_whole(read):
    staff = read(under("Страхова сума", ["травма", "смерть", "всього"], [1, 2, 3]), plan=OWN_SUMS)
    assert questions(staff) == ["column.sum_insured"]


def test_a_lower_heading_that_names_no_field_is_still_a_heading(read):
    staff = read(under("Паспорт", ["серія", "номер"], ["АА", 1]))
    assert staff.people["row"] == [3]
    assert faults(staff) == []


def test_a_reports_filters_are_not_its_headings(read):
    assert len(read("Працівник:;Всі;Посада:;Всі;Категорія:;Всі;Стать:;Всі;Вік:;Всі\n" + TEXT)) == 1


def test_thousands_in_a_title_are_asked_about(read):
    content = "Список (суми в тис. грн)\nВік;Стать;Страхова сума\n40;Ч;200"
    assert questions(read(content)) == ["scale"]
    assert read(content, scale="thousands").people["sum_insured"] == [200_000_00]
    assert read("Вік;Стать;Страхова сума, млн грн\n40;Ч;1,5").people["sum_insured"] == [
        1_500_000_00
    ]


@pytest.mark.parametrize(
    "row",
    [
        *("Коваль Ірина Петрівна (декрет);;;", "3. Коваль Іван Петрович;;;"),
        *("Склад Іван Петрович;;;25000", "Середній Іван;;;"),
    ],
)
def test_an_incomplete_person_is_not_taken_for_a_note(read, row):
    assert read(TEXT + row).findings.bad_rows() == {3}


def test_a_persons_job_or_category_does_not_make_them_a_signature_or_a_total(read):
    head = "Посада;ПІБ;Вік;Стать;Категорія\nВодій;Мороз;40;Ч;А\n"
    staff = read(head + "Медсестра;Коваль;35;;Всього потроху\nГоловний бухгалтер;Лі Ан;;;")
    assert staff.findings.bad_rows() == {3, 4}


@pytest.mark.parametrize(
    "row",
    [
        *("Начальник відділу кадрів;;І. Петренко;", "Головний бухгалтер;;______;О. Коваль", "М.П."),
        *("Всього;2 особи;;50000", "Кількість працівників:;2", "Транспортна група;;;30000"),
    ],
)
def test_footers_are_passed_over(read, row):
    staff = read(TEXT + row)
    assert faults(staff) == []
    assert list(passed(staff)) == [3]


def test_a_head_count_is_not_a_man_of_that_age_and_a_bare_number_is_nobody(read):
    staff = read("№;ПІБ;Вік;Стать\n1;Мороз;40;Ч\n2;;;\n;Всього:;42;чол.")
    assert len(staff) == 1
    assert passed(staff) == {3: "Empty", 4: "Totals"}


def test_a_quoted_address_on_two_lines_is_one_cell(read):
    assert len(read('ПІБ,Вік,Стать,Адреса\nМороз,40,Ч,"м. Київ,\nвул. Садова, буд. 5, кв. 7"')) == 1


def test_an_unquoted_decimal_comma_is_caught_when_the_last_cell_is_empty(read):
    staff = read("Вік,Стать,Оклад,Страхова сума,Примітка\n40,Ч,24321,50,500000,")
    assert staff.findings.bad_rows() == {2}


def test_an_amount_far_from_the_rest_is_pointed_out(read):
    staff = read("Вік;Стать;Оклад\n40;Ч;25.000\n40;Ч;18500.50\n40;Ч;19000")
    assert [warning.row for warning in staff.findings.warnings] == [2]


def test_a_currency_in_the_format_or_in_its_own_column_is_pointed_out(read):
    def in_dollars(book):
        book.active["D2"].number_format = "[$$-409]#,##0.00"

    assert "marked USD" in notes(read(xlsx([[*HEAD, "Оклад"], [*MAN, 1500]], change=in_dollars)))
    assert "marked USD" in notes(read("Вік;Стать;Оклад;Валюта\n40;Ч;1500;USD"))


def test_a_column_that_tells_of_leavers_is_pointed_out(read):
    assert "says “Звільнена”" in notes(read("Вік;Стать;Статус\n40;Ч;Працює\n40;Ж;Звільнена"))
    assert "“End date” is not used" in notes(read("Age;Sex;End date\n40;F;01.06.2025"))


def test_implausible_dates_are_not_taken_quietly(read):
    assert read("Дата народження;Стать;Звільнено\n05.05.1986;Ч;01.01.1901").findings.bad_rows() == {
        2
    }
    assert "20391 is 1955-10-29" in notes(read(xlsx([HEAD, ["Лі", 20391, "Ж"]])))


def test_a_bad_age_does_not_matter_beside_a_birth_date(read):
    staff = read("Дата народження;Вік;Стать\n05.05.1986;40,6;Ч\n;40,6;Ч")
    assert staff.people["row"] == [2]
    assert staff.findings.bad_rows() == {3}


def test_a_shortened_tax_number_is_named_as_the_cause(read):
    assert "tax_number" in [field for _, field, _ in faults(read("ПІБ;ІПН\nМороз;3,18471E+09"))]


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("Фізична особа.Дата народження", "birth_date"),
        ("Сотрудник.Физическое лицо.Пол", "sex"),
        ("Стать (чоловіча/жіноча)", "sex"),
        ("Оклад, грн. коп.", "salary"),
        ("Сотрудник", "name"),
    ],
)
def test_headings_as_accounting_programs_write_them(heading, field):
    assert field_of(heading, SCHEMA.keys) == field


@pytest.mark.parametrize(
    "heading", ["Вік на 01.01.2027", "Вік станом на 1 січня 2027 р., років", "Age as of 2027-01-01"]
)
def test_an_age_on_a_day_is_read_with_a_note(read, heading):
    staff = read(f"ПІБ;{heading};Стать\nМороз Богдан;40;Ч\n")
    assert staff.people["age"] == [40]
    assert "taken as ages on the first day of cover" in notes(staff)


@pytest.mark.parametrize(("surer", "value"), [("Дата народження", "05.05.1986"), ("Вік", "40")])
def test_an_age_on_a_day_gives_way_to_a_surer_column(read, surer, value):
    staff = read(f"Вік на 01.01.2020;{surer};Стать\n33 р. 7 міс.;{value};Ч\n")
    assert faults(staff) == []
    assert questions(staff) == []
    assert [column.title for column in staff.table.unused] == ["Вік на 01.01.2020"]


@pytest.mark.parametrize("heading", ["Стаж на 01.01.2027", "Age at 65", "Оклад, р."])
def test_a_day_or_a_short_unit_makes_no_other_heading_known(heading):
    assert field_of(heading, SCHEMA.keys) == ""
