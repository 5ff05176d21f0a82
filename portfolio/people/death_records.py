"""Tells underwriting of the deaths that the ledger's claims record; see `underwriting.deaths`."""

from ledger.claims import deaths
from underwriting.deaths import DeathOnRecord


def find_death(person_id: int) -> DeathOnRecord | None:
    """Return the person's death with the claim that gives its date, if one is claimed."""
    death = deaths.of_person(person_id)
    if death is None:
        return None
    claim = death.first_claim
    return DeathOnRecord(death.day, death.stands, claim.number, claim.get_absolute_url())
