"""The figures that GRAWE Ukraine printed in November 2005; see `tests/checks`."""

import csv

import numpy as np
import pytest

from pricing.engine.credit import explanation
from tests.helpers import ROOT
from tests.pricing.engine.credit.factories import loans, price, terms


def printed(name):
    return list(csv.DictReader((ROOT / "tests/checks" / name).read_text().splitlines()))


@pytest.mark.parametrize(
    ("tariff", "count"), [("monthly-single", 1912), ("half-yearly-limited", 349)]
)
def test_every_printed_rate_is_within_a_tenth_but_the_misprints(tariff, count):
    rows = printed(f"{tariff}-premiums.csv")
    months = [int(row.get("months") or 12 * int(row["years"])) for row in rows]
    priced = price(terms(tariff), age=[int(row["age"]) for row in rows], months=months)
    tenths = np.array([round(float(row["gross_per_mille"]) * 10) for row in rows])
    far = abs(priced.rates["death"] // 1000 - tenths) > 1
    assert (len(far), far.tolist()) == (count, [row["misprint"] == "yes" for row in rows])


def test_the_printed_benefits():
    rows = printed("monthly-single-benefits.csv")
    tariff = price(terms("monthly-single")).tariff
    periods = np.array([[int(row["month"]) - 1] for row in rows])
    percents = (
        tariff.benefit(loans(months=[int(row["months"]) for row in rows]), periods)[:, 0] * 100
    )
    assert percents == pytest.approx([float(row["benefit_percent"]) for row in rows], abs=0.01)

    half_yearly = explanation.periods(
        price(terms("half-yearly-limited"), months=48, amount=10**6), 0
    )
    assert [period.benefit / 10**4 for period in half_yearly] == pytest.approx(
        [100, 95.93, 84.68, 72.69, 59.92, 46.33, 31.85, 16.42], abs=0.01
    )


def near(text):
    """Within two units of the last printed digit."""
    return pytest.approx(float(text), abs=2.001 * 10 ** -len(text.split(".")[1]))


def figures(priced, begun):
    """A(t) and a(t); then per mille: the reserve in two parts, surrender value, paid-up sum."""
    period = explanation.periods(priced, 0)[begun - 1]
    amounts = (*period.reserve_parts, period.refund, period.paid_up or 0)
    parts = priced.tariff.parts(priced.loans, np.array([begun]))
    return [*(part[0] for part in parts), *(amount / 10**4 for amount in amounts)]


def test_the_worked_example_of_monthly_single():
    priced = price(terms("monthly-single"), months=48)
    assert figures(priced, 0)[:2] == [near("0.01729"), near("2.1617")]
    assert (figures(priced, 0)[0] * 1100, priced.rates["death"][0]) == (near("19.02"), 29_4000)
    assert figures(priced, 28)[:5] == [*map(near, ["0.00398", "0.442", "4.38", "0.55", "4.44"])]


def test_the_worked_example_of_half_yearly_limited():
    priced = price(terms("half-yearly-limited"), months=120)
    annuity = priced.tariff.premiums_left("death", priced.loans, np.array([0]))[0]
    assert [*figures(priced, 0)[:2], annuity] == [*map(near, ["0.05571", "5.8769", "5.4692"])]
    net = figures(priced, 0)[0] * 1100 / annuity
    assert (net, priced.rates["death"][0]) == (near("11.20"), 17_0000)
    after_five = ["0.02366", "1.9650", "14.82", "1.11", "14.34", "364.9"]
    assert figures(priced, 10) == [*map(near, after_five)]
    assert figures(priced, 14)[:4] == [*map(near, ["0.0110", "0.8332", "12.10", "1.04"])]
