"""Invented staff and loans, as the files that groupcover reads and a workbook for Calc."""

import csv
import random
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from pricing.engine import load_basis
from pricing.engine.credit.loans import Loans

LONGEST_LOAN = 120
START = date(2027, 1, 1)
HEADINGS = ("Таб. №", "П.І.Б.", "Дата народження", "Стать", "Оклад, грн")
LOADING = "1.5*1.03/(1-0.2-0.1)"


class Person(NamedTuple):
    """One row of a staff list, in the order of `HEADINGS`."""

    staff_number: str
    name: str
    born: date
    sex: str
    salary: float


def people(count: int) -> list[Person]:
    """Invent staff whose names and salaries nearly all differ: the slow case for the reader."""
    rng = random.Random(1)

    def word() -> str:
        return "".join(rng.choices("абвгдеиіклмнопрстучш", k=8)).title()

    return [
        Person(
            f"{number:06d}",
            f"{word()} {word()}",
            START - timedelta(days=rng.randrange(18 * 366, 68 * 365)),
            rng.choice("ЧЖ"),
            rng.randrange(1_000_000, 9_000_000) / 100,
        )
        for number in range(1, count + 1)
    ]


def write_plan(path: Path, covers: dict[str, float]) -> None:
    """Write a plan with these covers, each as its share of the sum insured."""
    shares = "".join(f"{code} = {share}\n" for code, share in covers.items())
    path.write_text(
        f"start = {START}\npayments_per_year = 4\noccupation_group = 2\ncommission = 0.2\n"
        f"[sum_insured]\nsalary_multiple = 2\n[covers]\n{shares}"
    )


def write_csv(path: Path, group: list[Person]) -> None:
    """Write a staff list as Ukrainian Excel saves it."""
    with path.open("w", encoding="windows-1251", newline="") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerow(HEADINGS)
        for number, name, born, sex, salary in group:
            pay = f"{salary:,.2f}".replace(",", " ").replace(".", ",")
            writer.writerow((number, name, f"{born:%d.%m.%Y}", sex, pay))


def write_xlsx(path: Path, group: list[Person], covers: dict[str, float] | None = None) -> None:
    """Write a staff list. With `covers`, add the fewest formulas that price it, without values."""
    with Workbook(path, {"default_date_format": "dd.mm.yyyy"}) as book:
        totals = book.add_worksheet("total") if covers else None
        members = book.add_worksheet("members")
        members.write_row(0, 0, HEADINGS)
        for row, person in enumerate(group, 1):
            members.write_row(row, 0, person)
        if totals and covers:
            formulas = _write_pricing(book, totals, covers, len(group))
            for row in range(1, len(group) + 1):
                for column, formula in enumerate(formulas, len(HEADINGS)):
                    members.write_formula(row, column, formula.replace("#", str(row + 1)), None, "")


def _write_pricing(
    book: Workbook, totals: Workbook, covers: dict[str, float], count: int
) -> list[str]:
    """Write the tables and the totals, and return a member's formulas with # for the row."""
    basis = load_basis("ua-2023")
    tables = book.add_worksheet("q")
    formulas = [f'=DATEDIF(C#,DATE({START.year},1,1),"Y")']
    premiums = []

    def add_column(formula: str) -> str:
        formulas.append(formula)
        letter = xl_col_to_name(len(HEADINGS) + len(formulas) - 1)
        return f"members!{letter}2:{letter}{count + 1}"

    for index, (code, share) in enumerate(covers.items()):
        cover = basis.covers[code]
        net = str(basis.covers[code].rate)
        is_covered = f"AND(F#>={cover.ages[0]},F#<={cover.ages[1]})"
        if cover.table:
            table = basis.tables[cover.table]
            for age, *rates in zip(table.ages, table.male, table.female, strict=True):
                tables.write_row(age, 2 * index, rates)
            rate = f'INDEX(q!$A$1:$Z$101,F#+1,{2 * index + 1}+(D#="Ж"))'
            net = "AVERAGE({})".format(add_column(f'=IF({is_covered},{rate},"")'))
        totals.write_formula(index + 1, 0, f"=ROUND({net}*{LOADING}*1000,4)", None, "")
        amount = f"ROUND(E#*{24 * share},2)"
        premiums.append(
            add_column(f"=IF({is_covered},ROUND({amount}*total!$A${index + 2}/1000,2),0)")
        )
    totals.write_formula(0, 0, f"=ROUND(SUM({','.join(premiums)}),2)", None, "")
    return formulas


def loans(count: int) -> Loans:
    """Invent annuity loans, the same on every run."""
    rng = np.random.default_rng(1)
    return Loans.of(
        amount=rng.integers(5_000_00, 500_000_00, count),
        rate=rng.uniform(0.05, 0.45, count),
        months=rng.integers(12, LONGEST_LOAN + 1, count),
        start="2027-01-15",
        age=rng.integers(18, 66, count),
        female=rng.random(count) < 0.5,
    )


def write_loans(path: Path, count: int) -> None:
    """Write invented loans as a bank's register."""
    invented = loans(count)
    born = np.datetime64("2027-01-01") - invented.age * 365 - np.arange(count) % 300
    cells = (
        born,
        np.where(invented.female, "F", "M"),
        invented.amount / 100,
        (invented.rate * 100).round(2),
        invented.months,
    )
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["birth date", "sex", "amount", "rate", "months", "start", "loan", "name"])
        writer.writerows(
            (*row, "2027-01-15", f"K-{index}", f"Borrower {index}")
            for index, row in enumerate(zip(*cells, strict=True))
        )
