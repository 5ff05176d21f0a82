import io
import re

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from core.documents import letterhead
from core.models import AuditEvent, User
from tests.forms import submit
from tests.helpers import PASSWORD, file, text_of


def sign_in(username, password=PASSWORD):
    return Client().post("/sign-in/", {"username": username, "password": password}, follow=True)


def secret_on(page):
    return re.search(r"<code>(.+)</code>", page.content.decode())[1]


@pytest.mark.parametrize(
    ("role", "heading"),
    [
        *(("sales", "Your quotes"), ("underwriter", "Your queue"), ("actuary", "Loss ratios")),
        *(("claims", "Open claims"), ("manager", "Overview"), ("partner", "Bank partner")),
        ("back-office", "Bank partner"),
    ],
)
def test_each_role_starts_on_its_own_page_and_the_sign_in_is_recorded(users, role, heading):
    assert f"<h1>{heading}</h1>" in sign_in(role).content.decode()
    assert AuditEvent.objects.exclude(action="health.read").first().action == "user.signed-in"


def test_a_manager_makes_a_user_whose_password_is_shown_once(pages):
    manager = pages("manager")
    password = secret_on(
        submit(manager, manager.get("/users/new/"), username="new", role="actuary")
    )
    assert "The worst contracts" in text_of(sign_in("new", password))
    trail = text_of(manager.get("/audit/?q=new"))
    assert "Role: Actuary" in trail
    assert password not in trail


def test_a_user_who_is_switched_off_loses_pages_and_tokens_at_once(pages, api, sales):
    session = pages("sales")
    token = api("sales")
    manager = pages("manager")
    submit(manager, manager.get(sales.get_absolute_url()), is_active="")
    assert session.get("/").status_code == 302
    assert token.get("/api/v1/me/").status_code == 401


def test_usernames_do_not_differ_by_case_alone(pages):
    manager = pages("manager")
    page = submit(manager, manager.get("/users/new/"), username="Sales", role="sales")
    assert "letter case does not count" in text_of(page)


def test_a_manager_cannot_lock_themselves_out(pages, users):
    manager = pages("manager")
    page = submit(manager, manager.get(users["manager"].get_absolute_url()), role="sales")
    assert "your own access" in text_of(page)


def test_failed_sign_ins_lock_one_name_and_a_reset_lifts_the_lock(pages, api, sales):
    session = pages("sales")
    token = api("sales")
    for _ in range(10):
        sign_in("sales", "wrong")
    assert sign_in("sales").status_code == 429
    assert sign_in("actuary").status_code == 200
    password = secret_on(pages("manager").post(f"/users/{sales.pk}/password/"))
    assert "Your quotes" in text_of(sign_in("sales", password))
    assert session.get("/").status_code == 302
    assert token.get("/api/v1/me/").status_code == 401


def test_failed_requests_for_a_token_lock_too(users):
    def ask(password):
        body = {"username": "sales", "password": password}
        return Client().post("/api/v1/tokens/", body, content_type="application/json")

    for _ in range(10):
        ask("wrong")
    assert ask(PASSWORD).status_code == 429
    assert ask(PASSWORD).json()["error"]["code"] == "locked"


def test_a_user_changes_their_own_password(pages):
    client = pages()
    new = "another long password"
    client.post("/account/", {"old_password": PASSWORD, "new_password1": new, "new_password2": new})
    assert client.get("/").status_code == 200
    assert "Your quotes" in text_of(sign_in("sales", new))


def test_the_first_user_comes_from_the_command_line(db):
    out = io.StringIO()
    call_command("create_user", "boss", "--role", "manager", stdout=out)
    assert User.objects.get().check_password(out.getvalue().split()[-1])
    with pytest.raises(CommandError, match="already exists"):
        call_command("create_user", "boss", "--role", "sales")


def test_the_audit_trail_cannot_be_rewritten(users):
    for change in (
        AuditEvent.objects.all().delete,
        AuditEvent.objects.all().update,
        AuditEvent.objects.first().save,
        AuditEvent.objects.first().delete,
    ):
        with pytest.raises(TypeError, match="never"):
            change()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"iban": "UA00 1234"}, "IBAN is not valid"),
        ({"logo_file": file("<svg/>", "a.png")}, "PNG or JPEG picture"),
    ],
)
def test_bad_details_of_the_insurer_are_refused(pages, fields, cause):
    manager = pages("manager")
    assert cause in text_of(submit(manager, manager.get("/insurer/"), **fields))
    assert letterhead.current().revision == 1


def test_an_employer_edited_by_someone_else_is_not_overwritten(pages, quote):
    client = pages()
    url = f"/employers/{quote.employer_id}/edit/"
    stale = client.get(url)
    assert "not valid" in text_of(submit(client, stale, code="12345679"))
    submit(client, stale, address="Львів")
    assert "has changed since" in text_of(submit(client, stale, address="Одеса"))
    assert "Львів" in text_of(client.get(quote.employer.get_absolute_url()))
