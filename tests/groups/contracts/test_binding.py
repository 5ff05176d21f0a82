import io
import zipfile
from datetime import date

import pytest

from core.jobs import runner
from core.messages import Conflict
from core.models import Job, Person
from core.people import registry
from groups.contracts import binding, documents
from groups.models import Contract, Quote
from groups.quotes import offers
from tests.helpers import (
    FIRST,
    FLAT,
    SAMPLES,
    START,
    assert_books_agree,
    cover_on,
    make_contract,
    make_quote,
    many_people,
    pdf_text,
    staff,
)
from underwriting.models import Case

SAMPLE = (SAMPLES / "census.csv").read_bytes()
SALARIED = {"sum_insured": {"salary_multiple": 2, "salary_period": "monthly"}}
RIDERS = {"critical-illness": 0.5, "accidental-death": 1}


@pytest.mark.parametrize("rating", ["unit", "unit-by-sums", "age", "bands-5", "bands-10"])
def test_with_nobody_referred_the_contract_costs_what_was_offered(sales, rating):
    rows = (
        f"{n},{19 + n * 7 % 45},{'MF'[n % 2]},{100_000 + n * 333.33:.2f},{n % 4 + 1}"
        for n in range(40)
    )
    content = "staff no,age,sex,sum insured,risk group\n" + "\n".join(rows)
    contract = make_contract(
        sales, content, {"covers": RIDERS, "rating": rating, "payments_per_year": 12}
    )
    assert (contract.premium, contract.insured.count(), Case.objects.count()) == (
        contract.quote.premium,
        40,
        0,
    )
    assert_books_agree(contract)
    invoices = list(contract.account.invoices.all())
    assert [invoice.due_on.month for invoice in invoices] == list(range(1, 13))
    assert len({invoice.amount for invoice in invoices[:-1]}) == 1


def test_until_the_decision_only_the_limit_or_accidents_are_covered_and_billed(sales):
    contract = make_contract(sales, SAMPLE, {**SALARIED, "covers": RIDERS}, start=START)
    limit = 2_085_907.20
    assert cover_on(contract, 1, START) == {
        "death": limit,
        "critical-illness": limit / 2,
        "accidental-death": limit,
    }
    assert cover_on(contract, 6, START) == {"stand-in": 429_660, "accidental-death": 429_660}
    held = contract.periods.get(insured__number=6).held
    assert held["stand-in"] == held["accidental-death"]
    assert [(case.name, case.reasons) for case in Case.objects.all()] == [
        ("Левченко Юлія", ["above-free-cover-limit"]),
        ("Левченко Богдан", ["age"]),
    ]
    assert contract.premium < contract.quote.premium
    assert_books_agree(contract)


def test_in_a_small_group_everyone_has_a_case_and_accident_cover(sales):
    contract = make_contract(sales, staff(n1=None, n2=None, n3=None))
    assert {case.purpose for case in Case.objects.all()} == {"small-group"}
    assert (Case.objects.count(), cover_on(contract, 1, FIRST)) == (
        9,
        {"stand-in": 100_000, "injury": 50_000},
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("age,sex\n40,M", "needs a staff number"),
        ("staff no,age,sex\n1,40,M\n1,40,M", "same person as in row 2"),
    ],
)
def test_a_list_that_cannot_tell_its_people_apart_leaves_the_offer_standing(sales, content, cause):
    with pytest.raises(Conflict, match=cause):
        make_contract(sales, content, FLAT)
    assert (Quote.objects.get().status, Contract.objects.count()) == ("offered", 0)


def test_an_offer_binds_once(contract, sales):
    with pytest.raises(Conflict, match="Accepted"):
        binding.bind(contract.quote, contract.quote.options.get(), today=FIRST, by=sales)


def test_a_large_group_is_bound_by_a_job_that_is_safe_to_run_twice(sales, api):
    quote = make_quote(sales, many_people(2001))
    offers.issue(quote, by=sales, today=date(2199, 1, 1))
    job = (
        api().post(f"/api/v1/quotes/{quote.pk}/accept/", {"option": quote.options.get().pk}).json()
    )
    for _ in range(2):
        Job.objects.update(state="queued")
        runner.run_job(job["id"])
    assert Job.objects.get().result == {"contract": Contract.objects.get().pk}
    assert Contract.objects.get().insured.count() == 2001


class TestOnePerson:
    ANN = registry.Identity("Лі Ан", "1980-03-25", "2930400010")

    def test_is_known_by_tax_number_whatever_the_name(self, db):
        assert registry.register([self.ANN]) == registry.register(
            [self.ANN._replace(name="Кім Ан")]
        )

    def test_is_known_by_name_and_birth_date_in_either_order(self, db):
        first = registry.register([self.ANN._replace(tax_number="")])
        assert registry.register([self.ANN._replace(name="АН ЛІ")]) == first
        assert Person.objects.get().tax_number == self.ANN.tax_number

    def test_a_doubtful_match_is_shown_and_not_merged(self, db):
        registry.register([self.ANN, self.ANN._replace(tax_number="1")])
        [third] = registry.register([self.ANN._replace(tax_number="")])
        assert len(registry.doubtful_matches(Person.objects.get(pk=third))) == 2

    def test_cover_with_two_employers_adds_up(self, sales):
        def rich(first):
            rows = {
                f"n{n}": f"{n},{first} Person{n},1985-06-01,M,2400000,yes," for n in range(1, 13)
            }
            return staff(**rows | {"n1": "1,Shared Person,1985-06-01,M,2400000,yes,"})

        contracts = [make_contract(sales, rich(name), {}, employer=name) for name in "ABC"]
        assert [cover_on(c, 1, FIRST)["death"] for c in contracts] == [
            2_400_000,
            2_400_000,
            1_200_000,
        ]
        assert Case.objects.get().reasons == ["reinsurer"]
        make_contract(sales, rich("D"), {}, employer="D", start=date(2027, 1, 1))
        assert Case.objects.count() == 1, "next year's cover does not overlap this year's"


def test_the_contract_the_invoice_and_the_certificate_print_the_stored_figures(contract, pages):
    client = pages()
    premium = f"{contract.premium / 100:,.2f}"
    text = pdf_text(client.get(f"/contracts/{contract.pk}/pdf/").content)
    assert contract.number in text
    assert premium in text
    assert "Тест Життя" in text
    invoice = contract.account.invoices.get()
    assert premium in pdf_text(client.get(f"/ledger/invoices/{invoice.pk}/pdf/").content)
    certificate = pdf_text(
        client.get(f"/contracts/{contract.pk}/members/3/pdf/?language=uk").content
    )
    for shown in (
        f"{contract.number}/3",
        "Person Number3",
        "100 000,00",
        "01.01.2026 – 31.12.2026",
    ):
        assert shown in certificate


@pytest.mark.parametrize(("in_one_file", "ending"), [(200, ".pdf"), (5, ".zip")])
def test_a_batch_of_certificates_is_a_job(contract, pages, monkeypatch, in_one_file, ending):
    monkeypatch.setattr(documents, "IN_ONE_FILE", in_one_file)
    client = pages()
    client.post(f"/contracts/{contract.pk}/certificates/", {"on": "2026-02-01", "language": "en"})
    runner.run_job(Job.objects.get().pk)
    job = Job.objects.get()
    content = client.get(f"/jobs/{job.pk}/file/").getvalue()
    archive = zipfile.ZipFile(io.BytesIO(content)) if ending == ".zip" else None
    parts = [archive.read(name) for name in archive.namelist()] if archive else [content]
    assert job.file_name.endswith(ending)
    assert " ".join(map(pdf_text, parts)).count("Person Number") == 12
