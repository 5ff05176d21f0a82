"""The five tests that must all hold for members' underwriting to carry over into next year."""

from fractions import Fraction
from typing import Any

from core.messages import Message
from core.money import exact, round_half_up
from groups.models import Option, Review
from groups.models.review_json import CarryOverTest
from groups.renewals import suggested_terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.basis import DEATH
from pricing.engine.figures import Figures
from pricing.engine.group.plan import Plan

Outcome = tuple[bool | None, Message]
"""Whether a test holds, or None if it cannot be made yet, and the reason in words."""


def run(experience: ClaimsExperience, option: Option | None) -> list[CarryOverTest]:
    """Return the five results for an option. Three of them need it to have a price."""
    review = experience.review
    outcomes = {"business": _same_business(review)}
    if option is None or option.figures is None:
        waiting = Message("This needs the staff list and a priced option.")
        outcomes |= dict.fromkeys(("covers", "sums", "head-count"), (None, waiting))
    else:
        old_heads, old_total_sum = _heads_and_sum_at_year_end(experience)
        old_mean_sum = Fraction(old_total_sum, old_heads or 1)
        outcomes["covers"] = _same_covers(review, option)
        outcomes["sums"] = _sums_rise_little(review, old_mean_sum, option.figures)
        outcomes["head-count"] = _steady_head_count(review, old_heads, option.figures.members)
    outcomes["loss-ratio"] = _acceptable_losses(experience)
    return [
        {"code": code, "holds": holds, "text": text.to_json()}
        for code, (holds, text) in outcomes.items()
    ]


def _same_business(review: Review) -> Outcome:
    if review.same_business:
        return True, Message("The underwriter takes it to be so.")
    return False, Message("The underwriter finds that it has changed.")


def _same_covers(review: Review, option: Option) -> Outcome:
    contract = review.year.contract
    if contract is None:
        text = Message("An imported year has no covers on record, so the underwriter must say.")
        return review.same_covers, text
    old = _terms_by_cover(contract.plan, contract.figures)
    new = _terms_by_cover(option.plan, option.check_priced())
    covers = option.quote.basis.rules.covers
    differing = [cover.name for code, cover in covers.items() if old.get(code) != new.get(code)]
    if differing:
        return False, Message("These differ: %(covers)s.", covers=differing)
    names = [covers[code].name for code in new]
    return True, Message("The same covers, shares and hours: %(covers)s.", covers=names)


def _terms_by_cover(plan: Plan, figures: Figures) -> dict[str, tuple[Any, ...]]:
    """Return, for each cover, all that must be equal for it to count as the same cover."""
    return {
        code: (
            cover.share,
            figures.factors.hours_per_day,
            plan.variants.get(code),
            plan.incapacity if code == "temporary-incapacity" else None,
        )
        for code, cover in figures.covers.items()
    }


def _sums_rise_little(review: Review, old_mean: Fraction, figures: Figures) -> Outcome:
    limit = review.rules.most_sums_rise
    new_mean = Fraction(suggested_terms.total_sum(figures), figures.members)
    text = Message(
        "The mean death sum goes from %(old)s to %(new)s: %(change)s. The limit is +%(most)s%%.",
        old=round_half_up(old_mean / 100),
        new=round_half_up(new_mean / 100),
        change=_percent(new_mean / old_mean - 1 if old_mean else None),
        most=(limit * 100).normalize(),
    )
    return new_mean <= old_mean * (1 + exact(limit)), text


def _steady_head_count(review: Review, old: int, new: int) -> Outcome:
    limit = review.rules.most_head_count_change
    text = Message(
        "From %(old)s at the year's end to %(new)s: %(change)s. The limit is ±%(most)s%%.",
        old=old,
        new=new,
        change=_percent(Fraction(new, old) - 1 if old else None),
        most=(limit * 100).normalize(),
    )
    return abs(new - old) <= old * limit, text


def _acceptable_losses(experience: ClaimsExperience) -> Outcome:
    text = Message(
        "Net: %(last)s in the last year, and %(all)s in all years. The limit is %(most)s%%.",
        last=_percent(experience.last_year.net_loss_ratio),
        all=_percent(experience.all_years.net_loss_ratio),
        most=(experience.review.rules.most_loss_ratio * 100).normalize(),
    )
    return not experience.is_loss_high, text


def _heads_and_sum_at_year_end(experience: ClaimsExperience) -> tuple[int, int]:
    """Return the head count, and the total of the death sums that the plan gives those people."""
    year = experience.year
    if year.contract is None:
        return year.members, year.total_sum
    tariff = year.contract.tariff
    death_sums = [
        tariff.sums(state["base"], state["years"]).get(DEATH, 0)
        for state in experience.members.values()
    ]
    return sum(1 for amount in death_sums if amount), sum(death_sums)


def _percent(share: Fraction | float | None) -> Message | str:
    if share is None:
        return "—"
    return Message("%(share)s%%", share=round_half_up(exact(share) * 100, 2))
