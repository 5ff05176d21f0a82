"""Reading a bank's register, and `groupcover price_loans`."""

import io
import json
import os
import subprocess
import sys

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from tests.helpers import ROOT, SAMPLES

PROGRAMME = SAMPLES / "programme-loan-balance.toml"
FIRST = {
    **{"loan": "K-1", "borrower": "Borrower One", "birth date": "1991-04-02", "sex": "M"},
    **{"amount": "100000", "rate": "24", "months": "36", "start": "2027-01-31"},
}
PREMIUM = "780.55"


def register(*rows):
    """Each row is `FIRST` with these cells changed; None leaves a column out."""
    filled = [{**FIRST, **row} for row in rows or [{}]]
    keys = [key for key, value in filled[0].items() if value is not None]
    return "\n".join(";".join(line) for line in [keys, *([row[k] for k in keys] for row in filled)])


@pytest.fixture
def run(tmp_path):
    def call(content, *options, programme=PROGRAMME, as_json=True):
        path = tmp_path / "register"
        out = io.StringIO()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        options = (*options, "--programme", programme, *["--json"] * as_json)
        call_command("price_loans", path, *options, stdout=out, stderr=io.StringIO())
        return json.loads(out.getvalue()) if as_json else out.getvalue()

    return call


def test_the_sample_gives_its_expected_file_with_no_set_up(tmp_path):
    command = [
        sys.executable,
        ROOT / "manage.py",
        "price_loans",
        SAMPLES / "register.csv",
        "--json",
    ]
    options = ["--programme", PROGRAMME, "--as-of", "2027-06-15"]
    environment = {**os.environ, "GROUPCOVER_HOME": str(tmp_path / "home")}
    loans = json.loads(subprocess.check_output([*command, *options], env=environment))["loans"]
    expected = json.loads((SAMPLES / "loan-balance.expected.json").read_text())["loans"]
    assert [{key: loan[key] for key in expected[0]} for loan in loans] == expected
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    "cells",
    [
        {"rate": "24,0%"},
        {"rate": None, "Процентна ставка, % річних": "24", "Реальна річна процентна ставка": "31"},
        {"rate": None, "Monthly rate, %": "2"},
        {"months": None, "Термін (роки)": "3"},
        {"months": None, "Строк": "3 роки"},
        {"months": None, "Term": " 36 months"},
        {"months": None, "Срок кредита": "36"},
        {"months": None, "Срок окончания кредита": "31.01.2030"},
        {"months": None, "Дата погашення": "30.01.2030"},
        {"months": None, "End date": "2030-02-15"},
        {"amount": None, "Сума кредиту, тис. грн": "100"},
        {"amount": "200 000,00", "Частка": "0,5"},
        {"amount": "200000", "Частка, %": "50"},
        {"share": "1"},
        {"amount": None, "Сума кредиту, грн, коп.": "100000"},
        {"Валюта": "980", "Схема погашення": "Ануїтет", "Декларація": "так"},
        {"birth date": None, "age": "35"},
    ],
)
def test_a_loan_however_it_is_written(run, cells):
    [loan] = run(register(cells))["loans"]
    assert (loan["premium"], loan["status"]) == (PREMIUM, "accepted")


def test_a_ukrainian_export_with_a_title_and_totals(run):
    lines = [
        "Реєстр позичальників за січень 2027",
        "№ п/п;№ КД;ПІБ позичальника;Дата народження;Стать;"
        "Сума кредиту, грн;Ставка, %;Строк, міс.;Дата видачі;Схема погашення",
        "1;007;Приклад Іван;02.04.1991;чол.;100 000,00;24;36;31.01.2027;ануїтет",
        "2;008;Зразок Олена;30.12.1979;жін.;350 000,00;31,5;60;31.01.2027;класична",
        ";Разом;;;;450 000,00;;;;",
    ]
    loans = run("\r\n".join(lines).encode("cp1251"))["loans"]
    assert [(each["loan"], each["premium"]) for each in loans] == [
        ("007", PREMIUM),
        ("008", "4238.96"),
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"rate": ""}], "Write 0 for a loan with no interest"),
        ([{"rate": None}], "no column for “Interest rate”"),
        ([{"rate": "0.24"}], "may be a percentage or a share"),
        ([{"amount": "0"}], "“Loan amount” is needed"),
        ([{"loan": ""}], "“Loan number” is needed"),
        ([{"months": ""}], "term or end date is missing"),
        ([{"months": None, "Term": "5"}], "Pass --term months or years"),
        ([{"End date": "2029-01-31"}], "does not fit the start date and the term"),
        ([{"months": None, "End date": "2026-01-31"}], "does not fit the start date"),
        ([{"birth date": "2027-02-01"}], "after the start of cover"),
        ([{"currency": "USD"}], "programme is in UAH"),
        ([{"amount": None, "Amount, USD": "100"}], "marked USD, but the programme is in UAH"),
        ([{"Валюта договору": "USD"}], "programme is in UAH"),
        ([{"Код": "USD"}], "“Код” is marked USD"),
        ([{"amount": None, "Сума кредиту, дол. США": "100"}], "marked USD"),
        ([{"amount": None, "Сума кредиту, коп.": "100"}], "in kopiykas"),
        ([{"months": None, "Строк": "180"}], "If it is in days"),
        ([{"repayment": "balloon"}], "Write annuity"),
        ([{"repayment": ""}], "“Repayment” is needed"),
        ([{"repayment": "own"}], "own schedule of this loan is missing"),
        ([{"interest only": "36"}], "no month in which to repay"),
        ([{"closed": "2027-01-30"}], "closes before it starts"),
        ([{}, {}], "repeats the loan and borrower of row 2"),
        ([{}, {"loan": "k-1", "amount": "5"}], "same loan number and other terms"),
        ([{"share": "60%"}, {"share": "41%", "borrower": "Other"}], "above 100%"),
    ],
)
def test_a_fault_is_refused_with_its_cause(run, rows, cause):
    with pytest.raises(CommandError, match=cause):
        run(register(*rows))


def test_a_term_with_no_unit_is_read_as_the_user_says(run):
    assert (
        run(register({"months": None, "Term": "3"}), "--term", "years")["loans"][0]["premium"]
        == PREMIUM
    )


def test_a_title_in_another_currency_stops_the_file(run):
    with pytest.raises(CommandError, match="marked USD"):
        run("Реєстр кредитів у доларах США\n" + register())


def test_a_chosen_column_keeps_the_unit_of_its_heading(run):
    with pytest.raises(CommandError, match="term in days or weeks"):
        run(register({"months": None, "Строк, днів": "90"}), "--column", "term=Строк, днів")
    daily = run(register({"rate": None, "% на день": "0,1"}), "--column", "rate=% на день")
    assert daily["loans"] == run(register({"rate": "36,5"}))["loans"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([{}, {"loan": "K-2", "rate": "0,24"}], "read as a percentage"),
        ([{"share": "50"}, {"loan": "K-2", "share": "1"}], "read as a percentage"),
        ([{"Страхова сума": "60000"}], "may matter to the price"),
        ([{"Анкета здоров’я": "ні"}], "may matter to the price"),
    ],
)
def test_what_may_be_meant_otherwise_is_pointed_out(run, rows, said):
    assert said in str(run(register(*rows))["file"])
    assert said not in str(run(register()))


def test_bad_rows_are_skipped_only_when_asked_and_are_listed(run):
    result = run(register({"rate": "x"}, {"loan": "K-2"}), "--skip-bad-rows")
    assert ([each["loan"] for each in result["loans"]], result["file"]["skipped"][0]["row"]) == (
        ["K-2"],
        2,
    )


def test_co_borrowers_are_priced_on_their_own_lives_and_shares(run):
    older = {"share": "25%", "borrower": "Borrower Two", "birth date": "1970-01-01"}
    first, second = run(register({"share": "75%"}, older), "--as-of", "2027-01-31")["loans"]
    assert (first["premium"], first["benefit"], second["benefit"]) == (
        "585.41",
        "75000.00",
        "25000.00",
    )
    assert second["rate_per_mille"] > 3 * first["rate_per_mille"]


def test_one_borrowers_loans_add_up(run):
    big = {"amount": "600000"}
    rows = [
        big,
        {**big, "loan": "K-2", "borrower": "ONE BORROWER"},
        {**big, "loan": "K-3", "borrower": "Other"},
    ]
    assert [each["reasons"] for each in run(register(*rows))["loans"]] == [[], ["sum"], []]


def test_a_declined_loan_has_no_rate_or_premium(run):
    content = register({"birth date": "2009-02-01"})
    [loan] = run(content, "--as-of", "2027-06-15", "--explain", "K-1")["loans"]
    assert (loan["status"], loan["reasons"], loan["age"]) == ("declined", ["age"], 17)
    assert (loan["rate_per_mille"], loan["premium"], loan["refund"]) == (None, None, None)
    assert "Declined: 1" in run(content, as_json=False)


def test_a_long_register_keeps_each_figure_with_its_loan(run):
    def row(n):
        born = "2015-01-01" if n % 7 == 0 else FIRST["birth date"]
        return {"loan": f"K{n}", "borrower": f"B{n}", "amount": str(1000 + n), "birth date": born}

    loans = run(register(*map(row, range(9000))), "--as-of", "2027-01-31")["loans"]
    assert [each["benefit"] for each in loans] == [
        f"{1000 + n}.00" if n % 7 else None for n in range(9000)
    ]


def test_the_2005_tariffs_take_the_age_from_the_year_of_birth(run):
    programme = SAMPLES / "programme-monthly-single.toml"
    [loan] = run(register({"birth date": "1992-12-31", "months": "48"}), programme=programme)[
        "loans"
    ]
    assert (loan["age"], loan["rate_per_mille"]) == (35, 29.4)
    with pytest.raises(CommandError, match="year of birth"):
        run(register({"birth date": None, "age": "35"}), programme=programme)


def test_explain_prints_the_working_and_both_schedules(run):
    text = run(register(), "--explain", "k-1", as_json=False)
    assert all(part in text for part in ("7.8055", "PZU", "3,923.29", "609.44", "2027-03-02"))


class TestOwnSchedules:
    ROWS = [("K-1", "2027-02-15", 40_000), ("K-1", "2027-03-31", 0)]

    def workbook(self, rows):
        book = openpyxl.Workbook()
        content = io.BytesIO()
        for line in register({"months": "2"}).splitlines():
            book.active.append(line.split(";"))
        sheet = book.create_sheet("Графіки")
        for row in [("№ договору", "Дата", "Залишок боргу"), *rows]:
            sheet.append(row)
        book.save(content)
        return content.getvalue()

    def test_they_give_the_balance_by_their_dates(self, run):
        options = ("--schedules-sheet", "Графіки", "--as-of", "2027-02-15", "--explain", "K-1")
        [loan] = run(self.workbook(self.ROWS), *options)["loans"]
        assert (loan["balance"], loan["instalment"]) == ("40000.00", None)
        assert [period["benefit"] for period in loan["periods"]] == ["100000.00", "40000.00"]

    def test_a_cyrillic_letter_matches_and_a_later_end_is_pointed_out(self, run):
        result = run(self.workbook([("К-1", "2028-01-31", 0)]), "--schedules-sheet", "Графіки")
        assert "ends on 2028-01-31" in result["file"]["warnings"][0]["message"]

    @pytest.mark.parametrize(
        ("rows", "cause"),
        [
            ([("K-1", "2027-02-15", "$5"), ROWS[1]], "marked USD"),
            ([("K-1", "2027-01-30", 5), *ROWS], "before its start"),
            (ROWS[:1], "does not end at 0"),
            ([("K-1", "2027-02-01", 100_001), *ROWS], "above its amount"),
            ([("K-1", "2027-02-15", 5), *ROWS], "another balance on this day"),
            ([("K-1", "2027-02-01", None), *ROWS], "In the schedules:\nRow 2"),
        ],
    )
    def test_a_faulty_one_is_refused(self, run, rows, cause):
        with pytest.raises(CommandError, match=cause):
            run(self.workbook(rows), "--schedules-sheet", "Графіки")
