"""The page asks what the API and the commands only warn of, and the answer is kept."""

import io
import json
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from core.reader.schema import BadRows
from core.uploads import previews, workflow
from credit.models import Loan
from groups.census import uploads
from groups.models import Census, ContractYear, Member, Upload
from tests.credit import book as bank_book
from tests.forms import submit, values_on
from tests.groups.history import book
from tests.helpers import FIRST, SAMPLES, file, make_contract, staff, text_of

pytestmark = pytest.mark.django_db

STAFF = "ПІБ;Вік;Стать;Статус\nМороз;40;Ч;Працює\nКоваль;41;Ж;Код 7\nЛі;42;Ж;Працює"
STATUS = "answer.about.Статус: Код 7"
FEBRUARY = date(2026, 2, 28)


def upload(client, content=STAFF):
    data = {"employer": "Приклад", "start": "2027-01-01", "file": file(content)}
    return client.post("/quotes/new/", data, follow=True)


def command(*arguments):
    out = io.StringIO()
    call_command(*map(str, arguments), "--json", stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


class TestStaffLists:
    def test_the_page_stores_nothing_until_it_has_its_answer(self, pages):
        client = pages("sales")
        page = submit(client, upload(client), action="accept")
        assert "“Статус” says “Код 7” in row 3. What does it mean?" in text_of(page)
        assert not Census.objects.exists()

    def test_the_answer_is_kept_for_the_employer_and_can_be_changed(self, pages):
        client = pages("sales")
        submit(client, upload(client), action="accept", **{STATUS: "left"})
        assert Member.objects.get(name="Коваль").left == date(2026, 12, 31)

        second = upload(client)
        assert "we need to know" not in text_of(second)
        assert values_on(second)[STATUS] == "left"

        submit(client, second, action="accept", **{STATUS: "employed"})
        assert values_on(upload(client))[STATUS] == "employed"

    def test_an_answer_that_raises_a_new_question_is_not_accepted_unseen(self, pages):
        client = pages("sales")
        page = upload(client, "Вік;Стать;Щось\n40;Ч;а1\n41;Ж;а1\n42;Ж;б2")
        page = submit(client, page, action="accept", **{"answer.about.Щось": "status"})
        assert "“Щось” says “б2”" in text_of(page)
        assert not Census.objects.exists()

    def test_a_preview_stored_before_there_were_doubts_still_opens(self, pages):
        client = pages("sales")
        path = upload(client, "Вік;Стать\n40;Ч").wsgi_request.path
        newer = ("doubts", "cautions", "consulted")
        stored = {k: v for k, v in Upload.objects.get().preview.items() if k not in newer}
        Upload.objects.update(preview=stored)
        submit(client, client.get(path), action="accept")
        assert Member.objects.count() == 1

    def test_the_api_warns_by_name_and_takes_an_answer(self, api):
        client = api()
        employer = client.post("/api/v1/employers/", {"name": "Приклад"}).json()["id"]

        def send(**fields):
            data = {"file": file(STAFF), "employer": employer, "start": "2027-01-01", **fields}
            return client.post("/api/v1/censuses/", data, format="multipart").json()["file"]

        unanswered = send()
        assert "“Статус” says “Код 7”" in unanswered["cautions"][0]
        assert unanswered["doubts"][0]["key"] == "Статус: Код 7"
        assert unanswered["doubts"][0]["answers"] == ["employed", "left"]
        assert send(answer="Статус: Код 7=left")["cautions"] == []
        assert send()["doubts"][0]["answer"] == "left"

    def test_a_contracts_list_is_asked_about_an_unknown_category(self, pages, sales):
        def with_category(name):
            head, *rows = staff().splitlines()
            return "\n".join([f"{head},category", *(f"{row},{name}" for row in rows)])

        terms = {"occupation_by_category": {"Підземні": 4}}
        contract = make_contract(sales, with_category("Підземні"), terms=terms)
        sent = uploads.receive(
            file(with_category("Підземні роботи")),
            employer_name="",
            start=contract.start,
            contract=contract,
            details={"effective": FIRST.isoformat(), "general_rise": False},
            by=sales,
        )
        workflow.start_preview(sent, today=FIRST)
        client = pages("sales")
        page = client.get(sent.get_absolute_url())
        assert "does not know the category “Підземні роботи”" in text_of(page)

        answer = {"answer.about.category: Підземні роботи": "Підземні"}
        submit(client, submit(client, page, action="apply", **answer), action="accept")
        contract.employer.refresh_from_db()
        assert contract.employer.columns == {"about.category: підземні роботи": "Підземні"}


def register(heading, *values):
    rows = (f"{bank_book.row(n).strip()},{value}" for n, value in enumerate(values, 1))
    return "\n".join([f"{bank_book.HEAD.strip()},{heading}", *rows])


class TestRegisters:
    @pytest.fixture
    def price(self, tmp_path):
        def run(content, *options):
            path = tmp_path / "register.csv"
            path.write_text(content.replace(",closed", ",memo"), "utf-8")
            programme = SAMPLES / "programme-loan-balance.toml"
            return command("price_loans", path, "--programme", programme, *options)

        return run

    @pytest.fixture
    def programme(self, users):
        return bank_book.make_programme(bank_book.make_bank("Перший банк", users["back-office"]))

    @pytest.mark.parametrize(
        ("heading", "running", "repaid"),
        [
            ("Стан", "Діючий", "Погашено"),
            ("loan_status", "Current", "Fully Paid"),
            ("Закрито", "0", "1"),
        ],
    )
    def test_a_loan_marked_as_repaid_is_not_priced(self, price, heading, running, repaid):
        result = price(register(heading, running, repaid))
        assert [loan["loan"] for loan in result["loans"]] == ["K-1"]
        assert "marked as repaid" in result["warnings"][-1]

    @pytest.mark.parametrize(
        ("heading", "usual", "odd"),
        [("Статус", "Діючий", "Списаний"), ("DT_FACT", "", "2026-02-20"), ("Ознака 7", "0", "1")],
    )
    def test_what_may_end_a_loan_is_warned_of_by_name(self, price, heading, usual, odd):
        result = price(register(heading, usual, usual, odd))
        assert len(result["loans"]) == 3
        assert f"“{heading}”" in result["warnings"][-1]

    def test_harmless_columns_get_no_note(self, price):
        plain = price(register("", "", ""))
        extras = register("Відділення,Продукт,Телефон", "Київ,Авто,0501234567", "Київ,Кеш,")
        assert price(extras)["file"]["notes"] == plain["file"]["notes"]

    def test_a_row_counter_is_not_an_amount(self, price):
        rows = "".join(bank_book.row(n, amount=n) for n in (1, 2, 3))
        with pytest.raises(CommandError, match="no column for “Loan amount”"):
            price(bank_book.HEAD + rows)

    def test_amounts_in_thousands_are_asked_about(self, price):
        content = bank_book.HEAD + "".join(bank_book.row(n, amount=50) for n in (1, 2, 3))
        with pytest.raises(CommandError, match="hard to believe"):
            price(content)
        loans = price(content, "--answer", "amount: values=thousands")["loans"]
        assert loans[0]["sum_insured"] == "50000.00"

    def test_a_term_in_short_years_is_read(self, price):
        content = bank_book.HEAD + bank_book.row(1)
        in_years = content.replace("months", '"Строк, р."').replace(",36,", ",3,")
        assert price(in_years)["loans"] == price(content)["loans"]

    def test_a_placeholder_makes_no_two_borrowers_one(self, price):
        assert "“ІПН” identifies nobody" in price(register("ІПН", "0", "0"))["warnings"][-1]

    def test_a_new_loan_marked_as_repaid_is_not_insured(self, programme):
        content = register("Стан", "Діючий", "Погашено")
        before = Loan.objects.count()
        with pytest.raises(BadRows):
            bank_book.send(programme, content, FEBRUARY)
        bank_book.send(programme, content, FEBRUARY, skip_bad_rows=True)
        assert Loan.objects.count() == before + 1

    def test_the_banks_page_asks_and_the_answer_is_kept(self, pages, programme):
        content = register("Стан", "Діючий", "Код 7")
        client = pages("back-office")
        first = bank_book.preview(programme, content, FEBRUARY)
        page = submit(client, client.get(first.get_absolute_url()), action="accept")
        first.refresh_from_db()
        assert first.state == "checked"

        submit(client, page, action="apply", **{"answer.about.Стан: Код 7": "running"})
        bank_book.apply(first, FEBRUARY)
        programme.bank.refresh_from_db()
        second = bank_book.preview(programme, content, FEBRUARY)
        assert [d.answer for d in previews.findings_of(second.preview).doubts] == ["running"]


class TestHistory:
    @pytest.fixture
    def load(self, tmp_path):
        def run(heading, *rows, options=()):
            path = tmp_path / "years.csv"
            path.write_text("\n".join([f"{book.YEARS.strip()},{heading}", *rows]), "utf-8")
            return command("import_history", path, *options)

        return run

    def year(self, number, value):
        return f"{book.year(number).strip()},{value}"

    def test_a_large_groups_total_sum_is_imported(self, load):
        load("", "H-1,Big,2026-01-01,2026-12-31,40000000,20,10,20000,11380000000,")
        year = ContractYear.objects.get()
        assert year.members == 20_000
        assert year.total_sum == 20_000 * 569_000_00

    @pytest.mark.parametrize(
        ("heading", "usual", "odd"),
        [
            ("Стан", "Діє", "Анульовано"),
            ("Дата розірвання", "", "30.06.2026"),
            ("Повернення премії", "0", "9000"),
        ],
    )
    def test_what_may_change_a_year_is_warned_of_by_name(self, load, heading, usual, odd):
        result = load(heading, self.year("H-1", usual), self.year("H-2", odd))
        assert f"“{heading}”" in result["warnings"][0]

    def test_a_column_of_refunds_comes_with_what_to_do_about_it(self, load):
        result = load("Refund", self.year("H-1", "0"), self.year("H-2", "9000"))
        assert "deduct refunds from the premium" in result["warnings"][0]
        assert "give the real end date" in result["warnings"][0]

    def test_answers_cut_a_year_short_or_leave_it_out(self, load):
        rows = (self.year("H-1", "Діє,30.06.2026"), self.year("H-2", "Анульовано,"))
        answers = ("--answer", "Стан: Анульовано=leave-out", "--answer", "Дата розірвання=end")
        assert load("Стан,Дата розірвання", *rows, options=answers)["warnings"] == []
        assert ContractYear.objects.get().end == date(2026, 6, 30)

    def test_a_broker_and_an_ordinary_status_get_no_note(self, load):
        rows = (self.year("H-1", "Діє,Альфа"), self.year("H-2", "Завершено,"))
        assert load("Стан,Брокер", *rows)["files"]["contracts"]["notes"] == []
