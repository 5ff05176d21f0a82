"""Works out all that a review shows. Final terms store it, and from then on it never changes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date

import numpy as np

from core.money import round_half_up, to_minor
from core.web import charts
from groups.census import previews, storage
from groups.models import Option, Review
from groups.models.member_state import MemberState
from groups.models.review_json import (
    AgeBand,
    ChanceBar,
    ChanceFigures,
    ClaimFigures,
    CoverTotals,
    OptionFigures,
    RatingFigures,
    ReviewFigures,
    ReviewSummary,
    SpecialMember,
    YearFigures,
)
from groups.renewals import suggested_terms
from groups.renewals.figures import carry_over_tests, premium_steps
from groups.renewals.figures.claims_experience import ClaimsExperience, ExperienceRating
from groups.renewals.figures.management_approval import approvals_needed
from groups.renewals.figures.profit_sharing import profit_share
from ledger import entries
from pricing.engine.experience.aggregate import Distribution
from pricing.engine.experience.ratios import LossTotals

MAX_CLAIMS = 100
CHANCE_BARS = 10


def for_review(review: Review, as_of: date) -> ReviewFigures:
    """Return the review's frozen figures, or else those of the day."""
    return review.figures or work_out(ClaimsExperience(review, as_of))


def work_out(experience: ClaimsExperience) -> ReviewFigures:
    """Return the review's figures as of the experience's day."""
    review = experience.review
    options = _options_of(review)
    old_premium = _old_premium(experience)
    special = suggested_terms.special_members(experience)
    compared: Sequence[Option | None] = options if options else (None,)
    return {
        "as_of": experience.as_of.isoformat(),
        "years": _by_year(experience),
        "last_year": asdict(experience.last_year),
        "all_years": asdict(experience.all_years),
        "covers": _by_cover(experience),
        "claims": _largest_claims(experience),
        "pattern_is_stated": experience.pattern.is_stated,
        "approvals": approvals_needed(experience, options),
        "rating": _rating(experience.rating),
        "chance": _chance(experience),
        "ages": {
            "then": _age_bands(experience.members_on(review.year.start).values()),
            "now": _next_years_age_bands(review),
        },
        "old_premium": old_premium,
        "is_suggested": suggested_terms.is_suggested(review, experience.rating.factor, options),
        "options": [_option(experience, option, old_premium, special) for option in compared],
        "special": [_special_member(experience, pk, state) for pk, state in special.items()],
        "profit_share": profit_share(experience),
    }


def summary(experience: ClaimsExperience) -> ReviewSummary:
    """Return what the list of reviews shows."""
    return {
        "as_of": experience.as_of.isoformat(),
        "approvals": approvals_needed(experience, _options_of(experience.review)),
        "last_year": experience.last_year.ratios(),
        "all_years": experience.all_years.ratios(),
        "premium": experience.last_year.premium,
        "factor": experience.rating.factor,
    }


def _options_of(review: Review) -> list[Option]:
    return list(review.quote.options.all()) if review.quote else []


def _old_premium(experience: ClaimsExperience) -> int:
    """Return the expiring year's premium at full sums, at its start."""
    year = experience.year
    if year.contract:
        return to_minor(year.contract.figures.premium)
    return entries.totals(year.account)["premium"]


def _option(
    experience: ClaimsExperience,
    option: Option | None,
    old_premium: int,
    special: dict[int, MemberState],
) -> OptionFigures:
    loadings = premium_steps.members_loadings(option, special) if option else 0
    steps = premium_steps.steps(experience, old_premium, option, loadings)
    tests = carry_over_tests.run(experience, option)
    return {
        "id": option.pk if option else None,
        "name": option.name if option else "",
        "steps": list(steps.items()),
        "members_loadings": loadings,
        "premium": old_premium + sum(steps.values()),
        "tests": tests,
        "carries_over": all(test["holds"] for test in tests),
    }


def _special_member(experience: ClaimsExperience, pk: int, state: MemberState) -> SpecialMember:
    return {
        "number": experience.roster.number[pk] if experience.roster else 0,
        "name": state.get("name") or "",
        "loadings": state.get("loadings") or {},
        "exclusion": state.get("exclusion") or "",
    }


def _rating(rating: ExperienceRating) -> RatingFigures:
    return {
        "actual": rating.actual,
        "expected": rating.expected,
        "expected_claims": rating.expected_claims,
        "pooled": rating.pooled,
        "credibility": rating.credibility,
        "factor": rating.factor,
    }


def _by_year(experience: ClaimsExperience) -> list[YearFigures]:
    return [
        {
            "number": year.number,
            "start": str(year.start),
            "end": str(year.end),
            "totals": asdict(totals),
        }
        for year, totals in experience.by_year
    ]


def _by_cover(experience: ClaimsExperience) -> list[CoverTotals]:
    """Return the totals of each cover in the basis's order, with any others last."""
    cells = experience.cells
    last_years_cells = cells.take(cells.account == experience.year.account_id)
    last_year = last_years_cells.by(last_years_cells.cover.tolist())
    all_years = cells.by(cells.cover.tolist())
    position = {code: n for n, code in enumerate(experience.review.basis.rules.covers)}
    return [
        {
            "cover": code,
            "last_year": asdict(last_year.get(code, LossTotals())),
            "all_years": asdict(all_years[code]),
        }
        for code in sorted(all_years, key=lambda code: position.get(code, len(position)))
    ]


def _largest_claims(experience: ClaimsExperience) -> list[ClaimFigures]:
    largest = sorted(experience.claims, key=lambda claim: -claim.amount)[:MAX_CLAIMS]
    return [
        {
            "id": claim.id,
            "number": claim.number,
            "account": claim.account,
            "cover": claim.cover,
            "event_on": str(claim.event_on),
            "reported_on": str(claim.reported_on),
            "paid": claim.paid,
            "outstanding": claim.outstanding,
        }
        for claim in largest
    ]


def _chance(experience: ClaimsExperience) -> ChanceFigures:
    last_year = experience.distribution(all_years=False)
    all_years = experience.distribution(all_years=True)
    return {
        "last_year": last_year.at_least(experience.last_year.incurred),
        "all_years": all_years.at_least(experience.all_years.incurred),
        "bars": _chance_bars(last_year, experience.last_year.incurred),
    }


def _chance_bars(distribution: Distribution, actual: int) -> list[ChanceBar]:
    """Return a bar for no claim, and then one for each band of totals."""

    def chance_above(amount: float) -> float:
        first_step_above = int(amount / distribution.step + 1e-9) + 1
        return float(distribution.chances[first_step_above:].sum())

    highest = max(distribution.quantile(0.99), actual, 1)
    width = max(charts.round_step(highest / (CHANCE_BARS - 1)), distribution.step)
    tops = [width * n for n in range(math.ceil(highest / width) + 1)]
    chances = -np.diff([1, *map(chance_above, tops)])
    actual_top = next(top for top in tops if top >= actual)
    return [
        (int(round_half_up(top, 0)), max(float(chance), 0), bool(top == actual_top))
        for top, chance in zip(tops, chances, strict=True)
    ]


def _age_bands(members: Iterable[MemberState]) -> list[AgeBand]:
    states = list(members)
    ages = np.array([state["years"] for state in states], dtype=np.int64)
    female = np.array([state["sex"] == "female" for state in states], dtype=bool)
    return charts.age_structure(ages, female)


def _next_years_age_bands(review: Review) -> list[AgeBand]:
    quote = review.quote
    return previews.ages(storage.lives_of(quote.census, quote.start)) if quote else []
