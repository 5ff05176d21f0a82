"""The expiring year's profit share, as a review shows it."""

from decimal import Decimal

from core import money
from groups.models.review_json import ProfitShare
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.experience import profit_sharing


def profit_share(experience: ClaimsExperience) -> ProfitShare | None:
    """Return the expiring year's profit share and its working, if the review gives one."""
    review = experience.review
    if not review.profit_share:
        return None
    years = [(totals.earned, totals.incurred + totals.ibnr) for _, totals in experience.by_year]
    share = Decimal(repr(review.profit_share))
    allowance = Decimal(repr(review.expense_allowance))
    amount, brought_forward = profit_sharing.profit_share(years, share, allowance)
    premium, claims = years[-1]
    return {
        "premium": premium,
        "expenses": money.part(premium, *allowance.as_integer_ratio()),
        "claims": claims,
        "brought_forward": brought_forward,
        "amount": amount,
    }
