"""A death that is on record for the person of a case. Only underwriters are shown it.

The ledger's claims are the record of a death, and this app may not import the ledger. So an app
above both registers a source in `DEATH_RECORDS`.
"""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

from core.messages import Message
from core.sources import Sources
from underwriting.models import Case


@dataclass(frozen=True)
class DeathOnRecord:
    """A claim for a death. It `stands` once it is paid, or is refused with the death upheld."""

    day: date
    stands: bool
    claim_number: str
    claim_url: str

    @property
    def text(self) -> Message:
        return Message(
            "Claim %(claim)s has the person's death on %(day)s.",
            claim=self.claim_number,
            day=self.day,
        )

    def precedes(self, case: Case) -> bool:
        """Return whether the person died before the cover applied for could begin."""
        return self.day < case.starts_on


class DeathRecords(Protocol):
    def find_death(self, person_id: int) -> DeathOnRecord | None: ...


DEATH_RECORDS = Sources[DeathRecords]()


def of_person(person_id: int) -> DeathOnRecord | None:
    """Return the person's death, if one is claimed and the claim has not been withdrawn."""
    for source in DEATH_RECORDS.all():
        if death := source.find_death(person_id):
            return death
    return None
