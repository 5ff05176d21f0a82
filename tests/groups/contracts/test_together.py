"""Two attempts at the same moment take effect once. On PostgreSQL they truly overlap."""

from datetime import date
from uuid import uuid4

import pytest

from core.uploads import workflow
from groups.census import uploads
from groups.contracts import binding
from groups.models import Contract, Insured, Quote, Upload
from groups.quotes import offers
from ledger.billing import payments
from ledger.claims import settlement
from ledger.models import Account, Claim, Entry
from tests.helpers import FIRST, FLAT, assert_books_agree, file, make_quote, staff
from tests.together import at_once

pytestmark = pytest.mark.django_db(transaction=True)
DAY = date(2026, 7, 1)


def test_binding(sales):
    offers.issue(make_quote(sales, staff(), FLAT), by=sales, today=FIRST)

    def action():
        quote = Quote.objects.get()
        option = quote.options.get()
        return lambda: binding.bind(quote, option, today=FIRST, by=sales)

    assert at_once(action) == 1
    assert (Insured.objects.count(), Account.objects.count()) == (12, 1)
    assert_books_agree(Contract.objects.get())


def test_applying_a_list(contract, sales):
    def action():
        content = staff(n1=None, n13="013,New Person,1985-06-13,M,90000,yes,")
        details = {"effective": DAY.isoformat(), "general_rise": False}
        upload = uploads.receive(
            file(content),
            employer_name="",
            start=FIRST,
            contract=Contract.objects.get(),
            details=details,
            by=sales,
        )
        return lambda: workflow.apply(upload, skip_bad_rows=False, today=DAY)

    at_once(action)
    assert (
        contract.changes.count(),
        Insured.objects.count(),
        Upload.objects.exclude(change=None).count(),
    ) == (2, 13, 1)
    assert_books_agree(contract)


def test_paying_a_claim(contract, users):
    by = users["claims"]
    member = contract.insured.first().pk
    settlement.register(
        contract.account,
        member,
        cover="injury",
        event_on=DAY,
        reported_on=DAY,
        amount=None,
        today=DAY,
        by=by,
    )

    def action():
        claim = Claim.objects.get()
        seen = claim.revision
        given = {"reference": uuid4().hex, "on": DAY, "today": DAY, "by": by, "seen": seen}
        return lambda: settlement.pay(claim, 1000_00, final=False, **given)

    assert at_once(action) == 1
    assert (Claim.objects.get().paid, Entry.objects.filter(kind="claim").count()) == (1000_00, 1)


def test_recording_a_payment(contract, sales):
    def action():
        account = Account.objects.get()
        return lambda: payments.receive(account, 500, on=DAY, reference="17", today=DAY, by=sales)

    assert at_once(action) == 1
