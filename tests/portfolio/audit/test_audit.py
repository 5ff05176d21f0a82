from django.conf import settings
from django.test import Client

from core.activity import audit
from core.activity.audit import READ
from core.messages import Message
from core.models import AuditEvent
from groups.quotes import drafting, member_edits
from tests.config.walk import running_contract
from tests.credit.book import insure, make_bank, make_programme, running_bank
from tests.helpers import text_of


def test_changes_are_shown_in_the_words_of_their_form(pages, quote, sales):
    terms = {"sum_insured": {"flat": 250000}, "commission": 0.125, "covers": {"injury": 0.5}}
    drafting.save_option(quote, None, name="1.5", terms=terms, by=sales)
    page = text_of(pages("manager").get("/audit/"))
    for said in ("Sum for everyone: 250,000", "Commission, %: 12.5", "Covers · Injury: 0.5"):
        assert said in page
    assert "sum_insured" not in page
    ukrainian = text_of(pages("manager").get("/audit/", headers={"accept-language": "uk"}))
    assert "%: 12,5" in ukrainian
    assert ": 1.5" in ukrainian


def test_a_loan_or_a_member_with_no_claim_is_no_reading_of_health(pages, users, contract):
    loan = insure(make_programme(make_bank("Own", users["partner"])))
    for record in (loan, contract.insured.first()):
        assert pages("underwriter").get(record.get_absolute_url()).status_code == 200
    assert not AuditEvent.objects.filter(action=READ).exists()


def test_a_loan_or_a_member_with_a_claim_is_a_reading_of_health(pages, users):
    claim = running_contract(users)["claim"]
    report = running_bank(users)["loan-claim(-|$)"]
    urls = [claim.subject_url, report.certificate.loan.get_absolute_url()]
    for url in urls:
        pages("underwriter").get(url)
    read = AuditEvent.objects.filter(action=READ).order_by("pk")
    assert [event.changes["address"][1] for event in read] == urls


def test_a_lock_out_is_recorded_once_and_only_for_a_real_user(users):
    for name in ("sales", "nobody"):
        for _ in range(settings.AXES_FAILURE_LIMIT + 2):
            Client().post("/sign-in/", {"username": name, "password": "wrong"})
    assert [e.subject for e in AuditEvent.objects.filter(action="user.locked-out")] == ["Sales"]


def test_a_users_own_text_is_shown_as_it_was_typed(pages, quote, sales):
    member_edits.save(quote, 2, {"staff_number": "007.10", "job": "True"}, by=sales)
    audit.record(
        sales,
        "quote.option-saved",
        quote,
        Message("Changed"),
        {"sum_insured.by_category.admin 1.2": [None, "5.00"]},
    )
    page = text_of(pages("manager").get("/audit/"))
    assert all(said in page for said in ("→ 007.10", "True", "category · admin 1.2: 5.00"))
    assert "staff_number" not in page
