from datetime import timedelta

import pytest
from django.utils import timezone

from tests.helpers import pdf_text
from tests.journeys.test_contract_year import link
from tests.journeys.test_quoting import as_file, press

pytestmark = pytest.mark.browser

START = timezone.localdate() - timedelta(days=45)


def amount(page, selector):
    return round(float(page.inner_text(selector).replace(",", "")) * 100)


def net_due(office):
    link(office, "Statements")
    office.get_by_role("row", name="Готівкові кредити").first.get_by_role("link").click()
    return amount(office, "#net-due")


def test_price_issue_register_early_repayment_claim_and_statement(visit, server, expect):
    officer, office = visit("partner"), visit("back-office")
    before = net_due(office)

    link(officer, "Insure a loan")
    typed = {"Loan number": "J-1", "Start date": str(START), "Loan amount": "100 000"}
    for label, value in {**typed, "Interest, % a year": "24", "Term, months": "36"}.items():
        officer.get_by_label(label).fill(value)
    officer.get_by_label("Full name").first.fill("Journey Borrower")
    officer.get_by_label("Birth date").first.fill(f"{START.year - 36}-12-31")
    officer.get_by_label("Sex").first.select_option("Male")
    expect(officer.locator("#price")).to_contain_text("Goes to the underwriter")
    officer.get_by_label("Has signed the health declaration").first.check()
    expect(officer.locator("#price")).to_contain_text("Accepted at once")
    expect(officer.get_by_role("img", name="Debt and cover over time")).to_be_visible()
    premium = amount(officer, "#premium")
    officer.get_by_label("Each borrower has signed").check()
    press(officer, "Insure the loan")
    expect(officer.locator("h1")).to_contain_text("In force")
    address = officer.get_by_role("link", name="Certificate (PDF)").get_attribute("href")
    assert "Journey Borrower" in pdf_text(officer.request.get(server.url + address).body())

    link(office, "Registers")
    link(office, "Send a register")
    rows = "Loan;Name;Birth date;Sex;Amount;Rate, %;Term, months;Start;Balance\nJ-1;;;;;;;;98000\n"
    rows += f"J-2;Second Borrower;01.02.1980;F;50000;30;24;{START:%d.%m.%Y};\n"
    office.get_by_label("Register", exact=True).set_input_files(as_file(rows))
    office.get_by_label("It lists every running loan").uncheck()
    press(office, "Read the register")
    second = amount(office, "#premium")
    press(office, "Apply the register")
    expect(office.get_by_role("row", name="J-1")).to_contain_text("Balance recorded")

    link(officer, "Early repayment")
    refund = amount(officer, "#refund")
    press(officer, "Confirm")
    expect(officer.locator("h1")).to_contain_text("Repaid early")
    assert amount(officer, "#paid") == premium - refund < premium

    link(officer, "Home")
    officer.get_by_role("main").get_by_role("searchbox").fill("second borr")
    press(officer, "Find")
    link(officer, "J-2")
    link(officer, "Report a claim")
    officer.get_by_label("Date of the event").fill(str(START))
    press(officer, "Report the claim")
    expect(officer.locator("#payable")).to_have_text("50,000.00")
    handler = visit("claims")
    handler.get_by_role("row", name="Second Borrower").get_by_role("link").first.click()
    press(handler, "Pay and close the claim")
    expect(handler.locator("#paid")).to_have_text("50,000.00")
    officer.reload()
    expect(officer.locator("h1")).to_contain_text("Paid")

    assert net_due(office) - before == pytest.approx((premium + second - refund) * 0.75, abs=2)
    with office.expect_download() as download:
        link(office, "Statement (XLSX)")
    assert download.value.suggested_filename.startswith("statement-cash-")
