"""Pay, ages and sex under headings that are not in the vocabulary. All the lists are invented."""

import random

import pytest

from tests.core.reader.helpers import faults, questions
from tests.helpers import START

MONTHLY = [18_000, 21_000, 24_500, 26_000, 30_000, 33_000, 41_000, 52_000]


def pay_list(headings, values):
    lines = [f"24.03.{1970 + n % 25};{'MF'[n % 2]};{value}" for n, value in enumerate(values)]
    return "\n".join([f"DOB;Sex;{headings}", *lines])


def yearly_pay(staff):
    times = {"monthly": 12, "yearly": 1}[staff.salary_period]
    return [salary * times / 100 for salary in staff.people["salary"]]


def open_keys(staff):
    return [doubt.key for doubt in staff.findings.open_doubts()]


def cautions(staff):
    return " ".join(map(str, staff.cautions()))


@pytest.mark.parametrize(
    ("heading", "amount", "yearly"),
    [
        ("Salary p.a.", 48_000, 48_000),
        ("Gross pay pcm", 4000, 48_000),
        ("Base (£k pa)", 48, 48_000),
        ("Weekly wage", 450, 23_400),
        ("Pay per fortnight", 2000, 52_000),
        ("Bi-weekly salary", 2000, 52_000),
        ("Semi-monthly pay", 2000, 48_000),
        ("Four-weekly pay", 2000, 26_000),
        ("Оклад за квартал", 90_000, 360_000),
        ("Оклад за півріччя, грн", 90_000, 180_000),
        ("Ставка за місяць, грн", 20_000, 240_000),
        ("Основна з/п за рік, тис. грн", 240, 240_000),
        ("Gross monthly pay before tax", 4000, 48_000),
        ("Посадовий оклад з 01.12.2026", 20_000, 240_000),
        ("Окл.", 20_000, 240_000),
    ],
)
def test_pay_is_for_the_period_that_its_heading_states(read, heading, amount, yearly):
    staff = read(pay_list(heading, [amount] * 4))
    assert yearly_pay(staff) == [yearly] * 4
    assert open_keys(staff) == []


def test_weekly_pay_is_brought_to_the_period_of_the_plan(read):
    plan = {"sum_insured": {"salary_multiple": 1, "salary_period": "monthly"}}
    staff = read(pay_list("Weekly wage", [1200] * 4), plan=plan)
    assert staff.salary_period == "monthly"
    assert staff.people["salary"] == [520_000] * 4


def test_the_user_may_overrule_the_period_of_a_heading(read):
    staff = read(pay_list("Weekly wage", [1200] * 4), answers={"Weekly wage: period": "monthly"})
    assert yearly_pay(staff) == [14_400] * 4


@pytest.mark.parametrize("heading", ["Оклад за 3 місяці", "Оклад на день перевірки"])
def test_an_unclear_period_is_asked_about_and_not_converted(read, heading):
    staff = read(pay_list(heading, [9000] * 4), columns={"salary": heading})
    assert open_keys(staff) == [f"{heading}: period"]
    assert staff.people["salary"] == [900_000] * 4


@pytest.mark.parametrize("heading", ["Weekly pay deduction", "Аванс, ставка", "Exchange rate"])
def test_an_amount_that_is_not_pay_is_not_taken_for_it(read, heading):
    assert "salary" not in read(pay_list(heading, [900] * 4)).table.mapping


@pytest.mark.parametrize("heading", ["Hourly rate", "Оплата, грн/год"])
def test_hourly_pay_uses_each_persons_weekly_hours(read, heading):
    text = pay_list(f"{heading};Hours per week", ["100;40", "100;40", "120;20"])
    staff = read(text, columns={"salary": heading})
    assert yearly_pay(staff) == [208_000, 208_000, 124_800]
    assert open_keys(staff) == []


def test_hourly_pay_with_no_hours_is_asked_about(read):
    staff = read(pay_list("Hourly rate", [100] * 3))
    assert open_keys(staff) == ["Hourly rate: period"]
    assert "Full-time work is assumed" in cautions(staff)


def test_hours_are_not_counted_twice_where_only_some_are_paid_by_them(read):
    rows = ["20000;Monthly;40", "20000;Monthly;40", "30000;Monthly;20", "100;Hourly;20"]
    staff = read(
        pay_list("Pay;Pay basis;Weekly hours", rows), answers={"Weekly hours": "full-post"}
    )
    assert yearly_pay(staff) == pytest.approx([240_000, 240_000, 180_000, 104_000], abs=0.1)


def test_a_row_with_no_hours_is_warned_of(read):
    text = pay_list("Hourly rate;Weekly hours", ["100;40", "100;30", "100;"])
    staff = read(text, answers={"Hourly rate: period": "by-hours"})
    assert yearly_pay(staff) == [208_000, 156_000, 208_000]
    assert "“Weekly hours” says “—” in row 4" in cautions(staff)


def test_monthly_and_yearly_pay_in_one_column_are_asked_about(read):
    text = pay_list("Оклад", [*MONTHLY, 300_000, 420_000, 264_000])
    assert "“Оклад” is about twelve times higher in rows 10, 11, 12" in cautions(read(text))
    staff = read(text, answers={"Оклад: two sizes": "mixed"})
    assert yearly_pay(staff) == [*(12 * pay for pay in MONTHLY), 300_000, 420_000, 264_000]


def test_one_well_paid_director_is_not_a_cluster(read):
    assert open_keys(read(pay_list("Оклад", [*MONTHLY, 330_000]))) == []


@pytest.mark.parametrize("seed", range(10))
def test_only_a_mixed_list_has_two_clusters(read, seed):
    chance = random.Random(seed)
    pay = [round(chance.lognormvariate(10.2, 0.35)) for _ in range(chance.choice([20, 60, 900]))]
    mixed = [amount * 12 if n % 4 == 0 else amount for n, amount in enumerate(pay)]
    assert open_keys(read(pay_list("Оклад", pay))) == []
    assert open_keys(read(pay_list("Оклад", mixed))) == ["Оклад: two sizes"]


@pytest.mark.parametrize(
    ("unit", "code"), [("тенге", "KZT"), ("рублей", "RUB"), ("AUD", "AUD"), ("₾", "GEL")]
)
def test_another_currency_in_the_heading_is_warned_of(read, unit, code):
    assert f"is marked {code}" in cautions(read(pay_list(f"Оклад, {unit}", MONTHLY)))


@pytest.mark.parametrize("heading", ["Повних років", "Полных лет", "Current age"])
def test_ages_are_found_under_a_new_heading(read, heading):
    staff = read(f"Ім'я;{heading};Стать\nА;34;Ч\nБ;51;Ж\nВ;28;Ж")
    assert staff.people["age"] == [34, 51, 28]


@pytest.mark.parametrize("heading", ["Стаж, повних років", "Retirement age", "Age at hire"])
def test_other_years_are_not_taken_for_ages(read, heading):
    assert questions(read(f"Ім'я;{heading};Стать\nА;34;Ч\nБ;51;Ж\nВ;28;Ж")) != []


@pytest.mark.parametrize(("youngest", "is_birth"), [(24, True), (1, False)])
def test_dates_are_birth_dates_only_if_they_can_be_nothing_else(read, youngest, is_birth):
    rows = [f"Особа {n};24.03.{START.year - youngest - 4 * n};Ч" for n in range(10)]
    staff = read("\n".join(["ПІБ;Щось;Стать", *rows]))
    assert ("birth_date" in staff.table.mapping) is is_birth


@pytest.mark.parametrize("heading", ["Стать (1-ж, 2-ч)", "Sex: F=1, M=2"])
def test_sex_in_digits_follows_the_key_in_the_heading(read, heading):
    staff = read(f"Ім'я;Вік;{heading}\nА;34;1\nБ;51;2\nВ;28;1")
    assert staff.people["sex"] == ["female", "male", "female"]


def test_sex_in_digits_with_no_key_is_never_guessed(read):
    text = "Вік;Стать\n34;1\n51;2\n28;1"
    assert len(faults(read(text))) == 3
    staff = read(text, answers={"Стать: 1": "male", "Стать: 2": "female"})
    assert staff.people["sex"] == ["male", "female", "male"]


def test_a_number_sign_makes_a_staff_number_of_an_employee(read):
    staff = read("Employee #;Age;Sex\n004;34;M\n017;51;F")
    assert staff.people["staff_number"] == ["004", "017"]
