"""Ending cover, and what goes back. A plan is the preview; applying it stores just that.

A plan finds what each certificate should have paid in all, and moves the difference from what the
ledger holds. So an ending that is corrected or undone never counts anything twice.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import F

from core import dates, money
from core.db import bulk
from core.messages import Message
from core.models import User
from credit.constants import SOURCE
from credit.loans import charges, issuing, repricing
from credit.loans.charges import Movement
from credit.models import Certificate, Event, Loan, Programme, Status
from ledger import entries
from underwriting import cases

_TEXTS = {
    Status.REPAID: Message("Early repayment"),
    Status.CANCELLED: Message("Cooling-off"),
    Status.REPLACED: Message("Change of the loan"),
    Status.CLAIMED: Message("End of cover"),
    Status.EXPIRED: Message("End of cover"),
    Status.WITHDRAWN: Message("Cover withdrawn"),
    Status.IN_FORCE: Message("Cover taken up again"),
}
_REFUNDING = (Status.REPAID, Status.REPLACED)
_VOID = (Status.CANCELLED, Status.WITHDRAWN)


@dataclass
class Termination:
    """`refunds` is by the programme's method. `returned` was paid for time that is not covered.

    `arrears` had fallen due and were not yet charged.
    """

    certificate: Certificate
    status: Status
    last_day: date
    refunds: dict[str, int] = field(default_factory=dict)
    returned: int = 0
    arrears: int = 0
    movements: list[Movement] = field(default_factory=list)

    @property
    def refund(self) -> int:
        return sum(self.refunds.values())

    @property
    def to_pay_back(self) -> int:
        return -sum(movement.amount for movement in self.movements)

    @property
    def clawback(self) -> int:
        return -sum(movement.commission for movement in self.movements)


def plan(endings: Sequence[Termination], unsaved: Iterable[Movement] = ()) -> None:
    """Fills in their figures. `unsaved` holds charges that are not in the ledger."""
    due = [e for e in endings if e.status not in _VOID and e.certificate.next_due]
    late = charges.take_due_instalments([e.certificate for e in due], [e.last_day for e in due])
    arrears = charges.group_by_certificate(late)
    paid = charges.group_by_certificate(
        [*charges.read_posted(e.certificate for e in endings), *unsaved]
    )
    refunds = _refunds_by_method([e for e in endings if e.status in _REFUNDING])
    for ending in endings:
        key = id(ending.certificate)
        ending.movements = list(arrears[key])
        ending.arrears = sum(movement.amount for movement in arrears[key])
        _settle(ending, [*paid[key], *arrears[key]], refunds.get(key, {}))


def _refunds_by_method(endings: Sequence[Termination]) -> dict[int, dict[str, int]]:
    """The programme's refund for each cover, keyed by each certificate's `id()`."""
    days, found = {id(e.certificate): e.last_day for e in endings}, {}
    for group, price in repricing.price_in_groups(e.certificate for e in endings):
        due = repricing.refunds(group, price, dates.as_days([days[id(each)] for each in group]))
        amounts = {code: own.tolist() for code, own in due.items()}
        for i, each in enumerate(group):
            found[id(each)] = {code: own[i] for code, own in amounts.items()}
    return found


def apply(programme: Programme, endings: Sequence[Termination], *, today: date, by: User) -> None:
    """The caller holds the programme, and has done since the plan was made."""
    waiting = [e.certificate.pk for e in endings if e.certificate.status in Certificate.WAITING]
    cases.withdraw_for(SOURCE, waiting)
    booked_on, events = entries.booking_day(programme.account, today), []
    for ending in endings:
        each = ending.certificate
        each.status = ending.status
        if ending.status != Status.IN_FORCE:
            each.covered_until, each.next_due = min(ending.last_day, each.term_end), None
        on = today if ending.status == Status.IN_FORCE else ending.last_day
        events.append((each.pk, ending.status, str(on), str(booked_on), by.pk))
    changed = [ending.certificate for ending in endings]
    bulk.save(changed, ["status", "covered_until", "charged", "next_due"])
    bulk.insert(Event, ["certificate_id", "status", "on", "booked_on", "made_by_id"], events)
    charges.post(programme, (m for e in endings for m in e.movements), today=today, by=by)
    refresh_loans({each.loan_id for each in changed})


def refresh_loans(loan_ids: Iterable[int]) -> None:
    """Brings loans into step with their certificates, and outdates any page that shows one."""
    for chunk in bulk.chunks(loan_ids):
        Loan.objects.filter(pk__in=chunk).update(revision=F("revision") + 1)
        own = Certificate.objects.filter(loan__in=chunk).select_related("loan")
        bulk.save(issuing.summarise(own), ["status", "borrowers", "search"])


def _settle(ending: Termination, paid: list[Movement], refunds: Mapping[str, int]) -> None:
    """Commission is kept in the proportion that the premium is."""
    held, given, kept, earned = (Counter[str]() for _ in range(4))
    for m in paid:
        held[m.cover] += m.amount
        given[m.cover] += m.commission
        if m.instalment is not None and m.on <= ending.last_day and ending.status not in _VOID:
            kept[m.cover] += m.amount
            earned[m.cover] += m.commission
    for cover in held:
        ending.refunds[cover] = refund = min(refunds.get(cover, 0), kept[cover])
        ending.returned += held[cover] - kept[cover]
        left = kept[cover] - refund
        commission = money.part(earned[cover], left, kept[cover]) if left else 0
        amounts = (left - held[cover], commission - given[cover])
        if any(amounts):
            day = min(ending.last_day, ending.certificate.term_end)
            text = _TEXTS[ending.status]
            ending.movements.append(Movement(ending.certificate, cover, *amounts, day, text))
