"""What `ledger` asks of imported years, which have no members."""

from datetime import date

from core.messages import Conflict
from core.models import User
from ledger.claims.settlement import Admitted
from ledger.models import Account, Claim


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    """Only to reopen a claim: its sum stays what was imported."""
    claim = account.claims.get(subject_id=subject_id)
    return Admitted(
        None, claim.claimant, claim.subject_url, claim.cover_name, claim.sum_insured, ""
    )


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """There is no member whose cover would end."""


def person_of(account: Account, subject_id: int) -> int | None:
    return None


def move_event(claim: Claim, day: date) -> None:
    raise Conflict("An imported claim's date is corrected by importing it again.")
