"""One-time codes, lost passwords and the end of a session."""

import re
import time
from base64 import b32decode

import pytest
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.auth import password_reset
from core.models import User
from tests.helpers import PASSWORD, text_of

NEW = {"new_password1": "a new and long password", "new_password2": "a new and long password"}


def signed_in(username="sales", password=PASSWORD):
    client = Client()
    client.post("/sign-in/", {"username": username, "password": password})
    return client


def code(key, drift=0):
    return f"{totp(key, drift=drift):06d}"


def ask_token(**more):
    body = {"username": "sales", "password": PASSWORD, **more}
    return Client().post("/api/v1/tokens/", body, "application/json")


@pytest.fixture
def key(sales):
    """Sales have set codes up, as they would from the page."""
    client = signed_in()
    shown_key = re.search(r"<code>(.+)</code>", client.get("/account/code/").content.decode())[1]
    secret = b32decode(shown_key.replace(" ", ""))
    assert "code is wrong" in text_of(client.post("/account/code/", {"code": "12"}))
    assert not TOTPDevice.objects.exists()
    client.post("/account/code/", {"code": code(secret)})
    assert client.get("/quotes/").status_code == 200
    return secret


def test_a_password_alone_opens_nothing(key):
    client = signed_in()
    for url in ("/quotes/", "/account/", "/account/code/", "/api/v1/docs/"):
        assert client.get(url)["Location"] == f"/sign-in/code/?next={url}"
    assert client.post("/account/tokens/").status_code == 302
    assert client.get("/api/v1/me/").status_code == 401
    assert client.get("/api/v1/me/", headers={"authorization": "Other x"}).status_code == 401
    assert ask_token().json()["error"]["details"][0]["field"] == "code"
    answer = client.post("/sign-in/code/?next=/quotes/", {"code": code(key, 1)})
    assert answer["Location"] == "/quotes/"
    assert client.get("/api/v1/me/").status_code == 200


def test_a_code_works_once_and_guessing_is_slowed(key):
    used = code(key, 1)
    assert ask_token(code=used).status_code == 201
    assert "has been used" in ask_token(code=used).json()["error"]["message"]
    assert TOTPDevice.objects.get().throttling_failure_count == 1
    TOTPDevice.objects.update(throttling_failure_count=12, last_t=-1)
    assert "Too many wrong" in text_of(signed_in().post("/sign-in/code/", {"code": code(key)}))


def test_the_code_page_leads_nowhere_else(key):
    answer = signed_in().post("/sign-in/code/?next=//example.com/", {"code": code(key, 1)})
    assert answer["Location"] == "/"


def test_a_role_can_be_made_to_use_codes(settings, users):
    settings.CODE_ROLES = ["sales"]
    page = signed_in().get("/quotes/", follow=True)
    assert page.wsgi_request.path == "/account/code/"
    assert "must use them" in text_of(page)
    assert "set up one-time codes" in ask_token().json()["error"]["message"]
    assert signed_in("actuary").get("/quotes/").status_code == 200


def test_turning_codes_off_takes_a_code_or_a_managers_reset(key, pages, sales):
    client = signed_in()
    client.post("/sign-in/code/", {"code": code(key, 1)})
    client.post("/account/code/", {"code": "1"})
    assert TOTPDevice.objects.exists()
    pages("manager").post(f"/users/{sales.pk}/password/")
    assert not TOTPDevice.objects.exists()


@pytest.fixture
def link(settings, sales, mailoutbox):
    settings.MAIL_IS_SET = True
    User.objects.update(email="someone@example.com")

    def asked():
        password_reset.send_link("sales")
        return re.search(r"http://127.0.0.1:8000(/\S+)", mailoutbox[-1].body)[1]

    return asked


def test_a_link_replaces_the_password_once_and_ends_sessions_and_tokens(link, api, mailoutbox):
    old = signed_in()
    token = api("sales")
    client = Client()
    url = link()
    assert link() == url
    assert len(mailoutbox) == 1
    client.post(client.get(url)["Location"], NEW)
    assert signed_in(password=NEW["new_password1"]).get("/").status_code == 200
    assert old.get("/").status_code == 302
    assert token.get("/api/v1/me/").status_code == 401
    assert "has been used" in text_of(Client().get(url, follow=True))


def test_a_link_does_not_get_round_the_codes(key, link):
    client = Client()
    client.post(client.get(link())["Location"], NEW)
    assert "/sign-in/code/" in signed_in(password=NEW["new_password1"]).get("/")["Location"]


def test_asking_for_a_link_does_not_tell_who_has_an_account(link, mailoutbox, monkeypatch):
    monkeypatch.setattr(
        password_reset.queue, "send", lambda task, name: password_reset.send_link(name)
    )
    answers = [
        text_of(Client().post("/sign-in/lost/", {"username": name}, follow=True))
        for name in ("sales", "nobody")
    ]
    assert answers[0] == answers[1]
    assert len(mailoutbox) == 1


@pytest.mark.parametrize(
    ("visits", "statuses"),
    [([119, 238, 359], [200, 200, 302]), (range(100, 801, 100), [200] * 7 + [302])],
)
def test_a_session_ends_when_idle_and_after_twelve_hours(users, monkeypatch, visits, statuses):
    client = signed_in()
    start = time.time()
    seen_statuses = []
    for minutes in visits:
        monkeypatch.setattr(time, "time", lambda minutes=minutes: start + 60 * minutes)
        seen_statuses.append(client.get("/account/").status_code)
    assert seen_statuses == statuses
