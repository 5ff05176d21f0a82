"""What a member keeps of the expiring year's terms in the next."""

from dataclasses import dataclass

from core.money import exact
from groups.contracts.cover.state import DECISION, only
from groups.models import Contract, Review
from groups.models.member_state import MemberState
from pricing.engine.basis import DEATH


@dataclass(frozen=True)
class Renewal:
    """An accepted renewal. `carries_over` is whether the old year's underwriting holds for it."""

    review: Review
    old: Contract
    new: Contract
    carries_over: bool

    def terms(
        self, last_year: MemberState, state: MemberState, as_newcomer: MemberState
    ) -> MemberState:
        """Return a member's terms for next year, from last year's state and their new details.

        `as_newcomer` is what someone new with those details would be accepted for. Loadings and
        exclusions always stay, until an underwriter changes them.
        """
        applied_for = _death_sum(self.new, state)
        decision = only(last_year, [key for key in DECISION if last_year.get(key)])
        terms = as_newcomer | decision | self._acceptance(last_year, applied_for, as_newcomer)
        if terms["reasons"]:
            terms["referred_on"] = self.new.start.isoformat()
        return terms

    def _acceptance(
        self, last_year: MemberState, applied_for: int, as_newcomer: MemberState
    ) -> MemberState:
        """Return what the member is accepted for, or nothing where a newcomer's terms apply."""
        old_sum = min(last_year["accepted"], applied_for)
        open_reasons = last_year.get("reasons") or []
        reasons = self._reasons_if_restricted(last_year, applied_for, as_newcomer)
        if reasons is not None:
            return self._no_more_than(old_sum, last_year, as_newcomer) | {"reasons": reasons}
        if not self.carries_over or not as_newcomer["reasons"] or not old_sum:
            return {}
        free_rise = 1 + exact(self.review.rules.most_sums_rise)
        if not open_reasons and applied_for <= last_year["accepted"] * free_rise:
            return {"accepted": applied_for, "accidents": 0, "reasons": []}
        accepted = max(old_sum, as_newcomer["accepted"])
        return {"accepted": accepted, "accidents": 0, "reasons": open_reasons or ["increase"]}

    def _reasons_if_restricted(
        self, last_year: MemberState, applied_for: int, as_newcomer: MemberState
    ) -> list[str] | None:
        """Return next year's reasons for referral, for a member who gains no cover by renewing.

        Renewing is no way round a decision, nor round a rise that waits for one. Anyone else
        gives None.
        """
        open_reasons = last_year.get("reasons") or []
        outcome = last_year.get("decided")
        if outcome and open_reasons:
            return open_reasons
        if outcome and last_year["accepted"] < _death_sum(self.old, last_year):
            is_looked_at_again = not self.carries_over or outcome == "postponed"
            return [*as_newcomer["reasons"], "reinstatement"] if is_looked_at_again else []
        if "increase" in open_reasons and last_year["accepted"] < applied_for:
            new_reasons = [] if self.carries_over else as_newcomer["reasons"]
            return list(dict.fromkeys([*open_reasons, *new_reasons]))
        return None

    def _no_more_than(
        self, old_sum: int, last_year: MemberState, as_newcomer: MemberState
    ) -> MemberState:
        """Return last year's cover, cut to a newcomer's unless the underwriting carries over."""
        accepted = old_sum if self.carries_over else min(old_sum, as_newcomer["accepted"])
        if accepted:
            return {"accepted": accepted, "accidents": 0}
        accidents = last_year["accidents"]
        if old_sum and not accidents:
            accidents = as_newcomer["accidents"]
        return {"accepted": 0, "accidents": accidents}


def carries_over(review: Review, option_id: int | None) -> bool:
    """Whether the final terms let this option keep the old year's underwriting."""
    options = review.figures.get("options", []) if review.figures else []
    return any(option["id"] == option_id and option["carries_over"] for option in options)


def a_year_on(details: MemberState, old: Contract) -> MemberState:
    """Return a member's details for the next term, in which a stated age is higher."""
    age = details.get("age")
    return details | {"age": age + round(old.plan.months / 12)} if age else details


def _death_sum(contract: Contract, state: MemberState) -> int:
    """Return the death sum that the contract's plan gives the member, before any underwriting."""
    return contract.tariff.sums(state["base"], state["years"]).get(DEATH, 0)
