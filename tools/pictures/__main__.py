"""Does each guide's jobs in the demo, and saves the pictures that the guide shows."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import FilePayload, Page, expect

from tools.pictures.camera import FOLDER, ROOT, Camera, on_fresh_demo, save

TODAY = datetime.now(ZoneInfo("Europe/Kyiv")).date()
YEAR = TODAY.year
STAFF_HEADINGS = "Staff no,Name,Birth date,Sex,Sum insured"
STAFF = [
    f"1,Invented Director,{YEAR - 46}-05-01,M,900000",
    *(f"{n},Invented Person {n},{YEAR - 25 - n}-05-{n:02d},F,100000" for n in range(2, 13)),
]
JOINER = f"13,Invented Joiner,{YEAR - 30}-02-10,M,100000"


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).first.click()


def follow(page: Page, name: str) -> None:
    page.get_by_role("link", name=name, exact=True).first.click()


def csv_file(*lines: str) -> FilePayload:
    return {"name": "list.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def make_an_offer(camera: Camera) -> None:
    page = camera.sign_in("sales")
    follow(page, "New quote")
    page.get_by_label("Employer").fill("ТОВ «Приклад»")
    page.get_by_label("Staff list").set_input_files(ROOT / "tests/samples/census.xlsx")
    page.get_by_label("Cover starts").fill("2027-01-01")
    press(page, "Read the list")
    save(page, "staff-list")
    press(page, "Use this list")
    first_premium = page.inner_text("#premium")
    page.get_by_label("Multiple of yearly salary").fill("2")
    page.get_by_role("checkbox", name="Accidental death").check()
    expect(page.locator("#premium")).not_to_have_text(first_premium)
    page.wait_for_timeout(1500)
    save(page, "terms")
    press(page, "Save")
    press(page, "Issue the offer")
    save(page, "offer")


def run_a_contract(camera: Camera) -> None:
    page = camera.sign_in("sales")
    follow(page, "New quote")
    page.get_by_label("Employer").fill("Invented Ltd")
    page.get_by_label("Staff list").set_input_files(csv_file(STAFF_HEADINGS, *STAFF))
    page.get_by_label("Cover starts").fill(f"{YEAR}-01-01")
    press(page, "Read the list")
    press(page, "Use this list")
    page.get_by_role("checkbox", name="Injury").check()
    press(page, "Save")
    press(page, "Issue the offer")
    page.get_by_role("button", name="The employer accepts").click()
    save(page, "contract")
    follow(page, "New staff list")
    page.get_by_label("Staff list").set_input_files(csv_file(STAFF_HEADINGS, *STAFF[:-1], JOINER))
    page.get_by_label("Effective from").fill(f"{YEAR}-07-01")
    press(page, "Read the list")
    save(page, "new-list")
    press(page, "Apply these changes")


def decide_a_case(camera: Camera) -> None:
    page = camera.sign_in("underwriter")
    page.get_by_role("row", name="Invented Director").get_by_role("link").click()
    save(page, "case")
    follow(page, "Decide")
    page.get_by_label("Decision").select_option("Special terms")
    page.get_by_label("Death from any cause: Loading, %").fill("75")
    save(page, "decision")


def review_a_renewal(camera: Camera) -> None:
    sales = camera.sign_in("sales")
    follow(sales, "Renewals")
    sales.get_by_role("row", name="Карпатська Сироварня").get_by_role("link").click()
    sales.get_by_label("The members in force are next year's list").check()
    press(sales, "Ask for final terms")
    underwriter = camera.sign_in("underwriter")
    underwriter.goto(sales.url)
    save(underwriter, "renewal", height=900)
    underwriter.get_by_label("Conclusion").fill("One death in a small group.")
    press(underwriter, "Set the final terms")
    manager = camera.sign_in("manager")
    save(manager, "approvals")
    manager.goto(camera.url + "/users/")
    save(manager, "users")


def pay_a_claim(camera: Camera) -> None:
    page = camera.sign_in("claims")
    follow(page, "Find a person to claim for")
    page.get_by_label("Search", exact=True).fill("Invented Person 2")
    press(page, "Find")
    follow(page, "Invented Person 2")
    follow(page, "New claim")
    page.get_by_label("Cover", exact=True).select_option("Injury")
    page.get_by_label("Date of the event").fill(str(TODAY))
    page.get_by_label("Amount claimed").fill("12500")
    press(page, "Register the claim")
    save(page, "claim")


def look_at_the_book(camera: Camera) -> None:
    page = camera.sign_in("actuary")
    follow(page, "Loss ratios")
    save(page, "loss-ratios", height=900)
    page.goto(camera.url + "/calculator/")
    save(page, "calculator")
    page.goto(camera.url + "/bases/")
    follow(page, "ua-2023 v1")
    follow(page, "Make a draft")
    press(page, "Save")
    save(page, "draft")


def insure_a_loan(camera: Camera) -> None:
    page = camera.sign_in("partner")
    follow(page, "Insure a loan")
    page.get_by_label("Loan number").fill("K-100")
    page.get_by_label("Loan amount").fill("100000")
    page.get_by_label("Interest, % a year").fill("24")
    page.get_by_label("Term, months").fill("36")
    page.get_by_label("Full name").first.fill("Invented Borrower")
    page.get_by_label("Birth date").first.fill(f"{YEAR - 35}-01-01")
    page.get_by_label("Sex").first.select_option("Male")
    page.get_by_label("Has signed the health declaration").first.check()
    expect(page.locator("#price")).to_contain_text("Accepted at once")
    save(page, "new-loan", height=900)
    page.get_by_label("Each borrower has signed").check()
    press(page, "Insure the loan")
    follow(page, "Early repayment")
    save(page, "early-repayment")


def send_a_register(camera: Camera) -> None:
    page = camera.sign_in("back-office")
    follow(page, "Registers")
    follow(page, "Send a register")
    register = csv_file(
        "Loan;Name;Birth date;Sex;Amount;Rate, %;Term, months;Start;Balance",
        "K-100;;;;;;;;99000",
        f"K-101;Second Borrower;01.01.{YEAR - 40};F;50000;30;24;{TODAY - timedelta(days=3)};",
    )
    page.get_by_label("Register", exact=True).set_input_files(register)
    page.get_by_label("It lists every running loan").uncheck()
    press(page, "Read the register")
    page.get_by_role("button", name="Apply the register").wait_for()
    save(page, "register")
    follow(page, "Statements")
    page.get_by_role("row", name="Готівкові кредити").nth(1).get_by_role("link").first.click()
    save(page, "statement")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with on_fresh_demo() as camera:
        make_an_offer(camera)
        run_a_contract(camera)
        decide_a_case(camera)
        review_a_renewal(camera)
        pay_a_claim(camera)
        look_at_the_book(camera)
        insure_a_loan(camera)
        send_a_register(camera)


if __name__ == "__main__":
    main()
