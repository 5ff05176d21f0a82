"""Walks every route, file and job as another bank's user."""

import re

import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse
from rest_framework.test import APIClient

from core.jobs import runner
from core.messages import Message
from credit.banks import tokens
from tests.config.test_access import methods_of
from tests.config.walk import readable, routes
from tests.credit.book import BORROWER, HEAD, START, insure, other_bank, row, running_bank, send
from tests.helpers import file

MARK = "Zanzibar"
NOWHERE = 987_654
_RANDOM = re.compile(
    r'name="csrfmiddlewaretoken" value="\w+"|\'(Expires|Content-Length)\': \'[^\']+\''
)


@pytest.fixture
def theirs(users):
    records = running_bank(users, MARK, note=MARK)
    title = Message("Reading %(file)s", file=MARK)
    statement = records["statement"].pk
    job = runner.start_job(
        "statement-workbook",
        title,
        owner=users["back-office"],
        statement_id=statement,
        language="en",
    )
    runner.run_job(job.pk)
    return {**records, "job": job}


def clients(user):
    page = Client()
    api = APIClient()
    page.force_login(user)
    secret = tokens.issue(user.membership.bank, by=user)[1]
    api.credentials(HTTP_AUTHORIZATION=f"Token {secret}")
    return {False: page, True: api}


def record_for(theirs, name):
    return next(
        (r for stem, r in theirs.items() if re.match(f"(api:)?(partner-)?{stem}", name)), None
    )


def ask(client, method, name, keys, record):
    """The answer, with what differs between any two taken out."""
    pk = record if isinstance(record, int) else record.pk
    values = {key: getattr(record, "token_key", "abc") if key == "key" else pk for key in keys}
    url = reverse(name, kwargs=values)
    with transaction.atomic():
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    # An address that takes no GET leads to the page above it, which is asked for in its turn.
    leads_up = method == "get" and re.fullmatch(r"(\.\./)+", response.get("Location", ""))
    status = 405 if leads_up else response.status_code
    return status, _RANDOM.sub("", readable(response)).replace(url, "")


def test_another_banks_record_is_answered_exactly_as_one_that_does_not_exist(theirs, users):
    rival = clients(other_bank()[0])
    owner = clients(users["back-office"])
    opened = set()
    for name, keys, view in routes():
        is_api = name.startswith("api:")
        record = record_for(theirs, name)
        for method in methods_of(name, view) if keys else ():
            # The job is the user's own, and not the token's.
            own = owner[is_api and "job" not in name]
            real = ask(rival[is_api], method, name, keys, record or 1)
            assert real == ask(rival[is_api], method, name, keys, NOWHERE), (name, method)
            # A bad link to reset a password is a page that says so.
            denied = (200,) if name == "password-new" else (403, 404, 405)
            assert real[0] in denied, (name, method)
            if record and ask(own, method, name, keys, record)[0] not in (403, 404, 405):
                opened.add(name)
    expected = {"loan", "certificate-pdf", "paper", "register-file", "statement-xlsx", "job-file"}
    assert expected | {"api:job-file", "api:partner-token-rotate"} <= opened
    assert {n for n, keys, _ in routes() if keys and n.startswith("api:partner")} <= opened


def test_no_list_search_filter_or_export_shows_another_banks_data(theirs, users):
    user, programme = other_bank()
    send(programme, HEAD + row(1), START)
    filters = f"?bank={theirs['bank'].pk}", f"?programme={theirs['programme'].pk}"
    queries = ("", "?q=zanzi", "?export", *filters)
    for who, shows in ((user, False), (users["back-office"], True)):
        own = clients(who)
        seen = ""
        for name, keys, _ in routes():
            for query in queries if not keys and name not in ("api:schema", "api:docs") else ():
                seen += readable(own[name.startswith("api:")].get(reverse(name) + query))
        assert (MARK in seen) == shows


def test_another_banks_programme_number_and_borrower_tell_nothing_in_a_form(theirs):
    user, programme = other_bank()
    own = clients(user)
    taken = theirs["programme"]

    def priced(code, name):
        loan = {"amount": "950000", "rate_percent": 24, "months": 36, "start": "2026-12-01"}
        body = {**loan, "programme": code, "borrowers": [{**BORROWER, "name": name}]}
        answer = own[True].post("/api/v1/partner/loans/price/", body, format="json")
        return answer.content.decode().replace(name, "")

    assert priced(taken.code, "A B") == priced("nothing", "A B")
    assert priced(programme.code, f"{MARK} Borrower") == priced(programme.code, "Some Borrower")
    for url in ("/loans/new/", "/registers/new/"):
        answer = own[False].post(url, {"programme": taken.pk, "file": file(), "as_of": START})
        assert "Select a valid choice" in answer.content.decode()
    assert insure(programme, theirs["loan"].number).status == "in-force"


def test_a_partner_is_shown_no_net_rate_table_or_loading_for_expenses(theirs, users, pages):
    loan = theirs["loan"].get_absolute_url()
    own = clients(users["back-office"])
    seen = "".join(
        ask(own[name.startswith("api:")], "get", name, keys, record)[1]
        for name, keys, _ in routes()
        if (record := record_for(theirs, name))
    )
    staff = "".join(
        readable(pages("underwriter").get(url))
        for url in (loan, theirs["programme"].get_absolute_url())
    )
    for secret in ("mortality-borrower", "Admin loading", "Left after expenses"):
        assert secret in staff
        assert secret not in seen


def test_a_partner_with_no_bank_sees_no_loans(theirs, users, pages, api):
    users["partner"].membership.delete()
    assert "do not belong to a bank" in pages("partner").get("/").content.decode()
    assert pages("partner").get("/loans/").status_code == 403
    assert api("partner").get("/api/v1/partner/loans/").status_code == 403
