import pytest

from tests.journeys.test_contract_year import link
from tests.journeys.test_quoting import press

pytestmark = pytest.mark.browser


def test_a_scheduled_review_is_approved_and_becomes_next_years_contract(visit, expect):
    sales = visit("sales")
    link(sales, "Renewals")
    row = sales.get_by_role("row", name="Карпатська Сироварня")
    expect(row).to_contain_text("High loss ratio")
    row.get_by_role("link").click()
    review = sales.url
    sales.get_by_label("The members in force are next year's list").check()
    press(sales, "Ask for final terms")

    underwriter = visit("underwriter")
    underwriter.goto(review)
    expect(underwriter.get_by_text("Luck alone can explain that.")).to_be_visible()
    link(underwriter, "Add an option")
    underwriter.get_by_role("checkbox", name="Injury").check()
    press(underwriter, "Save")
    link(underwriter, "Add")
    underwriter.get_by_label("Certificate number").fill("7")
    underwriter.get_by_label("Death from any cause: Loading, %").fill("50")
    press(underwriter, "Save")
    expect(underwriter.get_by_text("rate loaded by 50%")).to_be_visible()
    underwriter.get_by_label("Conclusion").fill("One death in a small group.")
    press(underwriter, "Set the final terms")

    manager = visit("manager")
    manager.get_by_role("link", name="H-008").first.click()
    press(manager, "Approve")

    sales.reload()
    press(sales, "Issue the offer")
    sales.get_by_role("button", name="The employer accepts").first.click()
    expect(sales.locator("h1")).to_contain_text("H-008-R")
    sales.goto(review)
    expect(sales.locator("#stage")).to_have_text("Renewed")

    actuary = visit("actuary")
    actuary.get_by_role("link", name="H-001").click()
    expect(actuary.get_by_text("Contract: H-001")).to_be_visible()
    actuary.get_by_role("link", name="Incurred").click()
    expect(actuary.get_by_role("link", name="Z-").first).to_be_visible()
