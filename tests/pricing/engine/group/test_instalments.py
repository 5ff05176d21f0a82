from hypothesis import given
from hypothesis import strategies as st

from pricing.engine.group import instalments


def test_the_last_instalment_takes_the_remainder():
    assert instalments.split_premium(1000_00, 3) == [333_33, 333_33, 333_34]


@given(st.integers(0, 10**15), st.sampled_from([1, 2, 4, 12]))
def test_instalments_add_up_and_none_is_negative(total, parts):
    split = instalments.split_premium(total, parts)
    assert sum(split) == total
    assert min(split) >= 0
    assert len(set(split[:-1])) <= 1
