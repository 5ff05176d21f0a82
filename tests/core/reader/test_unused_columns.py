"""No column that could change a staff list's price is dropped in silence."""

import random
import tomllib
from datetime import date
from itertools import cycle, islice
from pathlib import Path

import pytest

from tests.core.reader.helpers import (
    cautions,
    faults,
    leavers,
    notes,
    open_keys,
    questions,
    staff_list,
    xlsx,
)
from tests.helpers import START

COLUMNS = tomllib.loads(Path(__file__).with_name("extra_columns.toml").read_text("utf-8"))
BY_SALARY = {"sum_insured": {"salary_multiple": 1}}
FLAT = {"sum_insured": {"flat": 500_000}}
MARKED_ROWS = {4, 9}


def with_marks(column):
    heading, *usual, mark = column.split("|")
    turns = cycle(usual)
    return staff_list(
        heading, [mark if row in MARKED_ROWS else next(turns) for row in range(2, 14)]
    )


@pytest.mark.parametrize("column", COLUMNS["leavers"])
def test_a_known_mark_leaves_its_people_out(read, column):
    staff = read(with_marks(column), plan=BY_SALARY)
    assert leavers(staff) == MARKED_ROWS
    assert open_keys(staff) == []
    assert faults(staff) == []


@pytest.mark.parametrize("column", COLUMNS["doubtful"])
def test_a_column_that_may_matter_is_asked_about_by_name(read, column):
    staff = read(with_marks(column), plan=BY_SALARY)
    assert open_keys(staff) != []
    assert f"“{column.split('|')[0] or 'F'}”" in cautions(staff)
    assert leavers(staff) == set()
    assert questions(staff) == []


@pytest.mark.parametrize("column", COLUMNS["harmless"])
@pytest.mark.parametrize("plan", [None, BY_SALARY], ids=["stored", "priced"])
def test_a_harmless_column_gets_no_question_or_note(read, column, plan):
    heading, *values = column.split("|")
    staff = read(staff_list(heading, islice(cycle(values), 12)), plan=plan)
    assert notes(staff) == ""
    assert questions(staff) == []
    assert len(staff) == 12


@pytest.mark.parametrize("seed", range(30))
def test_a_rare_mark_in_words_that_nobody_has_seen_is_asked_about(read, seed):
    chance = random.Random(seed)
    heading, usual, mark = ("щ" + "".join(chance.choices("бвгжкмпф", k=6)) for _ in range(3))
    values = [chance.choice([usual, ""])] * chance.randrange(5, 300)
    values[chance.randrange(len(values))] = chance.choice([mark, "14.06.2026", "x"])
    assert heading in cautions(read(staff_list(heading, values), plan=FLAT))


@pytest.mark.parametrize(
    ("heading", "usual", "mark"),
    [("Статус", "Працює", "Звільнений"), ("termdate", "", "2026-06-14"), ("Уволен", "", "да")],
)
def test_one_leaver_far_down_a_long_list_is_found(read, heading, usual, mark):
    assert leavers(read(staff_list(heading, [*[usual] * 6000, mark]))) == {6002}


def test_one_word_among_thousands_of_different_notes_is_found(read):
    staff = read(staff_list("Адреса", [*(f"вул. Садова, {n}" for n in range(3000)), "звільнена"]))
    assert "“Адреса” says “звільнена” in row 3002" in cautions(staff)


def test_a_marked_row_leaves_before_the_start_and_a_dated_one_keeps_its_date(read):
    values = ["Active;", "Terminated;", "Terminated;2027-03-31", "Terminated 14.06.2026;"]
    staff = read(staff_list("Status;Leaving date", values))
    assert staff.marked_as_left == {3}
    assert staff.people["left"] == [None, date(2026, 12, 31), date(2027, 3, 31), date(2026, 6, 14)]


def test_a_code_that_the_leaving_dates_explain_is_not_asked_about(read):
    staff = read(staff_list("Status;Leaving date", [*["A;"] * 5, "T;2026-06-14"]))
    assert notes(staff) == ""


def test_an_active_person_with_an_old_leaving_date_is_warned_of(read):
    staff = read(staff_list("Status;Leaving date", ["Active;", "Active;2024-06-14"]))
    assert "says “Active” in row 3, but “Leaving date” is long past" in cautions(staff)


def test_a_marked_leavers_faults_do_not_hold_up_the_list(read):
    staff = read("Вік;Стать;Статус\n40;Ч;Працює\n;;Звільнений")
    assert faults(staff) == []


@pytest.mark.parametrize("status", ["Декрет", "Мобілізований", "Maternity leave"])
def test_someone_who_is_away_stays_in_and_that_is_said(read, status):
    staff = read(with_marks(f"Статус|Працює|{status}"))
    assert leavers(staff) == set()
    assert f"“{status}” in rows 4, 9. It is read as: Still employed" in notes(staff)


@pytest.mark.parametrize(
    ("column", "answers"),
    [
        ("По||14.06.2026", {"По": "left"}),
        ("Обхідний лист||підписано", {"Обхідний лист": "filled"}),
        (
            "З нами|ага|вже ні",
            {"З нами": "status", "З нами: ага": "employed", "З нами: вже ні": "left"},
        ),
        ("Причина звільнення||ст. 38", {"Причина звільнення: *": "left"}),
    ],
)
def test_an_answer_settles_a_column(read, column, answers):
    staff = read(with_marks(column), answers=answers)
    assert leavers(staff) == MARKED_ROWS
    assert staff.cautions() == []
    assert staff.table.unused == []


@pytest.mark.parametrize("nothing", ["-", "–", ""])
@pytest.mark.parametrize("column", ["У штаті на 01.01.27|+|+ (декрет)", "Статус|в строю"])
def test_a_dash_or_a_gap_among_unknown_statuses_is_asked_about_too(read, column, nothing):
    heading = column.split("|")[0]
    content = with_marks(f"{column}|{nothing}")
    gap = f"{heading}: —"
    assert gap in open_keys(read(content))
    assert leavers(read(content, answers={gap: "left"})) == MARKED_ROWS


def test_ignoring_a_column_of_notes_does_not_hide_a_later_leaver(read):
    staff = read(
        staff_list("Примітка", ["", "має авто", "звільнений"]), answers={"Примітка": "ignore"}
    )
    assert leavers(staff) == {4}


def test_a_column_that_the_user_sets_aside_is_left_alone(read):
    staff = read(with_marks("termdate||2026-06-14"), columns={"left": ""})
    assert leavers(staff) == set()
    assert notes(staff) == ""


def test_a_word_beside_a_name_and_a_section_of_leavers_are_asked_about(read):
    content = "ПІБ;Вік;Стать\nМороз Б. (звільнений);40;Ч\nКоваль І.;41;Ж\nЗвільнені;;\nЛі А.;42;Ж"
    assert open_keys(read(content)) == ["ПІБ: звільнений", "Звільнені"]
    assert leavers(read(content, answers={"ПІБ: звільнений": "left", "Звільнені": "left"})) == {
        2,
        5,
    }


def test_a_workbooks_own_dates_and_flags_are_judged_too(read):
    rows = [["Age", "Sex", "Active", "Out"], [40, "M", True, None], [41, "F", False, None]]
    staff = read(xlsx([*rows, [42, "F", True, date(2026, 6, 14)]]))
    assert leavers(staff) == {3}
    assert open_keys(staff) == ["Out"]


class TestPay:
    def pay(self, read, heading, *rows, salary="Salary", **choices):
        lines = [f"Age;Sex;{salary};{heading}", *(f"40;M;{row}" for row in rows)]
        return read("\n".join(lines), **choices)

    def test_periods_in_rows_are_brought_to_the_commonest(self, read):
        staff = self.pay(read, "Як", "30000;на місяць", "32000;на місяць", "480000;на рік")
        assert staff.people["salary"] == [30_000_00, 32_000_00, 40_000_00]
        assert staff.salary_period == "monthly"

    def test_how_often_a_yearly_salary_is_paid_changes_nothing(self, read):
        rows = ("480000;Monthly", "500000;Bi-weekly")
        staff = self.pay(read, "Pay frequency", *rows, salary="Annual salary")
        assert staff.people["salary"] == [480_000_00, 500_000_00]
        assert staff.salary_period == "yearly"

    def test_hourly_pay_is_taken_as_full_time_with_a_warning(self, read):
        staff = self.pay(read, "Paid per", "480000;Year", "200;Hour")
        assert staff.people["salary"] == [480_000_00, 416_000_00]
        assert "“Hour” in row 3. Full-time work is assumed" in cautions(staff)

    def test_periods_in_unknown_codes_can_be_explained(self, read):
        answers = {"Q": "period", "Q: 01": "monthly", "Q: 02": "yearly"}
        staff = self.pay(read, "Q", "30000;01", "30000;01", "480000;02", answers=answers)
        assert staff.people["salary"] == [30_000_00, 30_000_00, 40_000_00]

    @pytest.mark.parametrize("shares", [("1", "0,5"), ("100%", "50%"), ("1", "1/2")])
    def test_pay_is_multiplied_by_the_share_of_a_post_only_if_the_user_says_so(self, read, shares):
        rows = [f"30000;{share}" for share in shares]
        as_written = self.pay(read, "FTE", *rows)
        multiplied = self.pay(read, "FTE", *rows, answers={"FTE": "full-post"})
        assert as_written.people["salary"] == [30_000_00, 30_000_00]
        assert multiplied.people["salary"] == [30_000_00, 15_000_00]

    def test_part_time_pay_with_no_share_is_used_as_written_and_that_is_said(self, read):
        staff = self.pay(read, "Time type", "30000;Full time", "15000;Part time")
        assert "“Part time” in row 3. “Salary” is used as written" in notes(staff)

    @pytest.mark.parametrize("seed", range(20))
    def test_plain_amounts_are_read_alike_beside_one_that_is_not_plain(self, read, seed):
        chance = random.Random(seed)
        amounts = [chance.randrange(10**5, 10**8) for _ in range(30)]
        cells = [amount / 100 for amount in amounts]
        if seed % 2:
            cells = [f"{cell:,}".replace(",", " ").replace(".", ",") for cell in cells]
        for extra in ([], ["9000 грн"]):
            rows = [["Age", "Sex", "Salary"], *([40, "M", cell] for cell in [*cells, *extra])]
            assert read(xlsx(rows)).people["salary"][:30] == amounts

    def test_a_flat_sum_needs_no_word_about_pay(self, read):
        staff = self.pay(read, "FTE;Currency;Per", "3;1;USD;Hour", "3;0.5;UAH;Year", plan=FLAT)
        assert notes(staff) == ""

    def test_pay_in_another_currency_can_be_corrected_row_by_row(self, read):
        rows = ("30000;UAH", "1500;USD")
        answers = {"Currency: USD": "bad-rows"}
        listed = self.pay(read, "Currency", *rows, answers=answers)
        fixed = self.pay(
            read, "Currency", *rows, answers=answers, corrections={3: {"salary": "63000"}}
        )
        assert listed.findings.bad_rows() == {3}
        assert fixed.people["salary"] == [30_000_00, 63_000_00]

    def test_a_few_amounts_far_too_low_are_warned_of(self, read):
        staff = self.pay(read, "", "30000", "31000", "32000", "180")
        assert "as low as 180.00 in row 5" in cautions(staff)

    def test_kopiykas_are_asked_about(self, read):
        rows = ("3000000", "3100000", "3200000")
        answers = {"Оклад: values": "hundredths"}
        assert questions(self.pay(read, "", *rows, salary="Оклад")) == ["about.Оклад: values"]
        assert (
            self.pay(read, "", *rows, salary="Оклад", answers=answers).people["salary"][0]
            == 30_000_00
        )


class TestValuesBearOutHeadings:
    @pytest.mark.parametrize("heading", ["Оклад", "Страхова сума", "Вік"])
    def test_a_column_that_counts_rows_is_no_measure(self, read, heading):
        rows = "".join(f"\n{n};24.03.1980;Ч" for n in (1, 2, 3, 1, 2))
        assert set(read(f"{heading};Дата народження;Стать{rows}").table.mapping) == {
            "birth_date",
            "sex",
        }

    def test_a_list_of_children_is_asked_about(self, read):
        staff = read("Дата народження;Стать\n01.02.2019;Ч\n01.02.2021;Ж\n01.02.2015;Ч")
        assert questions(staff) == ["about.Дата народження: values"]

    def test_birth_sex_and_pay_are_found_under_new_headings(self, read):
        staff = read(
            "Коли народився;Ч/Ж;Місячна оплата праці\n24.03.1971;ч;41000\n23.11.1988;ж;28000"
        )
        assert set(staff.table.mapping) == {"birth_date", "sex", "salary"}
        assert staff.salary_period == "monthly"

    def test_dates_that_may_be_births_are_asked_about_beside_an_age(self, read):
        content = "Age;Sex;D1\n45;M;24.03.1971\n28;F;23.11.1988"
        assert open_keys(read(content)) == ["D1"]
        assert read(content, answers={"D1": "birth_date"}).lives(START).age.tolist() == [55, 38]

    @pytest.mark.parametrize(
        ("heading", "age"),
        [("Вік на 01.01.2020", 47), ("Вік на 31.12.26", 40), ("Вік на дату початку", 40)],
    )
    def test_an_age_on_an_earlier_day_is_brought_up_to_the_start(self, read, heading, age):
        assert read(f"{heading};Стать\n40;Ч").people["age"] == [age]


class TestTaxNumbers:
    @pytest.mark.parametrize("number", ["немає", "б/н", "0", "1111111111"])
    def test_a_placeholder_is_blank_and_makes_no_two_people_one(self, read, number):
        staff = read(f"ПІБ;Вік;Стать;ІПН\nМороз;40;Ч;{number}\nКоваль;41;Ж;{number}")
        assert staff.people["tax_number"] == [None, None]
        assert "“ІПН” identifies nobody in rows 2, 3" in cautions(staff)
        assert staff.findings.warnings == []

    def test_a_number_beside_two_birth_dates_is_blank(self, read):
        rows = ["24.03.1971;Ч;AB12345", "23.11.1988;Ж;AB12345", "23.11.1988;Ж;CD12345"]
        staff = read("\n".join(["Дата народження;Стать;ІПН", *rows]))
        assert staff.people["tax_number"] == [None, None, "CD12345"]
        assert "different birth dates in rows 2, 3" in cautions(staff)


class TestCategories:
    CONTENT = "Вік;Стать;Категорія\n40;Ч;підземні\n41;Ч;Підземні роботи"
    RISKS = {**FLAT, "occupation_by_category": {"Підземні": 4}}
    SUMS = {"sum_insured": {"by_category": {"Підземні": 500_000}}}

    def test_an_unknown_one_takes_the_general_terms_with_a_warning(self, read):
        staff = read(self.CONTENT, plan=self.RISKS)
        assert staff.people["category"] == ["підземні", "Підземні роботи"]
        assert "does not know the category “Підземні роботи” in row 3" in cautions(staff)

    @pytest.mark.parametrize("plan", [RISKS, SUMS])
    def test_the_answer_names_one_of_the_plans(self, read, plan):
        staff = read(self.CONTENT, plan=plan, answers={"category: Підземні роботи": "Підземні"})
        assert staff.people["category"] == ["підземні", "Підземні"]
        assert staff.cautions() == []

    def test_with_sums_by_category_an_unknown_one_has_no_general_terms(self, read):
        assert read(self.CONTENT, plan=self.SUMS).findings.bad_rows() == {3}

    def test_a_remembered_category_that_the_plan_has_dropped_is_asked_again(self, read):
        remembered = {"about.category: підземні роботи": "Шахта"}
        staff = read(self.CONTENT, plan=self.RISKS, remembered=remembered)
        assert open_keys(staff) == ["category: Підземні роботи"]

    def test_the_plans_categories_under_another_heading_are_asked_about(self, read):
        staff = read(self.CONTENT.replace("Категорія", "Дільниця"), plan=self.RISKS)
        assert open_keys(staff) == ["Дільниця"]
