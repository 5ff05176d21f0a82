"""Walks every route as every role and as nobody.

Who may use a route is written out here, apart from the product's own table, so that a new route
or a changed grant fails until someone has decided on it.
"""

import re

import pytest
from django.db import transaction
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path, reverse
from rest_framework.response import Response
from rest_framework.test import APIClient
from rest_framework.views import APIView

from core import jobs
from core.messages import Message
from core.models import Role
from groups import uploads
from groups.models import Occupation
from tests.helpers import START, file

ALL = set(Role.values)
ANYONE = ALL | {None}
STAFF = ALL - {"partner"}
PRICES = {"sales", "underwriter", "actuary", "manager"}
PEOPLE = {"sales", "underwriter", "manager"}
TERMS = {"sales", "underwriter"}
SALES, UNDERWRITER, MANAGER = {"sales"}, {"underwriter"}, {"manager"}
RISK = {"underwriter", "actuary"}

PAGES = [
    (ANYONE, "sign-in sign-out language"),
    (ALL, "home account token-new token-revoke jobs job job-file api:docs"),
    (STAFF, "employers employer"),
    (PRICES, "quotes quote option-working bases basis occupations"),
    (PEOPLE, "quote-pdf members members-file option-members member-working option-xlsx"),
    (TERMS, "option option-new option-price option-new-price"),
    (UNDERWRITER, "quote-approve quote-reject"),
    (RISK, "occupation occupation-new"),
    (MANAGER, "users user user-new user-password insurer audit"),
    (SALES, "employer-new employer-edit quote-new quote-new-counts list-template quote-details"),
    (SALES, "upload upload-bad-rows upload-discard quote-list quote-counts option-remove"),
    (SALES, "member member-new member-remove members-groups quote-refer quote-withdraw"),
    (SALES, "quote-issue quote-accept quote-decline quote-revise quote-copy"),
]
# Who may read, who may write, and the routes.
API = [
    (None, ANYONE, "token-new"),
    (ALL, ALL, "schema me token-current job-list job-detail job-file"),
    (STAFF, SALES, "employer-list employer-detail"),
    (PRICES, RISK, "occupation-list occupation-detail basis-list basis-detail"),
    (PRICES, SALES, "quote-list quote-detail quote-refer quote-withdraw quote-issue"),
    (None, SALES, "quote-accept quote-decline quote-revise quote-copy census-head-counts"),
    (PRICES, TERMS, "option-list option-detail quote-price"),
    (None, UNDERWRITER, "quote-approve quote-reject"),
    (PEOPLE, SALES, "census-list census-detail member-list member-detail"),
    (PEOPLE, None, "quote-pdf option-members option-working option-xlsx"),
    (MANAGER, MANAGER, "user-list user-detail user-password audit-list insurer"),
]
EXPECTED = {name: (roles, roles) for roles, names in PAGES for name in names.split()} | {
    f"api:{name}": (read, write) for read, write, names in API for name in names.split()
}


def routes(patterns=None, prefix="", keys=()):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        own = (*keys, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from routes(
                entry.url_patterns, f"{entry.namespace}:" if entry.namespace else prefix, own
            )
        else:
            yield f"{prefix}{entry.name}", own, entry.callback


def methods_of(name, view):
    if not name.startswith("api:") or name == "api:docs":
        return ["get", "post"]
    known = ["get", "post", "put", "patch", "delete"]
    return [
        m
        for m in known
        if (m in view.actions if hasattr(view, "actions") else hasattr(view.cls, m))
    ]


@pytest.fixture
def address(quote, sales):
    """A route's address, with real records in it."""
    upload = uploads.receive(file(), employer_name="A", start=START, by=sales)
    uploads.preview(upload)
    option = quote.options.get()
    job = jobs.start(
        "quote-workbook", Message("Created"), owner=sales, option_id=option.pk, language="en"
    )
    jobs.run(job.pk)
    occupation = Occupation.objects.create(kind="job", name_uk="а", name_en="a", risk_group=1)
    records = {"upload": upload, "job": job, "user": sales, "occupation": occupation}
    records |= {
        "employer": quote.employer,
        "basis": quote.basis,
        "census": quote.census,
        "api:option": option,
    }

    def build(name, keys):
        record = next((r for stem, r in records.items() if re.match(f"(api:)?{stem}", name)), quote)
        values = {"pk": record.pk, "quote_id": quote.pk, "option_id": option.pk, "row": 2}
        return reverse(name, kwargs={key: values[key] for key in keys})

    return build


def test_every_route_has_been_decided_on():
    assert sorted(name for name, *_ in routes()) == sorted(EXPECTED)


@pytest.mark.parametrize("role", [*Role.values, None])
def test_every_route_lets_in_its_roles_and_no_other(address, pages, api, role):
    wrong = []
    for name, keys, view in routes():
        for method in methods_of(name, view):
            is_api = name.startswith("api:") and name != "api:docs"
            with transaction.atomic():
                client = (
                    (api if is_api else pages)(role)
                    if role
                    else APIClient()
                    if is_api
                    else Client()
                )
                response = getattr(client, method)(address(name, keys))
                transaction.set_rollback(True)
            allowed = EXPECTED[name][method != "get"]
            if (name, method) == ("api:option-detail", "delete"):
                allowed = SALES
            to_sign_in = response.get("Location", "").startswith("/sign-in/?next=")
            denied = (
                response.status_code == 403 if role else to_sign_in or response.status_code == 401
            )
            own = role == "sales" or "job" not in name
            broken = method == "get" and own and response.status_code not in (200, 302, 405)
            if (
                denied == (role in allowed)
                or response.status_code >= 500
                or (broken and not denied)
            ):
                wrong.append((name, method, response.status_code))
    assert wrong == []


def test_jobs_and_uploads_are_their_owners_alone(address, pages, api, users):
    users["actuary"].role = Role.SALES
    users["actuary"].save()
    for name in ("job", "job-file", "upload", "upload-bad-rows"):
        assert pages("actuary").get(address(name, ["pk"])).status_code == 404
    assert api("actuary").get(address("api:job-file", ["pk"])).status_code == 404


class Forgotten(APIView):
    def get(self, request):
        return Response("open")


urlpatterns = [
    path("page/", lambda request: HttpResponse("open")),
    path("api/route/", Forgotten.as_view()),
    *get_resolver("config.urls").url_patterns,
]


@pytest.mark.urls(__name__)
def test_a_route_that_names_no_grant_is_open_to_nobody(pages, api):
    assert pages("manager").get("/page/").status_code == 403
    assert api("manager").get("/api/route/").status_code == 403
