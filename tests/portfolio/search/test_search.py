import pytest
from django.db import connection
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.db import search_index
from core.text import fold
from core.web import lists
from credit.models import Loan
from groups.models import Insured
from tests.config.walk import running_contract
from tests.credit.book import insure, make_bank, make_programme, other_bank, running_bank
from tests.helpers import make_contract, text_of


def links(client, text):
    results = client.get("/search/", {"q": text}).context["results"]
    return {hit.record.get_absolute_url() for result in results for hit in result.hits}


def test_one_box_finds_each_kind_for_those_who_may_see_it(users, pages):
    group = running_contract(users)
    bank = running_bank(users)
    contract = group["contract"]
    claim = group["claim"]
    loan = bank["loan"]
    insured = contract.insured.get(number=1)
    report = bank["loan-claim(-|$)"]
    expected = [
        (contract.employer.name, contract.employer, "sales underwriter actuary claims manager"),
        (contract.number, contract, "sales underwriter actuary claims manager"),
        ("PERSON number1", insured, "sales underwriter claims manager"),
        (claim.number, claim, "sales underwriter actuary claims manager"),
        ("person number1", claim, "underwriter claims"),
        ("other person", group["case"], "sales underwriter manager"),
        ("перший borrower", loan, "sales underwriter claims manager partner back-office"),
        (report.claim.number, report, "partner back-office"),
    ]
    for text, record, roles in expected:
        found = {role for role in users if record.get_absolute_url() in links(pages(role), text)}
        assert found == set(roles.split()), text


def test_the_api_finds_what_the_box_does(users, pages, api):
    running_contract(users)
    for role in ("sales", "underwriter"):
        found = api(role).get("/api/v1/search/", {"q": "person number1"}).json()
        hits = {hit["page"] for item in found for hit in item["results"]}
        assert hits == links(pages(role), "person number1")
        assert ("claims" in [item["kind"] for item in found]) == (role == "underwriter")


def test_a_bank_finds_nothing_of_another(users, pages):
    insure(other_bank()[1])
    assert links(pages("partner"), "коваль") == set()
    own_loan = insure(make_programme(make_bank("Own", users["partner"])))
    assert (
        links(pages("partner"), "коваль")
        == links(pages("partner"), "к-1")
        == {own_loan.get_absolute_url()}
    )


def test_the_index_follows_new_and_changed_rows(users):
    programme = make_programme(make_bank("Own", users["partner"]))
    first = insure(programme)
    search_index.catch_up()
    second = insure(programme, "K-2", {"name": "Коваленко Олег"})
    assert set(lists.searched(Loan.objects.all(), "ковал")) == {first, second}
    for _ in range(2):
        Loan.objects.filter(pk=first.pk).update(search="бондар іван")
        assert list(lists.searched(Loan.objects.all(), "ковал")) == [second]
        assert list(lists.searched(Loan.objects.all(), "ОНДАР ів")) == [first]
        search_index.catch_up()
    if connection.vendor == "sqlite":
        assert list(search_index.narrowed(Loan.objects.all(), ["бондар"])) == [first]


@pytest.fixture
def indexed(sales):
    make_contract(sales)
    for insured, name in zip(
        Insured.objects.all(), ['о\'ко "а"-1', "a*b (c) %_", "кока"], strict=False
    ):
        insured.name = name
        insured.save()
    search_index.catch_up()
    return list(Insured.objects.all())


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.text("око'\"а-1 *b(c)%_", max_size=5) | st.sampled_from(['"а"-1', "a*b", "(c)", "о'ко"]))
def test_the_index_changes_no_answer(indexed, text):
    plain = [item for item in indexed if all(word in item.search for word in fold(text).split())]
    assert list(lists.searched(Insured.objects.all(), text)) == plain


def test_a_long_list_is_counted_only_when_asked(contract, pages, monkeypatch):
    monkeypatch.setattr(lists, "PAGE", 1)
    monkeypatch.setattr(lists, "MAX_COUNTED", 3)
    url = pages().get("/").context["reference"][1]["url"]
    assert "1–1 of 11+ · Count all" in text_of(pages().get(url))
    assert "1–1 of 12 " in text_of(pages().get(url, {"count": 1}))
    assert "12–12 of 12 " in text_of(pages().get(url, {"page": 12}))
