"""What is added up ahead for a large bank must agree with adding it up on the spot."""

from datetime import timedelta

import pytest
from django.db import connection
from django.db.models import F
from django.utils import timezone

from core.db import planner
from core.web import lists
from credit.banks import dashboard
from credit.models import Glance, Loan, Statement
from credit.statements import month_closing, months
from portfolio.operations import ledger_check
from portfolio.tasks import count_books
from tests.credit.book import START, insure, make_bank, make_programme
from tests.helpers import text_of


@pytest.fixture
def programme(users, monkeypatch):
    monkeypatch.setattr(dashboard, "LARGE_BANK", 1)
    monkeypatch.setattr(months, "SUBTOTAL_AFTER_ENTRIES", 1)
    return make_programme(make_bank("Own", users["back-office"]))


def add(programme, *names):
    for name in names:
        insure(programme, f"K-{name}", {"name": name})


def test_an_open_month_is_exact_before_and_after_each_subtotal(programme):
    add(programme, "А")
    one = Statement.objects.get().figures
    for count, name in enumerate("БВГ", 2):
        count_books()
        add(programme, name)
        statement = Statement.objects.get()
        assert statement.subtotals["premiums"] == (count - 1) * one.premiums > 0
        assert statement.figures.net_due == count * one.net_due
        assert ledger_check.check()[1] == []


def test_a_wrong_subtotal_is_found_and_never_invoiced(programme):
    add(programme, "А")
    count_books()
    statement = Statement.objects.get()
    Statement.objects.update(subtotals={**statement.subtotals, "premiums": 1})
    assert "premiums 0.01" in ledger_check.check()[1][0].what
    month_closing.close_ended(START + timedelta(days=31))
    assert Statement.objects.get(pk=statement.pk).invoice.amount == statement.figures.net_due


def test_only_a_large_banks_count_may_lag_and_its_page_says_so(programme, pages):
    def shown():
        page = pages("back-office").get("/")
        return page.context["in_force"], "Counted" in text_of(page)

    add(programme, "А")
    count_books()
    add(programme, "Б")
    assert shown() == (2, False)
    count_books()
    add(programme, "В")
    assert shown() == (2, True)
    Glance.objects.update(at=F("at") - dashboard.STALE_AFTER)
    assert shown() == (3, False)
    dashboard.count_large_banks(timezone.now())
    assert shown() == (3, True)


def test_loans_sort_in_ukrainian_order_past_the_indexed_letters(programme, pages):
    long = "Довгопрізвищенко-Коваль"
    names = ["Гук", "Ґудзь", f"{long} Ігор", f"{long} Їван", f"{long} Марк", "Єрко", "Яр"]
    add(programme, *(names[i] for i in (3, 6, 1, 4, 0, 5, 2)))
    for order, expected in (("borrowers", names), ("-borrowers", names[::-1])):
        table = pages("back-office").get("/loans/", {"sort": order}).context["table"]
        assert [row.record.borrowers for row in table.page] == expected


def test_pages_of_a_sorted_list_show_each_tied_row_once(programme, pages, monkeypatch):
    monkeypatch.setattr(lists, "PAGE", 2)
    add(programme, *"АБВГД")
    queries = [{"sort": "-amount", "page": n} for n in (1, 2, 3)]
    tables = [pages("back-office").get("/loans/", query).context["table"] for query in queries]
    assert [row.record.borrowers for table in tables for row in table.page] == list("ДГВБА")


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own statistics")
def test_sqlite_reads_a_banks_loans_by_the_index_that_suits_the_question(db):
    planner.advise()
    loans = Loan.objects.filter(bank=1)
    plans = {
        "credit_loan_bank_id": loans.order_by("amount"),
        "banks_loans_by_name": lists.NameColumn().order(loans, False)[0],
        "banks_loans_by_start": loans.order_by("start"),
        "banks_loans_by_status": loans.filter(status="referred"),
        "key=?": loans.filter(key="k-1"),
    }
    for index, found in plans.items():
        assert index in found[:50].explain()
