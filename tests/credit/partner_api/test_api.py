from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone
from knox.models import AuthToken
from rest_framework.test import APIClient

from core.jobs import runner
from core.models import Job
from credit.banks import tokens
from credit.models import Bank, Loan, Register, Replay
from credit.reserves import valuation as reserve_valuation
from credit.statements import documents, month_closing
from tests.credit.book import HEAD, booked, row
from tests.helpers import file, workbook_of
from tests.together import at_once

LOANS = "/api/v1/partner/loans/"
TODAY = timezone.localdate()
BORROWER = {"name": "Коваль Іван", "birth_date": "1990-04-02", "sex": "male", "declared": True}
LOAN = {
    **{"programme": "p1", "number": "K-1", "amount": "100000", "rate_percent": 24, "months": 36},
    **{"start": str(TODAY - timedelta(50)), "consent": True, "borrowers": [BORROWER]},
}


def with_token(secret):
    client = APIClient()
    client.default_format = "json"
    client.credentials(HTTP_AUTHORIZATION=f"Token {secret}")
    return client


@pytest.fixture
def system(programme, users):
    return with_token(tokens.issue(programme.bank, by=users["back-office"])[1])


def keyed(client, key, url=LOANS, body=LOAN, **options):
    return client.post(url, body, headers={"Idempotency-Key": key}, **options)


def test_a_repeat_gets_the_first_answer_and_another_body_is_refused(system):
    first = keyed(system, "a")
    system.post(f"{LOANS}{first.json()['id']}/repay/", {})
    again = keyed(system, "a", body=dict(reversed(LOAN.items())))
    assert (again.status_code, again.json()) == (201, first.json())
    assert again["Idempotent-Replayed"] == "true"
    for url, body in ((LOANS, {**LOAN, "number": "K-2"}), (f"{LOANS}price/", LOAN)):
        other = keyed(system, "a", url, body)
        assert (other.status_code, other.json()["error"]["code"]) == (422, "key-reused")
    assert (system.post(LOANS, LOAN).status_code, Loan.objects.count()) == (409, 1)


def test_a_refused_request_leaves_its_key_free(system):
    assert keyed(system, "a", body={**LOAN, "consent": False}).status_code == 400
    assert keyed(system, "a").status_code == 201
    assert keyed(system, "x" * 201).status_code == 400


@pytest.mark.django_db(transaction=True)
def test_twins_that_arrive_together_both_get_the_one_answer(programme, users):
    secret = tokens.issue(programme.bank, by=users["back-office"])[1]
    answers = []

    def send(client):
        answers.append(keyed(client, "a"))

    at_once(lambda: partial(send, with_token(secret)), times=4)
    assert {(answer.status_code, answer.content) for answer in answers} == {
        (201, answers[0].content)
    }
    assert Loan.objects.count() == 1


def test_a_file_counts_towards_what_a_key_stands_for(system):
    def send(content):
        body = {"programme": "p1", "as_of": TODAY, "file": file(content)}
        return keyed(system, "a", "/api/v1/partner/registers/", body, format="multipart")

    content = HEAD + row(1, start=TODAY)
    assert send(content).json() == send(content).json()
    assert (send(content + row(2)).status_code, Register.objects.count()) == (422, 1)


def test_the_rate_limit_is_the_banks_and_lifts_with_the_next_minute(system, api, monkeypatch):
    Bank.objects.update(requests_per_minute=2)
    now = timezone.now().replace(second=45)
    monkeypatch.setattr(timezone, "now", lambda: now)
    answers = [client.get(LOANS) for client in (system, api("partner"), system)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert (answers[2]["Retry-After"], answers[2].json()["error"]["code"]) == ("15", "rate-limited")
    now += timedelta(seconds=15)
    assert system.get(LOANS).status_code == 200


def test_a_rotated_token_lasts_a_day_more_and_its_successor_is_never_stored(system):
    url = "/api/v1/partner/tokens/"
    key = system.get(url).json()["results"][0]["key"]
    secret = keyed(system, "a", f"{url}{key}/rotate/", {}).json()["token"]
    assert keyed(system, "a", f"{url}{key}/rotate/", {}).json()["token"] is None
    assert secret not in Replay.objects.get().body
    assert AuthToken.objects.get(token_key=key).expiry <= timezone.now() + timedelta(1)
    assert system.get(LOANS).status_code == 200
    assert with_token(secret).delete(f"{url}{key}/").status_code == 204
    assert system.get(LOANS).status_code == 401


def test_every_fault_of_a_loan_is_named_at_once(system):
    borrowers = [{**BORROWER, "name": "", "sex": None}]
    error = system.post(LOANS, {**LOAN, "interest_only": 40, "borrowers": borrowers}).json()[
        "error"
    ]
    assert {d["field"] for d in error["details"]} == {
        "interest_only",
        "borrowers.0.name",
        "borrowers.0.sex",
    }
    young = system.post(
        LOANS, {**LOAN, "borrowers": [{**BORROWER, "birth_date": str(TODAY - timedelta(5000))}]}
    )
    assert (young.json()["error"]["code"], young.json()["error"]["details"][0]["value"]) == (
        "declined",
        "age",
    )


def test_each_change_can_be_tried_first(system):
    url = f"{LOANS}{system.post(LOANS, LOAN).json()['id']}/"
    terms = {"amount": "30000", "rate_percent": 20, "months": 12}
    steps = [
        ("part-repay", {"on": TODAY - timedelta(9), "balance": "40000"}),
        ("restructure", {"on": TODAY - timedelta(5), "terms": terms}),
        ("repay", {}),
    ]
    for step, body in steps:
        before = booked()
        tried = system.post(f"{url}{step}/", {**body, "dry_run": True}).json()
        assert booked() == before
        assert system.post(f"{url}{step}/", body).json()["to_pay_back"] == tried["to_pay_back"]
        assert f"{(before - booked()) / 100:.2f}" == tried["to_pay_back"]


def test_the_insurer_sets_up_a_bank_by_the_api(api):
    bank = api("sales").post("/api/v1/banks/", {"name": "New bank"}).json()
    keys = {"tariff": "flat", "loan_kind": "consumer", "currency": "UAH"}
    body = {"bank": bank["id"], "code": "p1", "name": "Cash", "keys": keys}
    refused = api("actuary").post("/api/v1/programmes/", body).json()
    assert refused["error"]["details"][0]["field"] == "flat_rate"
    made = (
        api("actuary")
        .post("/api/v1/programmes/", {**body, "keys": {**keys, "flat_rate": 0.0065}})
        .json()
    )
    user = {"username": "new", "role": "partner"}
    password = api("manager").post(f"/api/v1/banks/{bank['id']}/users/", user).json()["password"]
    secret = APIClient().post(
        "/api/v1/tokens/", {"username": "new", "password": password}, format="json"
    )
    officer = with_token(secret.json()["token"])
    assert officer.post(f"{LOANS}price/", LOAN).json()["premium"] == "3000.00"
    api("actuary").patch(
        f"/api/v1/programmes/{made['id']}/", {"is_open": False, "revision": made["revision"]}
    )
    assert officer.post(LOANS, LOAN).status_code == 409


def test_a_long_statement_and_a_large_book_go_to_jobs(system, api, monkeypatch):
    system.post(LOANS, LOAN)
    month_closing.close_ended(TODAY)
    monkeypatch.setattr(documents, "LARGE_STATEMENT", 1)
    monkeypatch.setattr(documents, "SHEET_ROWS", 1)
    monkeypatch.setattr(reserve_valuation, "LARGE_BOOK", 0)
    statement = system.get("/api/v1/partner/statements/").json()["results"][0]["id"]
    workbook = system.get(f"/api/v1/partner/statements/{statement}/xlsx/")
    valuation = api("actuary").post("/api/v1/reserves/", {"as_of": TODAY})
    for job in Job.objects.all():
        runner.run_job(job.pk)
    assert workbook_of(system.get(workbook["Location"] + "file/")).sheetnames == [
        "Statement",
        "By loan",
        "Lines",
        "Lines 2",
    ]
    made = api("actuary").get(valuation["Location"]).json()["result"]["valuation"]
    assert api("actuary").get(f"/api/v1/reserves/{made}/").json()["rows"][0]["certificates"] == 1


@pytest.mark.parametrize("body", ['{"repayment": "\\ud800"}', "[" * 5000 + "]" * 5000])
def test_json_that_python_would_trip_on_is_refused(programme, api, body):
    answer = api("partner").post(
        "/api/v1/partner/loans/price/", body, content_type="application/json"
    )
    assert answer.status_code == 400


def test_a_key_may_be_in_cyrillic(programme, api):
    key = {"HTTP_IDEMPOTENCY_KEY": "ключ №1".encode().decode("latin-1")}
    answers = [api("back-office").post("/api/v1/partner/tokens/", {}, **key) for _ in range(2)]
    assert [(a.status_code, "Idempotent-Replayed" in a) for a in answers] == [
        (201, False),
        (201, True),
    ]
