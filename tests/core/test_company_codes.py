"""One rule for the EDRPOU code of an employer, a bank and the insurer, on pages and in the API."""

from typing import NamedTuple

import pytest
from django.db.models import QuerySet
from hypothesis import given
from hypothesis import strategies as st
from stdnum.ua import edrpou

from core import company_codes
from core.messages import Refusal
from core.models import Letterhead
from credit.models import Bank
from groups.models import Employer
from tests.forms import submit
from tests.helpers import text_of

CODE = "32855961"
REFUSAL = "This company code is not valid"


class Holder(NamedTuple):
    model: type
    role: str
    page: str
    route: str


HOLDERS = {
    "employer": Holder(Employer, "sales", "/employers/{pk}/edit/", "/api/v1/employers/{pk}/"),
    "bank": Holder(Bank, "manager", "/banks/{pk}/edit/", "/api/v1/banks/{pk}/"),
    "insurer": Holder(Letterhead, "manager", "/insurer/", "/api/v1/insurer/"),
}


@pytest.fixture(params=HOLDERS)
def holder(request, users):
    Employer.objects.create(name="Invented")
    Bank.objects.create(name="Invented")
    return HOLDERS[request.param]


@pytest.fixture(params=["page", "api"])
def edit(request, holder, pages, api):
    """Change the record as its user would, and return the text of the answer."""

    def on_the_page(**changes):
        client = pages(holder.role)
        page = client.get(holder.page.format(pk=holder.model.objects.first().pk))
        return text_of(submit(client, page, **changes))

    def through_the_api(**changes):
        client = api(holder.role)
        route = holder.route.format(pk=holder.model.objects.first().pk)
        send = client.put if holder.model is Letterhead else client.patch
        return send(route, {**client.get(route).json(), **changes}).content.decode()

    return on_the_page if request.param == "page" else through_the_api


def store_unchecked(holder, code):
    QuerySet(holder.model).update(code=code)


def test_a_code_typed_with_a_space_is_stored_as_eight_digits(holder, edit):
    edit(code="3285 5961")

    assert holder.model.objects.first().code == CODE


def test_a_code_of_zeros_is_refused(holder, edit):
    assert REFUSAL in edit(code="00000000")
    assert holder.model.objects.first().code == ""


def test_a_record_with_a_bad_code_can_be_edited_and_the_code_corrected(holder, edit):
    store_unchecked(holder, "00000000")

    edit(address="Kyiv")
    assert holder.model.objects.first().address == "Kyiv"
    assert holder.model.objects.first().code == "00000000"

    assert REFUSAL in edit(code="32855968")

    edit(code=CODE)
    assert holder.model.objects.first().code == CODE

    edit(code="")
    assert holder.model.objects.first().code == ""


@pytest.mark.parametrize(("route", "role"), [("employers", "sales"), ("banks", "manager")])
def test_a_new_record_follows_the_same_rule(api, route, role):
    client = api(role)

    refused = client.post(f"/api/v1/{route}/", {"name": "Invented", "code": "0000 0000"})
    created = client.post(f"/api/v1/{route}/", {"name": "Invented", "code": "3285 5961"})

    assert refused.json()["error"]["details"][0]["field"] == "code"
    assert created.json()["code"] == CODE
    assert client.get(f"/api/v1/{route}/?q={CODE}").json()["count"] == 1


@pytest.mark.parametrize(
    "typed",
    [" 32855961\t", "32\xa0855\u202f961", "3285-5961", "\u200b32855961", "код ЄДРПОУ: 32855961"],
)
def test_a_code_is_read_as_it_is_pasted(typed):
    assert company_codes.clean(typed) == CODE


@pytest.mark.parametrize(
    "typed", ["32855968", "3285596", "328559610", "немає", "-", "ЄДРПОУ", "3285596l", "٣٢٨٥٥٩٦١"]
)
def test_what_is_not_a_code_is_refused(typed):
    with pytest.raises(Refusal, match=REFUSAL):
        company_codes.clean(typed)


@given(st.integers(1, 9_999_999), st.integers(0, 8))
def test_any_valid_code_keeps_its_digits_wherever_the_space_falls(number, position):
    stem = f"{number:07d}"
    code = stem + edrpou.calc_check_digit(stem)

    assert company_codes.clean(f"{code[:position]} {code[position:]}") == code
