"""Every programme against a plain projection, and the laws that any of them must keep."""

import json
import subprocess
from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.messages import Refusal
from pricing.engine import tables
from pricing.engine.basis_files import load_manual, parse_manual, shipped_codes
from pricing.engine.life import rates, reserves_and_surrender
from pricing.engine.life.inputs import parse_input, parse_table
from pricing.engine.life.policy import price_policy
from tests.pricing.engine.life import plain
from tests.server import GROUPCOVER, environment

OPTIONS = {
    "deferral": 3,
    "benefit_growth": 0.05,
    "benefit_growth_years": 4,
    "premium_growth": 0.02,
    "premium_growth_years": 2,
    "guaranteed_years": 5,
    "annuity_payments": 4,
    "inflation": 0.07,
    "month_of_use": 18,
    "from_day": 3,
    "share_paid": 0.5,
    "other_age": 8,
    "spouse_share": 0.6,
}
LOADINGS = {"a0": 0.01, "a1": 0.15, "b1": 0.002, "c": 0.05, "f": 0.04}


def life(basis):
    return load_manual(basis).life


def priced(basis="ua-2023", programme="endowment", **keys):
    inputs = {"programme": programme, "age": 40, "sex": "male", "years": 10, "year": 2026, **keys}
    return price_policy(life(basis), parse_input(inputs))


def with_options(basis, code, **keys):
    rule, kind = rates.rule_of(life(basis), code)
    options = {
        k: v
        for k, v in OPTIONS.items()
        if k in kind.options and (k != "from_day" or rule.mean_days)
    }
    return priced(basis, code, **options, **keys).main


def every(*bases):
    return [
        (basis, code) for basis in bases for code in life(basis).programmes if "surgery" not in code
    ]


def paying(basis, code):
    return {"single": (1,), "regular": (7, 12), "any": (1, 7, 12)}[
        rates.rule_of(life(basis), code)[1].paid
    ]


@pytest.mark.parametrize("code", shipped_codes())
def test_a_shipped_basis_passes_the_checks_and_comes_back_from_its_file(code):
    assert parse_manual(json.loads(json.dumps(load_manual(code).to_json()))) == load_manual(code)


@pytest.mark.parametrize(("basis", "code"), every("ua-2023", "ua-2005"))
def test_the_ukrainian_programmes(basis, code):
    rule = life(basis).programmes[code]
    lives = [(40, "male"), (47, "female"), *[(17, "female")] * bool(rule.child_table)]
    for (x, sex), m, i in (
        (a, m, i) for a in lives for m in paying(basis, code) for i in life(basis).interest[:2]
    ):
        if rule.interest in (None, i):
            line = with_options(basis, code, age=x, sex=sex, years=12, pay_years=m, interest=i)
            shift = {1986: -9, 1979: -5}[2026 - x] if rule.shifts_age else 0
            net = plain.ua(basis, code, rule, x + shift, sex, 12, m, float(i))
            assert (line.net_rate, line.gross_rate) == pytest.approx((net, net / 0.65), rel=1e-9)


@pytest.mark.parametrize(("basis", "code"), every("ru-2018"))
def test_the_programmes_of_2018(basis, code):
    rule = life(basis).programmes[code]
    ways = [(m, k) for m in paying(basis, code) for k in ((1, 4) if m > 1 else (1,))]
    for sex, (m, k) in product(("male", "female"), ways):
        line = with_options(
            basis, code, age=21, sex=sex, years=12, pay_years=m, payments_per_year=k
        )
        i = 0.031 if code == "life-annuity" else 0.0399
        assert line.gross_rate == pytest.approx(plain.ru_2018(rule, 21, sex, 12, m, i, k), rel=1e-9)


@pytest.mark.parametrize(("basis", "code"), every("ru-2025"))
def test_the_programmes_of_2025(basis, code):
    rule = life(basis).programmes[code]
    for m in paying(basis, code):
        loadings = {**LOADINGS, "b2": 0.001 * (m > 1)}
        line = with_options(basis, code, years=12, pay_years=m, interest=0.04, loadings=loadings)
        assert line.gross_rate == pytest.approx(
            plain.ru_2025(rule, 40, "male", 12, m, 0.04, loadings), rel=1e-9
        )


def test_monthly_annuities_follow_alpha_and_beta():
    p = priced("ru-2025").main.rates.policies.life
    i = 0.03
    d = i / (1 + i)
    i12 = 12 * ((1 + i) ** (1 / 12) - 1)
    d12 = 12 * (1 - (1 + i) ** (-1 / 12))
    expected = i * d / (i12 * d12) * p.annuity(0, 10) - (i - i12) / (i12 * d12) * (
        1 - p.on_survival(10).value()
    )
    assert p.annuity(0, 10, 12) == pytest.approx(expected)


LIVES = st.fixed_dictionaries(
    {
        "age": st.integers(0, 70),
        "sex": st.sampled_from(["male", "female"]),
        "years": st.integers(2, 30),
        "interest": st.sampled_from([0, 0.01, 0.02, 0.03, 0.04]),
    }
)


@given(LIVES, st.integers(1, 30))
def test_an_endowment_is_term_and_pure_endowment(keys, m):
    keys = {**keys, "age": max(keys["age"], 18), "pay_years": min(m, keys["years"])}
    whole, *parts = (
        priced(programme=p, **keys).main.net_rate for p in ("endowment", "term", "pure-endowment")
    )
    assert whole == pytest.approx(sum(parts), rel=1e-12)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_whole_life_at_no_interest_is_exactly_one(sex):
    net_rates = {
        priced(programme="whole-life", age=x, sex=sex, pay_years=1, interest=0).main.net_rate
        for x in range(101)
    }
    assert net_rates == {1}


@given(
    st.sampled_from(every("ua-2023", "ru-2018", "ru-2025")),
    st.integers(20, 22),
    st.integers(6, 11),
    st.integers(2, 6),
)
def test_premiums_and_benefits_have_equal_value_at_issue(chosen, x, n, m):
    policy_rates = with_options(
        *chosen, age=x, years=n, pay_years=1 if paying(*chosen) == (1,) else m
    ).rates
    assert policy_rates.reserve(0)[0] == pytest.approx(0, abs=1e-12)


@given(
    LIVES,
    st.integers(1, 30),
    st.sampled_from(["term", "endowment", "increasing-term", "fixed-term"]),
)
def test_the_reserve_recursion(keys, m, code):
    n = keys["years"]
    i = keys["interest"]
    m = min(m, keys["years"])
    line = priced(programme=code, pay_years=m, **keys).main
    reserve = reserves_and_surrender.repeated(line.rates, n + 1).reserve(np.arange(n + 1))
    q = plain.q_of("ua-2023/01-mortality-individual", keys["sex"])
    for t in range(n):
        dies = q(keys["age"] + t)
        paid = {"increasing-term": t + 1, "fixed-term": (1 + i) ** (t + 1 - n)}.get(code, 1)
        grown = (reserve[t] + line.net_rate * (t < m)) * (1 + i)
        assert grown == pytest.approx(dies * paid + (1 - dies) * reserve[t + 1], abs=1e-10)


def test_surrender_values_and_paid_up_sums_of_2023():
    years = priced(years=20).years
    shares = [float(y.surrender_value / y.reserve) for y in years]
    assert shares == pytest.approx(
        [0, 0, 0.3, 0.7, 0.8, 0.8, *[0.9] * 10, 0.95, 0.95, 0.95, 1], abs=1e-5
    )
    single = priced(age=45, years=15, pay_years=1).main.net_rate
    assert float(years[4].paid_up_sum) == pytest.approx(
        float(years[4].surrender_value) / single, abs=0.02
    )
    kinder = priced(years=20, surrender_share=0.85, bonus_reserve=100).years[2]
    assert kinder.surrender_value == pytest.approx(
        kinder.reserve * Decimal("0.85") + 100, abs=Decimal("0.01")
    )
    assert priced(programme="term").years[3].surrender_value is None
    granted = priced(programme="term", grants_reserve=True).years[3]
    assert granted.surrender_value == granted.reserve > 0


def test_surrender_values_of_2005():
    years = priced("ua-2005", years=15, pay_years=12, surrender_share=0.65).years
    shares = [float(y.surrender_value / y.reserve) for y in years]
    assert shares == pytest.approx([0.4, 0.4, 0.5, 0.6, 0.6, *[0.65] * 6, 1, 1, 1, 1], abs=1e-5)
    owed = priced("ua-2005").years[3].surrender_value - 10
    assert priced("ua-2005", arrears=owed).years[3].surrender_value == 0


def test_surrender_and_paid_up_values_of_2018():
    policy = priced(
        "ru-2018", "endowment-with-refund", payments_per_year=2, riders=[{"programme": "term"}]
    )
    p = plain.Person(plain.q_of("ru-2018/mortality", "male"), 40, 0.0413)
    now = p.older(6)
    g = float(policy.main.premium)
    whole = float(policy.premium)
    ge = 100_000 * p.survival(10) / (0.75 * p.annuity(10, k=2))
    left = now.annuity(4, k=2)
    v = 100_000 * now.survival(4) - 0.75 * ge * left
    death = now.at_once * now.cover(4)
    paid_up = (v - 0.25 * whole * left - 6 * g * death) / (now.survival(4) + death)
    expected = (0.95 * (v + ge / 2 - 0.25 * g * left), paid_up, 0.95 * (v - 0.25 * whole * left))
    assert tuple(map(float, policy.years[5][2:])) == pytest.approx(expected, abs=0.01)


def test_a_waiver_for_disability_alone_costs_less():
    both, alone = (
        priced("ru-2018", "waiver-on-disability", disability_alone=only).main.net_rate
        for only in (False, True)
    )
    death = priced("ru-2018", "waiver-on-death").main.net_rate
    assert alone == pytest.approx(both - death, rel=0.02)


def test_riders_are_priced_on_their_own_bases_and_instalments_count_once():
    codes = ("critical-illness", "return-of-premiums", "waiver-on-disability")
    yearly, monthly = (
        priced("ru-2025", payments_per_year=k, riders=[{"programme": c} for c in codes])
        for k in (1, 12)
    )
    illness, refund, waiver = monthly.riders
    assert monthly.main.gross_rate == pytest.approx(yearly.main.gross_rate * 1.08696)
    assert (refund.base, refund.gross_rate) == (monthly.main.premium, yearly.riders[1].gross_rate)
    assert waiver.base == monthly.premium - waiver.premium
    q = plain.q_of("ru-2018/mortality", "male")
    ad, well = (
        plain.Person(r, 40, 0.03).annuity(10)
        for r in (q, plain.either(q, plain.q_of("ru-2018/critical-illness-list-1", "male")))
    )
    assert float(illness.of_main) == pytest.approx(
        float(monthly.main.premium) * (ad / well - 1), abs=0.01
    )


def test_a_payers_age_is_rounded_up_and_an_annuitys_death_sum_is_added():
    waived = priced(
        "ru-2018", "pure-endowment", payer_age=44.2, riders=[{"programme": "waiver-on-death"}]
    )
    assert (
        waived.riders[0].gross_rate == priced("ru-2018", "waiver-on-death", age=45).main.gross_rate
    )
    assert [r.code for r in priced(programme="annuity-with-death-sum").riders] == ["whole-life"]


@pytest.mark.parametrize(
    ("basis", "keys", "cause"),
    [
        ("ua-2023", {"age": 95}, r"outside the table: 01-mortality-individual \(0–100\)"),
        ("ua-2023", {"programme": "disability-1", "age": 17}, "outside the table"),
        ("ua-2023", {"programme": "disability-1", "age": 56}, "outside the table"),
        ("ua-2023", {"programme": "whole-life", "age": 101, "years": None}, "outside the table"),
        ("ua-2023", {"programme": "annuity", "age": 100}, "outside the table"),
        ("ua-2023", {"pay_years": 11}, "longer than the term"),
        ("ua-2023", {"years": 0}, "at least a year"),
        ("ua-2023", {"interest": 0.05}, "Rate of interest must be one of"),
        ("ua-2023", {"loadings": {"commission": 0.7}}, "from 0% to 65%"),
        ("ua-2023", {"deferral": 2}, "None of these programmes takes"),
        ("ua-2023", {"pay_years": 1, "payments_per_year": 12}, "no instalments"),
        ("ua-2023", {"riders": [{"programme": "waiver-on-death"}]}, "not the insured"),
        ("ua-2023", {"riders": [{"programme": "term", "years": 11}]}, "cannot outlast"),
        ("ua-2023", {"riders": [{"programme": "savings"}]}, "not a rider"),
        ("ua-2005", {"programme": "annuity", "age": 30}, "born from 1900 to 1990"),
        ("ru-2018", {"programme": "term", "years": 31}, "terms from 1 to 30"),
        ("ru-2018", {"programme": "critical-illness-list-2", "age": 25}, r"list-2 \(0–33\)"),
        ("ru-2025", {"programme": "surgery"}, "needs the table “surgery”"),
        ("ru-2025", {"programme": "fixed-term", "pay_years": 1}, "no single premium"),
        ("ru-2025", {"pay_years": 2, "loadings": {"a1": 1.5, "c": 0.25}}, "leave nothing"),
        ("ru-2025", {"loadings": {"risk": 1.05}}, "at least 0.1 away"),
    ],
)
def test_what_cannot_be_priced_is_refused(basis, keys, cause):
    with pytest.raises(Refusal, match=cause):
        priced(basis, **keys)


@pytest.mark.parametrize(
    ("basis", "code"), every("ua-2023", "ru-2018") + every("ru-2025")[:20] + every("ua-2005")[10:11]
)
def test_a_table_holds_the_calculators_rates_and_a_blank_where_it_refuses(basis, code):
    kind = rates.rule_of(life(basis), code)[1]
    options = {k: v for k, v in OPTIONS.items() if k in kind.options}
    ages = [10, 22, 45, 92]
    terms = [2, 11, 31]
    gross = rates.rate_table(
        life(basis),
        parse_table({"programme": code, "ages": ages, "terms": terms, "year": 2026, **options}),
    )[1]
    for (sex, x, n), in_table in np.ndenumerate(gross):
        keys = (
            {"pay_years": terms[n]}
            if kind.term in ("life", "to-100") and kind.paid != "single"
            else {}
        )
        try:
            alone = priced(
                basis,
                code,
                age=ages[x],
                sex=("male", "female")[sex],
                years=terms[n],
                **options,
                **keys,
            ).main.gross_rate
        except Refusal:
            alone = np.nan
        assert in_table == pytest.approx(alone, nan_ok=True), (code, sex, ages[x], terms[n])


def test_every_shipped_table_gives_probabilities():
    for table in (t for code in shipped_codes() for t in load_manual(code).tables.values()):
        assert 0 <= np.nanmin(tables.rates(table)) <= np.nanmax(tables.rates(table)) <= 1


def test_the_command_needs_no_set_up(tmp_path):
    def run(*more):
        words = "tariff endowment --basis ua-2023 --age 40 --sex male"
        words += " --years 10 --pay-years 1 --interest 0.03"
        return subprocess.run(
            [*GROUPCOVER, *words.split(), *more],
            capture_output=True,
            text=True,
            env=environment(tmp_path / "home"),
        )

    assert json.loads(run("--json").stdout)["net_rate"] == priced(pay_years=1).main.net_rate
    assert "Accidental death" in run("--rider", "accidental-death=50000").stdout
    refused = run("--loading", "commission=2")
    assert refused.returncode == 1
    assert "Traceback" not in refused.stderr
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize("basis", ["ua-2023", "ru-2018", "ru-2025"])
def test_a_one_year_term_is_paid_monthly_as_a_regular_premium(basis):
    line = priced(basis, "term", years=1, payments_per_year=12).main
    rule = life(basis).programmes["term"]
    loadings = life(basis).loadings
    expected = {
        "ua-2023": lambda: plain.ua(basis, "term", rule, 40, "male", 1, 1, 0.03) / 0.65,
        "ru-2018": lambda: plain.ru_2018(rule, 40, "male", 1, 1, line.rates.policies.interest, 12),
        "ru-2025": lambda: plain.ru_2025(
            rule, 40, "male", 1, 1, 0.03, {key: float(loadings[key].default) for key in loadings}
        ),
    }[basis]()
    assert line.gross_rate == pytest.approx(expected * float(life(basis).instalments[12]))
    inputs = parse_table({"programme": "term", "ages": [40], "terms": [1], "payments_per_year": 12})
    assert rates.rate_table(life(basis), inputs)[1][0, 0, 0] == pytest.approx(line.gross_rate)


def test_a_one_year_rider_goes_with_a_monthly_premium():
    rider = priced(payments_per_year=12, riders=[{"programme": "term", "years": 1}]).riders[0]
    assert rider.premium == priced(programme="term", years=1, payments_per_year=12).premium


WAIVER = [{"programme": "waiver-on-disability"}]


@pytest.mark.parametrize(
    ("basis", "keys", "name"),
    [
        ("ua-2023", {"currency": "USD"}, "Currency"),
        ("ua-2023", {"payer_age": 50}, "The policyholder's age"),
        ("ua-2023", {"payer_sex": "female", "riders": WAIVER}, "The policyholder's sex"),
        ("ua-2023", {"programme": "term", "arrears": 5}, "Arrears"),
        ("ua-2023", {"programme": "whole-life", "pay_years": 5}, "Term, years"),
        ("ru-2018", {"programme": "pure-endowment", "surrender_share": 1}, "Share of the reserve"),
        ("ru-2018", {"programme": "pure-endowment", "grants_reserve": True}, "The contract grants"),
        ("ru-2018", {"programme": "annuity", "loadings": {"risk": 2}}, "Risk coefficient"),
        ("ru-2025", {"programme": "whole-life"}, "Term, years"),
        ("ru-2025", {"programme": "annuity", "other_age": 40}, "Age of the spouse"),
        ("ru-2025", {"loadings": {"f": 0.05}}, "Of annuity payments"),
    ],
)
def test_an_input_that_is_not_used_is_noted(basis, keys, name):
    [note] = priced(basis, **keys).to_json()["notes"]
    assert note.startswith(f"“{name}")


@pytest.mark.parametrize(
    "keys",
    [
        {"payer_age": 50, "payer_sex": "female", "riders": WAIVER},
        {"surrender_share": 0.9, "bonus_reserve": 5, "loadings": {"admin": 0.1}},
        {"programme": "term", "grants_reserve": True, "arrears": 5, "payer_sex": "male"},
        {"programme": "whole-life"},
    ],
)
def test_an_input_that_is_used_or_left_at_its_default_is_not_noted(keys):
    assert priced(**keys).notes == []


@pytest.mark.parametrize(
    "code",
    ["term", "family-income", "annuity", "cancer", "return-of-premiums", "child-refund-flat"],
)
def test_a_loading_is_noted_just_when_it_does_not_move_the_rate(code):
    usual = priced("ru-2025", code).main.gross_rate
    for key, value in {**LOADINGS, "risk": 2}.items():
        policy = priced("ru-2025", code, loadings={key: value})
        assert bool(policy.notes) == (policy.main.gross_rate == usual), key


def test_a_risk_coefficient_that_leaves_savings_unfunded_is_noted():
    low, funded = (priced("ru-2018", "pure-endowment", loadings={"risk": r}) for r in (0.25, 0.8))
    assert low.years[4].surrender_value > 6 * low.premium
    assert "below the net premium" in str(low.notes[0])
    assert funded.notes == []
    assert funded.years[4].surrender_value < 6 * funded.premium
