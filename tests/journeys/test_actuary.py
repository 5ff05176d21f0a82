import pytest

from tests.journeys.test_contract_year import link
from tests.journeys.test_quoting import as_file, press

pytestmark = pytest.mark.browser


def test_a_basis_is_drafted_run_approved_and_prices_a_policy(visit, server, expect):
    actuary = visit("actuary")
    link(actuary, "Tariff bases")
    link(actuary, "ua-2005 v1")
    link(actuary, "Make a draft")
    press(actuary, "Save")
    draft = actuary.url
    link(actuary, "02-mortality")
    link(actuary, "Replace it")
    upload = actuary.url
    rows = [f"{age},{0.001 * 1.06**age:.6f}" for age in range(101)]
    actuary.get_by_label("File").set_input_files(
        as_file("age,qx\n" + "\n".join(rows[:50] + rows[51:]))
    )
    press(actuary, "Save")
    expect(actuary.get_by_text("Age 51 follows 49.")).to_be_visible()
    press(actuary, "Discard")
    actuary.goto(upload)
    actuary.get_by_label("File").set_input_files(as_file("age,qx\n" + "\n".join(rows)))
    press(actuary, "Save")
    press(actuary, "Store the table")
    actuary.goto(draft)
    press(actuary, "Run it over the book")
    actuary.get_by_label("Note").fill("A newer table.")
    press(actuary, "Send for approval")

    manager = visit("manager")
    link(manager, "ua-2005 v2")
    expect(manager.get_by_text("Rates that differ")).to_be_visible()
    press(manager, "Approve")

    actuary.goto(server.url + "/calculator/")
    first = actuary.inner_text("#premium")
    actuary.get_by_label("Tariff basis").select_option("ua-2005 v2")
    expect(actuary.locator("#premium")).not_to_have_text(first)
    second = actuary.inner_text("#premium")
    actuary.get_by_label("Age", exact=True).fill("50")
    expect(actuary.locator("#premium")).not_to_have_text(second)
    actuary.get_by_label("Rider").first.select_option("Critical illness")
    expect(actuary.get_by_text("Why this premium: Critical illness")).to_be_visible()
