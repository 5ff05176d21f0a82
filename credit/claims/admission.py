from collections.abc import Iterator
from datetime import date

import numpy as np
from django.db.models import Exists, OuterRef

from core import dates
from core.messages import Conflict, Message, Refusal
from core.money import from_minor
from credit import labels
from credit.loans import actions, bonuses, charges, repricing
from credit.models import Certificate, Report, Status
from ledger.claims.handling import Admitted
from ledger.models import Account, Entry
from pricing.engine.basis import DEATH
from pricing.engine.credit import instalments, valuation
from pricing.engine.credit.pricing import LoanPrices


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    """The sum is what is payable: the bank's part, and a second beneficiary's if there is one."""
    facts = Report.objects.filter(certificate=subject_id, cover=cover, event_on=day).latest("pk")
    certificate = facts.certificate
    chain = list(certificate.loan.certificates.filter(borrower=certificate.borrower))
    if certificate_in_force(chain, certificate.borrower, day) != certificate:
        raise Conflict("The loan has since been changed. Report the claim again.")
    price = repricing.price_of(certificate)
    _check_cover(price, cover, chain, facts)
    parts = list(_benefit(facts, price, chain))
    benefit = max(sum(amount for _, amount in parts), 0)
    working: list[tuple[Message, int | None]] = [*parts]
    taken = sum(other.to_bank for other, is_past in co_borrowers_claims(facts) if not is_past)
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


def certificate_in_force(
    certificates: list[Certificate], borrower: int | None, day: date
) -> Certificate:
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


def co_borrowers_claims(facts: Report) -> list[tuple[Report, bool]]:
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
    for other in (c for c in actions.live_claims(chain) if c.pk != facts.claim_id):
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
        paid = sum(
            m.amount for m in charges.read_posted(chain) if m.on <= day and _is_kept(m, facts)
        )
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
    if bonus := bonuses.earned_by(chain, day):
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
