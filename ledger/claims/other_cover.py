"""The other cover of someone who has died: what is still to claim, and whose it really is."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction

from core.activity import audit, inbox
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from core.people import registry
from ledger.claims import deaths
from ledger.claims.deaths import PersonsCover
from ledger.models import Claim


@dataclass(frozen=True)
class OtherCover:
    """A contract or loan as a death claim's page lists it."""

    cover: PersonsCover
    was_in_force: bool
    claims: list[Claim]
    is_same_person: bool | None
    """None while only a name and a birth date say so."""
    may_be_a_namesake: bool = True
    """False for another year of the claim's own contract."""

    @property
    def is_unclaimed(self) -> bool:
        return self.was_in_force and not self.claims and self.is_same_person is not False

    @property
    def is_worth_listing(self) -> bool:
        return bool(
            self.was_in_force or self.claims or self.cover.is_held or self.cover.ended_by_death
        )


def persons_covers(claim: Claim) -> list[PersonsCover]:
    """Return all the cover of a death claim's person, and nothing for any other claim."""
    if claim.cover not in deaths.FATAL or claim.person_id is None:
        return []
    return deaths.covers_of(claim.person_id)


def for_claim(claim: Claim, covers: list[PersonsCover] | None = None) -> list[OtherCover]:
    """Return the person's other cover on the day of their death or after, and any namesake's.

    A caller that already has `persons_covers` passes them, since they are slow to build.
    """
    if claim.cover not in deaths.FATAL or claim.person_id is None:
        return []
    if covers is None:
        covers = persons_covers(claim)
    day = claim.event_on
    death = deaths.of_person(claim.person_id)
    death_claims = death.claims if death else []
    if death is None or death.day != day:
        death = deaths.Death([claim])
    claimed_ties = {tie for cover in covers if cover.has(claim) for tie in cover.ties}
    others = [
        OtherCover(
            cover,
            was_in_force=cover.covers(day),
            claims=list(filter(cover.has, death_claims)),
            is_same_person=deaths.is_certain(death, cover, covers) or None,
            may_be_a_namesake=claimed_ties.isdisjoint(cover.ties),
        )
        for cover in covers
        if not cover.has(claim)
    ]
    listed = [other for other in others if other.is_worth_listing or other.cover.runs_after(day)]
    for cover in _marked_as_namesakes(claim):
        listed.append(OtherCover(cover, cover.covers(day), claims=[], is_same_person=False))
    return listed


def notify_claims_staff(claim: Claim) -> None:
    """Tell of the cover that nobody has claimed on yet, so that no benefit goes unpaid."""
    listed = for_claim(claim)
    if unclaimed := [other.cover.label for other in listed if other.is_unclaimed]:
        text = Message(
            "The person of claim %(claim)s had other cover on that day: %(covers)s",
            claim=claim.number,
            covers=unclaimed,
        )
        inbox.notify_role(Role.CLAIMS, text, claim.get_absolute_url())
    if deaths.is_standing(claim) and any(other.is_same_person is None for other in listed):
        text = Message(
            "Claim %(claim)s: confirm whether other cover is the same person's", claim=claim.number
        )
        inbox.notify_role(Role.CLAIMS, text, claim.get_absolute_url())


def is_unapplied(claim: Claim, covers: list[PersonsCover]) -> bool:
    """Return whether a death stands and its own cover runs on, as an earlier release left it."""
    if not deaths.is_standing(claim):
        return False
    death = deaths.Death([claim])
    running = [cover for cover in covers if cover.runs_after(claim.event_on)]
    return any(deaths.is_certain(death, cover, covers) for cover in running)


@transaction.atomic
def apply_death(claim: Claim, *, today: date, by: User, seen: int) -> None:
    """End the cover that still runs after a death that stands."""
    _lock_claim(claim, seen)
    if not deaths.is_standing(claim):
        raise Conflict("This claim does not settle that the person has died.")
    deaths.align_cover(claim.person_id, today=today, by=by)
    audit.record(by, "claim.death-applied", claim, Message("Cover after the death ended"))


@transaction.atomic
def identify(
    claim: Claim, *, cover: str, is_same_person: bool, today: date, by: User, seen: int
) -> None:
    """Record whether other cover is the dead person's, or a namesake's. Either can be changed."""
    for person_id in claim.namesake_ids:
        deaths.lock(person_id)
    _lock_claim(claim, seen)
    covers = persons_covers(claim)
    other = next((other for other in for_claim(claim, covers) if other.cover.key == cover), None)
    if other is None:
        raise Refusal("The person has no such cover.", field="cover")
    assert claim.person_id
    answers = claim.identity_answers
    namesake_ids = set(claim.namesake_ids)
    if is_same_person:
        if other.is_same_person is False:
            _move_to_person(other.cover, _covers_of_namesakes(claim), claim.person_id)
        answers[cover] = True
    elif other.is_same_person is not False:
        if not other.may_be_a_namesake:
            raise Conflict("This cover is under the same employer or loan as the claim's own.")
        namesake = registry.make_namesake(other.cover.identity)
        _move_to_person(other.cover, covers, namesake)
        answers[cover] = False
        namesake_ids.add(namesake)
    claim.same_person = answers
    claim.namesakes = sorted(namesake_ids)
    claim.save()
    for person_id in (claim.person_id, *namesake_ids):
        deaths.align_cover(person_id, today=today, by=by)
    if is_same_person:
        text = Message("Other cover confirmed as the same person's")
    else:
        text = Message("Other cover marked as a namesake's")
    audit.record(by, "claim.identified", claim, text)


def _lock_claim(claim: Claim, seen: int) -> None:
    deaths.lock(claim.person_id)
    revisions.check_revision(claim, seen)


def _move_to_person(cover: PersonsCover, among: list[PersonsCover], person_id: int) -> None:
    """Move the cover to another person, with the other years of the same contract."""
    for other in among:
        if other.key == cover.key or other.ties & cover.ties:
            source = deaths.DEATH_SOURCES.get(other.source)
            source.move_to_person(other, person_id)


def _covers_of_namesakes(claim: Claim) -> list[PersonsCover]:
    return [cover for person_id in claim.namesake_ids for cover in deaths.covers_of(person_id)]


def _marked_as_namesakes(claim: Claim) -> list[PersonsCover]:
    """Return the cover that this claim's handler has marked as someone else's."""
    answers = claim.identity_answers
    return [cover for cover in _covers_of_namesakes(claim) if answers.get(cover.key) is False]
