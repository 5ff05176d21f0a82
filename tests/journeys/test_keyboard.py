import pytest

pytestmark = pytest.mark.browser


def test_a_loan_is_found_and_opened_by_keyboard_alone(visit, expect):
    page = visit("back-office")
    page.get_by_role("link", name="Loans", exact=True).first.click()
    number = page.locator("tbody a").first.inner_text()
    page.keyboard.press("/")
    page.keyboard.type(number)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("Search")
    for key in ("Tab", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_contain_text(number)
    expect(page.locator("h1")).not_to_contain_text("Search")


def test_arrows_step_through_a_filter_without_leaving_it(visit, expect):
    page = visit("back-office")
    page.get_by_role("link", name="Loans", exact=True).first.click()
    status = page.get_by_label("Status")
    status.focus()
    for _ in range(2):
        page.keyboard.press("ArrowDown")
    expect(status).to_have_value("in-force")
    expect(status).to_be_focused()
    assert "status" not in page.url


def test_a_refused_form_opens_at_its_fault(visit, expect):
    page = visit("partner", width=390)
    page.get_by_role("link", name="Insure a loan").click()
    page.get_by_label("Loan number").fill("Keys-1")
    page.get_by_role("button", name="Insure the loan").press("Enter")
    fault = page.locator("[aria-invalid=true]").first
    expect(fault).to_be_focused()
    expect(fault).to_be_in_viewport()


def test_escape_closes_a_menu(visit, expect):
    page = visit("manager")
    page.get_by_text("More", exact=True).press("Enter")
    audit = page.get_by_role("link", name="Audit trail").first
    expect(audit).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("header details[open]")).to_have_count(0)


def test_enter_pays_a_part_of_a_claim_and_leaves_it_open(visit, expect):
    page = visit("claims")
    page.locator("tbody a").first.click()
    page.get_by_label("Amount", exact=True).fill("1")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    expect(page.locator("h1 .badge")).to_have_text("Open")


def test_reloading_a_new_token_makes_no_other(visit, server, expect):
    page = visit("actuary")
    page.goto(server.url + "/account/")
    page.get_by_role("button", name="New token").press("Enter")
    expect(page.locator("code")).to_be_visible()
    page.reload()
    expect(page.get_by_role("button", name="Revoke")).to_have_count(1)
