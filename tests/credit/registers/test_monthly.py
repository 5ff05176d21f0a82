"""Registers that are stored, and the statements that they lead to."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from core.messages import Conflict
from core.reader.schema import BadRows, Unanswered
from core.uploads import workflow
from core.uploads.previews import findings_of
from credit.banks import programme_terms
from credit.claims import reporting
from credit.loans import premiums_and_commission
from credit.models import Line, Loan, Register, Statement
from credit.registers import applying
from credit.servicing import cancellation, full_repayment
from credit.statements import documents, month_closing
from ledger.billing import payments
from ledger.models import Entry
from tests.credit.book import HEAD, START, apply, booked, insure, make_programme, preview, row, send
from tests.helpers import file, pdf_text
from tests.together import at_once

FEB = date(2026, 2, 28)
MAR = date(2026, 3, 31)
THREE = HEAD + row(1) + row(2) + row(3)


def outcomes(register):
    return list(register.lines.values_list("outcome", flat=True))


def faults(register):
    return [(problem.row, problem.field) for problem in findings_of(register.preview).problems]


def test_a_preview_stores_nothing_and_applying_does_just_what_it_showed(programme):
    send(programme, HEAD + row(1) + row(2) + row(7), START)
    content = HEAD + "".join(
        [
            row(1, balance=97000),
            row(2, closed="2026-02-20"),
            row(3),
            row(4, born="1958-01-01"),
            row(5, born="2012-01-01"),
            row(6, closed="2026-02-10"),
            row(8, amount="many"),
        ]
    )
    before = booked()
    register = preview(programme, content, FEB)
    assert (Loan.objects.count(), booked()) == (3, before)
    with pytest.raises(BadRows):
        apply(register, FEB)
    apply(register, FEB, skip_bad_rows=True)
    assert outcomes(register) == [
        "balance",
        "closed",
        "insured",
        "referred",
        "declined",
        "insured",
        "skipped",
    ]
    assert register.result == register.preview["figures"]
    assert booked() - before == register.result["premium"] - register.result["refund"]
    assert Loan.objects.get(number="K-6").status == "repaid"
    assert list(Loan.objects.filter(missing_on=FEB).values_list("number", flat=True)) == ["K-7"]


def test_a_register_sent_twice_or_overlapping_the_last_charges_each_loan_once(programme):
    one = booked(insure(programme, "k-1", {"name": "Borrower Number1"}))
    assert outcomes(send(programme, THREE, START)) == ["unchanged", "insured", "insured"]
    assert outcomes(send(programme, THREE, START)) == ["unchanged"] * 3
    closing = HEAD + row(2) + row(3, closed="2026-02-15") + row(4)
    refund = send(programme, closing, FEB).result["refund"]
    assert send(programme, closing, FEB).result["refund"] == 0 < refund
    assert outcomes(send(programme, THREE, MAR)) == ["unchanged"] * 3
    assert booked() == 4 * one - refund


@pytest.mark.django_db(transaction=True)
def test_two_workers_on_overlapping_registers_charge_each_loan_once(programme):
    waiting = [preview(programme, content, START) for content in (THREE, THREE + row(4))]

    def work():
        register = Register.objects.get(pk=waiting.pop().pk)
        return lambda: apply(register, START)

    assert at_once(work) == 2
    assert Loan.objects.count() == Entry.objects.filter(kind="premium").count() == 4


def test_a_run_that_is_cut_short_goes_on_from_where_it_stopped(programme, monkeypatch):
    monkeypatch.setattr(applying, "BATCH", 2)
    big = "".join(f"B-{n},Same Person,1990-04-02,M,300000,24,36,2026-01-31,,\n" for n in range(5))
    register = preview(programme, THREE + big, START)
    workflow.start_applying(register, skip_bad_rows=False, by=register.owner, seen=None)

    def dies(share):
        if Line.objects.count() >= 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        workflow.apply(register, today=START, by=register.owner, progress=dies)
    with pytest.raises(Conflict, match="is kept"):
        workflow.discard(register)
    workflow.apply(register, today=START, by=register.owner)
    assert outcomes(register) == ["insured"] * 6 + ["referred"] * 2
    assert (register.result, booked()) == (register.preview["figures"], register.result["premium"])


@pytest.mark.parametrize(
    ("changed", "field"),
    [
        ({"amount": 5}, "amount"),
        ({"born": "1970-01-01"}, "birth_date"),
        ({"start": "2026-02-01"}, "start"),
        ({"closed": "2026-01-01"}, "closed"),
        ({"closed": "2029-01-31"}, "closed"),
    ],
)
def test_a_known_number_with_other_facts_is_a_bad_row_and_not_a_silent_match(
    programme, changed, field
):
    send(programme, THREE, START)
    assert faults(preview(programme, HEAD + row(1, **changed), FEB)) == [(2, field)]


def test_a_file_of_balances_alone_needs_no_borrowers(programme):
    send(programme, THREE, START)
    insure(make_programme(programme.bank), "Z-1")
    content = "№ договору;Залишок, грн;Дата закриття\nК-1;97 000,50;\n"
    content += "K-2;0;20.02.2026\nK-3;0;\nK-9;5;\nZ-1;5;\nРазом;97 010,50;\n"
    register = send(programme, content, FEB, skip_bad_rows=True)
    assert outcomes(register) == ["balance", "closed", "balance", "skipped", "skipped"]
    assert "no closing date" in str(register.lines.get(row=4).texts[0])
    send(programme, "loan,balance\nK-1,99000\n", MAR, as_of=date(2026, 2, 1), is_complete=False)
    assert Loan.objects.get(number="K-1").balance == 97_000_50


def test_a_flag_on_a_vanished_loan_lifts_when_it_comes_back_and_a_partial_file_sets_none(programme):
    send(programme, THREE, START)
    assert send(programme, HEAD + row(1), FEB, is_complete=False).result["vanished"] == 0
    assert send(programme, HEAD + row(2), FEB).result["vanished"] == 1
    send(programme, THREE, MAR, as_of=START)
    assert Loan.objects.exclude(missing_on=None).get().number == "K-3"
    send(programme, THREE, MAR)
    assert not Loan.objects.exclude(missing_on=None).exists()


def test_co_borrowers_are_taken_together_or_not_at_all(programme):
    head = "loan,name,birth date,sex,amount,rate,months,start,share\n"
    pair = "K-1,A B,1990-01-01,M,1000,24,36,2026-01-31,60%\n"
    pair += "K-2,E F,1990-01-01,M,1000,24,36,2026-01-31,100%\n"
    pair += "K-1,C D,{},F,1000,24,36,2026-01-31,40%\n"
    assert outcomes(send(programme, head + pair.format("soon"), START, True)) == [
        "skipped",
        "insured",
        "skipped",
    ]
    assert outcomes(send(programme, head + pair.format("1991-01-01"), START)) == [
        "insured",
        "unchanged",
        "insured",
    ]


def test_a_question_must_be_answered_and_the_chosen_column_is_remembered(programme):
    content = THREE.replace("amount", "Тіло")
    register = preview(programme, content, START)
    with pytest.raises(Unanswered, match="Loan amount"):
        apply(register, START)
    register.refresh_from_db()
    workflow.correct(
        register,
        {"columns": {"amount": "#E"}},
        today=START,
        by=register.owner,
        seen=register.revision,
    )
    apply(register, START)
    programme.bank.refresh_from_db()
    assert outcomes(send(programme, content + row(4), FEB))[-1] == "insured"


def test_a_price_that_moved_since_the_preview_is_shown_again_and_not_charged(programme):
    register = preview(programme, THREE, START)
    shown = register.preview["figures"]["premium"]
    programme_terms.change_programme(
        programme, {}, {**programme.current.keys, "commission": "0.5"}, by=None
    )
    with pytest.raises(Conflict, match="since the preview"):
        apply(register, START)
    register.refresh_from_db()
    assert (booked(), register.state) == (0, "checked")
    assert register.preview["figures"]["premium"] > shown


def test_the_banks_own_schedule_is_kept_with_the_certificate(programme, officer):
    schedule = file("loan,date,balance\nK-1,2026-06-01,40000\nK-1,2029-01-31,0\n")
    send(programme, HEAD + row(1), START, schedules=schedule)
    day = date(2026, 6, 1)
    report = reporting.report(
        Loan.objects.get(), event_on=day, cause="illness", today=day, by=officer
    )
    assert report.claim.reserve == 40_000_00


def test_a_premium_on_the_balance_follows_the_register_less_the_repayments_due_since(bank, officer):
    programme = make_programme(bank, "flat", payment="monthly", flat_rate="0.0078")
    loan = insure(programme, amount=12_000_00, rate=Decimal(0), months=12)
    send(programme, "loan,balance\nK-1,6000\n", MAR, as_of=date(2026, 3, 15))
    premiums_and_commission.charge_due(MAR)
    assert booked(loan) == 1200 + 1100 + 500
    report = reporting.report(loan, event_on=MAR, cause="illness", today=MAR, by=officer)
    assert report.claim.reserve == 5_000_00


def test_a_statement_equals_its_entries_on_the_page_in_the_pdf_and_in_the_workbook(
    programme, pages, api
):
    send(programme, THREE.replace("K-3", "=1+1"), START)
    send(programme, HEAD + row(1, closed="2026-01-31"), START, is_complete=False)
    month_closing.close_ended(FEB)
    statement = Statement.objects.get(month=date(2026, 1, 1))
    net = booked() - booked(kind="commission")
    figures = statement.figures
    assert (figures.premiums, figures.refunds) == (booked(amount__gt=0), -booked(amount__lt=0))
    assert figures.clawback == -booked(kind="commission", amount__lt=0) > 0
    assert figures.net_due == statement.invoice.amount == net
    lines = (
        api("back-office")
        .get(f"/api/v1/partner/statements/{statement.pk}/lines/")
        .json()["results"]
    )
    assert (len(lines), sum(Decimal(line["amount"]) for line in lines) * 100) == (8, net)
    book = openpyxl.load_workbook(io.BytesIO(documents.workbook(statement)[0].read()))
    for sheet in book.worksheets[1:]:
        assert round(sum(cells[-1] for cells in list(sheet.values)[1:]) * 100) == net
        assert "f" not in {cell.data_type for cells in sheet.rows for cell in cells}
    shown = f"{net / 100:,.2f}"
    client = pages("back-office")
    assert shown in client.get(statement.get_absolute_url()).content.decode()
    assert pdf_text(client.get(f"/statements/{statement.pk}/pdf/").content).count(shown) == 4


def test_a_closed_month_never_changes_and_balances_carry_over(programme, officer, sales):
    loan = insure(programme)
    month_closing.close_ended(FEB)
    january = Statement.objects.get(month=date(2026, 1, 1))
    before = list(january.entries.values_list("pk", flat=True))
    refund = full_repayment.repay(loan, on=START, today=START, by=officer)
    payments.receive(programme.account, 100_00, on=START, reference="", today=FEB, by=sales)
    for _ in range(2):
        month_closing.close_ended(date(2026, 4, 1))
    april, march, february, _ = Statement.objects.all()
    assert list(january.entries.values_list("pk", flat=True)) == before
    assert february.figures.net_due == refund.clawback - refund.refund == february.invoice.amount
    assert (march.invoice, april.closed_on) == (None, None)
    assert april.opening == booked() - booked(kind="commission") - 100_00


def said(register):
    found = findings_of(register.preview)
    return " ".join(
        map(str, [*(p.cause for p in [*found.problems, *found.warnings]), *found.notes])
    )


@pytest.mark.parametrize("number", ["777", "№ 777", "777.0", "00777", "7,77E+13"])
def test_a_number_that_a_spreadsheet_has_changed_is_not_a_new_loan(programme, number):
    send(programme, HEAD + row(1).replace("K-1", "000777"), FEB)
    shown = preview(programme, HEAD + row(1).replace("K-1", f'"{number}"'), FEB)
    assert (shown.preview["bad_rows"], shown.preview["figures"]["premium"]) == (1, 0)
    assert (
        preview(programme, HEAD + row(1, amount=5000).replace("K-1", "777"), FEB).preview[
            "bad_rows"
        ]
        == 0
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Номер договору;Дата погашення\nK-1;15.03.2026", "another “End date”"),
        ("loan,sex\nK-1,F", "another “Sex”"),
        ("loan,share %\nK-1,60", "another “Share”"),
        ("loan,balance\nK-1,9300000", "above the loan's amount"),
        ("Залишки станом на 28.02.2026;\nloan;balance\nK-1;5", "title says 28.02.2026"),
        ("loan;Статус\nK-1;погашено", "Only a closing date"),
        ("loan;ПІБ співпозичальника\nK-1;Іван", "A co-borrower needs a row"),
        (THREE, "already been applied, as of 2026-02-28"),
    ],
)
def test_what_does_not_fit_a_known_loan_is_said(programme, content, cause):
    send(programme, THREE, FEB)
    assert cause in said(preview(programme, content, MAR))
    assert preview(programme, "loan,end\nK-1,2029-01-31", MAR).preview["bad_rows"] == 0


def test_a_register_does_not_renew_cancelled_cover(programme, officer):
    send(programme, HEAD + row(1), START)
    cancellation.cancel(Loan.objects.get(), on=START, today=START, by=officer)
    assert "was cancelled" in said(preview(programme, HEAD + row(1, amount=2000), FEB))
    assert "was cancelled" in str(send(programme, HEAD + row(1), FEB).lines.get().texts[0])
    assert booked() == 0


def test_a_new_loans_own_balance_counts_and_one_of_nought_does_not(bank):
    programme = make_programme(bank, "flat", flat_rate=0.006, payment="monthly")
    rows = row(1) + row(2, balance=0) + row(3, balance=50000)
    lines = send(programme, HEAD + rows, MAR, as_of=date(2026, 2, 1)).lines.order_by("row")
    assert lines[0].premium == lines[1].premium > lines[2].premium
    assert "cover runs on" in str(lines[1].texts[0])


def test_a_row_that_is_left_out_stays_in_sight_in_the_preview(programme):
    register = preview(programme, HEAD + row(1) + row(2, amount="many"), START)
    choices = {**register.choices, "leave_out": [3]}
    workflow.correct(register, choices, today=START, by=register.owner, seen=register.revision)
    passed = findings_of(register.preview).passed
    assert [(rows.first, rows.text, str(rows.reason)) for rows in passed] == [
        (3, "K-2", "Left out by you")
    ]
    assert outcomes(apply(register, START)) == ["insured", "skipped"]


def test_a_register_with_no_declarations_says_that_they_count_as_signed(programme):
    def notes(content):
        register = preview(programme, content, START)
        return " ".join(map(str, findings_of(register.preview).notes))

    assert "counts as having signed" in notes(HEAD + row(1))
    declared = HEAD.strip() + ",declaration\n" + row(1).strip() + ",yes\n"
    assert "counts as having signed" not in notes(declared)
