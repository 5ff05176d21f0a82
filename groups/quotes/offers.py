"""A quote's life after drafting: refer, approve, issue, accept, decline, expire, revise, copy."""

import hashlib
import json
from datetime import date, timedelta

from django.db import IntegrityError, transaction
from django.db.models import F

from core.activity import approvals, audit
from core.db import revisions
from core.documents import letterhead
from core.documents.party import Party
from core.jobs import batches
from core.messages import Conflict, Message
from core.models import Role, User
from groups.models import Option, Quote, Review
from groups.quotes import drafting, numbering
from pricing.models import BasisVersion

Status = Quote.Status
ADVISORY_FIGURES = {"unknown_categories", "underrated_jobs"}
"""These only warn, so an approval outlasts a change in them."""
COPIED_FIELDS = (
    "employer",
    "census",
    "broker",
    "start",
    "staff",
    "conditions",
    "currency",
    "renews",
    "anniversary_day",
)


def unapproved(quote: Quote) -> list[Option]:
    """Return the options with a discount or a shortfall that no underwriter has agreed to.

    While the employer's contract is under review, every option of an ordinary quote needs approval.
    """
    granted = approvals.granted(quote)
    is_rival = open_review(quote) is not None
    return [
        option
        for option in quote.options.all()
        if option.figures
        and (option.figures.approvals or is_rival)
        and fingerprint(option) not in granted
    ]


def open_review(quote: Quote) -> Review | None:
    """Return the employer's open renewal review, which an ordinary quote would compete with."""
    reviews = Review.objects.filter(year__employer=quote.employer_id, stage__in=Review.OPEN)
    return None if quote.renews_id else reviews.first()


@transaction.atomic
def refer(quote: Quote, *, by: User, note: str = "", seen: int | None = None) -> None:
    """Send a draft to the underwriters.

    With nothing to approve, the note says what is asked: a rate or a limit to be set.
    """
    check_not_renewal(quote)
    drafting.lock_draft(quote, seen)
    check_priced(quote)
    reasons: set[str] = {
        reason for option in unapproved(quote) for reason in option.check_priced().approvals
    }
    if open_review(quote):
        reasons.add("renewal")
    if not reasons and not note.strip():
        raise Conflict(
            "Nothing here needs approval. Say what you ask of the underwriter.", field="note"
        )
    approvals.request(quote, role=Role.UNDERWRITER, reasons=sorted(reasons), by=by, note=note)
    _set_status(quote, Status.REFERRED, by, "referred", Message("Sent to the underwriter"))


@transaction.atomic
def withdraw(quote: Quote, *, by: User, seen: int | None = None) -> None:
    """Take a referred quote back from the underwriters."""
    _lock_in_status(quote, seen, Status.REFERRED)
    approvals.withdraw(quote)
    _set_status(quote, Status.DRAFT, by, "withdrawn", Message("Taken back from the underwriter"))


@transaction.atomic
def decide(
    quote: Quote, *, approve: bool, by: User, note: str = "", seen: int | None = None
) -> None:
    """Record the underwriter's answer on the options as they stand. The quote is a draft again."""
    _lock_in_status(quote, seen, Status.REFERRED)
    scope = [fingerprint(option) for option in quote.options.all()]
    approvals.decide(quote, approve=approve, scope=scope, by=by, note=note)
    if approve:
        _set_status(quote, Status.DRAFT, by, "approved", Message("Approved by the underwriter"))
    else:
        _set_status(quote, Status.DRAFT, by, "rejected", Message("Rejected by the underwriter"))


@transaction.atomic
def issue(quote: Quote, *, by: User, today: date, seen: int | None = None) -> None:
    """Freeze a draft as an offer, once it has the approvals that it needs."""
    check_not_renewal(quote)
    drafting.lock_draft(quote, seen)
    check_priced(quote)
    if waiting := unapproved(quote):
        raise Conflict(
            "An underwriter must first approve: %(options)s.", options=[o.name for o in waiting]
        )
    send_out(quote, by=by, today=today)


def send_out(quote: Quote, *, by: User, today: date) -> None:
    """Make the draft an offer. The caller has locked it, and has checked its approvals."""
    quote.letterhead = letterhead.current()
    if quote.letterhead is None:
        raise Conflict("An offer carries the insurer's details. Ask a manager to enter them.")
    _supersede(quote, by, Status.OFFERED)
    quote.parties = parties(quote)
    quote.offered_on = today
    quote.valid_until = today + timedelta(days=quote.basis.rules.acceptance.offer_days)
    _set_status(quote, Status.OFFERED, by, "issued", Message("Offer issued"))


def check_acceptable(quote: Quote, option: Option, *, today: date, seen: int | None = None) -> None:
    """Refuse unless the option is firmly priced, in an offer that still stands."""
    if seen not in (None, quote.revision):
        raise revisions.stale_revision_error()
    _check_status(quote, Status.OFFERED)
    if quote.valid_until and today > quote.valid_until:
        raise Conflict("The offer ran out on %(day)s. Make a new version.", day=quote.valid_until)
    if option.check_priced().indicative:
        raise Conflict("An indicative offer cannot be accepted. Make a new version with the list.")


@transaction.atomic
def accept(quote: Quote, option: Option, *, by: User, today: date, seen: int | None = None) -> None:
    """Mark the offer as accepted. This is one part of `contracts.binding.bind`: call that."""
    revisions.check_revision(quote, seen)
    check_acceptable(quote, option, today=today)
    quote.accepted_option = option
    drafting.summarise(quote)
    text = Message("The employer accepted “%(option)s”", option=option.name)
    _set_status(quote, Status.ACCEPTED, by, "accepted", text)
    _supersede(quote, by, Status.DRAFT, Status.REFERRED)


@transaction.atomic
def decline(quote: Quote, *, by: User, note: str = "", seen: int | None = None) -> None:
    """Close a draft or an offer as declined. The note is the reason."""
    check_not_renewal(quote)
    _lock_in_status(quote, seen, Status.DRAFT, Status.OFFERED)
    quote.decline_reason = note
    _set_status(quote, Status.DECLINED, by, "declined", Message("Closed as declined"))


def expire_offers(as_of: date) -> None:
    """Mark the offers that are past their last day as expired. Safe to run twice, or late."""
    due = Quote.objects.filter(status=Status.OFFERED, valid_until__lt=as_of)

    @transaction.atomic
    def expire(quote: Quote) -> None:
        if due.filter(pk=quote.pk).update(status=Status.EXPIRED, revision=F("revision") + 1):
            audit.record(None, "quote.expired", quote, Message("Offer expired"))

    batches.try_each(list(due), expire)


@transaction.atomic
def revise(quote: Quote, *, by: User, seen: int | None = None) -> Quote:
    """Return the next version, as a draft. The old offer stands until the new one is issued."""
    check_not_renewal(quote)
    _lock_in_status(quote, seen, Status.OFFERED, Status.EXPIRED, Status.DECLINED, Status.SUPERSEDED)
    versions = Quote.objects.filter(number=quote.number)
    current = versions.filter(status__in=(Status.DRAFT, Status.REFERRED, Status.ACCEPTED))
    if taken := current.first():
        raise Conflict(
            "Go on with %(quote)s, whose status is “%(status)s”.",
            quote=str(taken),
            status=taken.get_status_display(),
        )
    try:
        return _draft_from(quote, quote.number, versions.count() + 1, quote.owner, by, dropped=())
    except IntegrityError:
        raise revisions.stale_revision_error() from None


@transaction.atomic
def copy(quote: Quote, *, by: User, today: date) -> Quote:
    """Return a new quote on the same list and terms, without what an underwriter set."""
    check_not_renewal(quote)
    revisions.lock(quote)
    number = numbering.next_number(today)
    return _draft_from(quote, number, 1, by, by, dropped=drafting.UNDERWRITERS_KEYS)


def next_version(quote: Quote, *, by: User) -> Quote:
    """Return a new draft of a renewal's offer, which is withdrawn. The caller has locked it."""
    draft = _draft_from(quote, quote.number, quote.version + 1, quote.owner, by, dropped=())
    _supersede(draft, by, Status.OFFERED)
    return draft


def close(quote: Quote, *, by: User | None) -> None:
    """Decline the quote of a renewal that has lapsed. The caller has locked it."""
    if quote.status in (Status.DRAFT, Status.OFFERED):
        _set_status(quote, Status.DECLINED, by, "declined", Message("Closed as declined"))


def check_not_renewal(quote: Quote) -> None:
    """Refuse a step on a renewal's quote, which moves only with its review."""
    if quote.renews_id:
        raise Conflict("This quote is a renewal's. Take this step on its review.")


def parties(quote: Quote) -> Party:
    """Return the employer's and the owner's details: as issued, or the current ones for a draft."""
    employer = quote.employer
    owner = quote.owner
    return quote.parties or {
        **employer.as_party,
        "contact": employer.contact,
        "owner": str(owner),
        "owner_email": owner.email,
    }


def _draft_from(
    source: Quote, number: str, version: int, owner: User, by: User, *, dropped: tuple[str, ...]
) -> Quote:
    copied = {key: getattr(source, key) for key in COPIED_FIELDS}
    quote = Quote(number=number, version=version, owner=owner, **copied)
    quote.basis = BasisVersion.current(source.basis.code)
    quote.save()
    for option in source.options.all():
        terms = {key: value for key, value in option.terms.items() if key not in dropped}
        quote.options.create(name=option.name, terms=terms)
    drafting.reprice(quote)
    audit.record(by, "quote.created", quote, Message("Made from %(quote)s", quote=str(source)))
    return quote


def _supersede(quote: Quote, by: User, *statuses: Quote.Status) -> None:
    versions = Quote.objects.filter(number=quote.number, status__in=statuses)
    for other in versions.exclude(pk=quote.pk):
        revisions.check_revision(other)
        approvals.withdraw(other)
        text = Message("Superseded by %(quote)s", quote=str(quote))
        _set_status(other, Status.SUPERSEDED, by, "superseded", text)


def fingerprint(option: Option) -> str:
    """Return a hash of the terms and the price. An approval lapses when either changes."""
    figures = option.figures.model_dump_json(exclude=ADVISORY_FIGURES) if option.figures else ""
    content = json.dumps(option.terms, sort_keys=True) + figures
    return hashlib.sha256(content.encode()).hexdigest()


def check_priced(quote: Quote) -> None:
    """Refuse unless the quote has options, and each has a premium."""
    options = list(quote.options.all())
    if not options:
        raise Conflict("Add an option first.")
    for option in options:
        if not option.check_priced().premium:
            raise Conflict("The premium of “%(option)s” is zero.", option=option.name)


def _lock_in_status(quote: Quote, seen: int | None, *allowed: Quote.Status) -> None:
    revisions.check_revision(quote, seen)
    _check_status(quote, *allowed)


def _check_status(quote: Quote, *allowed: Quote.Status) -> None:
    if quote.status not in allowed:
        raise Conflict(
            "This cannot be done to a quote whose status is “%(status)s”.",
            status=quote.get_status_display(),
        )


def _set_status(
    quote: Quote, status: Quote.Status, by: User | None, action: str, text: Message
) -> None:
    quote.status = status
    quote.save()
    audit.record(by, f"quote.{action}", quote, text)
