"""Every limit, on both sides."""

import pytest

from core.messages import Refusal
from pricing.engine.credit.loans import BULLET, EQUAL_PRINCIPAL
from pricing.engine.credit.programme import parse_programme
from tests.pricing.engine.credit.factories import outcome, price, terms

MORTGAGE = {"loan_kind": "mortgage"}
SINGLE = {"tariff": "monthly-single"}
LIMITED = {"tariff": "half-yearly-limited"}
AT_40 = {"exchange": {"date": "2027-01-01", "rates": {"USD": 40}}}
SMALL = {"amount": 1000_00, "months": 48}


@pytest.mark.parametrize(
    ("programme", "loan", "key", "within", "beyond", "then"),
    [
        ({}, {}, "age", 18, 17, "declined age"),
        ({}, {}, "age", 64, 65, "referred age"),
        ({"min_age": 21}, {}, "age", 21, 20, "referred age"),
        ({"max_age": 70}, {}, "age", 70, 71, "referred age"),
        ({}, {"age": 60}, "months", 180, 181, "referred age"),
        ({"riders": ["disability-1"]}, {"age": 60}, "months", 60, 61, "declined age"),
        ({}, {}, "amount", 1_000_000_00, 1_000_000_01, "referred sum"),
        ({"limit": 50_000}, {}, "amount", 50_000_00, 50_000_01, "referred sum"),
        (MORTGAGE, {}, "amount", 6_000_000_00, 6_000_000_01, "referred sum reinsurer"),
        ({"currency": "USD", **AT_40}, {}, "amount", 25_000_00, 25_000_01, "referred sum"),
        ({}, {}, "declared", True, False, "referred no-declaration"),
        ({"tariff": "annual-decreasing"}, {}, "months", 12, 13, "declined term"),
        (
            {"tariff": "annual-decreasing"},
            {},
            "repayment",
            EQUAL_PRINCIPAL,
            BULLET,
            "declined repayment",
        ),
        (SINGLE, SMALL, "repayment", EQUAL_PRINCIPAL, BULLET, "declined repayment"),
        (SINGLE, SMALL, "months", 12, 11, "declined term"),
        (SINGLE, SMALL, "months", 120, 121, "declined term"),
        (SINGLE, SMALL, "amount", 500_00, 499_99, "declined sum"),
        (SINGLE, SMALL, "amount", 50_000_00, 50_000_01, "referred sum"),
        (
            {**SINGLE, "currency": "UAH", **AT_40},
            {},
            "amount",
            20_000_00,
            19_999_99,
            "declined sum",
        ),
        ({**SINGLE, "max_age": 70}, SMALL, "age", 65, 66, "referred age"),
        (SINGLE, {**SMALL, "age": 65}, "months", 120, 121, "declined age term"),
        (LIMITED, SMALL, "months", 48, 36, "declined term"),
        (LIMITED, SMALL, "months", 60, 54, "declined term"),
        (LIMITED, {**SMALL, "age": 18}, "months", 540, 552, "declined term"),
        (LIMITED, {**SMALL, "age": 50}, "months", 300, 312, "declined age"),
    ],
)
def test_a_limit_is_inclusive(programme, loan, key, within, beyond, then):
    outcomes = [outcome(terms(**programme), **{**loan, key: value}) for value in (within, beyond)]
    assert outcomes == [["accepted"], then.split()]


def test_the_limits_beyond_a_referral():
    assert [outcome(terms(**SINGLE), **SMALL, age=age)[0] for age in (70, 71)] == [
        "referred",
        "declined",
    ]
    amounts = (12_000_000_00, 12_000_000_01)
    assert ["accumulation" in outcome(amount=amount) for amount in amounts] == [False, True]
    assert outcome(terms(quick_acceptance=False)) == ["referred", "no-quick-acceptance"]


@pytest.mark.parametrize(
    ("others", "totals"),
    [
        ({}, [600, 1100]),
        ({"person": [0, 1]}, [600, 500]),
        ({"start": ["2024-01-31", "2027-01-30"]}, [600, 1100]),
        ({"start": ["2024-01-31", "2027-01-31"]}, [600, 500]),
        ({"start": ["2027-02-01", "2027-01-31"]}, [1100, 500]),
        ({"start": ["2026-01-01", "2027-01-31"], "closed": ["2027-01-31", None]}, [600, 500]),
        ({"age": [17, 35]}, [500]),
    ],
)
def test_a_borrowers_loans_add_up_while_they_run(others, totals):
    priced = price(**{"amount": [600_000_00, 500_000_00], "person": [0, 0], **others})
    assert (priced.total // 1000_00).tolist() == totals
    assert priced.referrals["sum"].tolist() == [total > 1000 for total in totals]


def test_without_an_exchange_rate_only_the_programmes_own_limit_is_tested():
    priced = price(terms(currency="EUR", limit=10**7), amount=[10**9, 10**9 + 1])
    assert [code for code, flags in priced.referrals.items() if flags.any()] == ["sum"]
    assert priced.referrals["sum"].tolist() == [False, True]
    assert "limits in UAH are not tested" in str(next(priced.warnings()))


def test_a_fixed_benefit_below_the_debt_is_pointed_out():
    priced = price(terms(**SINGLE, **AT_40), amount=10_000_00, rate=[0.10, 0.60])
    assert (priced.shortfall > 0).tolist() == [False, True]
    assert [str(text) for text in priced.warnings()] == [
        "Loans whose benefit is at some time below the debt: 1."
    ]


def test_the_pledge_clause_costs_half_a_percent_once():
    premiums = [
        price(terms(**SINGLE, pledge_clause=wanted)).pledge_premium()[0] for wanted in (True, False)
    ]
    assert premiums == [500_00, 0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tariff": "cheap"}, "“tariff” must be one of: annual-decreasing"),
        ({"comission": 0.3}, "programme has an unknown key, “comission”"),
        ({"commission": 30}, "Commission"),
        ({"payment": "monthly"}, "“payment” must be one of: single"),
        ({"tariff": "level", "interest": 0.05}, "“interest” must be one of: 0, 0.01"),
        ({"flat_rate": 0.006}, "takes no “flat_rate”"),
        ({"tariff": "flat", "flat_rate": 0.6}, "at most 0.1"),
        ({"riders": ["injury"]}, "“riders” must be one of: disability-1"),
        ({"riders": ["disability-1", "disability-1-2"]}, "one disability rider"),
        ({**SINGLE, "riders": ["disability-1"]}, "takes no “riders”"),
        ({"limit": 1_000_000.01}, "at most 1,000,000.00 UAH"),
        ({"min_age": 65}, "above the oldest"),
        ({"quick_acceptance": "no"}, "true or false"),
    ],
)
def test_a_programme_that_cannot_be_is_refused(keys, cause):
    with pytest.raises(Refusal, match=cause):
        terms(**keys)


def test_a_programme_needs_its_three_keys():
    with pytest.raises(Refusal, match="programme needs “loan_kind”"):
        parse_programme('tariff = "flat"')
