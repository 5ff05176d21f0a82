"""Claims: registered against the cover on the event date, reserved, paid, refused, reopened.

Every step first holds the person's cover, as a change of members does, so that it cannot move under
a claim. The audit trail gets amounts, and never the claimant or the notes.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple, Protocol

from django.db import transaction

from core.activity import audit, inbox
from core.auth.access import PARTNERS
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import Counter, Role, User
from core.money import from_minor
from core.sources import Sources
from ledger import entries
from ledger.claims import deaths, other_cover
from ledger.models import Account, Claim, Entry

Status, Kind = Claim.Status, Entry.Kind


class Admitted(NamedTuple):
    person_id: int | None
    claimant: str
    url: str
    cover_name: dict[str, str]
    sum_insured: int
    exclusion: str
    working: Sequence[tuple[Message, int | None]] = ()


class ClaimSource(Protocol):
    def admit(self, account: Account, subject_id: int, cover: str, day: date) -> Admitted:
        """The cover in force on the day, or a `Refusal` that says why there is none."""

    def first_paid(self, claim: Claim, *, today: date, by: User) -> None: ...

    def person_of(self, account: Account, subject_id: int) -> int | None: ...

    def move_event(self, claim: Claim, day: date) -> None:
        """Correct the date in whatever the source itself keeps of the claim."""


CLAIM_SOURCES = Sources[ClaimSource]()


@transaction.atomic
def register(
    account: Account,
    subject_id: int,
    *,
    cover: str,
    event_on: date,
    reported_on: date,
    amount: int | None,
    note: str = "",
    follower: User | None = None,
    today: date,
    by: User,
) -> Claim:
    """`amount` is the first reserve: by default, all that is left of the sum insured.

    A bank's claim is received even if it contradicts another, of which the bank must not learn.
    """
    source = CLAIM_SOURCES.get(account.source)
    person_id = source.person_of(account, subject_id)
    deaths.lock(person_id)
    revisions.lock(account)
    if event_on > today:
        raise Refusal("The event cannot be after today.", field="event_on")
    if not event_on <= reported_on <= today:
        raise Refusal(
            "A claim is reported on or after its event, and not after today.", field="reported_on"
        )
    claim = Claim(account=account, subject_id=subject_id, cover=cover, event_on=event_on)
    claim.person_id = person_id
    _check_not_repeated(claim)
    if by.role not in PARTNERS:
        deaths.check_new_claim(claim)
    _admit(claim)
    claim.number, claim.reported_on, claim.note = Counter.numbers("CL", today)[0], reported_on, note
    claim.follower = follower
    claim.save()
    _set_reserve(
        claim,
        (room(claim) or claim.sum_insured) if amount is None else amount,
        reported_on,
        today,
        by,
    )
    _finish(claim, by, "registered", Message("Claim registered"), {})
    text = Message("Claim %(claim)s is registered", claim=claim.number)
    inbox.notify(
        User.objects.filter(role=Role.CLAIMS).exclude(pk=by.pk), text, claim.get_absolute_url()
    )
    other_cover.notify_claims_staff(claim)
    return claim


def reserve(claim: Claim, amount: int, *, today: date, by: User, seen: int) -> None:
    """Sets what is still expected to be paid."""
    with _step(claim, seen, today, by, "reserved", Message("Reserve changed"), Status.OPEN):
        _set_reserve(claim, amount, today, today, by)


def pay(
    claim: Claim,
    amount: int,
    *,
    final: bool,
    on: date,
    reference: str = "",
    today: date,
    by: User,
    seen: int,
) -> None:
    """A final payment, or one that uses up the sum, closes the claim and frees its reserve."""
    with _step(claim, seen, today, by, "paid", Message("Claim paid"), Status.OPEN):
        if amount < 0 or not (amount or (final and claim.paid)):
            raise Refusal("The amount must be above zero.", field="amount")
        if not claim.reported_on <= on <= today:
            raise Refusal(
                "A claim is paid on or after its report, and not after today.", field="on"
            )
        _check_within_sum(claim, amount)
        if amount:
            deaths.check_settled(claim)
            entries.refuse_repeat(claim.entries.filter(kind=Kind.CLAIM), amount, on, reference)
        if not claim.paid:
            source = CLAIM_SOURCES.get(claim.account.source)
            source.first_paid(claim, today=today, by=by)
        claim.paid += amount
        _post(claim, Kind.CLAIM, amount, on, today, by, reference=reference)
        closes = final or not room(claim)
        _set_reserve(claim, 0 if closes else max(claim.reserve - amount, 0), on, today, by)
        claim.status = Status.PAID if closes else Status.OPEN


def refuse(
    claim: Claim, *, reason: str, death_stands: bool = False, today: date, by: User, seen: int
) -> None:
    """Refuse or withdraw a claim. `death_stands` says that the person did die on that day."""
    with _step(claim, seen, today, by, "refused", Message("Claim refused"), Status.OPEN):
        if not reason.strip():
            raise Refusal("Say why the claim is refused.", field="reason")
        if claim.paid:
            raise Conflict(
                "Part of this claim is paid. Close it with a final payment, which may be 0."
            )
        if death_stands and claim.cover not in deaths.FATAL:
            raise Refusal("This claim is not for a death.", field="death_stands")
        if death_stands:
            deaths.check_settled(claim)
        _set_reserve(claim, 0, today, today, by)
        claim.status, claim.refusal, claim.death_stands = Status.REFUSED, reason, death_stands


def reopen(claim: Claim, amount: int, *, today: date, by: User, seen: int) -> None:
    """The cover is checked again, since it may have changed while the claim stood refused."""
    with _step(
        claim, seen, today, by, "reopened", Message("Claim reopened"), Status.PAID, Status.REFUSED
    ):
        if claim.status == Status.REFUSED:
            deaths.check_new_claim(claim)
        claim.death_stands = False
        _admit(claim)
        _set_reserve(claim, amount, today, today, by)
        claim.status = Status.OPEN


def reassess(claim: Claim, *, today: date, by: User, seen: int) -> None:
    """After the source's facts have changed: the sum is found again, and all of it reserved."""
    with _step(claim, seen, today, by, "reassessed", Message("Claim reassessed"), Status.OPEN):
        _admit(claim)
        if claim.paid > claim.sum_insured:
            raise Conflict("More than this has already been paid. Reverse that payment first.")
        _set_reserve(claim, room(claim), today, today, by)


def correct_date(claim: Claim, *, event_on: date, today: date, by: User, seen: int) -> None:
    """Move an unpaid claim to the day on which its event really was, and check its cover again."""
    text = Message("Date of the event corrected")
    with _step(claim, seen, today, by, "redated", text, Status.OPEN, Status.PAID):
        if claim.paid:
            raise Conflict("Reverse the payments before correcting the date.")
        if event_on > claim.reported_on:
            raise Refusal("The event cannot be after its report.", field="event_on")
        had_whole_sum = claim.reserve == room(claim)
        source = CLAIM_SOURCES.get(claim.account.source)
        source.move_event(claim, event_on)
        claim.event_on = event_on
        _check_not_repeated(claim)
        _admit(claim)
        amount = room(claim) if had_whole_sum else min(claim.reserve, room(claim))
        _set_reserve(claim, amount, today, today, by)


def reverse_payment(claim: Claim, entry: Entry, *, today: date, by: User, seen: int) -> None:
    """The amount goes back into the reserve, and the claim is open again."""
    with _step(
        claim,
        seen,
        today,
        by,
        "payment-reversed",
        Message("Payment reversed"),
        Status.OPEN,
        Status.PAID,
    ):
        entries.reverse(entry, today=today, by=by)
        claim.paid -= entry.amount
        _set_reserve(claim, claim.reserve + entry.amount, today, today, by)
        claim.status = Status.OPEN


@contextmanager
def _step(
    claim: Claim,
    seen: int,
    today: date,
    by: User,
    action: str,
    text: Message,
    *allowed: Claim.Status,
) -> Iterator[None]:
    """Hold the claim and its person's cover, and afterwards follow what it now says of a death."""
    with transaction.atomic():
        deaths.lock(claim.person_id)
        revisions.lock(claim.account)
        revisions.check_revision(claim, seen)
        if claim.status not in allowed:
            raise Conflict(
                "This cannot be done to a claim whose status is “%(status)s”.",
                status=claim.get_status_display(),
            )
        before, said = _amounts(claim), _says_of_death(claim)
        yield
        _finish(claim, by, action, text, before)
        if said != _says_of_death(claim):
            deaths.align_cover(claim.person_id, today=today, by=by)
            if deaths.is_standing(claim):
                other_cover.notify_claims_staff(claim)
        if claim.status != Status.OPEN:
            told = Message("Claim %(claim)s is decided", claim=claim.number)
            inbox.notify([claim.follower], told, claim.subject_url)


def _says_of_death(claim: Claim) -> tuple[object, ...]:
    if claim.cover not in deaths.FATAL:
        return ()
    return claim.event_on, deaths.is_standing(claim), claim.status == Status.REFUSED


def _check_not_repeated(claim: Claim) -> None:
    others = claim.account.claims.filter(subject_id=claim.subject_id, cover=claim.cover)
    if same := others.filter(event_on=claim.event_on).exclude(pk=claim.pk).first():
        raise Conflict("Claim %(claim)s is already for this event and cover.", claim=same.number)


def _finish(claim: Claim, by: User, action: str, text: Message, before: dict[str, object]) -> None:
    claim.save()
    audit.record(by, f"claim.{action}", claim, text, audit.differences(before, _amounts(claim)))


def _amounts(claim: Claim) -> dict[str, object]:
    return {
        "reserve": from_minor(claim.reserve),
        "paid": from_minor(claim.paid),
        "event_on": claim.event_on,
    }


def _admit(claim: Claim) -> None:
    source = CLAIM_SOURCES.get(claim.account.source)
    found = source.admit(claim.account, claim.subject_id, claim.cover, claim.event_on)
    claim.person_id, claim.claimant, claim.subject_url = found.person_id, found.claimant, found.url
    claim.cover_name, claim.sum_insured = found.cover_name, found.sum_insured
    claim.exclusion = found.exclusion
    claim.working = [[text.to_json(), amount] for text, amount in found.working] or None


def room(claim: Claim) -> int:
    """One person's claims on one cover share its sum."""
    others = claim.account.claims.filter(subject_id=claim.subject_id, cover=claim.cover)
    used = sum(other.incurred for other in others.exclude(pk=claim.pk))
    return max(claim.sum_insured - used - claim.paid, 0)


def _check_within_sum(claim: Claim, amount: int) -> None:
    if amount > (left := room(claim)):
        raise Refusal(
            "%(amount)s is above the sum insured."
            " On %(day)s it was %(sum)s, of which %(room)s is left.",
            field="amount",
            amount=from_minor(amount),
            day=claim.event_on,
            sum=from_minor(claim.sum_insured),
            room=from_minor(left),
        )


def _set_reserve(claim: Claim, amount: int, on: date, today: date, by: User) -> None:
    if amount < 0:
        raise Refusal("The amount is negative.", field="amount")
    _check_within_sum(claim, amount)
    _post(claim, Kind.RESERVE, amount - claim.reserve, on, today, by)
    claim.reserve = amount


def _post(
    claim: Claim,
    kind: Entry.Kind,
    amount: int,
    on: date,
    today: date,
    by: User,
    reference: str = "",
) -> None:
    text = Message("Claim %(claim)s", claim=claim.number)
    links = {"claim": claim, "cover": claim.cover, "reference": reference}
    entries.post(claim.account, kind, amount, text, on=on, today=today, by=by, **links)
