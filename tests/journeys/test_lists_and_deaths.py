import pytest

from tests.journeys.test_contract_year import link
from tests.journeys.test_quoting import as_file, press

pytestmark = pytest.mark.browser

HEADINGS = "Таб. №;ПІБ;Дата народження;Стать;Страхова сума;Дата прийняття;Дата звільнення"
TWO_JOBS = "1;Двоєборг Остап Іванович;07.07.1977;Ч;100000;;"


def staff(surname, *rows):
    others = (f"{n};{surname}{n} Олег;{n:02d}.05.1981;Ч;100000;;" for n in range(2, 13))
    return as_file("\n".join([HEADINGS, *rows, *others]))


def bind(sales, employer, file):
    link(sales, "Home")
    link(sales, "New quote")
    sales.get_by_label("Employer").fill(employer)
    sales.get_by_label("Staff list").set_input_files(file)
    sales.get_by_label("Cover starts").fill("2026-01-01")
    for button in ("Read the list", "Use this list", "Save", "Issue the offer"):
        press(sales, button)
    sales.get_by_role("button", name="The employer accepts").click()
    sales.wait_for_selector("#premium")
    return sales.url


def send(sales, contract, file, effective):
    sales.goto(contract)
    link(sales, "New staff list")
    sales.get_by_label("Staff list").set_input_files(file)
    sales.get_by_label("Effective from").fill(effective)
    press(sales, "Read the list")


def test_a_file_of_changes_a_late_list_and_a_death_with_two_employers(visit, expect):
    sales = visit("sales")
    first = bind(sales, "First of Two", staff("Перший", TWO_JOBS))
    second = bind(sales, "Second of Two", staff("Другий", TWO_JOBS))

    joiner = "13;Новак Ірина;03.03.1990;Ж;100000;03.02.2026;"
    send(sales, first, as_file(f"{HEADINGS}\n{joiner}"), "2026-03-01")
    expect(sales.locator("#upheaval")).to_contain_text("12 of the 12 members leave")
    press(sales, "Read it as a file of changes")
    expect(sales.get_by_role("row", name="Новак Ірина").first).to_contain_text("from 3 Feb 2026")
    press(sales, "Apply these changes")

    send(sales, first, staff("Перший", TWO_JOBS, joiner), "2026-11-01")
    press(sales, "Apply these changes")
    in_latin = TWO_JOBS.replace("Двоєборг Остап Іванович", "Dvoieborh Ostap")
    send(sales, first, staff("Перший", in_latin), "2026-10-01")
    sales.get_by_label("In the contract").select_option("The same person")
    sales.get_by_role("button", name="Check again").first.click()
    expect(sales.get_by_text("holds only until then")).to_be_visible()

    claims = visit("claims")
    claims.goto(f"{first}members/1/claim/")
    claims.get_by_label("Date of the event").fill("2026-05-05")
    claims.get_by_role("button", name="Register").click()
    expect(claims.locator("#other-cover")).to_contain_text("not claimed yet")
    press(claims, "Pay and close the claim")
    press(claims, "The same person")

    sales.goto(f"{second}members/1/")
    expect(sales.get_by_role("heading", name="1 Jan 2026 – 5 May 2026")).to_be_visible()
    expect(sales.get_by_text("Held for review")).to_be_visible()
