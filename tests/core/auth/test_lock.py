"""The lock after failed sign-ins, on the page and on the request for a token."""

from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client

from core.models import AuditEvent
from tests.helpers import PASSWORD

LOCKED = 429


def on_the_page(password, username="sales", address="127.0.0.1"):
    credentials = {"username": username, "password": password}
    return Client(REMOTE_ADDR=address).post("/sign-in/", credentials).status_code


def for_a_token(password, username="sales", address="127.0.0.1"):
    credentials = {"username": username, "password": password}
    client = Client(REMOTE_ADDR=address)
    return client.post("/api/v1/tokens/", credentials, "application/json").status_code


ADMITTED = {on_the_page: 302, for_a_token: 201}
each_way = pytest.mark.parametrize("sign_in", ADMITTED)


def let_pass(*, minutes):
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes))


def fail(sign_in, times, **who):
    for _ in range(times):
        sign_in("wrong", **who)


@each_way
@pytest.mark.parametrize("tried_meanwhile", [PASSWORD, "wrong"])
def test_a_lock_lifts_after_15_minutes_whatever_is_tried_meanwhile(users, sign_in, tried_meanwhile):
    fail(sign_in, 10)

    let_pass(minutes=10)
    assert sign_in(tried_meanwhile) == LOCKED
    let_pass(minutes=4)
    assert sign_in(PASSWORD) == LOCKED
    let_pass(minutes=1)
    assert sign_in(PASSWORD) == ADMITTED[sign_in]
    assert AuditEvent.objects.filter(action="user.locked-out").count() == 1


@each_way
@pytest.mark.parametrize("failing", ADMITTED)
def test_a_success_starts_the_count_again(users, sign_in, failing):
    fail(failing, 9)
    assert sign_in(PASSWORD) == ADMITTED[sign_in]

    fail(failing, 9)
    assert sign_in(PASSWORD) == ADMITTED[sign_in]


@each_way
def test_a_success_lifts_no_lock_on_another_name_or_at_another_address(users, sign_in):
    fail(sign_in, 10, username="actuary")
    fail(sign_in, 10, address="127.0.0.2")

    assert sign_in(PASSWORD) == ADMITTED[sign_in]

    assert sign_in(PASSWORD, username="actuary") == LOCKED
    assert sign_in(PASSWORD, address="127.0.0.2") == LOCKED


def test_a_token_request_that_lacks_its_one_time_code_is_no_success(users, settings):
    settings.CODE_ROLES = ["sales"]
    fail(for_a_token, 9)
    assert for_a_token(PASSWORD) == 400

    fail(for_a_token, 1)

    assert for_a_token(PASSWORD) == LOCKED
