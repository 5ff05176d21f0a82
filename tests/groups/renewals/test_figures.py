"""A review's stored figures: their types, and how their money is rounded."""

import json
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import pytest

from core.messages import Message
from groups.models.review_json import ReviewFigures, ReviewSummary
from groups.renewals import analysis, stages
from groups.renewals.figures import premium_steps
from groups.renewals.figures.claims_experience import ClaimsExperience, ExperienceRating
from pricing.engine.covers import Loading
from tests.groups.history.book import (
    OPENS,
    add_option,
    claim,
    fresh,
    load,
    opened,
    send_list,
    to_final,
    year,
)
from tests.helpers import OWN_SUMS, ROOT, staff
from tests.releases.test_opening import unpack

END = date(2026, 12, 31)


def fits(value, hint):
    """Return whether stored JSON has exactly the keys and types of a type hint."""
    origin = get_origin(hint)
    parts = get_args(hint)
    if hint is Any:
        return True
    if is_typeddict(hint):
        hints = get_type_hints(hint)
        return set(value) == set(hints) and all(fits(value[key], hints[key]) for key in hints)
    if origin is UnionType:
        return value is None or fits(value, parts[0])
    if origin is list:
        return all(fits(item, parts[0]) for item in value)
    if origin is tuple:
        return len(value) == len(parts) and all(map(fits, value, parts))
    if origin is dict:
        return all(fits(item, parts[1]) for item in value.values())
    return isinstance(value, int | float if hint is float else hint)


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_reviews_of_earlier_releases_have_the_declared_types(release, tmp_path):
    unpack(ROOT / f"tests/releases/{release}.tar.xz", tmp_path)
    with closing(sqlite3.connect(tmp_path / "groupcover.sqlite3")) as database:
        reviews = database.execute("SELECT summary, figures FROM groups_review").fetchall()
    frozen = [json.loads(figures) for _, figures in reviews if figures]
    assert frozen
    assert all(fits(figures, ReviewFigures) for figures in frozen)
    assert all(fits(json.loads(summary), ReviewSummary) for summary, _ in reviews)


@pytest.mark.django_db
def test_final_terms_store_the_declared_types(contract, users):
    review = opened()
    as_underwriter = {"by": users["underwriter"], "seen": None}
    stages.change_settings(review, {"profit_share": 0.5}, today=OPENS, **as_underwriter)
    loadings = {"death": Loading.of(percent=50, per_mille=0, declined=False)}
    stages.set_member_terms(
        fresh(review), 1, loadings=loadings, exclusion="Diving", **as_underwriter
    )
    review = to_final(review, users)
    assert review.figures["special"]
    assert review.figures["profit_share"]
    assert fits(review.figures, ReviewFigures)
    assert not fits(review.figures | {"old_premium": "1.00"}, ReviewFigures)
    assert fits(review.summary, ReviewSummary)


@pytest.mark.django_db
def test_a_listed_claim_has_the_declared_type():
    load(year(), claim(1000))
    figures = json.loads(json.dumps(analysis.for_review(opened(END), END)))
    assert figures["claims"]
    assert fits(figures, ReviewFigures)


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("old_premium", "factor", "new_premium"),
    [(1000_02, 1.25, 1250_03), (1000_06, 0.75, 750_05), (1000_10, 1.05, 1050_11)],
)
def test_half_a_kopiyka_in_next_years_premium_goes_up(old_premium, factor, new_premium):
    load(year())
    experience = ClaimsExperience(opened(END), END)
    experience.rating = ExperienceRating(0, 0, 0, 0, 0, factor)
    steps = premium_steps.steps(experience, old_premium, None, 0)
    assert old_premium + steps["experience"] == new_premium


@pytest.mark.django_db
def test_half_a_kopiyka_in_the_mean_sum_goes_up(users):
    load(year().replace(",1200000", ",1200000.06"))
    review = send_list(opened(), staff(), users["sales"])
    add_option(review, OWN_SUMS, users["underwriter"])
    [option] = analysis.for_review(fresh(review), END)["options"]
    [sums] = [test for test in option["tests"] if test["code"] == "sums"]
    assert Message.from_json(sums["text"]).values["old"] == Decimal("100000.01")
