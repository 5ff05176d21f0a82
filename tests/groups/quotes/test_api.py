import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from rest_framework.test import APIClient

from core.jobs import runner
from groups.models import Census, Member, Option, Quote, Upload
from tests.helpers import (
    CENSUSES,
    FLAT,
    PASSWORD,
    SAMPLES,
    assert_sample_figures,
    file,
    many_people,
    pdf_text,
    sample_plan,
)

V1 = "/api/v1"
HEAD = "birth date,sex,salary\n"


@pytest.fixture
def client(api):
    return api("sales")


@pytest.fixture
def employer(client):
    return client.post(f"{V1}/employers/", {"name": "Приклад"}).json()["id"]


@pytest.fixture
def send(client, employer):
    def post(content=None, **fields):
        data = {"file": file(content), "employer": employer, "start": "2027-01-01", **fields}
        return client.post(f"{V1}/censuses/", data, format="multipart")

    return post


def error_of(response, status):
    assert response.status_code == status
    assert list(response.json()) == ["error"]
    assert list(response.json()["error"]) == ["code", "message", "details"]
    return response.json()["error"]


def new_quote(client, census, plan):
    return client.post(
        f"{V1}/quotes/", {"census": census, "options": [{"name": "A", "plan": plan}]}
    )


@pytest.mark.parametrize(("name", "shift"), CENSUSES.items())
def test_each_sample_gives_the_expected_figures(client, send, name, shift):
    quote = new_quote(
        client, send((SAMPLES / name).read_bytes()).json()["id"], sample_plan()
    ).json()
    assert (quote["premium"], quote["staff"]) == ("929128.18", 42)
    assert_sample_figures(quote["options"][0]["price"], shift)


def test_a_quote_goes_from_draft_through_approval_to_an_accepted_offer(api, client, send):
    quote = new_quote(client, send().json()["id"], sample_plan()).json()
    url = f"{V1}/quotes/{quote['id']}"
    underwriter = api("underwriter")
    assert error_of(client.post(f"{url}/issue/"), 409)["code"] == "conflict"
    client.post(f"{url}/refer/", {"note": "A rival's offer"})
    [waiting] = underwriter.get(f"{V1}/quotes/?status=referred").json()["results"]
    error_of(underwriter.post(f"{url}/approve/", {"revision": waiting["revision"] - 1}), 409)
    assert not underwriter.post(f"{url}/approve/", {"revision": waiting["revision"]}).json()[
        "needs_approval"
    ]
    assert client.post(f"{url}/issue/").json()["status"] == "offered"
    assert "929,128.18" in pdf_text(
        client.get(f"{url}/pdf/", HTTP_ACCEPT="application/pdf").content
    )
    accepted = client.post(f"{url}/accept/", {"option": quote["options"][0]["id"]})
    assert accepted.json()["status"] == "accepted"


@pytest.mark.parametrize(
    ("content", "code", "cause"),
    [
        ("", "invalid", "The file is empty"),
        ("%PDF-1.4", "invalid", "is a PDF"),
        ("name,sex\nA,F", "question", "no column for birth date or age"),
        (HEAD + "04/05/1980,F,1", "question", "'answers': ['dmy', 'mdy']"),
        (HEAD + "1980-02-30,F,1", "bad-rows", "There is no such date"),
        (HEAD + "1980-02-03,F,-1", "bad-rows", "The amount is negative"),
    ],
)
def test_a_bad_file_gets_its_cause_and_nothing_is_stored(send, settings, content, code, cause):
    error = error_of(send(content), 400)
    assert error["code"] == code
    assert cause in str(error)
    assert not any(model.objects.exists() for model in (Census, Member, Upload))
    assert not list(settings.MEDIA_ROOT.rglob("*/*"))


def test_the_readers_questions_are_answered_in_the_request(send):
    content = "when,sex\n04/05/1980,F\nnever,F"
    census = send(content, column=["birth_date=when"], dates="mdy", skip_bad_rows=True).json()
    assert (census["people"], census["file"]["skipped"][0]["row"]) == (1, 3)


def test_a_coefficient_out_of_range_stores_no_quote(client, send):
    error = error_of(
        new_quote(client, send().json()["id"], {**sample_plan(), "occupation_coefficient": 3.1}),
        400,
    )
    assert "from 1 to 3" in error["message"]
    assert error["details"][0]["field"] == "occupation_coefficient"
    assert not Quote.objects.exists()


def test_a_large_list_is_a_job_that_gives_the_census_or_every_bad_row(client, send):
    def finished(response):
        assert response.status_code == 202
        runner.run_job(response.json()["id"])
        return client.get(response["Location"]).json()

    failed = finished(send(many_people(7000) + "\nX,Y,never,M,1"))
    assert (failed["state"], failed["error"]["details"][0]["row"], Member.objects.count()) == (
        "failed",
        7002,
        0,
    )
    assert failed["error"]["details"][0]["message"] == "This is not a date."
    census = finished(send(many_people(7000)))["result"]["census"]
    assert client.get(f"{V1}/censuses/{census}/").json()["people"] == 7000


def test_head_counts_give_an_indicative_offer_that_cannot_be_accepted(client, employer):
    def counts(*bands):
        body = {"employer": employer, "head_counts": list(bands), "mean_salary": "1000"}
        return client.post(f"{V1}/censuses/head-counts/", body)

    band = {"from_age": 30, "to_age": 39, "men": 12}
    assert "not overlap" in error_of(counts(band, band), 400)["message"]
    plan = {"start": "2027-01-01", "sum_insured": {"salary_multiple": 1}}
    quote = new_quote(client, counts(band).json()["id"], plan).json()
    price = quote["options"][0]["price"]
    assert (price["indicative"], price["covers"]["death"]["sum_insured"]) == (True, "144000.00")
    client.post(f"{V1}/quotes/{quote['id']}/issue/")
    error_of(
        client.post(f"{V1}/quotes/{quote['id']}/accept/", {"option": quote["options"][0]["id"]}),
        409,
    )


def test_a_plan_can_be_tried_or_fitted_to_a_budget_without_storing_it(client, quote):
    tried = client.post(f"{V1}/quotes/{quote.pk}/price/", {"plan": FLAT, "budget": "50000"}).json()
    assert 49_000 < float(tried["price"]["premium"]) <= 50_000
    assert Option.objects.get().terms != tried["plan"]
    added = client.post(f"{V1}/quotes/{quote.pk}/options/", {"name": "B", "plan": tried["plan"]})
    assert added.json()["price"] == tried["price"]


def test_a_plan_that_contradicts_its_quote_is_refused(client, quote):
    response = client.post(
        f"{V1}/quotes/{quote.pk}/price/", {"plan": {**FLAT, "start": "2028-01-01"}}
    )
    assert error_of(response, 400)["details"][0]["field"] == "start"


def test_an_edit_needs_the_current_revision(client, quote):
    url = f"{V1}/quotes/{quote.pk}/members/2/"
    assert error_of(client.patch(url, {"salary": "1.50"}), 400)["details"][0]["field"] == "revision"
    assert (
        client.patch(url, {"salary": "1.50", "revision": quote.revision}).json()["salary"] == "1.50"
    )
    error_of(client.patch(url, {"salary": "2", "revision": quote.revision}), 409)


def test_members_come_in_pages_with_their_figures_and_working(client, quote):
    url = f"{V1}/quotes/{quote.pk}/options/{quote.options.get().pk}/members/"
    first = client.get(f"{url}?page_size=25").json()
    people = first["results"] + client.get(first["next"]).json()["results"]
    assert sum(round(float(person["premium"]) * 100) for person in people) == quote.premium
    assert [p["reasons"] for p in client.get(f"{url}?show=referred").json()["results"]] == [["age"]]
    steps = client.get(f"{url}2/").json()["working"]["death"]
    assert (steps[0]["value"], steps[-1]["value"]) == ("0.007428", people[0]["premium"])


def test_every_kind_of_error_has_the_one_shape(client, quote):
    assert error_of(APIClient().get(f"{V1}/quotes/"), 401)["code"] == "unauthenticated"
    assert error_of(client.get(f"{V1}/users/"), 403)["code"] == "forbidden"
    assert error_of(client.get(f"{V1}/quotes/999/"), 404)["code"] == "not-found"
    assert error_of(client.get(f"{V1}/nowhere/"), 404)["code"] == "not-found"
    assert error_of(client.delete(f"{V1}/quotes/{quote.pk}/"), 405)["code"] == "method-not-allowed"
    error_of(client.post(f"{V1}/employers/", "{", content_type="application/json"), 400)
    error_of(client.post(f"{V1}/employers/", [1]), 400)
    error_of(client.get(f"{V1}/quotes/?status=x"), 400)
    assert (
        error_of(client.post(f"{V1}/employers/", {"name": "A", "nmae": 1}), 400)["message"]
        == "nmae: Unknown key."
    )


def test_errors_come_in_the_language_asked_for(client, quote):
    body = {"plan": {**FLAT, "adjustment": 0.1}}
    response = client.post(f"{V1}/quotes/{quote.pk}/price/", body, HTTP_ACCEPT_LANGUAGE="uk")
    assert "від 0,25 до 10" in error_of(response, 400)["message"]


def test_a_token_is_got_with_a_password_and_works_until_it_is_revoked(users):
    client = APIClient()
    error_of(
        client.post(f"{V1}/tokens/", {"username": "sales", "password": "x"}, format="json"), 401
    )
    made = client.post(f"{V1}/tokens/", {"username": "sales", "password": PASSWORD}, format="json")
    client.credentials(HTTP_AUTHORIZATION=f"Token {made.json()['token']}")
    assert client.get(f"{V1}/me/").json()["role"] == "sales"
    assert client.delete(f"{V1}/tokens/current/").status_code == 204
    error_of(client.get(f"{V1}/me/"), 401)


def test_the_openapi_document_is_valid_and_its_page_needs_no_other_host(pages):
    GENERATOR_STATS.reset()
    schema = pages().get(f"{V1}/schema/").json()
    validate_schema(schema)
    assert not GENERATOR_STATS, "it was generated with warnings"
    assert f"{V1}/quotes/{{id}}/issue/" in schema["paths"]
    page = pages().get(f"{V1}/docs/").content.decode()
    assert "swagger-ui-bundle.js" in page
    assert "//" not in page
