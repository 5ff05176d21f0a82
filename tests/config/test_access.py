"""Walks every route as every role and as nobody.

Who may use a route is written out here, apart from the product's own table, so that a new route
or a changed grant fails until someone has decided on it.
"""

import re
import runpy

import pytest
from django.db import models, transaction
from django.http import HttpResponse
from django.test import Client
from django.urls import get_resolver, path
from rest_framework.response import Response
from rest_framework.test import APIClient
from rest_framework.views import APIView

from core.activity import mail_queue
from core.activity.audit import READINGS
from core.auth import access
from core.models import AuditEvent, Role, User
from tests.config.walk import CLAIM_NOTE, GROUP_NOTE, SECRET, readable, routes
from underwriting.models import Case

STAFF = {"sales", "underwriter", "actuary", "claims", "manager"}
BANK = {"partner", "back-office"}
OFFICE = {"back-office"}
ALL = STAFF | BANK
ANYONE = {*Role.values, None}
PRICES = {"sales", "underwriter", "actuary", "manager"}
PEOPLE = {"sales", "underwriter", "manager"}
TERMS = {"sales", "underwriter"}
SALES = {"sales"}
UNDERWRITER = {"underwriter"}
MANAGER = {"manager"}
CLAIMS = {"claims"}
INSURED = PEOPLE | {"claims"}
RISK = {"underwriter", "actuary"}

PAGES = [
    (ANYONE, "sign-in sign-out language password-lost password-new"),
    (ALL, "sign-in-code account-code search"),
    (INSURED, "person"),
    (UNDERWRITER, "person-export"),
    (MANAGER, "person-anonymise failures failures-run failure-retry"),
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
    (ALL, "inbox inbox-read"),
    (
        STAFF,
        "contracts contract contract-pdf changes ledger account-invoices invoice-pdf claims claim",
    ),
    (INSURED, "contract-members contract-certificates insured insured-list insured-pdf change"),
    (SALES, "contract-list contract-cancel insured-new insured-edit insured-leave change-reverse"),
    (SALES | MANAGER, "payment-new payment-reverse"),
    (CLAIMS, "insured-claim claim-reserve claim-pay claim-refuse claim-reopen claim-reverse"),
    (CLAIMS, "claim-redate claim-identify claim-apply-death"),
    (CLAIMS | UNDERWRITER, "people-to-settle"),
    (UNDERWRITER, "people-parted"),
    (PEOPLE, "cases case declaration"),
    (TERMS, "case-new case-withdraw"),
    (MANAGER, "case-sign"),
    (UNDERWRITER, "case-details case-questionnaire case-evidence case-file case-note case-letter"),
    (UNDERWRITER, "case-management case-decide case-undo insured-review"),
    (UNDERWRITER, "listed-list listed listed-new"),
    (RISK, "grids grid-row grid-row-new"),
    (PRICES, "edition edition-file edition-section edition-table calculator rate-table"),
    (PRICES, "draft draft-file draft-section draft-table"),
    ({"actuary"}, "basis-import edition-copy draft-upload draft-run draft-submit"),
    ({"actuary"}, "draft-withdraw draft-discard"),
    ({"actuary"}, "table-upload table-upload-bad-rows table-upload-discard"),
    (MANAGER, "draft-approve draft-reject"),
    (STAFF, "banks bank"),
    (SALES | MANAGER, "bank-new bank-edit"),
    (MANAGER, "bank-user-new bank-user-attach"),
    (ALL, "programme"),
    (RISK, "bank-programme-new programme-edit"),
    (INSURED | BANK, "loans loan loan-declaration certificate-pdf"),
    (BANK, "loan-new loan-new-price loan-new-declaration"),
    (BANK, "loan-repay loan-part-repay loan-restructure loan-cancel"),
    (UNDERWRITER, "loan-reinstate"),
    (CLAIMS | BANK, "loan-report loan-claim-paper"),
    (CLAIMS | UNDERWRITER | BANK, "loan-claims loan-claim paper"),
    (CLAIMS, "loan-claim-facts"),
    (OFFICE, "registers register register-new register-template register-bad-rows"),
    (OFFICE, "register-file register-discard bank-tokens"),
    (SALES | MANAGER | OFFICE, "statements statement statement-pdf statement-xlsx"),
    (SALES | MANAGER | OFFICE, "statement-invoice"),
    ({"actuary", "manager"}, "valuations valuation"),
    ({"actuary"}, "bonus-new"),
    (PRICES, "renewals renewal renewal-conclusion"),
    (PEOPLE, "renewal-offer"),
    (SALES, "renewal-list renewal-request renewal-issue renewal-accept"),
    (UNDERWRITER, "renewal-settings renewal-member renewal-suggest renewal-remove"),
    (UNDERWRITER, "renewal-final renewal-reopen"),
    (MANAGER, "renewal-approve renewal-reject"),
    (TERMS, "renewal-lapse"),
    (STAFF, "history"),
    (RISK, "history-new history-template history-file history-bad-rows history-discard"),
    (RISK | MANAGER, "losses loss-claims losses-xlsx losses-pdf"),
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
    (STAFF, None, "search"),
    (INSURED, None, "person-list person-detail"),
    (UNDERWRITER, MANAGER, "person-export person-anonymise"),
    (MANAGER, MANAGER, "failure-list failure-retry failure-schedule failure-run"),
    (ALL, ALL, "notice-list notice-read"),
    (STAFF, SALES, "contract-list contract-detail contract-pdf contract-lists contract-cancel"),
    (
        INSURED,
        SALES,
        "cover-list insured-detail insured-pdf change-list change-detail change-reverse",
    ),
    (None, INSURED, "contract-certificates"),
    (STAFF, SALES | MANAGER, "account-detail account-payments entry-list entry-reverse"),
    (STAFF, CLAIMS, "invoice-list invoice-pdf claim-list claim-detail insured-claims"),
    (None, CLAIMS, "claim-reserve claim-pay claim-refuse claim-reopen claim-reverse"),
    (None, CLAIMS, "claim-correct-date claim-identify claim-apply-death"),
    (CLAIMS | UNDERWRITER, None, "claim-other-cover"),
    (PEOPLE, TERMS, "case-list case-withdraw case-declaration"),
    (PEOPLE, UNDERWRITER, "case-detail"),
    (None, MANAGER, "case-approve case-reject"),
    (
        UNDERWRITER,
        UNDERWRITER,
        "case-file case-questionnaire case-evidence case-document case-notes",
    ),
    (UNDERWRITER, UNDERWRITER, "case-management case-decide case-undo case-letter insured-review"),
    (UNDERWRITER, UNDERWRITER, "listed-list listed-detail"),
    (RISK, RISK, "grid-list grid-detail"),
    (PRICES, None, "edition-list edition-detail edition-file edition-differences"),
    (PRICES, {"actuary"}, "draft-list draft-detail draft-file draft-differences draft-tables"),
    (None, {"actuary"}, "draft-run draft-submit draft-withdraw draft-discard"),
    (None, MANAGER, "draft-approve draft-reject"),
    (
        None,
        PRICES,
        "tariff-list tariff-illustration tariff-rates tariff-rates-pdf tariff-rates-xlsx",
    ),
    (STAFF, SALES | MANAGER, "bank-list bank-detail"),
    (None, MANAGER, "bank-users"),
    (STAFF, RISK, "programme-list programme-detail"),
    (INSURED, UNDERWRITER, "loan-list loan-detail loan-reinstate"),
    (CLAIMS | UNDERWRITER, CLAIMS, "loan-claims loan-claim-list loan-claim-detail"),
    (None, CLAIMS, "loan-claim-facts"),
    (SALES | MANAGER, None, "statement-list statement-detail statement-lines"),
    (SALES | MANAGER, None, "statement-pdf statement-xlsx"),
    ({"actuary", "manager"}, {"actuary", "manager"}, "valuation-list valuation-detail"),
    ({"actuary", "manager"}, {"actuary"}, "bonus-list"),
    (PRICES, UNDERWRITER, "renewal-list renewal-detail renewal-conclusion renewal-member"),
    (
        PEOPLE,
        UNDERWRITER,
        "renewal-offer renewal-suggest renewal-remove renewal-final renewal-reopen",
    ),
    (None, SALES, "renewal-staff-list renewal-ask renewal-issue renewal-accept"),
    (None, MANAGER, "renewal-approve renewal-reject"),
    (None, TERMS, "renewal-lapse"),
    (STAFF, RISK, "contract-year-list contract-year-detail contract-year-history"),
    (RISK | MANAGER, None, "loss-ratio-list loss-ratio-claims loss-ratio-pdf loss-ratio-xlsx"),
    *(
        (roles, roles, " ".join(f"partner-{stem}-{name}" for name in names.split()))
        for roles, stem, names in [
            (BANK, "programme", "list detail declaration"),
            (BANK, "loan", "list detail price declaration repay part-repay restructure cancel"),
            (BANK, "loan", "claims claim-list claim-detail claim-documents"),
            (BANK, "certificate", "detail pdf"),
            (BANK, "paper", "detail"),
            (OFFICE, "register", "list detail apply lines bad-rows"),
            (OFFICE, "statement", "list detail lines pdf xlsx"),
            (OFFICE, "token", "list detail rotate"),
        ]
    ),
]
EXPECTED = {name: (roles, roles) for roles, names in PAGES for name in names.split()} | {
    f"api:{name}": (read, write) for read, write, names in API for name in names.split()
}


def is_api_route(name):
    return name.startswith("api:") and name != "api:docs"


def methods_of(name, view):
    if not is_api_route(name):
        return ["get", "post"]
    methods = ["get", "post", "put", "patch", "delete"]
    if hasattr(view, "actions"):
        return [method for method in methods if method in view.actions]
    return [method for method in methods if hasattr(view.cls, method)]


def allowed_roles(name, method):
    if (name, method) == ("api:option-detail", "delete"):
        return SALES
    readers, writers = EXPECTED[name]
    return readers if method == "get" else writers


def is_denied(response, role):
    if role:
        return response.status_code == 403
    goes_to_sign_in = response.get("Location", "").startswith("/sign-in/?next=")
    return goes_to_sign_in or response.status_code == 401


def is_another_users_record(name, role):
    """A job or an upload is found only by its owner."""
    if "job" in name:
        return role != "sales"
    return name in ("history-file", "history-bad-rows") and role != "actuary"


def is_right_answer(response, name, method, role):
    denied = is_denied(response, role)
    if denied == (role in allowed_roles(name, method)) or response.status_code >= 500:
        return False
    must_open = method == "get" and not denied and not is_another_users_record(name, role)
    return not must_open or response.status_code in (200, 302, 405)


def test_a_new_role_starts_with_no_grant(monkeypatch):
    members = [(role.name, role.value) for role in Role]
    with_auditor = models.TextChoices("Role", [*members, ("AUDITOR", "auditor")])
    monkeypatch.setattr("core.models.Role", with_auditor)

    grants = runpy.run_path(access.__file__)["GRANTS"]

    assert [grant for grant, roles in grants.items() if "auditor" in roles] == []
    assert grants["home"] == ALL


def test_every_route_has_been_decided_on():
    assert sorted(name for name, *_ in routes()) == sorted(EXPECTED)


@pytest.mark.parametrize("role", [*Role.values, None])
def test_every_route_lets_in_its_roles_and_no_other(address, pages, api, role):
    def client_for(name):
        if is_api_route(name):
            return api(role) if role else APIClient()
        return pages(role) if role else Client()

    wrong = []
    for name, keys, view in routes():
        for method in methods_of(name, view):
            with transaction.atomic():
                response = getattr(client_for(name), method)(address(name, keys))
                transaction.set_rollback(True)
            if not is_right_answer(response, name, method, role):
                wrong.append((name, method, response.status_code))
    assert wrong == []


def is_own_list(url):
    """The insurer's list of minor conditions is about nobody."""
    return url.startswith(("/lists/", "/api/v1/lists/"))


@pytest.mark.parametrize("role", Role.values)
def test_health_information_reaches_no_other_role_and_each_reading_is_recorded(
    users, settings, mailoutbox, request, pages, api, role
):
    """By any page, route, export, PDF, audit entry or e-mail. The underwriter shows that it can."""
    settings.MAIL_IS_SET = True
    User.objects.update(email="someone@example.com")
    for user in users.values():
        user.refresh_from_db()
    address = request.getfixturevalue("address")
    seen = ""
    unrecorded = []
    decided = Case.objects.get(status="decided")
    urls = [
        decided.get_absolute_url(),
        f"/api/v1/cases/{decided.pk}/",
        f"/api/v1/cases/{decided.pk}/file/",
    ]
    urls += [
        address(name, keys) for name, keys, _ in routes() if name not in ("api:schema", "api:docs")
    ]
    for url in urls:
        client = (api if url.startswith("/api/") else pages)(role)
        if "/grids/" in url:
            continue  # They name examinations, and nobody.
        reads = AuditEvent.objects.filter(action__in=READINGS, actor=users[role])
        before = reads.count()
        page = readable(client.get(url))
        shows_health = re.search(rf"{GROUP_NOTE}|{CLAIM_NOTE}|{SECRET}", page)
        if shows_health and not is_own_list(url) and reads.count() != before + 1:
            unrecorded.append(url)
        seen += page
        if "export=" in page:
            seen += readable(client.get(url + "?export"))
    assert unrecorded == []
    mail_queue.send_mail()
    assert mailoutbox
    mailed = " ".join(mail.subject + mail.body for mail in mailoutbox)
    # ECG is a whole word, since three letters turn up by chance in the pages' random tokens.
    for hidden in (SECRET, r"\bECG\b", "questionnaire is not standard"):
        places = [seen[match.start() - 60 : match.end()] for match in re.finditer(hidden, seen)]
        assert bool(places) == (role == "underwriter"), (hidden, places)
        assert not re.search(hidden, mailed)
    assert (CLAIM_NOTE in seen) == (role in ("claims", "underwriter", *BANK))
    assert (GROUP_NOTE in seen) == (role in ("claims", "underwriter"))
    if role in STAFF:
        matches = api(role).get("/api/v1/claims/?q=Number1").json()["count"]
        assert matches == (role in ("claims", "underwriter"))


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
