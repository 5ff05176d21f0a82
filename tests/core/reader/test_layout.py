from datetime import date

import pytest

from core.messages import Refusal
from core.reader.headings.matching import field_of, units_of
from core.reader.schema import BadRows, Unanswered
from groups.census.reading.fields import SCHEMA
from tests.core.reader.helpers import faults, notes, passed, questions, xlsx
from tests.helpers import FLAT, START

HEADINGS = {
    "name": "ПІБ|ПІП|П.І.Б.|ПIБ працівника|Застрахована особа|ФИО|Сотрудник|Employee name|Member",
    "first_name": "Ім'я|Ім’я|Імʼя|Имя|firstName",
    "staff_number": "Табельний номер|Таб. №|Таб.№|Код сотрудника"
    "|EmployeeNumber|Employee ID|Staff no.",
    "tax_number": "РНОКПП|ІПН|Ідентифікаційний код|ИНН|Tax ID|РНОКПП (ІПН)",
    "birth_date": "Дата нар.|ДатаРождения|Д.Р.|DOB|date_of_birth"
    "|Дата народження (дд.мм.рррр)|ДАТА\nНАРОДЖЕННЯ",
    "age": "Вік|Возраст|Age (years)|Вік, повних років",
    "sex": "Стать|Пол|GENDER|Стать (ч/ж)|Стать / Sex|Cтать",
    "salary": "Оклад, грн|Оклад (тариф)|Річний дохід|Годовой доход|MonthlyIncome|Annual salary ($)",
    "joined": "Дата прийняття|Дата приёма|Hire date",
    "left": "Дата звільнення|Termination date|Дата звільнення (якщо є)",
    "": "GenderID|Дней до дня рождения|№ п/п|Ставка|Title|MaritalStatus|MonthlyRate|DailyRate"
    "|PercentSalaryHike|EmployeeCount|JobLevel|Years left|Рік народження|Дата народження (дитини)"
    "|Salary (previous)|ID должности|Разряд (категория)|Hourly wage",
}


@pytest.mark.parametrize(
    ("heading", "field"),
    [(h, field) for field, texts in HEADINGS.items() for h in texts.split("|")],
)
def test_a_heading_names_its_field_and_a_look_alike_names_none(heading, field):
    assert field_of(heading, SCHEMA.keys) == field


@pytest.mark.parametrize(
    ("heading", "period"),
    [
        *(
            ("Оклад, грн", "monthly"),
            ("MonthlyIncome", "monthly"),
            ("Зарплата за місяць", "monthly"),
        ),
        *(("Річний оклад", "yearly"), ("Salary per annum", "yearly"), ("Salary", "")),
    ],
)
def test_salary_is_monthly_or_yearly_as_its_heading_says(heading, period):
    assert units_of(heading).period == period


def test_rows_that_are_not_people_are_passed_over_and_named(read):
    staff = read(
        "Список працівників\n\n№;ПІБ;Дата народження;Стать;Оклад\n1;2;3;4;5\n"
        "Відділ продажу\n1;Мороз Богдан;05.05.1986;ч;100\n;Разом по відділу;;;100\n"
        ";Бухгалтерія;;;\n№;ПІБ;Дата народження;Стать;Оклад\n2;Коваль Олена;06.04.1990;ж;200\n"
        ";;;;300\n\n;Директор;________;Іваненко І.І."
    )
    assert staff.people["row"] == [6, 10]
    assert faults(staff) == []
    assert passed(staff) == {
        **{1: "Above the headings", 2: "Empty", 4: "Column numbers", 5: "A department or a note"},
        **{7: "Totals", 8: "A department or a note", 9: "The headings again", 11: "Totals"},
        **{12: "Empty", 13: "A signature"},
    }


@pytest.mark.parametrize(
    "row",
    [
        ";Мороз Богдан;;;",
        ";МОРОЗ Б.;;;",
        "0042;;;;",
        "7;Мороз Богдан;;;100",
        ";Разом Іван;32.01.1980;;",
        ";;;ч;",
    ],
)
def test_a_person_with_little_filled_in_is_reported_and_never_passed_over(read, row):
    staff = read(f"Таб. №;ПІБ;Дата народження;Стать;Оклад\n1;Лі Ан;05.05.1986;ч;100\n{row}")
    assert staff.findings.bad_rows() == {3}


@pytest.mark.parametrize(
    "row", ["1;2;3;4;5", "1;2;3;4;checked", "А;Б;1;2;3", "-;;;-;", "---;---;---;---;"]
)
def test_column_numbers_and_ruled_lines_are_passed_over(read, row):
    staff = read(f"№;name;age;sex;note\n{row}\n1;Ann;40;F;")
    assert staff.people["row"] == [3]
    assert faults(staff) == []


def test_headings_on_two_rows(read):
    rows = [
        ["ПІБ", None, "Дата", None, "Стать", "Оклад"],
        ["Прізвище", "Ім'я", "народження", "прийняття", None, "тис. грн"],
        ["Мороз", "Богдан", date(1986, 5, 5), date(2020, 1, 2), "ч", 25],
    ]
    people = read(xlsx(rows)).people
    found = [people[key][0] for key in ("name", "birth_date", "joined", "salary")]
    assert found == ["Мороз Богдан", date(1986, 5, 5), date(2020, 1, 2), 25_000_00]


def test_a_name_comes_from_its_parts(read):
    assert read("Прізвище,Ім’я,По батькові,Вік,Стать\nЛі,Ан,Яна,40,ж").people["name"] == [
        "Лі Ан Яна"
    ]
    assert read("Name,Surname,Age,Sex\nAnn,Lee,40,F").people["name"] == ["Lee Ann"]
    assert read("Имя,Возраст,Пол\nЛи Ан,40,ж").people["name"] == ["Ли Ан"]


def test_where_two_columns_fit_it_is_asked(read):
    content = "age,sex,Salary,Annual salary\n40,F,1,12"
    assert questions(read(content)) == ["column.salary"]
    assert read(content, columns={"salary": "annual_salary"}).people["salary"] == [1200]
    assert read(content, columns={"salary": "C"}).people["salary"] == [100]
    assert questions(read(content, plan=FLAT)) == []


def test_each_missing_column_is_named(read):
    with pytest.raises(Unanswered, match=r"no column for birth date or age.*no column for sex"):
        read("ФИО;Должность\nЛи Ан;кассир").check(skip_bad_rows=True)
    with pytest.raises(Unanswered, match="“Salary”, which the rule for sums needs"):
        read("age,sex\n40,F", plan={"sum_insured": {"salary_multiple": 1}}).check(
            skip_bad_rows=False
        )


def test_unknown_headings_or_none_can_be_mapped_by_hand(read):
    assert read("Alter,Geschlecht\n40,F", columns={"age": "Alter", "sex": "Geschlecht"}).people[
        "row"
    ] == [2]
    assert read("40,F\n30,M", columns={"age": "A", "sex": "B"}).people["row"] == [1, 2]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"age": "Years"}, "no column “Years”"),
        ({"height": "A"}, "no field “height”"),
        ({"age": "A", "salary": "A"}, "two fields"),
    ],
)
def test_a_wrong_mapping_is_refused(read, columns, cause):
    with pytest.raises(Refusal, match=cause):
        read("age,sex\n40,F", columns=columns)


def test_a_near_miss_is_pointed_out(read):
    assert "“Наказ про звільнення” is not used" in notes(
        read("age,sex,Наказ про звільнення\n40,F,01.01.2020")
    )


def test_every_bad_row_is_reported_at_once_and_only_skipped_on_request(read):
    staff = read(
        "name,birth date,sex,salary\nA,31.02.1980,F,-1\nB,01.01.1980,F,5\nC,01.01.1980,?,5"
    )
    with pytest.raises(BadRows) as refusal:
        staff.check(skip_bad_rows=False)
    places = [(d["row"], d["column"], d["value"]) for d in refusal.value.details()]
    assert places == [(2, "birth date", "31.02.1980"), (2, "salary", "-1"), (4, "sex", "?")]
    assert all(detail["remedy"] for detail in refusal.value.details())
    staff.check(skip_bad_rows=True)
    assert staff.people["name"] == ["B"]


def test_a_fault_in_a_column_that_the_plan_does_not_use_only_warns(read):
    staff = read("age,sex,salary\n40,F,50k", plan=FLAT)
    assert len(staff) == 1
    assert faults(staff) == []
    assert len(staff.findings.warnings) == 1


def test_what_the_rule_for_sums_needs_may_not_be_blank(read):
    plan = {"sum_insured": {"by_category": {"Office": 1}}}
    staff = read("age,sex,category\n40,F,office\n40,F,\n40,F,Drivers", plan=plan)
    assert staff.findings.bad_rows() == {3, 4}


def test_a_correction_stands_in_for_its_cell(read):
    content = "age;sex;salary\n40;;1,5\n30;M;2,5\n20;M;x"
    staff = read(content, corrections={2: {"sex": "ж"}, 4: {"salary": "3.5"}})
    assert staff.people["sex"][0] == "female"
    assert staff.people["salary"] == [150, 250, 350]


def test_someone_who_left_before_the_start_is_not_insured(read):
    staff = read("age,sex,exit date\n40,F,31.12.2026\n40,F,01.01.2027\n40,F,\n,,01.01.2020")
    assert staff.lives(START).left.tolist() == [True, False, False]
    assert passed(staff) == {5: "Left before the start"}


class TestTaxNumbers:
    # Invented: day 29304 is 25 March 1980, and an odd ninth digit is a man.
    MAN = "2930400010"

    def test_a_missing_birth_date_and_sex_come_from_it_and_the_preview_says_so(self, read):
        staff = read(f"ПІБ;ІПН\nЛі Ан;{self.MAN}")
        assert staff.people["birth_date"] == [date(1980, 3, 25)]
        assert staff.people["sex"] == ["male"]
        assert notes(staff).count("is taken from the tax number") == 2

    def test_nothing_comes_from_one_that_fails_its_check(self, read):
        assert read(f"ПІБ;ІПН\nЛі Ан;{self.MAN[:9]}7").findings.bad_rows() == {2}

    def test_a_mismatch_only_warns(self, read):
        staff = read(f"ІПН;Дата народження;Стать\n{self.MAN};25.03.1980;ж")
        assert staff.people["sex"] == ["female"]
        assert len(staff.findings.warnings) == 1

    def test_it_does_not_hide_a_bad_date(self, read):
        assert read(f"ІПН;Дата народження\n{self.MAN};31.02.1980").findings.bad_rows() == {2}


class TestRepeats:
    CONTENT = "Staff no,name,age,sex\n1,Ann,40,F\n1,Bo,30,M\n1,Ann,40,F"

    def test_a_shared_number_and_a_repeated_row_are_kept_with_a_warning(self, read):
        staff = read(self.CONTENT)
        assert len(staff) == 3
        assert [(w.row, str(w.cause)) for w in staff.findings.warnings] == [
            (3, "Row 2 has the same number; both are kept."),
            (4, "This repeats row 2; both are kept."),
        ]

    def test_the_user_can_drop_the_repeats_and_only_those(self, read):
        assert read(self.CONTENT, drop_repeats=True).people["name"] == ["Ann", "Bo"]

    def test_equal_rows_in_a_nameless_list_are_different_people(self, read):
        staff = read("age,sex\n40,F\n40,F", drop_repeats=True)
        assert len(staff) == 2
        assert staff.findings.warnings == []
