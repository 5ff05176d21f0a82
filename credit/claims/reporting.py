"""A borrower's claim: what is payable, to whom, and the end of cover that paying it brings."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import numpy as np
from django.core.files import File
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.http import FileResponse

from core import dates, money
from core.activity import audit, inbox
from core.auth.access import PARTNERS
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from core.money import LARGEST_AMOUNT, from_minor, to_minor
from core.uploads import files
from credit.banks import setup
from credit.loans import charges, labels, repricing
from credit.models import Certificate, Loan, Paper, Report, Status
from credit.reserves import bonuses
from credit.servicing import deaths, lifecycle, terminations
from credit.servicing.terminations import Termination
from ledger.claims import deaths as claim_deaths
from ledger.claims import handling
from ledger.claims.handling import Admitted
from ledger.models import Account, Claim, Entry
from pricing.engine.basis import DEATH
from pricing.engine.credit import instalments, valuation
from pricing.engine.credit.pricing import LoanPrices
from underwriting.cases import MAX_EVIDENCE_BYTES


def report(
    loan: Loan,
    *,
    borrower: int | None = None,
    cover: str = DEATH,
    event_on: date,
    cause: str,
    debt: int | None = None,
    note: str = "",
    today: date,
    by: User,
) -> Report:
    """`debt` is the whole loan's on the day of the event: by default, as its schedule has it."""
    with (
        _holding_borrowers(loan),
        lifecycle.working_on(loan, seen=None, dry_run=False) as certificates,
    ):
        if event_on > today:
            raise Refusal("The event cannot be after today.", field="event_on")
        certificate = _in_force(certificates, borrower, event_on)
        facts = Report(certificate=certificate, cover=cover, event_on=event_on)
        _set_facts(facts, cause, debt)
        facts.claim = handling.register(
            loan.programme.account,
            certificate.pk,
            cover=cover,
            event_on=event_on,
            reported_on=today,
            amount=None,
            note=note,
            follower=by if by.role in PARTNERS else None,
            today=today,
            by=by,
        )
        facts.save(update_fields=["claim"])
        terminations.refresh([loan.pk])
    facts.refresh_from_db()
    return facts


@transaction.atomic
def correct(
    facts: Report, *, cause: str, debt: int | None, today: date, by: User, seen: int
) -> None:
    assert facts.claim
    claim_deaths.lock(facts.certificate.person_id)
    setup.lock(facts.certificate.loan.programme)
    _set_facts(facts, cause, debt)
    handling.reassess(facts.claim, today=today, by=by, seen=seen)
    facts.refresh_from_db()


@transaction.atomic
def add_paper(facts: Report, file: "File[bytes]", *, by: User) -> Paper:
    assert facts.claim
    if not 0 < file.size <= MAX_EVIDENCE_BYTES:
        raise Refusal("A document must not be empty, nor larger than 25 MB.", field="file")
    paper = Paper(report=facts, file_name=files.name_of(file), made_by=by)
    paper.file.save("paper", file)
    audit.record(by, "claim.document", facts.claim, Message("Document added"))
    text = Message("Claim %(claim)s has a new document", claim=facts.claim.number)
    inbox.notify(
        User.objects.filter(role=Role.CLAIMS).exclude(pk=by.pk), text, facts.get_absolute_url()
    )
    return paper


def download(paper: Paper, *, by: User) -> FileResponse:
    assert paper.report.claim
    audit.record(by, "claim.document-read", paper.report.claim, Message("Document downloaded"))
    return files.download(paper.file, paper.file_name)


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    """The sum is what is payable: the bank's part, and a second beneficiary's if there is one."""
    facts = Report.objects.filter(certificate=subject_id, cover=cover, event_on=day).latest("pk")
    certificate = facts.certificate
    chain = list(certificate.loan.certificates.filter(borrower=certificate.borrower))
    if _in_force(chain, certificate.borrower, day) != certificate:
        raise Conflict("The loan has since been changed. Report the claim again.")
    price = repricing.price_of(certificate)
    _check_cover(price, cover, chain, facts)
    parts = list(_benefit(facts, price, chain))
    benefit = max(sum(amount for _, amount in parts), 0)
    working: list[tuple[Message, int | None]] = [*parts]
    taken = sum(other.to_bank for other, is_past in _others(facts) if not is_past)
    facts.to_bank = min(benefit, max(facts.debt - taken, 0))
    payable = benefit if certificate.beneficiary else facts.to_bank
    if not payable:
        raise Refusal(
            "Nothing is payable for that day: the benefit is %(benefit)s,"
            " and the debt left is %(debt)s.",
            field="debt",
            benefit=from_minor(benefit),
            debt=from_minor(max(facts.debt - taken, 0)),
        )
    facts.save(update_fields=["to_bank"])
    working.append((Message("The debt on that day"), facts.debt))
    if taken:
        working.append((Message("Of it, met by a co-borrower's claim"), taken))
    working.append((Message("To the bank: the debt, at most the benefit"), facts.to_bank))
    if certificate.beneficiary:
        text = Message("The rest, to %(name)s", name=certificate.beneficiary)
        working.append((text, payable - facts.to_bank))
    if day < (sent := certificate.loan.issued_on):
        text = Message("The event was before the loan was sent for insurance, on %(day)s", day=sent)
        working.append((text, None))
    return Admitted(
        certificate.person_id,
        f"{certificate.holder} · {certificate}",
        facts.get_absolute_url(),
        labels.cover_name(cover),
        payable,
        certificate.exclusion,
        working,
    )


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """The borrower's cover ends with the event, with no refund. Later premiums go back."""
    certificate = Certificate.objects.get(pk=claim.subject_id)
    chain = list(certificate.loan.certificates.filter(borrower=certificate.borrower))
    for other in lifecycle.live_claims(chain):
        if other.paid and other.pk != claim.pk:
            raise Conflict("Claim %(claim)s has ended this borrower's cover.", claim=other.number)
    ended = [
        Termination(
            each, Status.CLAIMED if each == certificate else Status.WITHDRAWN, claim.event_on
        )
        for each in chain
        if each.pk >= certificate.pk and each.status in Certificate.LIVE
    ]
    if claim.cover == DEATH:
        deaths.remember([ending.certificate for ending in ended], claim.event_on)
    terminations.plan(ended)
    terminations.apply(certificate.loan.programme, ended, today=today, by=by)
    audit.record(None, "loan.claimed", certificate.loan, Message("Ended by a claim"))


def move_event(claim: Claim, day: date) -> None:
    """Correct the date of the report. A debt that came from the schedule follows it."""
    facts = Report.objects.get(claim=claim)
    certificate, debt = facts.certificate, facts.debt
    chain = list(certificate.loan.certificates.filter(borrower=certificate.borrower))
    _set_facts(facts, facts.cause, None)
    is_scheduled = facts.debt == debt
    facts.certificate, facts.event_on = _in_force(chain, certificate.borrower, day), day
    _set_facts(facts, facts.cause, None if is_scheduled else debt)
    claim.subject_id = facts.certificate.pk


@contextmanager
def _holding_borrowers(loan: Loan) -> Iterator[None]:
    """Begin a transaction by holding the borrowers' other cover, whose locks come first."""
    with transaction.atomic():
        for person_id in sorted(set(loan.certificates.values_list("person", flat=True))):
            claim_deaths.lock(person_id)
        yield


def _in_force(certificates: list[Certificate], borrower: int | None, day: date) -> Certificate:
    if borrower is None and len({each.borrower for each in certificates}) > 1:
        raise Refusal("Say which borrower the claim is for.", field="borrower")
    chain = [c for c in certificates if borrower in (None, c.borrower)]
    own = [c for c in chain if c.has_document]
    for each in reversed(own):
        if each.covered_from <= day <= each.covered_until:
            return each
    # A claim that contradicts a death elsewhere is received, for claims staff to settle.
    for each in reversed(chain) if not any(c.status == Status.CLAIMED for c in chain) else ():
        before = each.before_death
        if before and each.covered_from <= day <= date.fromisoformat(before["covered_until"]):
            return each
    spans = [
        Message("%(first)s to %(last)s", first=each.covered_from, last=each.covered_until)
        for each in own
    ]
    raise Refusal(
        "The person was not covered on %(day)s. Their cover: %(periods)s.",
        field="event_on",
        day=day,
        periods=spans or Message("none"),
    )


def _set_facts(facts: Report, cause: str, debt: int | None) -> None:
    certificate, day = facts.certificate, facts.event_on
    if debt is None:
        drift = repricing.drifts(
            [certificate], repricing.price_of(certificate), dates.as_days([day])
        )
        whole = money.part(int(drift[0]), certificate.amount, certificate.sum_insured)
        debt = max(repricing.debt_on(certificate, day) + whole, 0)
        for other, is_past in _others(facts):
            if is_past and other.to_bank and not whole:
                debt = money.part(debt, other.debt - other.to_bank, other.debt)
    if not 0 <= debt <= to_minor(LARGEST_AMOUNT):
        raise Refusal("The amount is negative or too large.", field="debt")
    facts.cause, facts.debt = cause, debt
    facts.save()


def _others(facts: Report) -> list[tuple[Report, bool]]:
    """Co-borrowers' claims that stand, and whether each had been paid before this event."""
    own = facts.certificate
    paid = Entry.objects.filter(
        claim=OuterRef("claim"), kind="claim", effective_on__lt=facts.event_on
    )
    reports = Report.objects.filter(
        certificate__loan=own.loan_id, claim__status__in=("open", "paid")
    )
    others = reports.exclude(certificate__borrower=own.borrower).annotate(is_past=Exists(paid))
    return [(other, other.is_past) for other in others]


def _check_cover(price: LoanPrices, cover: str, chain: list[Certificate], facts: Report) -> None:
    if cover not in price.terms.covers:
        raise Refusal(
            "On %(day)s the person did not hold this cover. They held: %(covers)s.",
            field="cover",
            day=facts.event_on,
            covers=[labels.cover_name(code) for code in price.terms.covers],
        )
    for other in (c for c in lifecycle.live_claims(chain) if c.pk != facts.claim_id):
        after_death = other.cover == DEATH and other.event_on < facts.event_on
        if other.paid or other.cover == cover or after_death:
            raise Conflict("This borrower already has claim %(claim)s.", claim=other.number)


def _benefit(
    facts: Report, price: LoanPrices, chain: list[Certificate]
) -> Iterator[tuple[Message, int]]:
    """The amounts that add up to it. Waiting and suicide periods run from the first certificate."""
    certificate, day, rules = facts.certificate, facts.event_on, price.terms.programme
    began = next(each.covered_from for each in chain if each.has_document or each.before_death)
    is_death = facts.cover == DEATH
    if is_death and day < dates.add_months(began, rules.waiting_months):
        paid = sum(m.amount for m in charges.posted(chain) if m.on <= day and _is_kept(m, facts))
        yield Message("In the waiting period: the premiums paid"), paid
        return
    limited = facts.cause == Report.Cause.SUICIDE and not rules.pledge_clause
    if is_death and limited and day < dates.add_months(began, rules.suicide_months):
        values = valuation.surrender_values(price, valuation.months_begun(price, day))
        yield Message("In the suicide period: the surrender value"), int(values[DEATH][0])
    else:
        benefit = int(repricing.benefits([certificate], price, day)[0])
        yield Message("The benefit in force"), benefit
        if (
            is_death
            and limited
            and (rise := _recent_rise(chain, day, benefit, rules.suicide_months))
        ):
            yield Message("A rise in cover that is in its own suicide period"), -rise
        if is_death and (unpaid := _instalments_left(price, day)):
            yield Message("Instalments still due in that policy year"), -unpaid
    if bonus := bonuses.earned(chain, day):
        yield Message("Bonuses"), bonus


def _recent_rise(chain: list[Certificate], day: date, benefit: int, months: int) -> int:
    """How far the benefit is above that of the last certificate that is past the period."""
    old = [c for c in chain if c.has_document and dates.add_months(c.covered_from, months) <= day][
        -1
    ]
    return max(benefit - int(repricing.benefits([old], repricing.price_of(old), day)[0]), 0)


def _is_kept(movement: charges.Movement, facts: Report) -> bool:
    """A refund of this certificate itself is taken back when the claim is paid."""
    return movement.instalment is not None or movement.certificate != facts.certificate


def _instalments_left(price: LoanPrices, day: date) -> int:
    if not price.terms.basis.own_terms or price.terms.payment == "single":
        return 0
    start, on = price.loans.start, dates.as_days([day])
    anniversary = dates.months_after(start, 12 * (dates.completed_years(start, on) + 1))
    first = int(instalments.number_on(price, on)[0]) + 1
    last = min(instalments.number_on(price, anniversary)[0], instalments.count(price)[0])
    due = (instalments.amounts(price, np.array([number])) for number in range(first, last))
    return sum(int(amount[0]) for amounts in due for amount in amounts.values())
