"""The manager's list of mail that was not sent."""

from datetime import date

from core.activity import inbox
from core.messages import Message
from core.models import Notice
from tests.helpers import make_contract, staff, text_of
from tests.people.scheme import Handler, ivan, other_staff


def fail_all_mail():
    Notice.objects.update(mail_fault=Message("The e-mail address is not valid.").to_json())


def test_each_row_gives_its_notice_and_its_recipient(sales, pages):
    sales.email = "sales@example.com"
    sales.save()
    for number in ("UW-1", "UW-2"):
        inbox.notify([sales], Message("Case %(case)s is decided", case=number), "/cases/")
    fail_all_mail()

    text = text_of(pages("manager").get("/failures/"))

    assert Notice.objects.count() == 2
    for notice in Notice.objects.all():
        assert f"{notice.text} #{notice.pk} {sales} sales@example.com" in text


def test_a_notice_about_a_claim_shows_neither_whose_it_is_nor_what_for(users, sales, pages):
    contract = make_contract(sales, staff(n1=ivan()))
    other = make_contract(sales, other_staff(n1=ivan()), employer="Other")
    claim = Handler(users["claims"]).register(contract, 1, date(2026, 5, 5))
    certificate = other.insured.get(number=1).certificate
    assert any(certificate in str(notice.text) for notice in users["claims"].notices.all())
    fail_all_mail()

    text = text_of(pages("manager").get("/failures/"))

    assert f"About claim {claim}" in text
    assert certificate not in text
    assert "other cover" not in text
