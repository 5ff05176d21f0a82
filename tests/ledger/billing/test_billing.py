from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction

from core.messages import Conflict, Refusal
from groups.contracts.changes import applying, cancelling, reversing, typed_changes
from groups.models import Contract
from ledger import entries
from ledger.billing import arrears as billing_arrears
from ledger.billing import payments
from tests.forms import submit
from tests.helpers import LAST, make_contract, send_list, staff, text_of

JULY = date(2026, 7, 1)


@pytest.fixture
def quarterly(sales):
    return make_contract(sales, terms={"payments_per_year": 4})


def pay(contract, amount, day=JULY, reference=""):
    return payments.receive(
        contract.account, amount, on=day, reference=reference, today=LAST, by=None
    )


def arrears(contract, day):
    return billing_arrears.statement(contract.account, day).arrears


@pytest.mark.parametrize("table", ["ledger_entry", "ledger_invoice"])
@pytest.mark.parametrize("statement", ["UPDATE {} SET amount = 1", "DELETE FROM {}"])
def test_the_database_itself_refuses_to_rewrite_the_ledger(contract, table, statement):
    with (
        pytest.raises(IntegrityError, match="append-only"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement.format(table))


def test_commission_is_its_share_of_the_premium_after_every_change(contract, sales):
    send_list(contract, staff(n1=None, n2=None), date(2026, 2, 17), by=sales)
    totals = entries.totals(contract.account)
    assert abs(totals["commission"] - totals["premium"] * 0.25) <= 1


def test_an_instalment_is_in_arrears_from_the_day_after_it_is_due_and_payments_settle_the_oldest(
    quarterly,
):
    each = quarterly.account.invoices.first().amount
    assert [arrears(quarterly, date(2026, 4, day)) for day in (1, 2)] == [each, 2 * each]
    pay(quarterly, each + 100)
    lines = billing_arrears.statement(quarterly.account, date(2026, 4, 2)).lines
    assert [line.outstanding for line in lines[:2]] == [0, each - 100]


def test_a_refund_comes_off_the_last_instalments_and_only_an_excess_goes_back(quarterly, sales):
    each = quarterly.account.invoices.first().amount
    pay(quarterly, 3 * each)
    change = applying.apply(
        cancelling.cancellation(quarterly, effective=JULY), today=JULY, by=sales
    )
    statement = billing_arrears.statement(quarterly.account, LAST)
    assert (statement.arrears, statement.overpaid) == (0, 3 * each - Contract.objects.get().premium)
    assert change.invoice.amount == change.amount < 0
    with pytest.raises(Refusal, match="Only an overpayment"):
        pay(quarterly, -statement.overpaid - 1, reference="back")
    pay(quarterly, -statement.overpaid, reference="back")
    assert billing_arrears.statement(quarterly.account, LAST).overpaid == 0


def test_a_reversal_cancels_its_own_invoice_and_leaves_no_arrears(quarterly, sales):
    pay(quarterly, quarterly.account.invoices.first().amount)
    send_list(
        quarterly, staff(n13="013,New Person,1985-06-13,M,100000,yes,"), date(2026, 2, 1), by=sales
    )
    assert arrears(quarterly, date(2026, 2, 15)) == 0 < arrears(quarterly, date(2026, 2, 16))
    applying.apply(reversing.reversal(quarterly.changes.first()), today=date(2026, 3, 1), by=sales)
    assert arrears(quarterly, date(2026, 3, 2)) == 0


def test_a_payment_is_recorded_once_and_a_mistake_is_reversed_once(contract, sales):
    entry = pay(contract, 500, reference="17")
    with pytest.raises(Conflict, match="already recorded"):
        pay(contract, 500, reference="17")
    payments.reverse_receipt(entry, today=LAST, by=sales)
    pay(contract, 600, reference="17")
    with pytest.raises(Conflict, match="already reversed"):
        payments.reverse_receipt(entry, today=LAST, by=sales)
    assert entries.totals(contract.account)["receipt"] == 600


def test_a_payment_over_a_year_before_the_contract_is_a_slip(contract):
    assert pay(contract, 500, date(2024, 12, 31)).amount == 500
    with pytest.raises(Refusal, match="nor before 2024-12-31"):
        pay(contract, 500, date(2024, 12, 30))


def test_a_backdated_change_does_not_alter_the_ledger_as_it_stood(contract, sales, api):
    url = "/api/v1/ledger/?as_of=2026-06-30"
    before = api().get(url).json()
    applying.apply(
        typed_changes.one_by_one(contract, effective=date(2026, 2, 1), leavers=[1]),
        today=JULY,
        by=sales,
    )
    assert api().get(url).json() == before != api().get("/api/v1/ledger/").json()


def test_payments_in_the_page_and_the_api(contract, pages, api):
    client = pages()
    account = contract.account_id
    page = client.get(f"/ledger/accounts/{account}/")
    assert "must not be in the future" in text_of(
        submit(client, page, to="payments/", amount="5", on="2199-01-01")
    )
    submit(client, page, to="payments/", amount="1 000,50", on="2026-02-01")
    assert (
        api()
        .post(f"/api/v1/accounts/{account}/payments/", {"amount": "0.50", "reference": "2"})
        .status_code
        == 201
    )
    assert api().get(f"/api/v1/accounts/{account}/").json()["received"] == "1001.00"
