"""What `underwriting` and `ledger` ask of loans; see `core.sources`."""

from credit.claims import eligibility_and_payout, reporting
from credit.loans.underwriting import cover_at_risk
from credit.models import Certificate
from credit.servicing import deaths, decisions
from ledger.models import Account

admit = eligibility_and_payout.admit
first_paid = reporting.first_paid
move_event = reporting.move_event

covers_of = deaths.covers_of
lock_covers = deaths.lock_covers
apply_death = deaths.apply_death
move_to_person = deaths.move_to_person

exposures = cover_at_risk.exposures
hold = decisions.lock_case
apply_decision = decisions.apply_decision
undo_decision = decisions.undo_decision


def person_of(account: Account, subject_id: int) -> int | None:
    """Return the id of the person whom a certificate insures."""
    return Certificate.objects.get(pk=subject_id).person_id
