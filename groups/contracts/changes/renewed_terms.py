"""What a member keeps of the expiring year's terms in the next."""

from dataclasses import dataclass

from core.money import exact
from groups.contracts.cover.state import DECISION, MemberState, only
from groups.models import Contract, Review
from pricing.engine.basis import DEATH


@dataclass(frozen=True)
class Renewal:
    """`carries_over` is whether the old year's underwriting holds for the new."""

    review: Review
    old: Contract
    new: Contract
    carries_over: bool

    def terms(self, was: MemberState, state: MemberState, as_newcomer: MemberState) -> MemberState:
        """Return a member's terms for next year, from last year's state and their new details.

        Loadings and exclusions always stay, until an underwriter changes them.
        """
        asked = self.new.tariff.sums(state["base"], state["years"]).get(DEATH, 0)
        kept = only(was, [key for key in DECISION if was.get(key)])
        terms = as_newcomer | kept | self._accepted(was, asked, as_newcomer)
        if terms["reasons"]:
            terms["referred_on"] = self.new.start.isoformat()
        return terms

    def _accepted(self, was: MemberState, asked: int, as_newcomer: MemberState) -> MemberState:
        had = min(was["accepted"], asked)
        waiting = was.get("reasons") or []
        was_cut = was["accepted"] < self.old.tariff.sums(was["base"], was["years"]).get(DEATH, 0)
        if was_cut and was.get("decided") and not waiting:
            return self._after_refusal(was, had, as_newcomer)
        if was.get("decided") and waiting:  # An open case is no way round an earlier decision.
            accepted = had if self.carries_over else min(had, as_newcomer["accepted"])
            accidents = (
                0 if accepted else was["accidents"] or (as_newcomer["accidents"] if had else 0)
            )
            return {"accepted": accepted, "accidents": accidents, "reasons": waiting}
        if not self.carries_over or not as_newcomer["reasons"] or not had:
            return {}
        rise = 1 + exact(self.review.rules.most_sums_rise)
        if not waiting and asked <= was["accepted"] * rise:
            return {"accepted": asked, "accidents": 0, "reasons": []}
        accepted = max(had, as_newcomer["accepted"])
        return {"accepted": accepted, "accidents": 0, "reasons": waiting or ["increase"]}

    def _after_refusal(self, was: MemberState, had: int, as_newcomer: MemberState) -> MemberState:
        """Return the terms of someone whom a decision gave less than they asked for."""
        accepted = had if self.carries_over else min(had, as_newcomer["accepted"])
        accidents = 0 if accepted else was["accidents"] or (as_newcomer["accidents"] if had else 0)
        is_looked_at_again = not self.carries_over or was["decided"] == "postponed"
        reasons = [*as_newcomer["reasons"], "reinstatement"] if is_looked_at_again else []
        return {"accepted": accepted, "accidents": accidents, "reasons": reasons}


def carries_over(review: Review, option_id: int | None) -> bool:
    """Whether the final terms let this option keep the old year's underwriting."""
    options = (review.figures or {}).get("options", ())
    return any(option["id"] == option_id and option["carries_over"] for option in options)


def a_year_on(details: MemberState, old: Contract) -> MemberState:
    """Return a member's details for the next term, in which a stated age is higher."""
    age = details.get("age")
    return details | {"age": age + round(old.plan.months / 12)} if age else details
