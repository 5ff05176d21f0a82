"""Every threshold on both sides: at its figure, and one kopiyka or one step past it."""

from decimal import Decimal

import numpy as np
import pytest

from pricing.engine import Lives, load_basis, parse_plan, price_group
from underwriting.models import GridRow
from underwriting.rules import RiskFacts, assess

BASIS = load_basis("ua-2023")
NORMAL = {
    **{"height": 200, "weight": 90, "systolic": 120, "diastolic": 80, "pulse": 70},
    **{"conditions": [], "other_conditions": "", "family_history": "", "hazards": ""},
}


def findings(death=100, grid=(), **facts):
    all_facts = {"purpose": "group", "age": 40, "sums": {"death": death}, **facts}
    return assess(RiskFacts(**all_facts), BASIS, grid)


def codes(*args, **facts):
    return {finding.code for finding in findings(*args, **facts)}


def needs(*args, **facts):
    return {need.value for finding in findings(*args, **facts) for need in finding.needs}


def sides(amount, fired):
    """Whether a rule has fired at the amount in hryvnias, and a kopiyka above it."""
    return [fired(amount * 100 + more) for more in (0, 1)]


@pytest.mark.parametrize(
    ("cover", "limit"),
    [("death", 12_000_000), ("critical-illness", 8_400_000), ("injury", 2_400_000)],
)
def test_the_total_on_one_life(cover, limit):
    def fired(total):
        return {"management", "reinsurer"} <= needs(
            sums={cover: 100}, elsewhere={cover: total - 100}
        )

    assert sides(limit, fired) == [False, True]


@pytest.mark.parametrize(
    ("age", "multiple"),
    [
        *((18, 12), (29, 12), (30, 10), (34, 10), (35, 9), (39, 9), (40, 8), (44, 8)),
        *((45, 7), (49, 7), (50, 6), (54, 6), (55, 5), (59, 5), (60, 3), (64, 3)),
    ],
)
@pytest.mark.parametrize("purpose", ["family", "small-group"])
def test_the_sum_at_risk_over_yearly_income(purpose, age, multiple):
    def fired(death):
        return "income-multiple" in codes(death, purpose=purpose, age=age, yearly_income=100_000_00)

    assert sides(multiple * 100_000, fired) == [False, True]


def test_income_is_a_judgement_at_65_and_is_not_tested_for_borrowers_or_large_groups():
    assert codes(10**8, purpose="family", age=65, yearly_income=1) & {
        "judgement",
        "income-multiple",
    } == {"judgement"}
    for purpose in ("group", "consumer-loan", "mortgage"):
        assert "income-multiple" not in codes(10**8, purpose=purpose, yearly_income=1)


@pytest.mark.parametrize(
    ("loading", "limit"),
    [({}, 6_000_000), ({"percent": 150}, 3_600_000), ({"per_mille": 2}, 3_600_000)],
)
def test_the_reinsurers_automatic_cover(loading, limit):
    assert sides(limit, lambda death: "reinsurer" in needs(death, **loading)) == [False, True]
    assert "management" not in needs(limit * 100 + 1, **loading)


@pytest.mark.parametrize(
    "loading", [{"percent": Decimal("150.01")}, {"per_mille": Decimal("2.01")}]
)
def test_a_heavier_loading_always_goes_to_the_reinsurer(loading):
    assert "reinsurer" in needs(**loading)


def test_a_premium_over_a_fifth_of_disposable_income_only_warns():
    def fired(premium):
        return "affordability" in codes(yearly_premium=premium, disposable_income=100_000_00)

    assert sides(20_000, fired) == [False, True]
    assert needs(yearly_premium=10**7, disposable_income=1) == needs()


@pytest.mark.parametrize(
    ("purpose", "last_without_form", "proof_over"),
    [
        *(("family", 899_999_99, 1_500_000), ("small-group", 899_999_99, 1_500_000)),
        *(("consumer-loan", 3_600_000_00, 6_000_000), ("mortgage", 3_600_000_00, 6_000_000)),
        ("key-person", 1_499_999_99, 3_600_000),
    ],
)
def test_financial_evidence(purpose, last_without_form, proof_over):
    assert ["financial-form" in needs(last_without_form + n, purpose=purpose) for n in (0, 1)] == [
        False,
        True,
    ]
    assert sides(proof_over, lambda death: "income-proof" in needs(death, purpose=purpose)) == [
        False,
        True,
    ]
    assert ("company-accounts" in needs(10**9, purpose=purpose)) == (purpose == "key-person")


def test_a_group_confirms_its_rule_in_place_of_financial_evidence():
    assert needs(10**9) & {"employers-rule", "financial-form"} == {"employers-rule"}


def test_the_sum_at_risk_counts_a_waiver_and_not_riders_or_returned_premiums():
    facts = {"purpose": "family", "age": 40, "sums": {"death": 1000, "accidental-death": 1000}}
    assert (
        RiskFacts(
            **facts, yearly_premium=50, waiver_years=10, elsewhere={"death": 7, "injury": 9}
        ).at_risk
        == 1507
    )
    assert RiskFacts(**facts, returns_premiums=True).at_risk == 0


def test_business_cover():
    assert {"security", "monitoring", "management"} <= needs(purpose="partner") & needs(
        purpose="key-person"
    )
    assert ["key-person-term" in codes(purpose="key-person", months=m) for m in (60, 61)] == [
        False,
        True,
    ]
    assert sides(
        300,
        lambda death: (
            "key-person-income" in codes(death, purpose="key-person", yearly_income=100_00)
        ),
    ) == [False, True]
    assert sides(
        300, lambda death: "partner-share" in codes(death, purpose="partner", partner_share=300_00)
    ) == [False, True]


def test_the_security_check():
    assert sides(500_000, lambda death: "security" in needs(death)) == [False, True]
    assert ["security" in needs(beneficiary=who) for who in ("family", "bank", "other")] == [
        False,
        False,
        True,
    ]
    assert "security" in needs(risky_region=True)
    assert [
        "security" in needs(returns_premiums=True, yearly_premium=p) for p in (24_999_99, 25_000_00)
    ] == [False, True]


def test_the_grid_reads_a_members_excess_over_the_free_cover_limit():
    grid = [GridRow(grid="group", examination="ecg", from_age=46, above=1000_00)]

    def fired(death, **facts):
        return "ecg" in needs(death, grid, **{"age": 46, "free_limit": 5000_00, **facts})

    assert sides(6000, fired) == [False, True]
    assert not fired(10**9, age=45)


@pytest.mark.parametrize(
    ("purpose", "grid"),
    [
        ("small-group", "group"),
        ("consumer-loan", "individual"),
        ("key-person", "individual"),
        ("mortgage", "mortgage"),
    ],
)
def test_each_purpose_has_its_grid(purpose, grid):
    def fired(name):
        return "ecg" in needs(
            100, [GridRow(grid=name, examination="ecg", from_age=0, above=0)], purpose=purpose
        )

    assert [name for name in GridRow.Grid.values if fired(name)] == [grid]


def test_accident_only_cover_gets_a_partial_check():
    assert needs(purpose="family", sums={"injury": 100}) == {"partial-check"}


@pytest.mark.parametrize(
    ("key", "standard", "not_standard"),
    [
        *(("weight", 74, 73), ("weight", 120, 121), ("systolic", 90, 89), ("systolic", 140, 141)),
        *(("diastolic", 60, 59), ("diastolic", 90, 91), ("pulse", 50, 49), ("pulse", 90, 91)),
        *(("conditions", [1], [1, 2]), ("family_history", "", "x"), ("other_conditions", "", "x")),
    ],
)
def test_a_questionnaire_is_standard_or_calls_for_a_doctors_report(key, standard, not_standard):
    assert [
        "doctors-report" in needs(answers={**NORMAL, key: v}) for v in (standard, not_standard)
    ] == [False, True]


@pytest.mark.parametrize(
    ("reason", "members", "limit", "covers"),
    [
        ("reinsurer", 600, 6_000_000, {}),
        ("accumulation", 600, 2_400_000, {"injury": 1}),
        ("income-multiple", 9, 8 * 12_000, {}),
    ],
)
def test_a_quote_refers_on_the_same_limits(reason, members, limit, covers):
    def fired(amount):
        each = np.ones(members, dtype=np.int64)
        lives = Lives(
            age=40 * each,
            female=each == 0,
            sum_insured=amount * each,
            salary=1000_00 * each,
            salary_period="monthly",
        )
        referrals = price_group(
            lives, parse_plan({"start": "2027-01-01", "covers": covers}), BASIS
        ).to_json()["referrals"]
        return bool(referrals) and reason in referrals[0]["reasons"]

    assert sides(limit, fired) == [False, True]
