"""Names that hold markup, a formula, quotes and a line break, in every page, file and mail."""

import io

import openpyxl
import pytest
from django.apps import apps
from django.db import models

from core.activity import inbox, mail_queue
from core.messages import Message
from core.models import User
from tests.config.walk import readable, routes

NAME = "=1+1<zz onx='1'>\"q\"\r\nBcc: a@b.c"
COLUMNS = {
    *("name", "name_en", "name_uk", "claimant", "borrowers", "holder", "file_name", "context"),
    *("beneficiary", "address", "contact", "contacts", "signatory", "broker", "job", "note"),
    *("text", "reason", "exclusion", "conditions", "subject", "request_note", "conclusion"),
}


def rename_everything():
    """Past the forms, which would tidy the line break away."""
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            is_text = isinstance(field, models.CharField | models.TextField) and not field.choices
            if field.name in COLUMNS and is_text and model._meta.app_label != "auth":
                model._base_manager.update(**{field.name: NAME})
        for key in {"parties", "party"} & {field.name for field in model._meta.concrete_fields}:
            party = dict.fromkeys(("employer", "code", "address", "contact", "seller"), NAME)
            for pk, old in model._base_manager.values_list("pk", key):
                model._base_manager.filter(pk=pk).update(**{key: old and {**old, **party}})


@pytest.mark.parametrize("role", ["sales", "underwriter", "manager", "back-office"])
def test_they_stay_text(address, pages, api, role):
    rename_everything()
    times_shown = {"html": 0, "pdf": 0, "sheet": 0}
    urls = [address(name, keys) for name, keys, _ in routes() if "api:schema" not in name]
    urls.append("/search/?q=<zz+onx%3D'1'>")
    for url in urls:
        response = (api if url.startswith("/api/") else pages)(role).get(url)
        kind = response.get("Content-Type", "")
        assert not any("\n" in value or "\r" in value for value in response.headers.values()), url
        if "html" in kind:
            page = response.content.decode()
            assert "<zz" not in page, url
            assert "onx='1'" not in page, url
            times_shown["html"] += "&lt;zz onx=" in page
            urls += [f"{url}?export=xlsx"] if "?export=xlsx" in page and "?" not in url else []
        elif "pdf" in kind:
            times_shown["pdf"] += "<zz onx=" in readable(response)
        elif "spreadsheetml" in kind:
            book = openpyxl.load_workbook(io.BytesIO(response.getvalue()))
            named = [
                cell for sheet in book for row in sheet for cell in row if "<zz" in str(cell.value)
            ]
            assert {cell.data_type for cell in named} <= {"s"}, url
            times_shown["sheet"] += bool(named)
        elif "json" not in kind and response.status_code == 200 and "docs" not in url:
            assert response["Content-Disposition"].startswith("attachment"), url
    assert all(times_shown.values()), times_shown


def test_a_name_adds_no_header_to_a_mail(settings, sales, mailoutbox):
    settings.MAIL_IS_SET = True
    sales.email = "sales@example.com"
    sales.save()
    inbox.notify(User.objects.filter(pk=sales.pk), Message("%(cause)s", cause=NAME), "/")
    mail_queue.send_mail()
    message = mailoutbox[0].message()
    assert message["Bcc"] is None
    assert message.get_content_type() == "text/plain"
    assert message["Subject"] == " ".join(NAME.split())
