"""The engine beside slow, plain sums of the method's formulas, read straight from the tables."""

import csv
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import dates
from core.messages import Refusal
from pricing.engine.credit import explanation, reserves_and_refunds, schedules
from pricing.engine.credit.loans import ANNUITY, BULLET, EQUAL_PRINCIPAL, OWN, OwnSchedule
from tests.helpers import ROOT
from tests.pricing.engine.credit.factories import OF_2005, loans, price, terms


@cache
def table(number, female=False):
    """l(x), and the deaths or disablements at x."""
    [path] = (ROOT / "pricing/bases/ua-2023").glob(f"{number}-*.csv")
    sex = "_female" if female else "_male"
    rows = {int(row["age"]): row for row in csv.DictReader(path.read_text().splitlines())}

    def cell(key, age):
        return float(rows[age].get(key) or rows[age][key + sex])

    if "disabled" in path.read_text():
        return (lambda x: cell("lx", x)), (lambda x: cell("disabled", x))
    return (lambda x: cell("lx", x)), (lambda x: cell("lx", x) - cell("lx", x + 1))


def balances(rate, count, kind=ANNUITY, resting=0):
    """By rolling the debt forward."""
    owed = [1.0] * (resting + 1)
    repaying = count - resting
    level = rate / (1 - (1 + rate) ** -repaying) if rate else 1 / repaying
    for _ in range(repaying):
        steps = {ANNUITY: level - owed[-1] * rate, EQUAL_PRINCIPAL: 1 / repaying, BULLET: 0}
        owed.append(owed[-1] - steps[kind])
    return owed


ages = st.integers(18, 50)
sexes = st.booleans()
rates = st.sampled_from([0, 0.00005, 0.0001, 12 * (1.03 ** (1 / 12) - 1)]) | st.integers(
    1, 9000
).map(lambda n: n / 10**4)
kinds = st.sampled_from([ANNUITY, ANNUITY, EQUAL_PRINCIPAL, BULLET])


@given(
    ages, sexes, rates, st.integers(1, 168), kinds, st.sampled_from([0, 0, 0.3]), st.floats(0, 1)
)
def test_loan_balance_and_its_rider_from_any_month(age, female, rate, months, kind, rest, used):
    resting = int(months * rest)
    priced = price(
        terms(riders=["disability-1-2"]),
        **{"age": age, "female": female, "rate": rate, "months": months},
        **{"repayment": kind, "interest_only": resting},
    )
    owed = balances(rate / 12, months, kind, resting)
    for cover, number, v in (("death", "15", 1 / 1.03), ("disability-1-2", "07", 1)):
        alive, cases = table(number, female)
        for u in (0, int(months * used)):
            plain = sum(
                v ** ((k + 1 - u) / 12) * cases(age + k // 12) / 12 * owed[k]
                for k in range(u, months)
            )
            value = priced.tariff.benefits_left(cover, priced.loans, np.array([u]))[0]
            assert value == pytest.approx(plain / alive(age + u // 12), rel=1e-8, abs=1e-14)


def test_a_mixed_book_prices_as_its_loans_do_alone():
    chance = np.random.default_rng(3)
    count = 9000
    book = {
        "age": chance.integers(18, 55, count),
        "female": chance.random(count) < 0.5,
        "months": chance.integers(1, 240, count),
        "rate": chance.integers(0, 40, count) / 100,
        "repayment": chance.choice([ANNUITY] * 60 + [EQUAL_PRINCIPAL, BULLET], count),
    }
    together = price(**book).rates["death"]
    for i in (*range(0, count, 211), count - 1):
        assert (
            price(**{key: column[i] for key, column in book.items()}).rates["death"] == together[i]
        )


@given(ages, sexes, rates, st.integers(1, 14), st.sampled_from([0, 0.01, 0.04]))
def test_the_yearly_tariffs_and_their_riders(age, female, rate, years, interest):
    owed = balances(rate, years)
    level = [1] * years
    v = 1 / (1 + interest)
    tariffs = [
        ("annual-decreasing", {}, "death", "05", 1 / 1.03, 1, owed),
        ("annual-decreasing", {}, "disability-1", "06", 1, 1, owed),
        ("level", {"interest": interest}, "death", "15", v, 1, level),
        ("level", {"interest": interest}, "disability-1", "11", v, 0, level),
    ]
    for tariff, keys, cover, number, v, delay, benefit in tariffs:
        alive, cases = table(number, female)
        single = sum(v ** (j + delay) * cases(age + j) * benefit[j] for j in range(years))
        annuity = sum(v**j * alive(age + j) for j in range(years))
        for payment, net in (
            ("single", single / alive(age)),
            ("quarterly", single / annuity * 1.03),
        ):
            programme = terms(tariff, riders=["disability-1"], payment=payment, **keys)
            priced = price(programme, age=age, female=female, rate=rate, months=12 * years)
            assert abs(priced.rates[cover][0] - net / 0.65 * 10**7) <= 0.5001


def test_level_cover_for_half_a_year_costs_half_of_a_year():
    priced = price(terms("level"), months=[6, 12])
    half, whole = priced.tariff.net("death", priced.loans)
    assert half == pytest.approx(whole / 2)


class TestFlat:
    AGREED = {"flat_rate": 0.006, "commission": 0.3}

    def test_a_single_premium_is_on_the_original_sum(self):
        priced = price(terms("flat", **self.AGREED), months=18)
        assert (priced.rates["death"][0], priced.premium()[0]) == (15_0000, 1500_00)
        assert reserves_and_refunds.valuation_on(priced, date(2027, 6, 15)).refund[0] == 1083_33

    def test_a_monthly_premium_is_on_each_opening_balance(self):
        priced = price(terms("flat", payment="monthly", **self.AGREED), months=2, rate=0)
        assert (priced.rates["death"][0], priced.first_payment()[0]) == (8333, 83_33)
        assert priced.premium()[0] == 83_33 + 41_67
        later = reserves_and_refunds.valuation_on(priced, date(2027, 3, 1))
        assert (later.benefit[0], later.refund[0]) == (50_000_00, 0)

    def test_with_none_agreed_the_rate_is_the_mean_by_heads(self):
        rows = list(
            csv.DictReader(
                (ROOT / "pricing/bases/ua-2023/08-mortality-collective.csv")
                .read_text()
                .splitlines()
            )
        )
        priced = price(terms("flat"), age=[30, 30, 50, 17], person=[0, 0, 1, 2])
        mean = (float(rows[30]["qx_male"]) + float(rows[50]["qx_male"])) / 2
        assert priced.tariff.flat_rate == pytest.approx(mean)
        assert "mean of these borrowers" in str(next(priced.warnings()))


def test_an_age_beyond_the_table_is_an_error_and_never_zero():
    with pytest.raises(Refusal, match="Age 65 is outside the table"):
        price(terms(riders=["disability-1"])).tariff.net("disability-1", loans(age=63))


class TestSchedules:
    @pytest.mark.parametrize(
        ("amount", "rate", "months", "payments"),
        [
            (100_000_00, 0.0999, 36, [3226_25] * 35),
            (100_000_00, 0.045, 60, [1864_30] * 59 + [1864_43]),
            (1000_00, 0, 3, [333_33, 333_33, 333_34]),
        ],
    )
    def test_known_annuities(self, amount, rate, months, payments):
        lines = schedules.schedule(loans(amount=amount, rate=rate, months=months), 0)
        assert [line.payment for line in lines][: len(payments)] == payments

    @given(st.integers(1, 10**10), rates, st.integers(1, 60), kinds, st.sampled_from([0, 0.5]))
    def test_it_repays_the_loan_and_starts_with_the_first_instalment(
        self, amount, rate, months, kind, rest
    ):
        loan = loans(
            amount=amount,
            rate=rate,
            months=months,
            repayment=kind,
            interest_only=int(months * rest),
        )
        lines = schedules.schedule(loan, 0)
        assert (sum(line.principal for line in lines), lines[-1].balance) == (amount, 0)
        assert min(line.balance for line in lines) == 0
        assert lines[0].payment == loan.first_instalment()[0]

    def test_the_balance_falls_on_the_loans_own_payment_day(self):
        loan = loans(start="2027-01-10", payment_day=31, rate=0, months=4)
        assert [line.day.day for line in schedules.schedule(loan, 0)] == [28, 31, 30, 31]
        days = [date(2027, 1, 9), date(2027, 1, 10), date(2027, 2, 27), date(2027, 2, 28)]
        assert [loan.owed_on(day)[0] for day in days] == [0, 1, 1, 0.75]

    def test_a_banks_own_schedule_prices_as_the_same_balances_would(self):
        days = dates.months_after(np.datetime64("2027-01-31"), np.arange(1, 37))
        schedule = OwnSchedule(days, np.array(balances(0.02, 36)[1:]))
        first, second = price(repayment=[OWN, ANNUITY], schedule={0: schedule}).rates["death"]
        assert first == second != price(repayment=BULLET).rates["death"]

    def test_half_a_kopiyka_on_a_banks_own_schedule_rounds_up_as_the_benefit_does(self):
        days = dates.as_days([date(2027, 2, 28), date(2027, 3, 31)])
        schedule = OwnSchedule(days, np.array([0.5, 0]))
        priced = price(amount=1000_01, months=2, repayment=OWN, schedule={0: schedule})
        lines = schedules.schedule(priced.loans, 0)
        assert [line.balance for line in lines] == [500_01, 0]
        assert [line.principal for line in lines] == [500_00, 500_01]
        assert reserves_and_refunds.benefit_on(priced, date(2027, 3, 1))[0] == 500_01

    @given(st.dates(date(1999, 1, 1), date(2030, 1, 1)), st.integers(0, 600))
    def test_months_on_arrays_follow_the_products_convention(self, day, months):
        since = dates.as_days([day])
        later = dates.add_months(day, months)
        assert dates.months_after(since, months).tolist() == [later]
        counts = [
            dates.completed_months(since, np.datetime64(on))[0]
            for on in (later - timedelta(1), later)
        ]
        assert counts == [months - 1, months]


class TestRefunds:
    HUNDRED = {"flat_rate": 0.0006, "commission": 0.3}

    def refund(self, day, tariff="flat", months=12, closed=None, amount=100_000_00, **keys):
        programme = terms(tariff, **({**self.HUNDRED, **keys} if tariff == "flat" else keys))
        priced = price(programme, start="2027-01-01", months=months, closed=closed, amount=amount)
        return reserves_and_refunds.valuation_on(priced, day).refund[0]

    @pytest.mark.parametrize(
        ("method", "amount"),
        [
            ("rule-of-78", 57_69),
            ("pro-rata", 75_00),
            ("actuarial", 75_00),
            ("reserve", 45_00),
            ("none", 0),
        ],
    )
    def test_a_premium_of_100_with_9_of_12_months_left(self, method, amount):
        days = (date(2027, 3, 1), date(2027, 3, 31))
        assert [self.refund(day, refund=method) for day in days] == [amount, amount]

    def test_a_month_counts_as_used_from_its_first_day(self):
        days = (date(2026, 12, 31), date(2027, 1, 1), date(2027, 3, 31), date(2027, 4, 1))
        assert [self.refund(day) for day in days] == [100_00, 91_67, 75_00, 66_67]

    def test_ten_hryvnias_or_less_is_nil(self):
        day = date(2027, 6, 1)
        assert [self.refund(day, amount=amount) for amount in (20_000_00, 20_020_00)] == [0, 10_01]

    def test_nothing_is_left_after_the_end_or_the_closing(self):
        assert self.refund(date(2028, 1, 1)) == 0
        closed = date(2027, 3, 5)
        assert [self.refund(closed + timedelta(n), closed=closed) for n in (0, 1)] == [75_00, 0]

    @pytest.mark.parametrize(
        ("payment", "parts", "left"), [("yearly", 1, 10 / 12), ("quarterly", 4, 1 / 3)]
    )
    def test_pro_rata_returns_only_what_is_paid_and_unused(self, payment, parts, left):
        paid = price(terms("level", payment=payment)).premium()[0] // parts
        refund = self.refund(date(2028, 2, 1), "level", 36, payment=payment, refund="pro-rata")
        assert refund == pytest.approx(paid * left, abs=0.5)

    def test_once_paying_has_ended_pro_rata_has_no_payment_to_return(self):
        keys = {"tariff": "half-yearly-limited", "months": 48, "refund": "pro-rata"}
        assert self.refund(date(2028, 2, 1), **keys) > 0 == self.refund(date(2029, 2, 1), **keys)

    @given(ages, st.integers(2, 20), st.data())
    def test_a_yearly_reserve_rolls_forward(self, age, years, data):
        priced = price(terms("level", payment="yearly"), age=age + 12, months=12 * years)
        k = data.draw(st.integers(0, years - 1))
        now, then = (
            priced.tariff.reserve("death", priced.loans, np.array([u]))[0] for u in (k, k + 1)
        )
        alive, deaths = table("15")
        q = deaths(age + 12 + k) / alive(age + 12 + k)
        net = priced.tariff.net("death", priced.loans)[0]
        assert (now + net) * 1.03 == pytest.approx(q + (1 - q) * then)

    @pytest.mark.parametrize(
        "tariff", ["annual-decreasing", "level", "loan-balance", "flat", *OF_2005]
    )
    @pytest.mark.parametrize("method", ["reserve", "actuarial", "pro-rata", "rule-of-78"])
    def test_the_printed_periods_are_what_each_day_gives(self, tariff, method):
        priced = price(terms(tariff, refund=method), months=48, age=50)
        lines = explanation.periods(priced, 0)
        for period in lines:
            then = reserves_and_refunds.valuation_on(priced, period.start)
            assert (then.benefit[0], then.refund[0]) == (period.benefit, period.refund)
        assert (lines[0].benefit, lines[-1].refund) == (100_000_00, 0)
        assert 0 < max(period.refund for period in lines) < 2 * priced.premium()[0]

    def test_the_balance_sheet_reserve_lies_between_anniversaries_by_calendar_months(self):
        priced = price(terms("half-yearly-limited"), months=120, start="2027-10-20")
        fifth, sixth = (
            priced.tariff.reserve("death", priced.loans, np.array([t]))[0] for t in (10, 12)
        )
        for day, share in ((date(2032, 12, 31), 3 / 12), (date(2033, 3, 31), 6 / 12)):
            expected = ((1 - share) * fifth + share * sixth) * 100_000_00
            assert reserves_and_refunds.valuation_on(priced, day).reserve[0] == pytest.approx(
                expected, abs=0.5
            )


@pytest.mark.parametrize(
    ("tariff", "payment"),
    [
        *(("annual-decreasing", "monthly"), ("level", "single"), ("loan-balance", "single")),
        *(("flat", "single"), ("flat", "monthly")),
        *(("monthly-single", "single"), ("half-yearly-limited", "quarterly")),
    ],
)
def test_the_working_multiplies_out_to_the_rate_and_the_premium(tariff, payment):
    riders = [] if tariff in OF_2005 else ["disability-1"]
    priced = price(terms(tariff, payment=payment, riders=riders), months=60)
    explained = explanation.explain(priced, 0)
    assert list(explained) == ["death", *riders]
    for *factors, rate, amount, premium in explained.values():
        value = np.prod([float(s.value) ** (-1 if s.operator == "÷" else 1) for s in factors])
        assert value * 1000 == pytest.approx(
            float(rate.value), abs=0.0501 if not riders else 0.0000502
        )
        assert abs(rate.value * amount.value / 1000 - premium.value) <= 0.005
