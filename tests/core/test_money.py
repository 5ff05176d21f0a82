from decimal import ROUND_HALF_UP, Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import money


@pytest.mark.parametrize(
    ("value", "rounded"),
    [(Decimal("0.125"), "0.13"), (2.675, "2.68"), (Decimal("-0.125"), "-0.13"), (0.1249, "0.12")],
)
def test_a_half_rounds_away_from_zero(value, rounded):
    assert str(money.round_half_up(value)) == rounded


def test_the_kopiyka_that_floats_lose_is_kept():
    assert money.multiply(np.array([653_500_00]), 118_700, 10**7).tolist() == [7757_05]


@given(st.lists(st.integers(0, 10**12), min_size=1), st.integers(0, 10**10))
def test_sum_times_rate_is_exact_even_past_64_bits(amounts, rate):
    with localcontext(prec=60):
        plain = [int((Decimal(a) * rate / 10**7).quantize(1, ROUND_HALF_UP)) for a in amounts]
    assert money.multiply(np.array(amounts), rate, 10**7).tolist() == plain


def test_a_total_does_not_wrap_round():
    assert money.total(np.array([2**62] * 4)) == 2**64


@given(st.integers(-(10**18), 10**18))
def test_minor_units_go_there_and_back(minor):
    assert money.to_minor(money.from_minor(minor)) == minor
