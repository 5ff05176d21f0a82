"""Opening reviews, and what they show."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.models import Notice
from groups.contracts.changes import applying, cancelling
from groups.models import Failure, Review
from groups.renewals import analysis, due_reviews, stages
from groups.renewals.figures.claims_experience import ClaimsExperience
from ledger.claims import settlement
from tests.groups.history.book import (
    ASKS,
    OPENS,
    add_option,
    claim,
    fresh,
    load,
    opened,
    send_list,
    year,
)
from tests.helpers import OWN_SUMS, make_contract, staff, text_of

pytestmark = pytest.mark.django_db
END = date(2026, 12, 31)


def holds(review, option=0):
    return {
        t["code"]: t["holds"]
        for t in analysis.for_review(fresh(review), ASKS)["options"][option]["tests"]
    }


def people(count, amount=100_000):
    rows = (
        f"{n:03d},Person Number{n},1985-06-{n:02d},M,{amount},yes," for n in range(1, count + 1)
    )
    return "\n".join([staff().splitlines()[0], *rows])


@pytest.mark.parametrize(
    ("start", "end", "first_day"),
    [
        ("2026-01-01", "2026-12-31", date(2026, 11, 1)),
        ("2026-04-30", "2027-04-29", date(2027, 2, 28)),
        ("2026-01-31", "2027-01-30", date(2026, 11, 30)),
        ("2023-03-01", "2024-02-28", date(2023, 12, 29)),
        ("2024-02-29", "2025-02-27", date(2024, 12, 28)),
    ],
)
def test_a_review_opens_two_calendar_months_before(start, end, first_day):
    load(year(start=start, end=end))
    day_before = date.fromordinal(first_day.toordinal() - 1)
    assert [due_reviews.open_due_reviews(day) for day in (day_before, first_day, first_day)] == [
        0,
        1,
        0,
    ]


def test_only_the_latest_year_is_reviewed_until_ninety_days_after_it():
    load(
        year()
        + year(start="2027-01-01", end="2027-12-31")
        + year("H-2")
        + year("H-3", end="2026-12-30")
    )
    assert opened(date(2027, 3, 31)).year.number == "H-2"
    due_reviews.open_due_reviews(date(2027, 4, 1))
    assert Review.objects.get().stage == "lapsed"


def test_a_cancelled_contract_is_not_reviewed(contract, sales):
    applying.apply(
        cancelling.cancellation(contract, effective=date(2026, 6, 1)), today=OPENS, by=sales
    )
    assert due_reviews.open_due_reviews(OPENS) == 0


@pytest.mark.parametrize(
    ("commission", "paid", "approvals"),
    [(25, "166075", []), (25, "166075.01", ["loss-ratio"]), (25.01, "0", ["commission"])],
)
def test_exactly_the_limits_need_no_approval(commission, paid, approvals):
    """70% of 65% of 365,000 is 166,075."""
    load(year(commission=commission), claim(paid))
    assert opened(END).summary["approvals"] == approvals


def test_a_bad_earlier_year_needs_approval_too():
    load(
        year() + year(start="2025-01-01", end="2025-12-31"),
        claim(400_000, on="2025-12-31", told="2026-02-01"),
    )
    found = opened(END).summary
    assert (found["approvals"], found["last_year"]["net_loss_ratio"]) == (["loss-ratio"], 0)


def test_with_no_earned_premium_there_is_a_dash_and_with_no_claims_nought(pages):
    load(year(premium=0))
    review = opened()
    assert (review.summary["last_year"]["net_loss_ratio"], review.summary["factor"]) == (None, 1)
    assert "Net loss ratio, last year —" in text_of(
        pages("underwriter").get(review.get_absolute_url())
    )
    load(year("H-2"))
    assert "Net loss ratio, last year 0.0%" in text_of(
        pages("underwriter").get(opened().get_absolute_url())
    )
    assert pages().get("/renewals/?export").status_code == 200


def test_the_suggested_rate_by_hand(underwriter):
    load(year(), claim(5_000_000))
    review = opened(END)
    stages.change_settings(
        review, {"pooling_point": 50_000_00}, today=END, by=underwriter, seen=None
    )
    record = ClaimsExperience(review, END)
    expected = 255_500_00 / 2
    z = (2.555 / 1082) ** 0.5
    actual = 50_000_00 + record.all_years.ibnr / 2
    assert record.rating.factor == round(z * actual / expected + 1 - z, 4)


def test_buhlmann_straub_trusts_a_book_whose_contracts_differ(underwriter):
    years = (
        year(f"H-{n}", f"{y}-01-01", f"{y}-12-31")
        for n in (1, 2)
        for y in (2024, 2025, 2026)[: 4 - n]
    )
    load(
        "".join(years),
        "".join(claim(500_000 + y, f"C-{y}", on=f"{y}-03-01") for y in (2024, 2025, 2026)),
    )
    review = opened(END)
    stages.change_settings(
        review, {"credibility": "buhlmann-straub"}, today=END, by=underwriter, seen=None
    )
    assert ClaimsExperience(review, END).rating.credibility > 0.99


def test_a_review_opens_worked_out_and_tells_its_people(contract, users):
    review = opened()
    figures = analysis.for_review(review, OPENS)
    [option] = review.quote.options.all()
    steps = dict(figures["options"][0]["steps"])
    assert (option.figures.start, option.figures.members) == (date(2027, 1, 1), 12)
    assert figures["old_premium"] + sum(steps.values()) == option.figures.premium * 100
    assert steps["ageing"] > 0 > steps["experience"]
    assert [steps[key] for key in ("members", "sums", "basis", "loadings")] == [0, 0, 0, 0]
    assert all(holds(review).values())
    told = Notice.objects.filter(url=review.get_absolute_url())
    assert {notice.user.role for notice in told} == {"sales", "underwriter"}


def test_one_death_in_a_small_group_has_the_chance_that_its_rates_give(sales, users):
    contract = make_contract(sales, terms={})
    member = contract.insured.first().pk
    day = date(2026, 5, 5)
    settlement.register(
        contract.account,
        member,
        cover="death",
        event_on=day,
        reported_on=day,
        amount=None,
        today=day,
        by=users["claims"],
    )
    q = float(
        contract.basis.rules.tables[contract.basis.rules.covers["death"].table].rate(
            40, female=False
        )
    )
    figures = analysis.for_review(opened(END), END)
    assert figures["chance"]["last_year"] == pytest.approx(1 - (1 - q) ** 12)
    assert figures["last_year"]["expected_claims"] == pytest.approx(12 * q, rel=1e-3)


@pytest.mark.parametrize(
    ("count", "amount", "sums", "heads"),
    [
        (23, "115000", True, True),
        (17, "115000.01", False, True),
        (24, "50000", True, False),
        (16, "100000", True, False),
    ],
)
def test_exactly_fifteen_percent_holds(sales, count, amount, sums, heads):
    make_contract(sales, people(20))
    review = send_list(opened(), people(count, amount), sales)
    assert (holds(review)["sums"], holds(review)["head-count"]) == (sums, heads)
    figures = analysis.for_review(review, ASKS)
    steps = dict(figures["options"][0]["steps"])
    assert steps["members"] == pytest.approx(figures["old_premium"] * (count - 20) / 20, abs=1)
    assert figures["options"][0]["premium"] == review.quote.options.get().figures.premium * 100


def test_other_covers_or_another_business_stop_the_carrying_over(contract, underwriter):
    review = opened()
    add_option(review, {"covers": {"injury": 0.6}}, underwriter)
    add_option(review, {**OWN_SUMS, "commission": 0.3}, underwriter, "C")
    assert [holds(review, n)["covers"] for n in range(3)] == [True, False, True]
    assert analysis.for_review(fresh(review), ASKS)["approvals"] == ["commission"]
    stages.change_settings(
        fresh(review), {"same_business": False}, today=ASKS, by=underwriter, seen=None
    )
    assert not analysis.for_review(fresh(review), ASKS)["options"][0]["carries_over"]


def test_one_failure_stops_no_other_and_is_shown_until_it_is_mended(monkeypatch, pages):
    load(year() + year("H-2"))
    summary = analysis.summary
    with monkeypatch.context() as patch:
        patch.setattr(
            analysis, "summary", lambda r: summary(r) if r.year.number == "H-2" else 1 / 0
        )
        assert [due_reviews.open_due_reviews(OPENS), due_reviews.open_due_reviews(OPENS)] == [1, 0]
    assert "H-1 could not be opened (ZeroDivisionError" in text_of(
        pages("underwriter").get("/renewals/")
    )
    assert Notice.objects.filter(url="/renewals/").count() == 1
    assert (due_reviews.open_due_reviews(OPENS), Failure.objects.count()) == (1, 0)


def test_the_page_makes_as_many_queries_for_a_longer_record(sales, pages):
    contract = make_contract(sales)
    counts = []
    url = opened().get_absolute_url()
    client = pages("underwriter")
    for years, many in (((2025,), 1), ((2021, 2022, 2023, 2024), 40)):
        rows = "".join(year(contract.number, f"{y}-01-01", f"{y}-12-31") for y in years)
        found = "".join(
            claim(5, f"C-{years[0]}-{n}", contract.number, f"{years[0]}-03-01") for n in range(many)
        )
        load(rows.replace(f"Employer {contract.number}", "Приклад"), found)
        with CaptureQueriesContext(connection) as queries:
            assert f"C-{years[0]}-0" in text_of(client.get(url))
        counts.append(len(queries))
    assert counts[0] == counts[1]
