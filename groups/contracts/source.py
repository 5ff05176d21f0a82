"""What `underwriting` and `ledger` ask of group contracts; see `core.sources`."""

from datetime import date

from core.models import User
from groups.contracts import claim_eligibility, deaths, underwriting_decisions
from groups.contracts.cover import sums_at_risk
from groups.models import Insured
from ledger.models import Account, Claim

admit = claim_eligibility.admit

covers_of = deaths.covers_of
lock_covers = deaths.lock_covers
apply_death = deaths.apply_death
move_to_person = deaths.move_to_person

exposures = sums_at_risk.exposures
hold = underwriting_decisions.lock_case
apply_decision = underwriting_decisions.apply_decision
undo_decision = underwriting_decisions.undo_decision


def person_of(account: Account, subject_id: int) -> int | None:
    """Return who the member is across the book."""
    return Insured.objects.get(pk=subject_id).person_id


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """Do nothing: only a death ends a member's cover, and `ledger.claims.deaths` does that."""


def move_event(claim: Claim, day: date) -> None:
    """Do nothing: a member's claim has no facts here beyond its own."""
