import pytest

from tests.helpers import SAMPLES, many_people, pdf_text

pytestmark = pytest.mark.browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, employer, file):
    page.get_by_role("link", name="New quote").click()
    page.get_by_label("Employer").fill(employer)
    page.get_by_label("Staff list").set_input_files(file)
    page.get_by_label("Cover starts").fill("2027-01-01")
    press(page, "Read the list")


def as_file(text):
    return {"name": "list.csv", "mimeType": "text/csv", "buffer": text.encode()}


def test_from_sign_in_through_upload_and_approval_to_the_pdf(visit, server, expect):
    page = visit("sales")
    upload(page, "ТОВ «Приклад»", SAMPLES / "census.xlsx")
    expect(page.get_by_text("Column numbers")).to_be_visible()
    expect(page.get_by_role("img", name="Age and sex")).to_be_visible()
    press(page, "Use this list")

    page.get_by_label("Multiple of yearly salary").fill("2")
    for cover in ("Disability, group I or II", "Critical illness", "Accidental death"):
        page.get_by_role("checkbox", name=cover).check()
    page.get_by_label("Critical illness: Share").fill("50")
    page.get_by_label("Payments").select_option("Quarterly")
    page.get_by_label("Commission").fill("20")
    page.get_by_label("The employer's risk group").select_option("2")
    page.get_by_label("Coefficient, group 2").fill("9")
    expect(page.locator("#price")).to_contain_text("must be from 1 to 3")
    page.get_by_label("Coefficient, group 2").fill("1.4")
    expect(page.locator("#premium")).to_have_text("929,128.18")
    press(page, "Save")
    press(page, "Send to the underwriter")
    expect(page.locator("h1")).to_contain_text("With the underwriter")

    queue = visit("underwriter")
    queue.get_by_role("row", name="Приклад").get_by_role("link").click()
    expect(queue.get_by_text("against a technical price of 995,497.79")).to_be_visible()
    press(queue, "Approve")
    expect(queue.get_by_role("status")).to_contain_text("Approved")

    page.reload()
    press(page, "Issue the offer")
    expect(page.locator("h1")).to_contain_text("Offered")
    link = page.get_by_role("link", name="Offer in Ukrainian (PDF)").get_attribute("href")
    offer = pdf_text(page.request.get(server.url + link).body())
    assert ("929 128,18" in offer, "ТОВ «Приклад»" in offer, "чернетка" in offer) == (
        True,
        True,
        False,
    )


def test_a_bad_row_is_corrected_by_keyboard(visit, expect):
    page = visit("sales")
    upload(page, "Corrections", as_file("name,born,sex\nAnn,31.02.1980,F\nBo,01.02.1980,M"))
    expect(page.get_by_text("There is no such date.")).to_be_visible()
    page.get_by_label("Row 2, born").fill("28.02.1980")
    page.keyboard.press("Enter")
    expect(page.locator(".big")).to_have_text("2")


def test_a_large_list_goes_through_the_worker_with_a_progress_bar(visit, expect):
    page = visit("sales")
    upload(page, "Large", as_file(many_people(40_000)))
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator(".big")).to_have_text("40,000")
    press(page, "Use this list")
    expect(page.locator("#price")).to_contain_text("40,000")


def test_the_api_reference_opens_offline(visit, server, expect):
    page = visit("actuary")
    page.goto(f"{server.url}/api/v1/docs/")
    page.get_by_placeholder("Filter by tag").fill("quotes")
    expect(page.locator("[data-path='/api/v1/quotes/{id}/issue/']")).to_be_visible()


def test_no_page_is_wider_than_a_phone(visit, server):
    page = visit("sales", locale="uk-UA", width=375)
    option = "/quotes/5/options/7/"
    paths = [
        "/",
        "/quotes/",
        "/quotes/new/",
        "/quotes/new/head-counts/",
        "/quotes/3/",
        "/quotes/5/members/",
        option,
        f"{option}working/",
        f"{option}members/4/",
        "/bases/",
        "/account/",
        "/contracts/",
        "/contracts/2/",
        "/contracts/2/members/",
        "/ledger/accounts/2/",
        "/claims/1/",
        "/cases/3/",
    ]
    for path in paths:
        page.goto(server.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, path
