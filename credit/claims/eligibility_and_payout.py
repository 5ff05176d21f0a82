"""Whether a borrower's claim is covered, what is payable, and to whom."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from django.db.models import Exists, OuterRef

from core import dates
from core.messages import Conflict, Message, Refusal
from core.money import from_minor
from credit import labels
from credit.loans import allowed_actions, bonuses, premiums_and_commission, stored_prices
from credit.models import Certificate, Report, Status
from ledger.claims.settlement import Admitted
from ledger.models import Account, Entry
from pricing.engine.basis import DEATH
from pricing.engine.credit import instalments, reserves_and_refunds
from pricing.engine.credit.pricing import LoanPrices


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    """Check the cover of a reported claim, and return what is payable with its working.

    That is the bank's part, and a second beneficiary's if there is one.
    """
    report = Report.objects.filter(certificate=subject_id, cover=cover, event_on=day).latest("pk")
    certificate = report.certificate
    chain = certificate.chain()
    if certificate_in_force(chain, certificate.borrower, day) != certificate:
        raise Conflict("The loan has since been changed. Report the claim again.")
    price = stored_prices.price_of(certificate)
    _check_cover(price, chain, report)
    parts = list(_benefit_parts(report, price, chain))
    benefit = max(sum(amount for _, amount in parts), 0)
    met_by_others = sum(
        other.to_bank for other, was_paid in co_borrowers_claims(report) if not was_paid
    )
    debt_left = max(report.debt - met_by_others, 0)
    report.to_bank = min(benefit, debt_left)
    payable = benefit if certificate.beneficiary else report.to_bank
    if not payable:
        raise Refusal(
            "Nothing is payable for that day: the benefit is %(benefit)s,"
            " and the debt left is %(debt)s.",
            field="debt",
            benefit=from_minor(benefit),
            debt=from_minor(debt_left),
        )
    report.save(update_fields=["to_bank"])
    return Admitted(
        certificate.person_id,
        f"{certificate.holder} · {certificate}",
        report.get_absolute_url(),
        labels.cover_name(cover),
        payable,
        certificate.exclusion,
        [*parts, *_payee_steps(report, met_by_others, payable)],
    )


def certificate_in_force(
    certificates: list[Certificate], borrower: int | None, day: date
) -> Certificate:
    """Return the borrower's certificate that covers the day, or refuse the claim."""
    if borrower is None and len({certificate.borrower for certificate in certificates}) > 1:
        raise Refusal("Say which borrower the claim is for.", field="borrower")
    chain = [c for c in certificates if borrower in (None, c.borrower)]
    issued = [certificate for certificate in chain if certificate.has_document]
    for certificate in reversed(issued):
        if certificate.covered_from <= day <= certificate.covered_until:
            return certificate
    # A claim that contradicts a death elsewhere is received, for claims staff to settle.
    if not any(certificate.status == Status.CLAIMED for certificate in chain):
        for certificate in reversed(chain):
            if _covered_before_death(certificate, day):
                return certificate
    periods = [
        Message("%(first)s to %(last)s", first=c.covered_from, last=c.covered_until) for c in issued
    ]
    raise Refusal(
        "The person was not covered on %(day)s. Their cover: %(periods)s.",
        field="event_on",
        day=day,
        periods=periods or Message("none"),
    )


def co_borrowers_claims(report: Report) -> list[tuple[Report, bool]]:
    """Return co-borrowers' claims that stand, and whether each was paid before this event."""
    certificate = report.certificate
    earlier_payments = Entry.objects.filter(
        claim=OuterRef("claim"), kind=Entry.Kind.CLAIM, effective_on__lt=report.event_on
    )
    reports = Report.objects.filter(
        certificate__loan=certificate.loan_id, claim__status__in=("open", "paid")
    ).exclude(certificate__borrower=certificate.borrower)
    return [
        (other, other.was_paid) for other in reports.annotate(was_paid=Exists(earlier_payments))
    ]


def _covered_before_death(certificate: Certificate, day: date) -> bool:
    """Return whether the certificate covered the day until a death cut it short."""
    before = certificate.before_death
    if not before:
        return False
    return certificate.covered_from <= day <= date.fromisoformat(before["covered_until"])


def _check_cover(price: LoanPrices, chain: list[Certificate], report: Report) -> None:
    """Refuse a cover that was not held, and a claim that another of the borrower's rules out."""
    if report.cover not in price.terms.covers:
        raise Refusal(
            "On %(day)s the person did not hold this cover. They held: %(covers)s.",
            field="cover",
            day=report.event_on,
            covers=[labels.cover_name(code) for code in price.terms.covers],
        )
    for other in allowed_actions.live_claims(chain):
        if other.pk == report.claim_id:
            continue
        is_after_death = other.cover == DEATH and other.event_on < report.event_on
        if other.paid or other.cover == report.cover or is_after_death:
            raise Conflict("This borrower already has claim %(claim)s.", claim=other.number)


def _benefit_parts(
    report: Report, price: LoanPrices, chain: list[Certificate]
) -> Iterator[tuple[Message, int]]:
    """Yield the amounts that add up to the benefit.

    The waiting and suicide periods run from the borrower's first certificate.
    """
    day = report.event_on
    rules = price.terms.programme
    began = next(c.covered_from for c in chain if c.has_document or c.before_death)
    is_death = report.cover == DEATH
    if is_death and day < dates.add_months(began, rules.waiting_months):
        yield Message("In the waiting period: the premiums paid"), _premiums_paid(report, chain)
        return
    is_limited = is_death and report.cause == Report.Cause.SUICIDE and not rules.pledge_clause
    if is_limited and day < dates.add_months(began, rules.suicide_months):
        values = reserves_and_refunds.surrender_values(
            price, reserves_and_refunds.months_begun(price, day)
        )
        yield Message("In the suicide period: the surrender value"), int(values[DEATH][0])
    else:
        benefit = int(stored_prices.benefits([report.certificate], price, day)[0])
        yield Message("The benefit in force"), benefit
        if is_limited and (rise := _recent_rise(chain, day, benefit, rules.suicide_months)):
            yield Message("A rise in cover that is in its own suicide period"), -rise
        if is_death and (unpaid := _instalments_left_in_year(price, day)):
            yield Message("Instalments still due in that policy year"), -unpaid
    if bonus := bonuses.earned_by(chain, day):
        yield Message("Bonuses"), bonus


def _payee_steps(
    report: Report, met_by_others: int, payable: int
) -> Iterator[tuple[Message, int | None]]:
    """Yield the steps of the working that divide the benefit between its payees."""
    certificate = report.certificate
    yield Message("The debt on that day"), report.debt
    if met_by_others:
        yield Message("Of it, met by a co-borrower's claim"), met_by_others
    yield Message("To the bank: the debt, at most the benefit"), report.to_bank
    if certificate.beneficiary:
        text = Message("The rest, to %(name)s", name=certificate.beneficiary)
        yield text, payable - report.to_bank
    sent_on = certificate.loan.issued_on
    if report.event_on < sent_on:
        text = Message(
            "The event was before the loan was sent for insurance, on %(day)s", day=sent_on
        )
        yield text, None


def _premiums_paid(report: Report, chain: list[Certificate]) -> int:
    """Return the borrower's premiums up to the event, less refunds.

    A refund of the claim's own certificate is left out: it is taken back when the claim is paid.
    """
    paid = 0
    for movement in premiums_and_commission.read_posted(chain):
        is_own_refund = movement.instalment is None and movement.certificate == report.certificate
        if movement.on <= report.event_on and not is_own_refund:
            paid += movement.amount
    return paid


def _recent_rise(chain: list[Certificate], day: date, benefit: int, months: int) -> int:
    """Return how far the benefit is above that of the last certificate past its suicide period."""
    past_period = [
        certificate
        for certificate in chain
        if certificate.has_document and dates.add_months(certificate.covered_from, months) <= day
    ]
    old = past_period[-1]
    old_benefit = int(stored_prices.benefits([old], stored_prices.price_of(old), day)[0])
    return max(benefit - old_benefit, 0)


def _instalments_left_in_year(price: LoanPrices, day: date) -> int:
    """Return the rest of the policy year's premium, which a basis with its own terms deducts."""
    if not price.terms.basis.own_terms or price.terms.payment == "single":
        return 0
    start = price.loans.start
    on = dates.as_days([day])
    anniversary = dates.months_after(start, 12 * (dates.completed_years(start, on) + 1))
    first = int(instalments.number_on(price, on)[0]) + 1
    stop = min(instalments.number_on(price, anniversary)[0], instalments.count(price)[0])
    total = 0
    for number in range(first, stop):
        by_cover = instalments.amounts(price, np.array([number]))
        total += sum(int(amounts[0]) for amounts in by_cover.values())
    return total
