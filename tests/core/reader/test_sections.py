"""People who are listed under a line of their own."""

from datetime import date

import pytest

from core.reader.schema import Choices
from groups.census.reading.staff_list import read_staff_list

HEADINGS = "ФИО;Дата рождения;Пол;Оклад"
TOTAL = "Итого;;;60000"


def people(*numbers):
    return [f"Иванов{n} Иван;0{n}.02.1980;М;20000" for n in numbers]


def questions(tmp_path, *lines):
    path = tmp_path / "list.csv"
    path.write_text("\n".join([HEADINGS, *lines]))
    staff = read_staff_list(path, Choices(), start=date(2027, 1, 1), currency="UAH")
    return [str(doubt.text) for doubt in staff.findings.open_doubts()]


@pytest.mark.parametrize("line", ["Больше не работают", "Справочно: за штатом", "Архив 2026 года"])
def test_people_below_the_total_are_asked_about_whatever_their_line_says(tmp_path, line):
    [question] = questions(tmp_path, *people(1, 2, 3), TOTAL, f"{line};;;", *people(4, 5))
    assert question.startswith(f"Rows 7, 8 stand under “{line}”")


def test_departments_with_their_own_totals_are_not_asked_about(tmp_path):
    first = ["Отдел продаж;;;", *people(1, 2, 3), TOTAL]
    second = ["Отдел закупок;;;", *people(4, 5, 6), TOTAL]
    assert questions(tmp_path, *first, *second) == []
