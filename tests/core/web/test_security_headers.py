"""Headers in the wrong encoding, as a client on Windows-1251 would send them."""

import pytest
from django.test import Client
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.auth import api_tokens
from tests.credit.book import make_bank
from tests.helpers import PASSWORD

# A WSGI server hands over each byte of a header as one Latin-1 character.
NOT_UTF8 = "ключ".encode("windows-1251").decode("latin-1")
HEADERS = [
    ("HTTP_ACCEPT", f"application/json; version={NOT_UTF8}"),
    ("HTTP_ACCEPT_LANGUAGE", NOT_UTF8),
    ("HTTP_COOKIE", f"sessionid={NOT_UTF8 * 8}; csrftoken={NOT_UTF8}; seen={NOT_UTF8}"),
    ("HTTP_COOKIE", f"messages={NOT_UTF8}; django_language={NOT_UTF8}"),
    ("HTTP_HOST", NOT_UTF8),
    ("HTTP_HX_REQUEST", NOT_UTF8),
    ("HTTP_IDEMPOTENCY_KEY", NOT_UTF8),
    ("HTTP_IF_MODIFIED_SINCE", NOT_UTF8),
    ("HTTP_ORIGIN", f"http://{NOT_UTF8}"),
    ("HTTP_RANGE", f"bytes={NOT_UTF8}"),
    ("HTTP_REFERER", f"http://testserver/?q={NOT_UTF8}"),
    ("HTTP_USER_AGENT", NOT_UTF8),
    ("HTTP_X_CSRFTOKEN", NOT_UTF8),
    ("CONTENT_LENGTH", NOT_UTF8),
    ("CONTENT_LENGTH", "\xb2"),
    ("CONTENT_TYPE", NOT_UTF8),
    ("CONTENT_TYPE", f"application/json; charset={NOT_UTF8}"),
    ("CONTENT_TYPE", f"application/x-www-form-urlencoded; charset={NOT_UTF8}"),
    ("CONTENT_TYPE", "application/x-www-form-urlencoded; charset=windows-1251"),
    ("CONTENT_TYPE", f"multipart/form-data; boundary={NOT_UTF8}"),
    ("QUERY_STRING", f"q={NOT_UTF8}"),
]


@pytest.mark.parametrize("token", [NOT_UTF8, "\xff\xfe", "ключ".encode().decode("latin-1"), "a\0"])
@pytest.mark.parametrize(
    ("method", "route"),
    [("GET", "me/"), ("GET", "partner/loans/"), ("GET", "schema/"), ("DELETE", "tokens/current/")],
)
def test_a_token_that_is_not_text_gets_401(db, method, route, token):
    response = Client().generic(method, f"/api/v1/{route}", HTTP_AUTHORIZATION=f"Token {token}")

    assert response.status_code == 401
    assert response.json()["error"]["code"] == "unauthenticated"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.binary(min_size=1, max_size=20).filter(bytes.strip))
def test_a_real_token_with_any_bytes_added_gets_401(sales, extra):
    token = api_tokens.issue_token(sales)[1] + extra.decode("latin-1")

    response = Client().get("/api/v1/me/", HTTP_AUTHORIZATION=f"Token {token}")

    assert response.status_code == 401


def test_the_schema_still_describes_the_token(api):
    schema = api().get("/api/v1/schema/").content.decode()

    assert "knoxApiToken" in schema


@pytest.mark.parametrize(("header", "value"), HEADERS)
def test_no_other_header_makes_the_server_fail(users, pages, header, value):
    make_bank("Invented", users["back-office"])
    token = {"HTTP_AUTHORIZATION": f"Token {api_tokens.issue_token(users['back-office'])[1]}"}
    form = "application/x-www-form-urlencoded"
    json = "application/json"
    credentials = f'{{"username": "sales", "password": "{PASSWORD}"}}'
    requests = [
        (Client(), "GET", "/sign-in/", "", form, {}),
        (Client(), "GET", "/static/core/app.css", "", form, {}),
        (Client(), "POST", "/sign-in/", "username=sales&password=wrong", form, {}),
        (Client(enforce_csrf_checks=True), "POST", "/sign-in/", "username=sales", form, {}),
        (Client(), "POST", "/language/", "language=uk", form, {}),
        (Client(), "POST", "/api/v1/tokens/", credentials, json, {}),
        (pages(), "GET", "/employers/", "", form, {}),
        (Client(), "GET", "/api/v1/partner/loans/", "", json, token),
        (Client(), "POST", "/api/v1/partner/loans/", "{}", json, token),
        (Client(), "POST", "/api/v1/partner/registers/", "{}", json, token),
    ]

    for client, method, path, body, content_type, headers in requests:
        response = client.generic(method, path, body, content_type, **headers, **{header: value})
        assert response.status_code < 500, path
