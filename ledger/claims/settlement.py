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
from core.auth.access import may
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import Counter, Role, User
from core.money import from_minor
from core.sources import Sources
from ledger import entries
from ledger.claims import deaths, other_cover
from ledger.models import Account, Claim, Entry

Status = Claim.Status
Kind = Entry.Kind


class Admitted(NamedTuple):
    """What a source says of the cover that a claim is made on."""

    person_id: int | None
    claimant: str
    url: str
    cover_name: dict[str, str]
    sum_insured: int
    exclusion: str
    working: Sequence[tuple[Message, int | None]] = ()


class ClaimSource(Protocol):
    """What a claim asks of an app that holds cover."""

    def admit(self, account: Account, subject_id: int, cover: str, day: date) -> Admitted:
        """Return the cover in force on the day, or raise a `Refusal` that says why not."""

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
    """Open a claim. `amount` is its first reserve: by default, all that is left of the sum.

    One that contradicts another claim is refused only to those who may know whose a claim is. From
    anyone else, such as a bank, it is received, since the refusal would name the other claim.
    """
    source = CLAIM_SOURCES.get(account.source)
    person_id = source.person_of(account, subject_id)
    deaths.lock(person_id)
    revisions.lock(account)
    _check_dates(event_on, reported_on, today)
    claim = Claim(account=account, subject_id=subject_id, cover=cover, event_on=event_on)
    claim.person_id = person_id
    _check_not_repeated(claim)
    if may(by, "see_claimants"):
        deaths.check_new_claim(claim)
    _admit(claim)
    claim.number = Counter.numbers("CL", today)[0]
    claim.reported_on = reported_on
    claim.note = note
    claim.follower = follower
    claim.save()
    if amount is None:
        # With nothing left, the whole sum is asked for, so that the refusal gives the figures.
        amount = room(claim) or claim.sum_insured
    _set_reserve(claim, amount, reported_on, today, by)
    _save_and_audit(claim, by, "registered", Message("Claim registered"), {})
    text = Message("Claim %(claim)s is registered", claim=claim.number)
    colleagues = User.objects.filter(role=Role.CLAIMS).exclude(pk=by.pk)
    inbox.notify(colleagues, text, claim.get_absolute_url())
    other_cover.notify_claims_staff(claim)
    return claim


def reserve(claim: Claim, amount: int, *, today: date, by: User, seen: int) -> None:
    """Set what is still expected to be paid."""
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
    """Pay a claim. A final payment, or one that uses up the sum, closes it and frees the rest."""
    with _step(claim, seen, today, by, "paid", Message("Claim paid"), Status.OPEN):
        only_closes = amount == 0 and final and claim.paid > 0
        if amount <= 0 and not only_closes:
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
        claim.status = Status.REFUSED
        claim.refusal = reason
        claim.death_stands = death_stands


def reopen(claim: Claim, amount: int, *, today: date, by: User, seen: int) -> None:
    """Open a closed claim again, and check its cover, which may have changed meanwhile."""
    text = Message("Claim reopened")
    with _step(claim, seen, today, by, "reopened", text, Status.PAID, Status.REFUSED):
        if claim.status == Status.REFUSED:
            deaths.check_new_claim(claim)
        claim.death_stands = False
        _admit(claim)
        _set_reserve(claim, amount, today, today, by)
        claim.status = Status.OPEN


def reassess(claim: Claim, *, today: date, by: User, seen: int) -> None:
    """Find the sum again after the source's facts have changed, and reserve all of it."""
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
    """Reverse a payment. Its amount goes back into the reserve, and the claim is open again."""
    text = Message("Payment reversed")
    with _step(claim, seen, today, by, "payment-reversed", text, Status.OPEN, Status.PAID):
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
        before = _audited_values(claim)
        death_before = _death_facts(claim)
        yield
        _save_and_audit(claim, by, action, text, before)
        if death_before != _death_facts(claim):
            deaths.align_cover(claim.person_id, today=today, by=by)
            if deaths.is_standing(claim):
                other_cover.notify_claims_staff(claim)
        if claim.status != Status.OPEN:
            notice = Message("Claim %(claim)s is decided", claim=claim.number)
            inbox.notify([claim.follower], notice, claim.subject_url)


def _death_facts(claim: Claim) -> tuple[object, ...]:
    """Return what the claim says of a death. If this changes, the person's cover must follow."""
    if claim.cover not in deaths.FATAL:
        return ()
    return claim.event_on, deaths.is_standing(claim), claim.status == Status.REFUSED


def _check_dates(event_on: date, reported_on: date, today: date) -> None:
    if event_on > today:
        raise Refusal("The event cannot be after today.", field="event_on")
    if not event_on <= reported_on <= today:
        raise Refusal(
            "A claim is reported on or after its event, and not after today.", field="reported_on"
        )


def _check_not_repeated(claim: Claim) -> None:
    others = claim.account.claims.filter(subject_id=claim.subject_id, cover=claim.cover)
    if same := others.filter(event_on=claim.event_on).exclude(pk=claim.pk).first():
        raise Conflict("Claim %(claim)s is already for this event and cover.", claim=same.number)


def _save_and_audit(
    claim: Claim, by: User, action: str, text: Message, before: dict[str, object]
) -> None:
    claim.save()
    audit.record(
        by, f"claim.{action}", claim, text, audit.differences(before, _audited_values(claim))
    )


def _audited_values(claim: Claim) -> dict[str, object]:
    return {
        "reserve": from_minor(claim.reserve),
        "paid": from_minor(claim.paid),
        "event_on": claim.event_on,
    }


def _admit(claim: Claim) -> None:
    """Copy onto the claim what its source says of the cover on the day of the event."""
    source = CLAIM_SOURCES.get(claim.account.source)
    admitted = source.admit(claim.account, claim.subject_id, claim.cover, claim.event_on)
    claim.person_id = admitted.person_id
    claim.claimant = admitted.claimant
    claim.subject_url = admitted.url
    claim.cover_name = admitted.cover_name
    claim.sum_insured = admitted.sum_insured
    claim.exclusion = admitted.exclusion
    claim.working = [(text.to_json(), amount) for text, amount in admitted.working] or None


def room(claim: Claim) -> int:
    """Return what is left to pay or reserve. One person's claims on one cover share its sum."""
    others = claim.account.claims.filter(subject_id=claim.subject_id, cover=claim.cover)
    used = sum(other.incurred for other in others.exclude(pk=claim.pk))
    return max(claim.sum_insured - used - claim.paid, 0)


def _check_within_sum(claim: Claim, amount: int) -> None:
    left = room(claim)
    if amount > left:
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
