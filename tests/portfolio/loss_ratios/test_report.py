"""The loss-ratio review."""

import math
from datetime import date

import numpy as np
import pytest
from django.db import connection
from django.db.models import Sum
from django.test.utils import CaptureQueriesContext

from credit.loans import stored_prices
from groups.contracts.changes import applying, typed_changes
from ledger.claims import settlement
from ledger.models import Entry
from portfolio.loss_ratios.report import CUTS, Book, LossRatioReport
from tests.credit import book as credit
from tests.groups.history.book import claim, load, year
from tests.helpers import pdf_text, send_list, staff, text_of, workbook_of

pytestmark = pytest.mark.django_db
JUNE = date(2026, 6, 30)


def report(as_of, method="bornhuetter-ferguson", **only):
    return LossRatioReport(Book(as_of, method), "UAH", only)


def everything(as_of):
    result = report(as_of)
    return [result.rows(cut) for cut in CUTS], result.claims(), result.quarters()


def injury(contract, users, event, told):
    member = contract.insured.get(number=1).pk
    return settlement.register(
        contract.account,
        member,
        cover="injury",
        event_on=event,
        reported_on=told,
        amount=777_00,
        today=told,
        by=users["claims"],
    )


@pytest.fixture
def mixed(users, contract):
    load(year() + year("H-2", "2025-03-01", "2026-02-28", 100_001), claim(9_000, outstanding=1_000))
    injury(contract, users, date(2026, 2, 1), date(2026, 2, 9))
    send_list(contract, staff(n5=None), date(2026, 4, 11), by=users["sales"])
    credit.running_bank(users, note="x")
    return contract


def test_a_premium_is_earned_by_days_with_the_day_itself():
    load(year(), claim(10_000, told="2026-04-10"))
    before = report(date(2026, 4, 9)).total
    after = report(date(2026, 4, 10)).total
    assert (before.earned, before.incurred, before.net_loss_ratio) == (99_000_00, 0, 0)
    assert (after.earned, after.net, after.commission, after.gross_loss_ratio) == (
        100_000_00,
        70_000_00,
        20_000_00,
        0.1,
    )
    assert report(date(2025, 12, 31)).total.gross_loss_ratio is None


def test_every_cut_adds_up_to_the_ledger(mixed):
    for as_of in (JUNE, date(2026, 12, 19), date(2045, 1, 1)):
        result = report(as_of)
        booked = Entry.objects.filter(booked_on__lte=as_of).order_by()
        ledger = dict(booked.values_list("kind").annotate(Sum("amount")))
        for cut in CUTS:
            rows = [row.totals for row in result.rows(cut)]
            for key, kind in (
                ("premium", "premium"),
                ("paid", "claim"),
                ("outstanding", "reserve"),
            ):
                assert sum(getattr(row, key) for row in rows) == ledger.get(kind, 0), (cut, key)
            for key in ("earned", "net", "commission", "ibnr", "claims"):
                assert sum(getattr(row, key) for row in rows) == getattr(result.total, key)
            for row in result.rows(cut):
                assert (
                    sum(c.amount for c in report(as_of, **{cut: row.key}).claims())
                    == row.totals.incurred
                )
    assert (result.total.earned, result.total.commission) == (
        ledger["premium"],
        ledger["commission"],
    )
    assert {row.key for row in result.rows("business")} == {"groups", "credit"}


def test_later_entries_leave_a_past_report_as_it_was(mixed, users):
    before = everything(JUNE)
    later = date(2026, 12, 1)
    injury(mixed, users, date(2026, 3, 3), later)
    load(year(premium=400_000), claim(50_000), today=later)
    mixed.refresh_from_db()
    applying.apply(
        typed_changes.one_by_one(mixed, effective=date(2026, 5, 1), leavers=[7]),
        today=later,
        by=users["sales"],
    )
    assert everything(JUNE) == before
    assert report(later).total.incurred >= 50_000_00 + 2 * 777_00


def test_a_single_premium_is_earned_as_the_debt_runs_off(users):
    programme = credit.make_programme(credit.make_bank("Bank", users["partner"]))
    loan = credit.insure(programme, months=60, start=date(2026, 1, 1), today=date(2026, 1, 1))
    earned = [report(day).total for day in (date(2026, 12, 31), date(2030, 12, 31))]
    certificate = loan.certificates.get()
    price = stored_prices.price_of(certificate)
    table = price.terms.table("death")
    age = certificate.age
    owed = price.loans.owed(np.arange(60))[0]
    expected = [owed[m] * table.cases[0, age + m // 12 - table.first] for m in range(60)]
    share = earned[0].earned / earned[0].premium
    assert share == pytest.approx(sum(expected[:12]) / sum(expected), abs=1e-3)
    assert share > 0.25
    assert earned[1].earned == earned[1].premium


def test_ibnr_by_the_stated_pattern_and_by_the_books_own_triangle():
    load(year(), claim(1_000, on="2026-12-01"))
    end = date(2026, 12, 31)
    stated = 700_00 * (92 * 0.4 + 92 * 0.15 + 91 * 0.05 + 90 * 0.02)
    assert (report(end).total.ibnr, report(end).pattern.is_stated) == (round(stated), True)
    assert report(end, "chain-ladder").total.ibnr == round(1_000_00 * (1 / 0.6 - 1))
    rows = (
        claim(100, f"T-{n}", on="2026-02-01", told="2026-05-01" if n % 4 else None)
        for n in range(40)
    )
    load(claims="".join(rows))
    assert report(end).pattern.shares[:2].tolist() == [0.25, 1]
    assert report(end).total.ibnr == round(700_00 * 92 * 0.75)


def test_actual_over_expected_of_an_imported_year():
    load(year(), claim(100_000) + claim(100_000, "C-2"))
    total = report(date(2026, 12, 31)).total
    assert total.expected_claims == pytest.approx(255_500 / 100_000)
    assert total.by_count == pytest.approx((2 / 2.555, 0.3554 / 2.555, 6.296 / 2.555), rel=1e-3)
    assert total.by_amount == pytest.approx(total.by_count)


def test_the_page_api_workbook_and_pdf_agree_and_the_worst_is_first(mixed, pages, api):
    query = f"?as_of={JUNE}"
    actuary = pages("actuary")
    result = api("actuary").get(f"/api/v1/loss-ratios/{query}").json()
    ratios = [row["net_loss_ratio"] for row in result["rows"]]
    assert ratios == sorted(ratios, reverse=True)
    earned = f"{float(result['total']['earned_premium']):,.2f}"
    assert earned in text_of(actuary.get(f"/losses/{query}"))
    assert earned in pdf_text(actuary.get(f"/losses/pdf/{query}").content)
    book = workbook_of(actuary.get(f"/losses/xlsx/{query}"))
    for sheet in book.worksheets[: len(CUTS)]:
        *rows, total = [row[2] for row in list(sheet.values)[2:]]
        assert f"{math.fsum(rows):,.2f}" == f"{total:,.2f}" == earned
    assert "C-1 H-1 Death from any cause" in text_of(
        actuary.get(f"/losses/claims/{query}&contract=H-1")
    )


def test_a_manager_cannot_learn_a_claims_cover(mixed, pages, api):
    manager = pages("manager")
    assert [manager.get(f"/losses/?{q}").status_code for q in ("by=cover", "cover=injury")] == [
        403,
        403,
    ]
    assert "Injury" not in text_of(manager.get("/losses/claims/"))
    assert "Injury" not in str([list(s.values) for s in workbook_of(manager.get("/losses/xlsx/"))])
    assert {
        c["cover"] for c in api("manager").get("/api/v1/loss-ratios/claims/").json()["results"]
    } == {""}


@pytest.mark.parametrize(
    "query", ["as_of=soon", "as_of=0001-01-01", "by=colour", "currency=x", "ibnr=guess"]
)
def test_a_bad_question_is_refused(api, query):
    assert api("actuary").get(f"/api/v1/loss-ratios/?{query}").status_code == 400


def test_the_page_makes_as_many_queries_for_a_larger_book(mixed, pages):
    actuary = pages("actuary")
    counts = []
    for batch in (range(1), range(1, 60)):
        load(
            "".join(year(f"M-{n}") for n in batch),
            "".join(claim(9, f"D-{n}", f"M-{n}") for n in batch),
        )
        with CaptureQueriesContext(connection) as queries:
            assert actuary.get("/losses/").status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
