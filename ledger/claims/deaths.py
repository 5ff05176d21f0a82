"""A death as a fact about the person, across every contract and loan.

Claims are the only record of it. An open claim ends no cover, and holds back anything new. A death
stands once its claim has a payment, or is refused with `death_stands`. After each step of a claim,
`align_cover` brings all the person's cover into line, so undoing a step needs no code of its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from django.db.models import Q, QuerySet

from core.activity import inbox
from core.db import bulk, revisions
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from core.people import registry
from core.people.identity import Identity
from core.sources import Sources
from ledger.models import Account, Claim
from pricing.engine.basis import DEATH
from pricing.engine.covers import STAND_IN

FATAL = (DEATH, "accidental-death", "road-death", STAND_IN)
"""The covers that pay on a death."""


@dataclass(frozen=True)
class PersonsCover:
    """One person's place in a contract or a loan. `subject_ids` are what its claims name."""

    source: str
    subject_ids: list[int]
    account_id: int
    label: str
    url: str
    identity: Identity
    ties: set[str]
    """Two covers that share any of these are surely one person's, such as a contract's years."""
    periods: list[tuple[date, date]]
    is_held: bool
    ended_by_death: date | None

    @property
    def key(self) -> str:
        return f"{self.source}:{self.subject_ids[0]}"

    @property
    def all_ties(self) -> set[str]:
        """The `ties`, with the cover's own key and any real tax number."""
        ties = {self.key, *self.ties}
        if tax_number := self.identity.without_placeholder().tax_number:
            ties.add(f"tax {tax_number}")
        return ties

    def covers(self, day: date) -> bool:
        return any(first <= day <= last for first, last in self.periods)

    def runs_after(self, day: date) -> bool:
        return any(last > day for _, last in self.periods)

    def has(self, claim: Claim) -> bool:
        """Return whether the claim is made on this cover."""
        return claim.account_id == self.account_id and claim.subject_id in self.subject_ids


class DeathSource(Protocol):
    """What a death asks of an app that holds cover."""

    def covers_of(self, person_id: int) -> Iterable[PersonsCover]: ...

    def lock_covers(self, person_id: int) -> Iterable[int]:
        """Take any locks that must come before those on accounts, and return the accounts' ids."""

    def apply_death(
        self,
        cover: PersonsCover,
        *,
        died_on: date | None,
        is_claimed: bool,
        today: date,
        by: User | None,
    ) -> None:
        """End the cover with `died_on`, or with None undo that. Release holds unless claimed."""

    def move_to_person(self, cover: PersonsCover, person_id: int) -> None: ...


DEATH_SOURCES = Sources[DeathSource]()


@dataclass(frozen=True)
class Death:
    """A person's claims for their death that have not been withdrawn, oldest first."""

    claims: list[Claim]

    @property
    def first_claim(self) -> Claim:
        """The claim that gives the date: the first that stands, or else the first of all."""
        return next((claim for claim in self.claims if is_standing(claim)), self.claims[0])

    @property
    def day(self) -> date:
        return self.first_claim.event_on

    @property
    def stands(self) -> bool:
        return is_standing(self.first_claim)


def is_standing(claim: Claim) -> bool:
    """Return whether the claim settles that its person has died."""
    is_upheld = claim.status == Claim.Status.REFUSED and claim.death_stands
    return claim.cover in FATAL and (claim.paid > 0 or is_upheld)


def standing_claims() -> QuerySet[Claim]:
    """Return the claims for a death that have not been withdrawn."""
    is_withdrawn = Q(status=Claim.Status.REFUSED, death_stands=False)
    return Claim.objects.filter(cover__in=FATAL, person__isnull=False).exclude(is_withdrawn)


def of_people(person_ids: Iterable[int]) -> dict[int, Death]:
    """Return the death of each of these people who has one claimed."""
    wanted = set(person_ids)
    if len(wanted) > bulk.BATCH:  # There are fewer deaths to read than people to ask about.
        wanted.intersection_update(standing_claims().values_list("person", flat=True))
    claims = defaultdict(list)
    for chunk in bulk.chunks(wanted):
        for claim in standing_claims().filter(person__in=chunk).order_by("pk"):
            claims[claim.person_id or 0].append(claim)
    return {person_id: Death(its_claims) for person_id, its_claims in claims.items()}


def of_person(person_id: int | None) -> Death | None:
    """Return the person's death, if one is claimed."""
    return of_people([person_id]).get(person_id) if person_id else None


def covers_of(person_id: int) -> list[PersonsCover]:
    """Return the person's place in every contract and loan."""
    return [cover for source in DEATH_SOURCES.all() for cover in source.covers_of(person_id)]


def lock(person_id: int | None) -> None:
    """Hold all the person's cover still, in the order that other work takes these locks."""
    if person_id is None:
        return
    account_ids: set[int] = set()
    for source in DEATH_SOURCES.all():
        account_ids.update(source.lock_covers(person_id))
    for account in Account.objects.filter(pk__in=account_ids).order_by("pk"):
        revisions.lock(account)
    registry.lock()


def align_cover(
    person_id: int | None, *, today: date, by: User | None, account: Account | None = None
) -> None:
    """Bring the person's cover, or that of one account, into line with their claims.

    Cover that may be a namesake's is not ended until a handler confirms it.
    """
    if person_id is None:
        return
    death = of_person(person_id)
    covers = covers_of(person_id)
    for cover in covers:
        if account and cover.account_id != account.pk:
            continue
        died_on = None
        if death and death.stands and is_certain(death, cover, covers):
            died_on = death.day
        source = DEATH_SOURCES.get(cover.source)
        source.apply_death(cover, died_on=died_on, is_claimed=death is not None, today=today, by=by)


def is_certain(death: Death, cover: PersonsCover, covers: list[PersonsCover]) -> bool:
    """Return whether the cover is the dead person's by more than a name and a birth date."""
    claims = [claim for claim in death.claims if claim.event_on == death.day]
    confirmed: set[str] = set()
    for claim in claims:
        confirmed.update(key for key, is_same in claim.identity_answers.items() if is_same)
    ties = set()
    for other in covers:
        if other.key in confirmed or any(other.has(claim) for claim in claims):
            ties |= other.all_ties
    return not ties.isdisjoint(cover.all_ties)


def check_new_claim(claim: Claim) -> None:
    """Refuse a claim for an event after the person's death, or for their death on another day."""
    if other := next(_contradicting(claim), None):
        cause = _death_in(other)
        raise Refusal(cause.template, field="event_on", **cause.values)


def contradiction(claim: Claim) -> Message | None:
    """Return why the claim cannot be paid, or its death upheld, while another claim is as it is."""
    for other in _contradicting(claim):
        if claim.cover not in FATAL or is_standing(other) or other.pk < claim.pk:
            return _death_in(other)
    if claim.cover in FATAL and claim.person_id and not is_standing(claim):
        paid = Claim.objects.filter(person=claim.person_id, paid__gt=0)
        if later := paid.filter(event_on__gt=claim.event_on).first():
            return Message(
                "Claim %(claim)s is paid for a later event, on %(day)s.",
                claim=later.number,
                day=later.event_on,
            )
    return None


def check_settled(claim: Claim) -> None:
    """Refuse to go on while another claim contradicts this one."""
    if cause := contradiction(claim):
        raise Conflict(
            "%(cause)s Correct a date, withdraw one of the claims, or mark a namesake.", cause=cause
        )


def notify_of_hold(death: Death) -> None:
    """Tell claims staff that this death's claim holds back new cover."""
    claim = death.first_claim
    text = Message("New cover is held back by claim %(claim)s", claim=claim.number)
    inbox.notify_role(Role.CLAIMS, text, claim.get_absolute_url())


def _death_in(claim: Claim) -> Message:
    return Message(
        "Claim %(claim)s has the person's death on %(day)s.", claim=claim.number, day=claim.event_on
    )


def _contradicting(claim: Claim) -> Iterator[Claim]:
    """Yield the person's death claims that are for an earlier day, or for another day of death."""
    death = of_person(claim.person_id)
    for other in death.claims if death else ():
        is_other_day = claim.cover in FATAL and other.event_on != claim.event_on
        if other.pk != claim.pk and (other.event_on < claim.event_on or is_other_day):
            yield other
