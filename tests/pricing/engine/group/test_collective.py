import hashlib
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.engine import (
    Lives,
    Refusal,
    explain_member,
    fit_budget,
    load_basis,
    parse_plan,
    price_group,
)
from pricing.engine.basis import Basis
from pricing.engine.figures import MemberResults
from tests.pricing.engine.group import plain

BASIS = load_basis("ua-2023")
RATINGS = ["unit", "unit-by-sums", "age", "bands-5", "bands-10"]


def lives(ages, **columns):
    arrays = {
        k: v if k in ("category", "salary_period") else np.array(v) for k, v in columns.items()
    }
    return Lives(**{"age": np.array(ages), "female": np.zeros(len(ages), dtype=bool), **arrays})


def plan(**keys):
    return parse_plan({"start": "2027-01-01", "sum_insured": {"flat": 100_000}, **keys})


def price(group=None, **keys):
    return price_group(lives([40] * 10) if group is None else group, plan(**keys), BASIS)


def reasons(priced):
    return {referral["row"]: referral["reasons"] for referral in priced.to_json()["referrals"]}


def sums(group, **rule):
    return (price(group, sum_insured=rule).lines.sums[0] / 100).tolist()


people = st.lists(
    st.tuples(st.integers(14, 83), st.booleans(), st.integers(100, 10**10), st.integers(1, 4)),
    max_size=25,
).map(lambda drawn: [(40, False, 10**7, 1), *drawn])


def as_lives(group):
    age, female, amount, risk = zip(*group, strict=True)
    return lives(age, female=female, sum_insured=amount, risk_group=risk)


@pytest.mark.parametrize("rating", RATINGS)
@given(
    people,
    st.sampled_from([*plain.TABLES, *plain.FLAT][1:]),
    st.sampled_from(["1", "0.5", "0.333"]),
    st.sampled_from([1, 2, 4, 12]),
)
def test_every_premium_equals_the_plain_calculation(rating, group, rider, share, payments):
    keys = {"covers": {rider: share}, "rating": rating, "payments_per_year": payments}
    priced = price(as_lives(group), sum_insured={}, **keys)
    expected = [
        plain.premiums(group, c, s, rating, payments) for c, s in (("death", 1), (rider, share))
    ]
    assert priced.lines.premiums.tolist() == expected
    assert priced.figures.premium * 100 == sum(map(sum, expected))
    assert sum(part.amount for part in priced.figures.instalments) == priced.figures.premium


@given(people, st.sampled_from(RATINGS), st.randoms())
def test_the_order_of_the_list_changes_nothing(group, rating, chance):
    shuffled = chance.sample(group, len(group))
    one, other = (price(as_lives(g), sum_insured={}, rating=rating) for g in (group, shuffled))
    assert one.figures == other.figures


@given(people, st.sampled_from(RATINGS))
def test_the_working_can_be_followed_by_hand_to_the_premium(group, rating):
    terms = plan(sum_insured={}, rating=rating, months=7, hours_per_day=12, covers={"injury": 0.5})
    priced = price_group(as_lives(group), terms, BASIS)
    for k, steps in enumerate(explain_member(priced, terms, BASIS, row=1).values()):
        value = {step.key: step.value for step in steps}
        factors = value["occupation"] * value["hours"] * value["adjustment"] * value["term"]
        gross = value["net_rate"] * factors * value["instalments"] / value["expenses"] * 1000
        assert abs(gross - value["rate_per_mille"]) <= Decimal("0.0000502")
        by_hand = value["sum_insured"] * value["rate_per_mille"] / 1000
        assert by_hand.quantize(Decimal("0.01"), "ROUND_HALF_UP") == value["premium"]
        assert value["premium"] * 100 == int(priced.lines.premiums[k, 0])


def test_the_working_credits_each_rates_source():
    terms = plan(covers={"road-death": 1, "injury": 1})
    working = explain_member(price_group(lives([40]), terms, BASIS), terms, BASIS, row=1)
    sources = [str(steps[0].source) for steps in working.values()]
    assert [source.split(": ")[1][:3] for source in sources] == ["PZU", "Tek", "VTB"]


def test_lines_and_the_basis_come_back_whole_from_storage():
    priced = price(covers={"injury": 0.5})
    stored = MemberResults.from_bytes(priced.lines.to_bytes())
    assert all(
        np.array_equal(value, getattr(stored, key)) for key, value in vars(priced.lines).items()
    )
    assert Basis.model_validate_json(BASIS.model_dump_json()) == BASIS


def test_a_shipped_basis_does_not_change_without_a_new_version():
    """Databases hold version 1 already. For a change, raise `version` and add its digest."""
    digests = {1: "dd443a3f8933a6b5"}
    content = BASIS.model_dump_json(exclude_defaults=True)
    assert hashlib.sha256(content.encode()).hexdigest()[:16] == digests[BASIS.version]


def test_an_age_outside_a_table_is_an_error_and_never_zero():
    with pytest.raises(Refusal, match="Age 19 is outside the table, which runs from 20 to 65"):
        BASIS.tables["14-critical-illness-collective"].rate(19, female=False)


class TestWhoIsCovered:
    def test_a_member_outside_a_covers_ages_is_left_out_of_it_and_listed(self):
        priced = price(lives([15, 16, 19, 20, 65, 66, 80, 81]), covers={"critical-illness": 1})
        listed = [(e["age"], e["insured"]) for e in priced.to_json()["exclusions"]]
        assert listed == [(15, False), (16, True), (19, True), (66, True), (80, True), (81, False)]
        assert (priced.figures.members, priced.figures.covers["critical-illness"].members) == (6, 2)

    def test_a_leaver_is_left_out_and_counted(self):
        figures = price(lives([30, 60], left=[False, True])).figures
        assert (figures.members, figures.left_before_start) == (1, 1)
        assert figures.premium == price(lives([30])).figures.premium

    def test_a_cover_that_nobody_holds_costs_nothing(self):
        assert (
            price(lives([70]), covers={"disability-1": 1}).figures.covers["disability-1"].premium
            == 0
        )

    def test_a_group_with_nobody_to_insure_is_refused(self):
        with pytest.raises(Refusal, match="aged 16 to 80"):
            price(lives([12, 90]))


class TestSums:
    def test_a_multiple_is_of_yearly_salary_within_floor_and_cap(self):
        group = lives([40] * 3, salary=[1000_00, 20_000_50, 900_000_00], salary_period="monthly")
        assert sums(group, salary_multiple=1.5, floor=50_000, cap=10**6) == [50_000, 360_009, 10**6]
        assert sums(group, salary_multiple=2, salary_period="yearly") == [2000, 40_001, 1_800_000]

    def test_the_period_of_salaries_is_never_guessed(self):
        with pytest.raises(Refusal, match="monthly or yearly"):
            sums(lives([40], salary=[100]), salary_multiple=1)

    def test_a_category_matches_whatever_its_case(self):
        group = lives([40] * 2, category=["ВОДІЇ", "Офіс"])
        assert sums(group, by_category={"водії": 5, "Офіс": 7}) == [5, 7]

    def test_service_takes_the_last_band_reached(self):
        bands = [{"from_years": 0, "amount": 1}, {"from_years": 5, "amount": 2}]
        assert sums(lives([40] * 3, service=[0, 4, 5]), by_service=bands) == [1, 1, 2]

    @pytest.mark.parametrize(
        "rule",
        [
            {"salary_multiple": 1, "salary_period": "yearly", "floor": 5},
            {"by_category": {"a": 1}},
            {"by_service": [{"from_years": 0, "amount": 1}]},
            {},
        ],
    )
    def test_a_member_without_what_the_rule_needs_is_named(self, rule):
        group = lives(
            [40, 40], salary=[9, 0], category=["a", ""], service=[0, -1], sum_insured=[9, 0]
        )
        with pytest.raises(Refusal, match=r"Without one: 1 \(rows 2\)"):
            sums(group, **rule)


class TestFactors:
    def rate(self, cover="accidental-death", **keys):
        free = {"commission": 0, "admin": 0, "covers": {cover: 1}}
        return price(**{**free, **keys}).figures.covers[cover].rate_per_mille

    @pytest.mark.parametrize(
        ("keys", "rate"),
        [
            ({}, 1.6),
            ({"hours_per_day": 23.5}, 1.28),
            ({"hours_per_day": 16}, 1.28),
            ({"hours_per_day": 15.9}, 0.8),
            ({"hours_per_day": 8}, 0.8),
            ({"months": 6}, 0.8),
            ({"months": 18}, 2.4),
            ({"adjustment": 10}, 16),
            ({"occupation_group": 4}, 4),
            ({"payments_per_year": 12}, 1.696),
            ({"commission": 0.65, "admin": 0.25}, 16),
        ],
    )
    def test_each_factor_multiplies_the_net_rate(self, keys, rate):
        assert self.rate(**keys) == rate

    def test_variants_have_their_own_rates(self):
        assert self.rate("injury", variants={"injury": "full-scale"}) == 10
        assert (
            self.rate("accidental-disability", variants={"accidental-disability": "off-work"}) == 4
        )
        # 35 (1 - exp(-30/35)) = 20.15 days
        daily = {"waiting_days": 0, "paid_days": 30, "daily_share": 0.01}
        assert self.rate("temporary-incapacity", incapacity=daily) == 17.5305

    def test_the_most_specific_risk_group_wins_and_the_mean_stays_the_whole_groups(self):
        group = lives([30, 40, 50], category=["office", "drivers", "drivers"], risk_group=[0, 0, 4])
        priced = price(group, occupation_group=2, occupation_by_category={"Drivers": 3})
        assert priced.lines.risk_group.tolist() == [2, 3, 4]
        assert len({rates.net_rate for rates in priced.figures.covers["death"].rates}) == 1

    def test_a_coefficient_below_its_default_needs_approval_and_keeps_the_technical_price(self):
        offered = price(occupation_group=2, occupation_coefficient=1.49, adjustment=2).figures
        assert offered.approvals == ["discount"]
        assert offered.technical_premium == price(occupation_group=2, adjustment=2).figures.premium
        assert offered.premium < offered.technical_premium

    def test_a_default_or_unused_coefficient_is_no_discount(self):
        assert (
            price(occupation_coefficient=1, occupation_coefficients={3: 1.5}).figures.approvals
            == []
        )

    def test_a_long_term_may_be_rated_at_one_age_not_below_the_mean(self):
        priced = price(months=24, rate_as={"age": 45, "sex": "male"})
        assert priced.figures.premium == price(lives([45] * 10), months=24).figures.premium
        assert price(months=24, rate_as={"age": 40, "sex": "male"}).figures.members == 10
        with pytest.raises(Refusal, match="below the group's mean"):
            price(months=24, rate_as={"age": 39, "sex": "male"})

    def test_larger_sums_on_older_members_are_warned_of_above_five_percent(self):
        def death(older_sum, **keys):
            group = lives([30, 60], sum_insured=[100_00, older_sum])
            return price(group, sum_insured={}, **keys).figures.covers["death"]

        for amount in range(105_00, 125_00, 100):
            cover = death(amount)
            assert cover.underpriced == (cover.mean_by_sums / cover.mean_by_heads > 1.05)
        assert death(105_00).underpriced is False
        assert death(124_00).underpriced is True
        assert not death(500_00, rating="age").underpriced


class TestAcceptance:
    @pytest.mark.parametrize(
        ("members", "cap"),
        [
            *((10, 2.4), (24, 2.4), (25, 3.6), (99, 3.6), (100, 5), (249, 5)),
            *((250, 6.5), (499, 6.5), (500, 9), (1000, 9), (1001, 9)),
        ],
    )
    def test_the_free_cover_limit_is_capped_by_size(self, members, cap):
        figures = price(lives([40] * members), sum_insured={"flat": 10**7}).figures
        assert figures.free_cover_limit == round(cap * 10**6)
        assert figures.free_cover.provisional == (members > 1000)

    def test_an_agreed_limit_replaces_the_provisional_cap_and_no_other(self):
        keys = {"sum_insured": {"flat": 10**7}, "free_cover_limit": 12 * 10**6}
        figures = price(lives([40] * 1001), **keys).figures
        assert (figures.free_cover_limit, figures.free_cover.provisional) == (12 * 10**6, False)
        with pytest.raises(Refusal, match="only for larger groups"):
            price(lives([40] * 1000), **keys)

    def test_under_ten_members_everyone_is_referred(self):
        priced = price(lives([40] * 9))
        assert priced.figures.free_cover_limit is None
        assert list(reasons(priced).values()) == [["small-group"]] * 9
        assert (price().figures.free_cover_limit, reasons(price())) == (140_000, {})

    def test_a_sum_at_the_limit_is_accepted_and_a_kopiyka_more_is_referred(self):
        amounts = [2_400_000_00] * 9 + [2_400_000_01]
        priced = price(lives([40] * 10, sum_insured=amounts), sum_insured={})
        assert reasons(priced) == {10: ["above-free-cover-limit"]}

    def test_age_and_a_missing_declaration_refer(self):
        group = lives([64, 65, 40, 65] + [40] * 8, declared=[True, True, False, False] + [True] * 8)
        assert reasons(price(group)) == {
            2: ["age"],
            3: ["no-declaration"],
            4: ["age", "no-declaration"],
        }

    @pytest.mark.parametrize(
        ("members", "staff", "met"),
        [
            (9, 10, True),
            (8, 10, False),
            (90, 100, True),
            (89, 100, False),
            (81, 101, True),
            (80, 101, False),
            (160, 200, True),
            (159, 200, False),
            (3, 9, True),
        ],
    )
    def test_a_shortfall_in_participation_needs_approval(self, members, staff, met):
        figures = price(lives([40] * members), staff=staff).figures
        assert figures.approvals == ([] if met else ["participation"])


class TestBudget:
    GROUP = lives(
        [25, 40, 58],
        salary=[10**6, 2 * 10**6, 3 * 10**6],
        category=["a", "a", "b"],
        salary_period="monthly",
    )

    def fit(self, budget, **rule):
        return fit_budget(self.GROUP, plan(sum_insured=rule), BASIS, Decimal(budget)).sum_insured

    @pytest.mark.parametrize(
        ("key", "step"), [("flat", 1000), ("salary_multiple", Decimal("0.01"))]
    )
    @given(budget=st.integers(500, 100_000))
    def test_the_sums_are_the_largest_that_the_budget_buys(self, key, step, budget):
        fitted = getattr(self.fit(budget, **{key: 1}), key)
        at, above = (
            price(self.GROUP, sum_insured={key: v}).figures.premium for v in (fitted, fitted + step)
        )
        assert at <= budget < above

    def test_amounts_by_category_keep_their_proportions(self):
        amounts = self.fit(20_000, by_category={"a": 100, "b": 400}).by_category
        assert amounts["a"] % 1000 == 0
        assert amounts["b"] > 100_000
        assert abs(amounts["a"] - amounts["b"] / 4) <= 500

    def test_the_multiple_stops_where_the_cap_holds_everyone(self):
        assert self.fit(10**8, salary_multiple=1, cap=240_000).salary_multiple == 2

    def test_a_budget_that_buys_nothing_is_refused(self):
        with pytest.raises(Refusal, match="too small"):
            self.fit(1, flat=1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"occupation_coefficient": 2.51}, "risk group 1 must be from 0.5 to 2.5, not 2.51"),
        ({"occupation_group": 4, "occupation_coefficient": 1.99}, "from 2.0 to 4.5"),
        ({"occupation_coefficients": {"3": 9}}, "risk group 3 must be from 1.5 to 3.5"),
        ({"occupation_coefficient": 1, "occupation_coefficients": {"1": 2}}, "two different"),
        ({"occupation_group": 5}, "one of 1, 2, 3, 4"),
        ({"hours_per_day": 7.9}, "from 8 to 24"),
        ({"hours_per_day": 25}, "from 8 to 24"),
        ({"hours_coefficient": 0.49}, "from 0.5 to 1.0"),
        ({"hours_per_day": 8, "hours_coefficient": 0.24}, "from 0.25 to 1.0"),
        ({"commission": 0.66}, "from 0% to 65%, not 66%"),
        ({"commission": 20}, "not 2,000%"),
        ({"admin": -0.01}, "from 0% to 25%"),
        ({"adjustment": 0.24}, "from 0.25 to 10"),
        ({"months": 6, "payments_per_year": 2}, "only with a single premium"),
        ({"months": 0}, "from 1 to 120"),
        ({"payments_per_year": 3}, "one of 1, 2, 4, 12"),
        ({"rate_as": {"age": 50, "sex": "male"}}, "over 12 months"),
        ({"covers": {"injury": 1.01}}, "may not exceed the death sum"),
        ({"covers": {"disability-1": 1, "disability-1-2": 1}}, "exclude each other"),
        ({"covers": {"dental": 1}}, "not “dental”"),
        ({"covers": {"injury": 0}}, "above 0"),
        ({"variants": {"injury": "x"}}, "short-scale, full-scale"),
        ({"sum_insured": {"flat": 1, "salary_multiple": 1}}, "one rule"),
        ({"sum_insured": {"flat": 1, "floor": 5, "cap": 4}}, "floor is above the cap"),
        ({"sum_insured": {"flat": -5}}, "above 0"),
        ({"sum_insured": {"flat": 1.001}}, "two decimals"),
        ({"sum_insured": {"by_service": [{"from_years": 1, "amount": 1}]}}, "start from 0"),
        ({"sum_insured": {"by_category": {"a": 1, "A": 2}}}, "named twice"),
        ({"sum_insured": {"flatt": 1}}, "unknown key, “sum_insured.flatt”"),
        ({"comission": 0.1}, "unknown key, “comission”"),
        ({"rating": "banded"}, "'bands-10'"),
        ({"months": True}, "cannot be True"),
        ({"months": 1.5}, "a whole number"),
        ({"adjustment": "NaN"}, "a number"),
        ({"adjustment": "1e-999999"}, "a number"),
        ({"start": 0}, "a date"),
        ({"start": "2027-02-30"}, "a date"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(keys, cause):
    with pytest.raises(Refusal) as refusal:
        price(**keys)
    assert cause in str(refusal.value)
