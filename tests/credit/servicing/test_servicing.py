from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.messages import Conflict, Refusal
from credit.claims import reporting
from credit.loans import bonuses, premiums_and_commission, stored_prices
from credit.loans.certificate_figures import CertificatePresenter
from credit.models import Loan
from credit.servicing import (
    cancellation,
    full_repayment,
    part_repayment,
    reinstatement,
    restructuring,
)
from ledger.claims import settlement
from pricing.engine.credit import reserves_and_refunds
from tests.credit.book import BORROWER, START, booked, decide, insure, make_programme
from tests.helpers import gather
from tests.pricing.engine.credit import factories
from underwriting import decisions
from underwriting.models import Case

DAY = date(2026, 6, 15)
SHORTER = {"amount": 80_000_00, "rate": Decimal("0.2"), "months": 24}


@pytest.fixture
def now(officer):
    return {"today": DAY, "by": officer}


def pay(report, users, today=DAY):
    claim = report.claim
    settlement.pay(
        claim,
        claim.reserve,
        final=True,
        on=today,
        today=today,
        by=users["claims"],
        seen=claim.revision,
    )


@pytest.mark.parametrize("method", ["actuarial", "reserve", "pro-rata", "rule-of-78", "none"])
def test_early_repayment_refunds_what_the_preview_and_the_certificate_say(bank, now, method):
    loan = insure(make_programme(bank, refund=method, riders=["disability-1"]))
    premium = booked(loan)
    commission = booked(loan, "commission")
    printed = CertificatePresenter.of(loan.certificates.get()).periods[4].refund
    preview = full_repayment.repay(loan, on=DAY, dry_run=True, **now)
    assert (preview.to_pay_back, booked(loan)) == (printed, premium)
    assert bool(printed) == (method != "none")
    done = full_repayment.repay(loan, on=DAY, **now)
    assert (booked(loan), loan.status, loan.closed_on) == (premium - printed, "repaid", DAY)
    assert done.clawback == commission - booked(loan, "commission")
    assert done.clawback == pytest.approx(commission * printed / premium, abs=1)
    with pytest.raises(Conflict, match="was closed"):
        full_repayment.repay(loan, on=DAY, **now)


def test_arrears_are_deducted_and_premiums_charged_past_a_late_closure_go_back(bank, now):
    programme = make_programme(bank, "level", payment="monthly", refund="none")
    behind = insure(programme, "1")
    ahead = insure(programme, "2", today=date(2026, 9, 1))
    month = booked(behind)
    assert full_repayment.repay(behind, on=DAY, **now).arrears == 4 * month
    assert full_repayment.repay(ahead, on=DAY, **now).to_pay_back == 3 * month
    premiums_and_commission.charge_due(date(2030, 1, 1))
    assert booked(behind) == booked(ahead) == 5 * month


def test_cooling_off_refunds_all_on_day_30_and_is_refused_on_day_31(bank, now):
    loan = insure(make_programme(bank, "monthly-single", pledge_clause=True), amount=10_000_00)
    now["today"] = date(2026, 3, 10)
    with pytest.raises(Refusal, match="ended on 2026-03-02"):
        cancellation.cancel(loan, on=START + timedelta(31), **now)
    with pytest.raises(Conflict, match="had to be recorded"):
        cancellation.cancel(loan, on=START, **{**now, "today": DAY})
    cancellation.cancel(loan, on=START + timedelta(30), **now)
    assert (booked(loan), booked(loan, "commission"), loan.status) == (0, 0, "cancelled")
    with pytest.raises(Refusal, match="not covered"):
        reporting.report(loan, event_on=START, cause="illness", **now)
    assert insure(loan.programme, amount=5_000_00).number == loan.number


def test_one_co_borrower_may_cancel_alone(programme, now):
    both = [{**BORROWER, "name": name, "share": Decimal("0.5")} for name in ("A B", "C D")]
    loan = insure(programme, borrowers=both)
    paid = booked(loan)
    cancellation.cancel(loan, on=START, borrower=2, **{**now, "today": START})
    assert (booked(loan), loan.status) == (paid // 2, "in-force")


def test_closing_a_referred_loan_withdraws_its_case(programme, now):
    loan = insure(programme, borrower={"declared": False})
    full_repayment.repay(loan, on=DAY, **now)
    assert (loan.status, Case.objects.get().status, booked(loan)) == ("withdrawn", "withdrawn", 0)


def test_repaying_half_refunds_half_and_halves_the_cover_with_no_gap(programme, now):
    loan = insure(programme)
    whole = full_repayment.repay(loan, on=DAY, dry_run=True, **now).refund
    left = stored_prices.debt_on(loan.certificates.get(), DAY) // 2
    change = part_repayment.part_repay(loan, on=DAY, balance=left, **now)
    old, new = loan.certificates.all()
    assert change.to_pay_back == pytest.approx(whole / 2, abs=1)
    assert (old.covered_until, new.covered_from) == (DAY - timedelta(1), DAY)
    assert (CertificatePresenter.of(new).first_benefit, new.covered_until) == (left, old.term_end)
    rest = full_repayment.repay(loan, on=DAY, **now).to_pay_back
    assert change.to_pay_back + rest == pytest.approx(whole, abs=1)


def test_after_a_part_repayment_each_month_is_still_charged_once(bank, now):
    loan = insure(
        make_programme(bank, "flat", payment="monthly", flat_rate="0.0078"),
        amount=12_000_00,
        rate=Decimal(0),
        months=12,
        today=DAY,
    )
    part_repayment.part_repay(loan, on=date(2026, 4, 30), balance=4_500_00, **now)
    premiums_and_commission.charge_due(date(2030, 1, 1))
    assert booked(loan) == 1200 + 1100 + 1000 + sum(range(50, 451, 50))


def test_a_part_surrender_must_leave_100_dollars_a_year(bank, now):
    loan = insure(make_programme(bank, "half-yearly-limited"), amount=10_000_00, months=120)
    debt = stored_prices.debt_on(loan.certificates.get(), DAY)
    with pytest.raises(Refusal, match=r"at least 100\.00 a year"):
        part_repayment.part_repay(loan, on=DAY, balance=debt // 2, **now)
    assert (
        part_repayment.part_repay(loan, on=DAY, balance=debt * 7 // 10, **now)
        .certificates[0]
        .premium
        > 100_00
    )


def test_restructuring_refunds_the_old_cover_and_prices_the_new_at_the_age_then(programme, now):
    loan = insure(programme)
    paid = booked(loan)
    refund = CertificatePresenter.of(loan.certificates.get()).periods[4].refund
    restructuring.restructure(loan, on=DAY, terms=SHORTER, **now)
    fresh = factories.price(amount=80_000_00, rate=0.2, months=24, age=36).premium()[0]
    assert booked(loan) == paid - refund + fresh
    assert [each.status for each in loan.certificates.all()] == ["replaced", "in-force"]


def test_more_debt_without_a_declaration_waits_while_the_old_cover_runs(
    programme, now, underwriter
):
    loan = insure(programme)
    paid = booked(loan)
    larger = {**SHORTER, "amount": 200_000_00}
    once = restructuring.restructure(loan, on=DAY, terms=larger, declared=True, dry_run=True, **now)
    restructuring.restructure(loan, on=DAY, terms=larger, **now)
    assert ([c.status for c in loan.certificates.all()], booked(loan)) == (
        ["in-force", "referred"],
        paid,
    )
    case = decide(underwriter, on=DAY)
    assert booked(loan) == paid + once.to_pay
    decisions.undo(case, today=DAY, by=underwriter)
    assert [c.status for c in loan.certificates.all()] == ["in-force", "withdrawn", "referred"]
    assert booked(loan) == paid


def test_a_stale_page_changes_nothing(programme, now):
    loan = insure(programme)
    seen = loan.revision
    part_repayment.part_repay(loan, on=DAY, balance=50_000_00, seen=seen, **now)
    with pytest.raises(Conflict, match="has changed"):
        full_repayment.repay(loan, on=DAY, seen=seen, **now)


PROGRAMMES = [
    {"riders": ["disability-1-2"]},
    {"refund": "rule-of-78"},
    {"tariff": "level", "payment": "quarterly", "refund": "pro-rata"},
    {"tariff": "annual-decreasing", "payment": "yearly"},
    {"tariff": "flat", "payment": "monthly", "flat_rate": "0.006"},
    {"tariff": "monthly-single", "pledge_clause": True},
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(st.sampled_from(PROGRAMMES), st.integers(1, 400), st.integers(0, 400), st.integers(0, 99))
def test_an_ending_undone_leaves_the_ledger_as_if_it_had_never_been(
    bank, officer, keys, first, second, late
):
    part = START + timedelta(first)
    closed = START + timedelta(first + second)
    now = {"today": closed + timedelta(late), "by": officer}
    with transaction.atomic():
        programme = make_programme(bank, **keys)
        twin, loan = (insure(programme, number, amount=20_000_00) for number in "12")
        for each in (twin, loan):
            part_repayment.part_repay(each, on=part, balance=9_000_00, **now)
        full_repayment.repay(loan, on=closed, **now)
        assert 0 <= booked(loan, "commission") <= booked(loan) <= booked(twin)
        reinstatement.reinstate(loan, **now)
        premiums_and_commission.charge_due(date(2040, 1, 1))
        assert (booked(loan), booked(loan, "commission")) == (
            booked(twin),
            booked(twin, "commission"),
        )
        transaction.set_rollback(True)


@pytest.mark.parametrize(
    ("debt", "beneficiary", "payable", "to_bank"),
    [
        (70_000_00, "", 70_000_00, 70_000_00),
        (120_000_00, "", 100_000_00, 100_000_00),
        (70_000_00, "Heir", 100_000_00, 70_000_00),
    ],
)
def test_the_bank_gets_the_debt_at_most_the_benefit_and_an_heir_the_rest(
    bank, now, debt, beneficiary, payable, to_bank
):
    loan = insure(
        make_programme(bank, "level", payment="yearly"), borrower={"beneficiary": beneficiary}
    )
    report = reporting.report(loan, event_on=DAY, cause="illness", debt=debt, **now)
    assert (report.claim.reserve, report.to_bank) == (payable, to_bank)


def test_a_paid_death_ends_the_cover_with_no_refund_even_if_the_bank_closed_the_loan(
    bank, now, users
):
    loan = insure(make_programme(bank, "level", payment="monthly", refund="pro-rata"), today=DAY)
    month = booked(loan) // 5
    died = date(2026, 3, 5)
    report = reporting.report(loan, event_on=died, cause="illness", **now)
    with pytest.raises(Refusal, match="claim has its event later"):
        full_repayment.repay(loan, on=date(2026, 3, 1), **now)
    full_repayment.repay(loan, on=DAY, **now)
    pay(report, users)
    assert (booked(loan), Loan.objects.get().status) == (2 * month, "claimed")
    assert users["partner"].notices.get().url == report.get_absolute_url()
    with pytest.raises(Conflict, match="no ended cover"):
        reinstatement.reinstate(loan, **now)


def test_a_death_before_a_later_change_is_paid_on_the_cover_of_its_day(programme, now, users):
    loan = insure(programme)
    paid = booked(loan)
    old = loan.certificates.get()
    part_repayment.part_repay(loan, on=DAY, balance=10_000_00, **now)
    report = reporting.report(loan, event_on=DAY - timedelta(1), cause="accident", **now)
    pay(report, users)
    assert report.claim.paid == stored_prices.debt_on(old, DAY)
    assert (booked(loan), [c.status for c in loan.certificates.all()]) == (
        paid,
        ["claimed", "withdrawn"],
    )


def test_only_one_of_a_borrowers_claims_is_paid(bank, now, users):
    loan = insure(make_programme(bank, riders=["disability-1"]))
    disabled = reporting.report(loan, cover="disability-1", event_on=START, cause="illness", **now)
    died = reporting.report(loan, event_on=DAY, cause="illness", **now)
    with pytest.raises(Conflict, match="already has claim"):
        reporting.report(loan, event_on=DAY - timedelta(1), cause="illness", **now)
    pay(disabled, users)
    with pytest.raises(Conflict, match="has ended this borrower's cover"):
        pay(died, users)


def test_a_death_in_the_waiting_period_returns_only_the_premiums(bank, now):
    programme = make_programme(bank, waiting_months=6)
    now["today"] = date(2026, 8, 1)
    early = insure(programme, "1")
    late = insure(programme, "2")
    inside = reporting.report(early, event_on=date(2026, 7, 30), cause="illness", **now)
    outside = reporting.report(late, event_on=date(2026, 7, 31), cause="illness", **now)
    assert (inside.claim.reserve, outside.claim.reserve) == (booked(early), outside.debt)


def test_a_suicide_in_its_period_pays_the_surrender_value_unless_the_pledge_clause_lifts_it(
    bank, now, users
):
    keys = {"tariff": "monthly-single", "suicide_months": 24}
    loan = insure(make_programme(bank, **keys), "1", amount=10_000_00)
    report = reporting.report(loan, event_on=DAY, cause="unknown", debt=5_000_00, **now)
    assert report.claim.reserve == 5_000_00
    reporting.correct(
        report,
        cause="suicide",
        debt=5_000_00,
        today=DAY,
        by=users["claims"],
        seen=report.claim.revision,
    )
    surrender = CertificatePresenter.of(loan.certificates.get()).periods[4].refund
    assert report.claim.reserve == booked(kind="reserve") == surrender
    pledging = make_programme(bank, **keys, pledge_clause=True)
    pledged = insure(pledging, "2", {"name": "Мороз Борис"}, amount=10_000_00)
    assert (
        reporting.report(pledged, event_on=DAY, cause="suicide", debt=5_000_00, **now).claim.reserve
        == 5_000_00
    )


def test_bonuses_raise_the_benefit_and_the_years_unpaid_instalments_lower_it(bank, now, users):
    programme = make_programme(bank, "half-yearly-limited", payment="quarterly")
    day = date(2027, 6, 15)
    loan = insure(programme, amount=40_000_00, months=120, borrower={"beneficiary": "Heir"})
    certificate = loan.certificates.get()
    now["today"] = day
    price = stored_prices.price_of(certificate)
    shares = {"earned": Decimal("0.10"), "kept_back": Decimal("0.15")}
    bonuses.declare(year=2026, currency="USD", **shares, today=day, by=users["actuary"])
    with pytest.raises(Conflict):
        bonuses.declare(year=2026, currency="USD", **shares, today=day, by=users["actuary"])
    ends = [date(2026 + m // 12, m % 12 + 1, 1) - timedelta(1) for m in range(1, 13)]
    mean = sum(int(reserves_and_refunds.reserve_on(price, end)[0]) for end in ends) / 12
    benefit, unpaid, bonus, *_ = (
        v for _, v in reporting.report(loan, event_on=day, cause="illness", **now).claim.steps
    )
    assert benefit == CertificatePresenter.of(certificate).periods[2].benefit
    assert -unpaid == certificate.premium - 2 * (certificate.premium // 4)
    assert bonus == round(mean * (0.10 * 0.85 - 0.03)) > 0


def halves():
    return [{**BORROWER, "name": name, "share": Decimal("0.5")} for name in ("Перший А", "Друга Б")]


def test_co_borrowers_claims_pay_the_bank_the_debt_once(bank, now, users):
    loan = insure(make_programme(bank, "flat", flat_rate=0.006), borrowers=halves())
    first, second = (
        reporting.report(loan, borrower=n, event_on=DAY, cause="accident", debt=60_000_00, **now)
        for n in (1, 2)
    )
    assert (first.to_bank, second.to_bank) == (50_000_00, 10_000_00)


def test_a_later_claim_is_of_the_debt_that_the_first_one_left(programme, now, users):
    loan = insure(programme, borrowers=halves())
    day = date(2026, 3, 1)
    pay(
        reporting.report(loan, borrower=1, event_on=day, cause="illness", today=day, by=now["by"]),
        users,
        day,
    )
    second = reporting.report(loan, borrower=2, event_on=DAY, cause="illness", **now)
    assert second.to_bank == pytest.approx(
        stored_prices.debt_on(second.certificate, DAY) / 2, abs=1
    )


def test_unpaid_instalments_come_off_a_refund(bank, now):
    refunds = {}
    paid = {}
    for payment in ("yearly", "monthly"):
        programme = make_programme(bank, "level", payment=payment, refund="actuarial")
        loan = insure(programme, payment, {"birth_date": date(1975, 1, 1)}, months=120)
        change = full_repayment.repay(loan, on=DAY, **now)
        refunds[payment] = change.refund
        paid[payment] = booked(loan)
    assert refunds["yearly"] > 0 == refunds["monthly"]
    assert paid["monthly"] > 0


def test_a_pro_rata_refund_is_of_the_premium_that_was_charged(bank, now, underwriter):
    loan = insure(
        make_programme(bank, refund="pro-rata"),
        borrower={"declared": False},
        start=date(2025, 1, 31),
    )
    decide(underwriter, on=START)
    charged = booked(loan)
    assert CertificatePresenter.of(loan.certificates.get()).periods[0].refund == round(
        charged * 23 / 24
    )
    assert full_repayment.repay(loan, on=DAY, **now).refund == round(charged * 19 / 24)


def test_a_rise_has_its_own_suicide_period_and_waits_for_a_claim(bank, now):
    loan = insure(make_programme(bank, suicide_months=3), amount=10_000_00)
    old = loan.certificates.get()
    larger = {**SHORTER, "amount": 300_000_00}
    restructuring.restructure(loan, on=date(2026, 6, 1), terms=larger, declared=True, **now)
    found = reporting.report(loan, event_on=date(2026, 6, 5), cause="suicide", **now)
    assert found.claim.sum_insured == stored_prices.debt_on(old, date(2026, 6, 5))
    with pytest.raises(Conflict, match="already has claim"):
        restructuring.restructure(loan, on=DAY, terms=larger, declared=True, **now)


def test_a_loan_is_repaid_before_an_accepted_change_begins(programme, now, underwriter):
    loan = insure(programme)
    twin = insure(programme, "K-2", {"name": "Інший Іван"})
    restructuring.restructure(loan, on=DAY, terms={**SHORTER, "amount": 200_000_00}, **now)
    gather(case := Case.objects.get(), underwriter)
    decisions.decide(
        case,
        outcome="standard",
        effective_on=date(2026, 8, 1),
        reason="x",
        today=DAY,
        by=underwriter,
    )
    for each in (loan, twin):
        full_repayment.repay(each, on=DAY, **now)
    assert [c.status for c in loan.certificates.all()] == ["repaid", "withdrawn"]
    assert booked(loan) == booked(twin)


def test_a_part_repayment_passes_over_a_co_borrower_who_is_covered_for_less(
    programme, now, underwriter
):
    loan = insure(programme, borrowers=halves())
    restructuring.restructure(
        loan, on=date(2026, 5, 1), terms={**SHORTER, "amount": 300_000_00}, **now
    )
    for case, outcome in zip(Case.objects.order_by("pk"), ("standard", "declined"), strict=True):
        gather(case, underwriter)
        decisions.decide(
            case,
            outcome=outcome,
            effective_on=date(2026, 5, 1),
            reason="x",
            today=DAY,
            by=underwriter,
        )
    change = part_repayment.part_repay(loan, on=DAY, balance=200_000_00, **now)
    assert [each.borrower for each in change.certificates] == [1]


def test_cooling_off_is_not_dated_before_the_loan(programme, officer):
    with pytest.raises(Refusal, match="before the loan"):
        cancellation.cancel(insure(programme), on=date(1900, 1, 1), today=START, by=officer)
