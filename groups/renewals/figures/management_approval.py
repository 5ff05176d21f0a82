"""When management must approve a renewal's terms."""

from collections.abc import Sequence

from core.money import exact
from groups.models import Option
from groups.renewals.figures.claims_experience import ClaimsExperience


def approvals_needed(experience: ClaimsExperience, options: Sequence[Option]) -> list[str]:
    """Return why management must approve. With no option, the expiring commission is tested."""
    commissions = [option.figures.factors.commission for option in options if option.figures]
    commission = max(commissions, default=experience.year.commission)
    reasons = []
    if exact(commission) > exact(experience.review.rules.most_commission):
        reasons.append("commission")
    if experience.is_loss_high:
        reasons.append("loss-ratio")
    return reasons
