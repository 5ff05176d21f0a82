"""The methods, against published figures and a simulation."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import dates
from pricing.engine.experience import aggregate, credibility, earning, ibnr, profit_sharing
from pricing.engine.experience.ratios import LossTotals, poisson_limits

# The Reinsurance Association of America's triangle, 1981 to 1990.
RAA = """5012 8269 10907 11805 13539 16181 18009 18608 18662 18834
106 4285 5396 10666 13782 15599 15496 16169 16704
3410 8992 13873 16141 18735 22214 22863 23466
5655 11555 15766 21266 23425 26083 27067
1092 9565 15836 22169 25955 26180
1513 6445 11702 12935 15852
557 4020 10946 12314
1351 6947 13112
3133 5395
2063"""


def test_ibnr_of_the_raa_triangle():
    triangle = np.array([(line.split() + [0] * 10)[:10] for line in RAA.splitlines()], dtype=float)
    shares = ibnr.reported_shares(triangle)[::-1]
    ladder = ibnr.chain_ladder(ibnr.latest(triangle), shares)
    assert ladder.sum() == pytest.approx(52_135.228, abs=5e-4)
    ferguson = ibnr.bornhuetter_ferguson(np.full(10, 40_000 * 0.7), shares)
    assert ferguson.sum() == pytest.approx(75_203.236, abs=5e-4)


def test_a_triangle_that_grows_from_nothing_has_no_pattern():
    assert ibnr.reported_shares(np.array([[0.0, 5], [3, 0]])) is None


def test_buhlmann_straub_as_in_loss_data_analytics():
    groups = [[(0, 1), (2, 2), (2, 2), (3, 2)], [(0, 2), (1, 3), (2, 4)]]
    variances = credibility.buhlmann_straub(groups)
    assert (*variances, variances.credibility(7), variances.credibility(9)) == pytest.approx(
        (0.3667, 0.1757, 0.7703, 0.8118), abs=1e-4
    )
    # The book divides its rounded variances, which moves the last digit of the second Z.
    assert round(credibility.Variances(0.3667, 0.1757).credibility(9), 4) == 0.8118
    alike = credibility.buhlmann_straub([[(3, 1), (0, 1), (0, 1)], [(3, 1), (0, 1), (3, 1)]])
    assert (alike.between, alike.credibility(3)) == (pytest.approx(-0.5), 0)
    assert credibility.buhlmann_straub(groups[:1]) is None


def test_limited_fluctuation_and_the_factor():
    assert [credibility.limited_fluctuation(n, 1082) for n in (0, 270.5, 1082, 5000)] == [
        0,
        0.5,
        1,
        1,
    ]
    assert credibility.factor(0.25, 300, 100) == 1.5
    assert credibility.factor(0.25, 300, 0) == 1


def test_expected_claims_are_pooled_as_actual_ones_are():
    assert credibility.below_pooling(
        np.array([0.01, 0.02]), np.array([100, 400]), 200
    ) == pytest.approx(5 / 9)


def test_a_profit_share_carries_losses_forward():
    share = Decimal("0.5")
    allowance = Decimal("0.3")
    assert profit_sharing.profit_share([(1000, 900), (1000, 100)], share, allowance) == (200, 200)
    assert profit_sharing.profit_share([(1000, 100), (1000, 900)], share, allowance) == (0, 0)


@pytest.mark.parametrize(
    ("count", "limits"), [(0, (0, 2.996)), (1, (0.0513, 4.744)), (10, (5.425, 16.962))]
)
def test_exact_poisson_limits_at_ninety_percent(count, limits):
    assert poisson_limits(count) == pytest.approx(limits, abs=5e-4)


def test_no_premium_is_no_ratio_and_no_claims_is_nought():
    assert LossTotals(paid=5).ratios() == {"gross_loss_ratio": None, "net_loss_ratio": None}
    assert LossTotals(earned=9, net=6).ratios() == {"gross_loss_ratio": 0, "net_loss_ratio": 0}


@pytest.mark.parametrize(
    "sums", [lambda r: r.choice([1e7, 2e7, 5e7], 300), lambda r: r.integers(1e6, 2e8, 300) * 1.0]
)
def test_total_claims_agree_with_a_simulation(sums):
    chance = np.random.default_rng(5)
    runs = 60_000
    rates = chance.uniform(0.001, 0.02, 300)
    sizes = sums(chance)
    totals = sum(
        (chance.random(runs) < rate) * size for rate, size in zip(rates, sizes, strict=True)
    )
    distribution = aggregate.total_claims(rates, sizes)
    assert distribution.chances[0] == pytest.approx(np.prod(1 - rates), rel=1e-3)
    for amount in np.quantile(totals, [0.2, 0.5, 0.9, 0.99], method="nearest"):
        share = (totals >= amount).mean()
        assert distribution.at_least(amount) == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / runs)
        )


def test_one_death_among_twenty_is_binomial():
    distribution = aggregate.total_claims(np.array([0.005]), np.array([1e7]), np.array([20]))
    assert [distribution.at_least(a) for a in (0, 1, 1e7)] == pytest.approx(
        [1, 1 - 0.995**20, 1 - 0.995**20]
    )


@given(
    st.integers(-(10**12), 10**12),
    st.integers(0, 800),
    st.lists(st.integers(-30, 900), max_size=12),
)
def test_a_premium_is_earned_once_however_time_is_cut(amount, length, cuts):
    first = dates.as_days([date(2024, 1, 1)])
    days = first[0] + np.array(sorted([*cuts, 900]))
    earned = earning.in_periods(
        np.array([amount]), earning.shares_earned(first, first + length, days)
    )
    assert earned.sum() == amount
    assert (earned * np.sign(amount) >= 0).all()


def test_half_a_kopiyka_of_expected_claims_rounds_up():
    assert LossTotals(expected=100_00.5).to_json()["expected"] == "100.01"
