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


def for_claim(claim: Claim) -> list[OtherCover]:
    """Return the person's other cover on the day of their death or after, and any namesake's."""
    if claim.cover not in deaths.FATAL or claim.person_id is None:
        return []
    covers = deaths.covers_of(claim.person_id)
    death = deaths.of_person(claim.person_id)
    if death is None or death.day != claim.event_on:
        death = deaths.Death([claim])
    claims = list(deaths.standing_claims().filter(person=claim.person_id).order_by("pk"))
    day = claim.event_on
    own_ties = {tie for cover in covers if cover.has(claim) for tie in cover.ties}
    listed = [
        OtherCover(
            cover,
            was_in_force=cover.covers(day),
            claims=[each for each in claims if cover.has(each)],
            is_same_person=deaths.is_certain(death, cover, covers) or None,
            may_be_a_namesake=own_ties.isdisjoint(cover.ties),
        )
        for cover in covers
        if not cover.has(claim)
    ]
    of_interest = [
        each
        for each in listed
        if each.was_in_force
        or each.claims
        or each.cover.is_held
        or each.cover.ended_by_death
        or each.cover.runs_after(day)
    ]
    namesakes = [OtherCover(cover, cover.covers(day), [], False) for cover in _namesakes(claim)]
    return [*of_interest, *namesakes]


def notify_claims_staff(claim: Claim) -> None:
    """Tell of the cover that nobody has claimed on yet, so that no benefit goes unpaid."""
    listed = for_claim(claim)
    if unclaimed := [each.cover.label for each in listed if each.is_unclaimed]:
        text = Message(
            "The person of claim %(claim)s had other cover on that day: %(covers)s",
            claim=claim.number,
            covers=unclaimed,
        )
        inbox.notify_role(Role.CLAIMS, text, claim.get_absolute_url())
    if deaths.is_standing(claim) and any(each.is_same_person is None for each in listed):
        text = Message(
            "Claim %(claim)s: confirm whether other cover is the same person's", claim=claim.number
        )
        inbox.notify_role(Role.CLAIMS, text, claim.get_absolute_url())


def is_unapplied(claim: Claim) -> bool:
    """Whether a death stands and its own cover still runs on, as an earlier release left it."""
    if not deaths.is_standing(claim) or claim.person_id is None:
        return False
    death, covers = deaths.Death([claim]), deaths.covers_of(claim.person_id)
    return any(c.runs_after(claim.event_on) and deaths.is_certain(death, c, covers) for c in covers)


@transaction.atomic
def apply_death(claim: Claim, *, today: date, by: User, seen: int) -> None:
    """End the cover that still runs after a death that stands."""
    _begin(claim, seen)
    if not deaths.is_standing(claim):
        raise Conflict("This claim does not settle that the person has died.")
    deaths.align_cover(claim.person_id, today=today, by=by)
    audit.record(by, "claim.death-applied", claim, Message("Cover after the death ended"))


@transaction.atomic
def identify(
    claim: Claim, *, cover: str, is_same_person: bool, today: date, by: User, seen: int
) -> None:
    """Record whether other cover is the dead person's, or a namesake's. Either can be changed."""
    for person_id in _namesake_ids(claim):
        deaths.lock(person_id)
    _begin(claim, seen)
    other = next((each for each in for_claim(claim) if each.cover.key == cover), None)
    if other is None:
        raise Refusal("The person has no such cover.", field="cover")
    assert claim.person_id
    answers = dict(claim.same_person or {})
    namesake_ids = set(_namesake_ids(claim))
    if is_same_person:
        if other.is_same_person is False:
            _move(other.cover, _covers_of_namesakes(claim), claim.person_id)
        answers[cover] = True
    elif other.is_same_person is not False:
        if not other.may_be_a_namesake:
            raise Conflict("This cover is under the same employer or loan as the claim's own.")
        namesake = registry.make_namesake(other.cover.identity)
        _move(other.cover, deaths.covers_of(claim.person_id), namesake)
        answers[cover] = False
        namesake_ids.add(namesake)
    claim.same_person, claim.namesakes = answers, sorted(namesake_ids)
    claim.save()
    for person_id in (claim.person_id, *namesake_ids):
        deaths.align_cover(person_id, today=today, by=by)
    if is_same_person:
        text = Message("Other cover confirmed as the same person's")
    else:
        text = Message("Other cover marked as a namesake's")
    audit.record(by, "claim.identified", claim, text)


def _begin(claim: Claim, seen: int) -> None:
    deaths.lock(claim.person_id)
    revisions.check_revision(claim, seen)


def _move(cover: PersonsCover, among: list[PersonsCover], person_id: int) -> None:
    """Move the cover to another person, with the other years of the same contract."""
    for each in among:
        if each.key == cover.key or each.ties & cover.ties:
            source = deaths.DEATH_SOURCES.get(each.source)
            source.move_to_person(each, person_id)


def _namesake_ids(claim: Claim) -> list[int]:
    return list(claim.namesakes or ())


def _covers_of_namesakes(claim: Claim) -> list[PersonsCover]:
    return [cover for person_id in _namesake_ids(claim) for cover in deaths.covers_of(person_id)]


def _namesakes(claim: Claim) -> list[PersonsCover]:
    """Return the cover that this claim's handler has marked as someone else's."""
    answers = claim.same_person or {}
    return [cover for cover in _covers_of_namesakes(claim) if answers.get(cover.key) is False]
