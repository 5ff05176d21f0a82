"""Walks every route as every role and as nobody.

Who may use a route is written out here, apart from the product's own table, so that a new route
or a changed grant fails until someone has decided on it.
"""

import io
import re
from datetime import date

import openpyxl
import pytest
from django.db import transaction
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path, reverse
from rest_framework.response import Response
from rest_framework.test import APIClient
from rest_framework.views import APIView

from core import inbox, jobs
from core.messages import Message
from core.models import Role, User
from groups import uploads
from groups.history import uploads as history
from groups.models import Occupation
from ledger import billing, claims
from pricing.desk import drafts
from pricing.models import Edition
from tests.credit.book import running_bank
from tests.experience.book import YEARS, opened, to_final, year
from tests.helpers import START, file, make_contract, pdf_text, staff
from underwriting import cases, decisions
from underwriting.models import Case, GridRow, Listed

SECRET, GROUP_NOTE, CLAIM_NOTE = "Xanthomatosis", "Fibula", "Aneurysm"

ALL = set(Role.values)
ANYONE = ALL | {None}
BANK, OFFICE = {"partner", "back-office"}, {"back-office"}
STAFF = ALL - BANK
PRICES = {"sales", "underwriter", "actuary", "manager"}
PEOPLE = {"sales", "underwriter", "manager"}
TERMS = {"sales", "underwriter"}
SALES, UNDERWRITER, MANAGER = {"sales"}, {"underwriter"}, {"manager"}
CLAIMS, INSURED = {"claims"}, PEOPLE | {"claims"}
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
    (ALL, "inbox inbox-read"),
    (
        STAFF,
        "contracts contract contract-pdf changes ledger account-invoices invoice-pdf claims claim",
    ),
    (INSURED, "contract-members contract-certificates insured insured-list insured-pdf change"),
    (SALES, "contract-list contract-cancel insured-new insured-edit insured-leave change-reverse"),
    (SALES | MANAGER, "payment-new payment-reverse"),
    (CLAIMS, "insured-claim claim-reserve claim-pay claim-refuse claim-reopen claim-reverse"),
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


def running_contract(users):
    """A contract with a case and a claim, each holding something that others may not see."""
    underwriter, sales, day = users["underwriter"], users["sales"], date(2026, 3, 1)
    contract = make_contract(
        sales,
        staff(
            n2="002,Other Person,1955-01-01,F,100000,yes,",
            n3="003,Third Person,1955-01-01,M,100000,yes,",
        ),
        employer="B",
    )
    case, decided = Case.objects.all()
    minor = Listed.objects.create(kind="condition", name_uk=SECRET, name_en=SECRET)
    answers = dict.fromkeys(("other_conditions", "family_history", "hazards"), SECRET)
    vitals = {"height": 170, "weight": 70, "systolic": 120, "diastolic": 80, "pulse": 60}
    cases.answer(case, {**answers, **vitals, "conditions": [minor.pk]}, by=underwriter)
    evidence = cases.record(
        case,
        need="ecg",
        outcome="received",
        note=SECRET,
        file=file(SECRET, f"{SECRET}.txt"),
        by=underwriter,
    )
    cases.add_note(case, SECRET, by=underwriter)
    cases.record(case, need="management", outcome="required", by=underwriter)
    cases.ask_management(case, by=underwriter)
    decisions.decide(
        decided, outcome="declined", effective_on=day, reason=SECRET, today=day, by=underwriter
    )
    claim = claims.register(
        contract.account,
        contract.insured.get(number=1).pk,
        cover="injury",
        event_on=day,
        reported_on=day,
        amount=100,
        note=GROUP_NOTE,
        today=day,
        by=users["claims"],
    )
    claims.pay(
        claim,
        50,
        final=False,
        on=day,
        reference=GROUP_NOTE,
        today=day,
        by=users["claims"],
        seen=claim.revision,
    )
    payment = billing.receive(contract.account, 100, on=day, reference="", today=day, by=sales)
    return {
        **dict.fromkeys(("contract", "insured", "change", "cover"), contract),
        **dict.fromkeys(("account", "payment-new"), contract.account),
        **dict.fromkeys(("payment", "entry"), payment),
        **{"case": case, "claim": claim, "evidence": evidence, "listed": minor, "decided": decided},
        "invoice": contract.account.invoices.first(),
        "grid": GridRow.objects.create(grid="group", examination="ecg", from_age=0, above=0),
    }


@pytest.fixture
def address(quote, sales, users):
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

    records |= running_contract(users) | running_bank(users, note=CLAIM_NOTE)
    past = history.receive("contracts", file(YEARS + year()), today=START, by=users["actuary"])
    records = {"contract-year": records["contract"].year, **records, "history": past}
    records["edition"] = home = Edition.current("ua-2023")
    records["draft"] = drafts.start(home.manual.to_json(), today=START, by=users["actuary"])
    records["renewal"] = to_final(opened(), users)

    def build(name, keys):
        record = next(
            (r for stem, r in records.items() if re.match(f"(api:)?(partner-)?{stem}", name)), quote
        )
        values = {"pk": record.pk, "quote_id": quote.pk, "option_id": option.pk, "row": 2}
        values |= {"contract_id": records["contract"].pk, "number": 1}
        values |= {"evidence_id": records["evidence"].pk, "entry_id": records["payment"].pk}
        values |= {"key": records["token"].token_key}
        values |= {"name": "about" if "section" in name else "03-mortality-waiver"}
        query = f"?beside={home.pk}" if "differences" in name else ""
        return reverse(name, kwargs={key: values[key] for key in keys}) + query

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
            own &= role == "actuary" or name not in ("history-file", "history-bad-rows")
            broken = method == "get" and own and response.status_code not in (200, 302, 405)
            if (
                denied == (role in allowed)
                or response.status_code >= 500
                or (broken and not denied)
            ):
                wrong.append((name, method, response.status_code))
    assert wrong == []


def readable(response):
    content = response.getvalue()
    if content.startswith(b"%PDF"):
        return pdf_text(content)
    if content.startswith(b"PK"):
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))])
    return content.decode() + str(response.headers)


@pytest.mark.parametrize("role", Role.values)
def test_health_information_reaches_no_other_role(
    users, settings, mailoutbox, request, pages, api, role
):
    """By any page, route, export, PDF, audit entry or e-mail. The underwriter shows that it can."""
    settings.MAIL_IS_SET = True
    User.objects.update(email="someone@example.com")
    for user in users.values():
        user.refresh_from_db()
    address, seen = request.getfixturevalue("address"), ""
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
        page = readable(client.get(url))
        seen += page + (readable(client.get(url + "?export")) if "export=" in page else "")
    inbox.send_mail()
    assert mailoutbox
    mailed = " ".join(mail.subject + mail.body for mail in mailoutbox)
    # ECG is a whole word, since three letters turn up by chance in the pages' random tokens.
    for hidden in (SECRET, r"\bECG\b", "questionnaire is not standard"):
        places = [seen[found.start() - 60 : found.end()] for found in re.finditer(hidden, seen)]
        assert bool(places) == (role == "underwriter"), (hidden, places)
        assert not re.search(hidden, mailed)
    assert (CLAIM_NOTE in seen) == (role in ("claims", "underwriter", *BANK))
    assert (GROUP_NOTE in seen) == (role in ("claims", "underwriter"))
    if role in STAFF:
        found = api(role).get("/api/v1/claims/?q=Number1").json()["count"]
        assert found == (role in ("claims", "underwriter"))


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
