import pytest

from tests.journeys.test_quoting import as_file, press

pytestmark = pytest.mark.browser

HEAD = "Staff no,Name,Birth date,Sex,Sum insured\n"
STAFF = [
    f"{n},Journey Person{n},1980-05-{n:02d},M,{900_000 if n == 1 else 100_000}"
    for n in range(1, 13)
]


def link(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def test_quote_bind_referral_loaded_decision_new_list_claim_and_payment(visit, server, expect):
    sales = visit("sales")
    link(sales, "New quote")
    sales.get_by_label("Employer").fill("A Year")
    sales.get_by_label("Staff list").set_input_files(as_file(HEAD + "\n".join(STAFF)))
    sales.get_by_label("Cover starts").fill("2026-01-01")
    press(sales, "Read the list")
    press(sales, "Use this list")
    sales.get_by_role("checkbox", name="Injury").check()
    sales.get_by_label("Payments").select_option("Quarterly")
    for button in ("Save", "Issue the offer"):
        press(sales, button)
    sales.get_by_role("button", name="The employer accepts").click()
    expect(sales.get_by_role("link", name="Waiting for a decision")).to_contain_text("1")
    contract, at_first = sales.url, sales.inner_text("#premium")

    underwriter = visit("underwriter")
    underwriter.get_by_role("row", name="Journey Person1").get_by_role("link").click()
    expect(underwriter.get_by_text("Sum above the free cover limit")).to_be_visible()
    for _ in range(3):  # The form offers the next thing that is missing.
        underwriter.get_by_label("Document", exact=True).set_input_files(as_file("a scan"))
        underwriter.get_by_label("Outcome").select_option("Received or cleared")
        press(underwriter, "Record the evidence")
    link(underwriter, "Decide")
    underwriter.get_by_label("Decision").select_option("Special terms")
    underwriter.get_by_label("Effective from").fill("2026-02-01")
    underwriter.get_by_label("Death from any cause: Loading, %").fill("75")
    underwriter.get_by_label("Why").fill("Blood pressure")
    press(underwriter, "Record the decision")
    expect(underwriter.get_by_text("rate loaded by 75%")).to_be_visible()

    sales.reload()
    expect(sales.locator("#premium")).not_to_have_text(at_first)
    link(sales, "New staff list")
    newcomers = ["20,Journey Joiner,1995-01-01,F,100000", "21,Second Joiner,1990-01-01,M,80000"]
    sales.get_by_label("Staff list").set_input_files(
        as_file(HEAD + "\n".join(STAFF[:-1] + newcomers))
    )
    sales.get_by_label("Effective from").fill("2026-07-01")
    press(sales, "Read the list")
    expect(sales.get_by_role("row", name="Journey Person12")).to_contain_text("Leaves")
    shown = sales.inner_text("#amount")
    press(sales, "Apply these changes")
    expect(sales.locator("h1")).to_contain_text("New staff list")
    expect(sales.locator("#amount")).to_have_text(shown)

    handler = visit("claims")
    link(handler, "Find a person to claim for")
    handler.get_by_label("Search", exact=True).fill("journey joiner")
    press(handler, "Find")
    link(handler, "Journey Joiner")
    link(handler, "New claim")
    handler.get_by_label("Cover", exact=True).select_option("Injury")
    handler.get_by_label("Date of the event").fill("2026-06-30")
    handler.get_by_label("Amount claimed").fill("12 500,50")
    press(handler, "Register the claim")
    expect(handler.get_by_text("was not covered on 30 Jun 2026")).to_be_visible()
    handler.get_by_label("Date of the event").fill("2026-07-01")
    press(handler, "Register the claim")
    press(handler, "Pay and close the claim")
    expect(handler.locator("#paid")).to_have_text("12,500.50")

    sales.goto(contract)
    premium = sales.inner_text("#premium")
    sales.get_by_role("link", name="Invoices and payments").click()
    sales.get_by_label("Amount").fill(premium)
    press(sales, "Save")
    expect(sales.locator("#in-ledger")).to_have_text(premium)
    expect(sales.locator("#invoiced")).to_have_text(premium)
    expect(sales.get_by_text("Overdue")).to_have_count(0)
