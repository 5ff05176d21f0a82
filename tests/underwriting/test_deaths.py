"""The case of a person whose death is on record: the underwriter is told, and nobody else."""

from datetime import date

import pytest

from tests.credit import book
from tests.helpers import LAST, make_contract, staff, text_of
from tests.people.scheme import IVAN, Handler, ivan
from underwriting.models import Case

DIED = date(2026, 5, 5)
JULY = date(2026, 7, 1)
LETTER = "Letter asking for evidence"


@pytest.fixture
def handler(users):
    return Handler(users["claims"])


@pytest.fixture
def programme(users):
    return book.make_programme(book.make_bank("Invented", users["partner"], users["back-office"]))


@pytest.fixture
def claim(sales, handler):
    return handler.register(make_contract(sales, staff(n1=ivan())), 1, DIED)


@pytest.fixture
def held_case(claim, programme):
    book.insure(programme, "K-1", IVAN, start=JULY, today=LAST)
    return Case.objects.get(source="credit")


def test_while_the_claim_is_open_the_underwriter_is_told_to_wait(held_case, claim, pages):
    page = pages("underwriter").get(held_case.get_absolute_url())

    text = text_of(page)
    assert f"Claim {claim} has the person's death on" in text
    assert f'href="{claim.get_absolute_url()}"' in page.content.decode()
    assert "Ask for no evidence, and wait for claims staff." in text
    assert "Missing" not in text
    assert "Evidence is due by" not in text
    assert LETTER not in text


def test_once_it_is_paid_the_underwriter_declines_with_no_evidence(
    held_case, claim, handler, pages
):
    handler.pay(claim)
    underwriter = pages("underwriter")
    url = held_case.get_absolute_url()
    assert "Decline the case" in text_of(underwriter.get(url))

    page = underwriter.get(f"{url}decide/")
    assert "the case still needs" not in text_of(page)
    initial = page.context["form"].initial
    underwriter.post(f"{url}decide/", {**initial, "reason": "Died before the loan"})

    held_case.refresh_from_db()
    assert held_case.decision.outcome == "declined"
    text = text_of(underwriter.get(url))
    assert f"Claim {claim} has the person's death on" in text
    assert "Decline the case" not in text
    assert "Missing" not in text


def test_cover_from_before_the_death_is_still_decided_on_its_evidence(
    claim, programme, handler, pages
):
    handler.pay(claim)
    book.insure(programme, "K-1", IVAN, start=date(2026, 3, 1), today=LAST, amount=6_000_000_00)

    text = text_of(pages("underwriter").get(Case.objects.get(source="credit").get_absolute_url()))

    assert "from a day no later than the death" in text
    assert "Medical questionnaire Missing" in text
    assert LETTER not in text


def test_the_api_names_the_death_and_writes_no_letter(held_case, claim, api):
    underwriter = api("underwriter")

    finding = underwriter.get(f"/api/v1/cases/{held_case.pk}/file/").json()["findings"][0]
    letter = underwriter.get(f"/api/v1/cases/{held_case.pk}/letter/")

    assert finding["code"] == "death"
    assert claim.number in finding["text"]
    assert letter.status_code == 409
    assert "No letter is sent" in letter.json()["error"]["message"]


@pytest.mark.parametrize("role", ["sales", "manager"])
def test_other_roles_learn_nothing_of_the_claim(held_case, claim, handler, pages, api, role):
    url = held_case.get_absolute_url()
    handler.pay(claim)

    page = pages(role).get(url)

    assert "Held for review" in text_of(page)
    assert "Evidence is due by" in text_of(page)
    for answer in (page, api(role).get(f"/api/v1/cases/{held_case.pk}/")):
        assert claim.number not in answer.content.decode()
        assert claim.get_absolute_url() not in answer.content.decode()
        assert "s death" not in answer.content.decode()


def test_a_withdrawn_claim_leaves_no_death_on_the_case(held_case, claim, handler, pages):
    handler.withdraw(claim)

    assert claim.number not in text_of(pages("underwriter").get(held_case.get_absolute_url()))
