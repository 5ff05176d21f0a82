import hashlib
import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

import pytest
from django.db import IntegrityError, transaction

from core.jobs.batches import BatchFailed
from core.messages import Conflict, FieldErrors, Refusal
from core.models import Person
from credit.applications import typed_loans
from credit.banks import programme_terms
from credit.loans import premiums_and_commission, stored_prices
from credit.loans.certificate_figures import CertificatePresenter
from credit.models import Certificate, Loan
from credit.reserves import valuation
from credit.servicing import expiry, full_repayment
from ledger.models import Entry
from pricing.engine.covers import Loading
from pricing.engine.credit import reserves_and_refunds
from pricing.engine.credit.basis import shipped_bases
from tests.credit.book import (
    BORROWER,
    START,
    asked,
    booked,
    decide,
    insure,
    make_programme,
    other_bank,
)
from tests.helpers import SAMPLES, make_contract, staff
from tests.pricing.engine.credit import factories
from tests.together import at_once
from underwriting import cases, decisions
from underwriting.assessment import CaseAssessment
from underwriting.models import Case

OLD = {"birth_date": date(1959, 5, 5)}


def test_a_certificate_costs_what_the_sample_register_says_and_the_bank_keeps_commission(bank):
    expected = json.loads((SAMPLES / "loan-balance.expected.json").read_text())["loans"][0]
    day = date(2027, 1, 31)
    programme = make_programme(bank, commission="0.30")
    loan = insure(programme, borrower={"birth_date": date(1991, 4, 2)}, start=day, today=day)
    certificate = loan.certificates.get()
    assert (loan.status, certificate.covered_until) == ("in-force", date(2030, 1, 30))
    assert booked(loan) == certificate.premium == int(Decimal(expected["premium"]) * 100)
    assert booked(loan, "commission") == 234_17


def test_a_loan_number_is_taken_once_in_a_bank_in_either_alphabet_but_is_free_in_another(programme):
    insure(programme, "К-17")
    with pytest.raises(Conflict, match="already been sent"):
        insure(make_programme(programme.bank), "k-17")
    assert insure(other_bank()[1], "К-17").status == "in-force"


@pytest.mark.django_db(transaction=True)
def test_two_officers_who_send_one_loan_at_once_insure_it_once(programme):
    programmes = [programme, make_programme(programme.bank)]
    assert at_once(lambda: partial(insure, programmes.pop())) == 1
    assert Entry.objects.filter(kind="premium").count() == 1


def test_a_declined_loan_is_not_kept_and_its_number_stays_free(programme):
    with pytest.raises(typed_loans.Declined, match="age is outside"):
        insure(programme, borrower={"birth_date": date(2010, 1, 1)})
    assert (Loan.objects.count(), Person.objects.count()) == (0, 0)
    assert insure(programme).status == "in-force"


def test_co_borrowers_are_priced_on_their_own_lives_and_shares(programme):
    wife = {**BORROWER, "name": "Коваль Ольга", "sex": "female", "share": Decimal("0.4")}
    loan = insure(programme, borrowers=[{**BORROWER, "share": Decimal("0.6")}, wife])
    alone = [
        int(factories.price(amount=amount, female=female).premium()[0])
        for amount, female in ((60_000_00, False), (40_000_00, True))
    ]
    assert [each.premium for each in loan.certificates.all()] == alone
    assert (booked(loan), loan.borrowers) == (sum(alone), "Коваль Іван, Коваль Ольга")


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"number": " "}, "number"),
        ({"amount": 0}, "amount"),
        ({"start": date(2016, 1, 31)}, "start"),
        ({"start": date(2028, 1, 31)}, "start"),
        ({"interest_only": 36}, "interest_only"),
        ({"repayment": "own"}, "schedule"),
        ({"borrower": {"name": ""}}, "borrowers.0.name"),
        ({"borrower": {"sex": None}}, "borrowers.0.sex"),
        ({"borrower": {"beneficiary": "Коваль Ольга"}}, "borrowers.0.beneficiary"),
        ({"borrowers": [BORROWER, {**BORROWER, "name": "Other"}]}, "borrowers.1.share"),
        ({"borrowers": [{**BORROWER, "share": Decimal("0.5")}] * 2}, "borrowers.1.name"),
    ],
)
def test_a_typed_fault_names_its_field(programme, given, field):
    with pytest.raises(FieldErrors) as refused:
        insure(programme, **given)
    assert [name for name, _ in refused.value.faults] == [field]


def test_a_second_beneficiary_is_allowed_for_a_year_on_yearly_premiums_or_by_the_setting(bank):
    heir = {"beneficiary": "Коваль Ольга"}
    insure(make_programme(bank), "1", heir, months=12)
    insure(make_programme(bank, "level", payment="yearly"), "2", heir)
    insure(make_programme(bank, beneficiary_with_single=True), "3", heir)
    assert Certificate.objects.filter(**heir).count() == 3


@pytest.mark.parametrize(
    "keys", [{"riders": ["disability-1"]}, {"tariff": "monthly-single", "pledge_clause": True}]
)
def test_a_financed_premium_leaves_the_borrower_exactly_what_they_asked_for(bank, keys):
    loan = insure(make_programme(bank, **keys), amount=10_000_00, finance_premium=True)
    assert loan.amount - booked(loan) == 10_000_00 < loan.amount


@pytest.mark.parametrize(
    ("keys", "months", "count"),
    [
        ({"tariff": "level", "payment": "yearly"}, 36, 3),
        ({"tariff": "level", "payment": "monthly", "riders": ["disability-1"]}, 30, 30),
        ({"tariff": "half-yearly-limited", "payment": "quarterly"}, 120, 24),
    ],
)
def test_instalments_add_up_to_each_paying_years_premium_however_late_the_run(
    bank, keys, months, count
):
    loan = insure(make_programme(bank, **keys), months=months, amount=40_000_00)
    certificate = loan.certificates.get()
    days = Entry.objects.filter(kind="premium", cover="death")
    assert booked(loan) == (
        CertificatePresenter.of(certificate).first_payment or certificate.premium
    )
    for day in (date(2027, 1, 30), date(2027, 1, 30)):
        premiums_and_commission.charge_due(day)
        assert booked(loan) == certificate.premium
    premiums_and_commission.charge_due(date(2040, 1, 1))
    expiry.expire(date(2040, 1, 1))
    years = 6 if months == 120 else 3
    assert (booked(loan), days.count()) == (years * certificate.premium, count)
    assert Loan.objects.get().status == "expired"


def test_monthly_premiums_from_the_31st_follow_each_opening_balance(bank):
    programme = make_programme(bank, "flat", payment="monthly", flat_rate="0.0078")
    insure(programme, amount=3_000_00, rate=Decimal(0), months=3)
    premiums_and_commission.charge_due(date(2026, 12, 1))
    assert list(
        Entry.objects.filter(kind="premium").order_by("pk").values_list("effective_on", "amount")
    ) == [
        (START, 300),
        (date(2026, 2, 28), 200),
        (date(2026, 3, 31), 100),
    ]


def test_the_database_itself_refuses_to_charge_an_instalment_twice(bank):
    insure(make_programme(bank, "level", payment="yearly"))
    Certificate.objects.update(charged=0, next_due=START)
    with pytest.raises(BatchFailed) as failed, transaction.atomic():
        premiums_and_commission.charge_due(START)
    [failure] = failed.value.failures
    assert isinstance(failure.error, IntegrityError)


def test_new_terms_leave_an_old_certificate_its_figures(programme):
    old = insure(programme).certificates.get()
    before = CertificatePresenter.of(old).periods
    keys = {**programme.current.keys, "commission": "0.5", "refund": "none"}
    programme_terms.change_programme(programme, {}, keys, by=None)
    new = insure(programme, "K-2").certificates.get()
    assert CertificatePresenter.of(Certificate.objects.get(pk=old.pk)).periods == before
    assert new.premium > old.premium
    assert CertificatePresenter.of(new).periods[3].refund == 0
    with pytest.raises(Refusal, match="never change"):
        programme_terms.change_programme(programme, {}, {**keys, "currency": "EUR"}, by=None)


def test_a_shipped_credit_basis_never_changes_under_its_version():
    found = {
        (basis.code, basis.version): hashlib.sha256(basis.model_dump_json().encode()).hexdigest()[
            :12
        ]
        for basis in shipped_bases().values()
    }
    assert found == {("ua-2023", 1): "5e3e2e2bc1b0", ("ua-credit-2005", 1): "f4d2a131668d"}


def test_a_referred_borrower_is_charged_nothing_until_accepted_and_then_the_loaded_rate(
    programme, underwriter, officer
):
    loan = insure(programme, borrower=OLD)
    standard = loan.certificates.get().premium
    assert (loan.status, booked(loan), Case.objects.get().reasons) == ("referred", 0, ["age"])
    decide(underwriter, "special", loadings={"death": Loading("50")}, accepted=50_000_00)
    assert booked(loan) == pytest.approx(standard * 1.5 / 2, abs=2)
    assert officer.notices.get().url == loan.get_absolute_url()


def test_a_per_mille_loading_adds_that_much_a_year_before_expenses():
    level = factories.terms("level", interest=0)
    loaded = replace(level, loadings={"death": Loading(per_mille="2")})
    plain, heavier = (
        int(factories.price(each, months=12).premium()[0]) for each in (level, loaded)
    )
    assert heavier - plain == pytest.approx(200_00 / 0.65, abs=1)


def test_cover_accepted_late_is_charged_only_for_what_is_left(programme, underwriter):
    loan = insure(programme, borrower=OLD)
    whole = stored_prices.price_of(loan.certificates.get())
    decide(underwriter, on=date(2026, 4, 10))
    certificate = loan.certificates.get()
    left = reserves_and_refunds.valuation_on(whole, date(2026, 3, 30)).refund[0]
    assert (certificate.covered_from, booked(loan)) == (date(2026, 4, 10), left)


def test_undoing_a_decision_takes_back_its_premium_and_the_next_is_charged_once(
    programme, underwriter
):
    loan = insure(programme, borrower=OLD)
    standard = loan.certificates.get().premium
    case = decide(underwriter, "special", loadings={"death": Loading("100")}, accepted=30_000_00)
    decisions.undo(case, today=START, by=underwriter)
    assert (booked(loan), booked(loan, "commission"), Loan.objects.get().status) == (
        0,
        0,
        "referred",
    )
    decide(underwriter)
    assert booked(loan) == standard
    assert [each.status for each in loan.certificates.all()] == ["withdrawn", "in-force"]


def test_a_postponed_borrower_comes_back_to_the_queue(programme, underwriter):
    loan = insure(programme, borrower=OLD)
    again = date(2026, 6, 1)
    decide(underwriter, "postponed", postponed_to=again)
    cases.reopen_postponed(again)
    decide(underwriter, "declined", on=again)
    assert (Loan.objects.get().status, booked(loan)) == ("declined", 0)


def test_loans_at_another_bank_count_but_a_price_does_not_reveal_them(programme, officer):
    insure(other_bank()[1], amount=950_000_00)
    assert typed_loans.price(programme, asked(), today=START, by=officer).loan.status == "in-force"
    certificate = insure(programme).certificates.get()
    assert (certificate.status, certificate.reasons, certificate.told) == (
        "referred",
        "sum",
        "review",
    )
    assert CaseAssessment(Case.objects.get()).facts.at_risk == 1_050_000_00


def test_the_limit_with_other_loans_is_inclusive_and_forgets_a_repaid_one(programme, officer):
    first = insure(programme, "1", amount=900_000_00)
    assert insure(programme, "2").status == "in-force"
    assert insure(programme, "3", amount=1).certificates.get().told == "sum"
    full_repayment.repay(first, on=date(2026, 3, 1), today=date(2026, 3, 1), by=officer)
    assert insure(programme, "4", start=date(2026, 3, 1)).status == "in-force"


def test_group_cover_counts_towards_the_limits_on_one_life(bank, sales):
    make_contract(sales, staff(n1="001,Коваль Іван,1990-04-02,M,700000,yes,"))
    loan = insure(make_programme(bank, loan_kind="mortgage"), amount=5_400_000_00)
    assert loan.certificates.get().reasons == "reinsurer"
    assert CaseAssessment(Case.objects.get(source="credit")).facts.at_risk == 6_100_000_00


def test_a_case_in_dollars_is_tested_in_hryvnias_or_says_that_it_is_not(bank):
    exchange = {"date": "2026-01-01", "rates": {"USD": 40}}
    insure(make_programme(bank, "monthly-single", exchange=exchange), "1", amount=60_000_00)
    insure(make_programme(bank, "monthly-single"), "2", {"name": "Other"}, amount=60_000_00)
    converted, plain = Case.objects.all()
    assert (converted.currency, converted.death_sum) == ("UAH", 2_400_000_00)
    assert "no-exchange-rate" in [finding.code for finding in CaseAssessment(plain).findings]


def test_the_books_reserve_is_each_running_loans_and_keeps_currencies_apart(programme, users):
    day = date(2026, 9, 30)
    by = users["actuary"]
    for number in "123":
        loan = insure(programme, number)
    full_repayment.repay(loan, on=day, today=day, by=by)
    insure(make_programme(programme.bank, "monthly-single"), "4", amount=10_000_00)
    one = reserves_and_refunds.valuation_on(factories.price(start=START), day)
    hryvnias, dollars = valuation.totals(valuation.value(day, by=by))
    assert (hryvnias["reserve"], hryvnias["benefit"]) == (2 * one.reserve[0], 2 * one.benefit[0])
    assert (dollars["currency"], dollars["certificates"]) == ("USD", 1)
    assert valuation.totals(valuation.value(date(2026, 9, 29), by=by))[0]["certificates"] == 3
