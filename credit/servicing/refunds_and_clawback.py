"""The premium that goes back when cover ends, and the commission that the bank gives back.

A plan finds what each certificate should have paid in all, and moves the difference from what the
ledger holds. So an ending that is corrected or undone never counts anything twice.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from core import dates, money
from core.messages import Message
from credit.loans import premiums_and_commission, stored_prices
from credit.loans.premiums_and_commission import Movement
from credit.models import Certificate, Status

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
    """A certificate's end, with the figures that `plan` fills in.

    `refunds` is for each cover, by the programme's method. `returned` was paid for time that is
    not covered. `arrears` had fallen due and were not yet charged.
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
    """Fill in the endings' figures. `unsaved` holds any charges that are not in the ledger."""
    paying = [e for e in endings if e.status not in _VOID and e.certificate.next_due]
    overdue = premiums_and_commission.take_due_instalments(
        [ending.certificate for ending in paying], [ending.last_day for ending in paying]
    )
    arrears = premiums_and_commission.group_by_certificate(overdue)
    posted = premiums_and_commission.read_posted(ending.certificate for ending in endings)
    paid = premiums_and_commission.group_by_certificate([*posted, *unsaved])
    refunds = _refunds_by_method([ending for ending in endings if ending.status in _REFUNDING])
    for ending in endings:
        key = id(ending.certificate)
        ending.movements = list(arrears[key])
        ending.arrears = sum(movement.amount for movement in arrears[key])
        _settle(ending, [*paid[key], *arrears[key]], refunds.get(key, {}))


def _refunds_by_method(endings: Sequence[Termination]) -> dict[int, dict[str, int]]:
    """Return the programme's refund for each cover, keyed by each certificate's `id()`."""
    last_days = {id(ending.certificate): ending.last_day for ending in endings}
    refunds = {}
    for group, price in stored_prices.price_in_groups(ending.certificate for ending in endings):
        days = dates.as_days([last_days[id(certificate)] for certificate in group])
        arrays = stored_prices.refunds(group, price, days)
        by_cover = {cover: amounts.tolist() for cover, amounts in arrays.items()}
        for i, certificate in enumerate(group):
            refunds[id(certificate)] = {cover: amounts[i] for cover, amounts in by_cover.items()}
    return refunds


def _settle(ending: Termination, booked: list[Movement], refunds: Mapping[str, int]) -> None:
    """Add the movements that bring what is booked to what the certificate should have paid.

    Commission is kept in the proportion that the premium is.
    """
    premium_booked: Counter[str] = Counter()
    commission_booked: Counter[str] = Counter()
    premium_due: Counter[str] = Counter()
    commission_due: Counter[str] = Counter()
    is_void = ending.status in _VOID
    for movement in booked:
        premium_booked[movement.cover] += movement.amount
        commission_booked[movement.cover] += movement.commission
        if movement.instalment is not None and movement.on <= ending.last_day and not is_void:
            premium_due[movement.cover] += movement.amount
            commission_due[movement.cover] += movement.commission
    for cover in premium_booked:
        due = premium_due[cover]
        ending.refunds[cover] = min(refunds.get(cover, 0), due)
        ending.returned += premium_booked[cover] - due
        premium_kept = due - ending.refunds[cover]
        commission_kept = (
            money.part(commission_due[cover], premium_kept, due) if premium_kept else 0
        )
        premium = premium_kept - premium_booked[cover]
        commission = commission_kept - commission_booked[cover]
        if premium or commission:
            day = min(ending.last_day, ending.certificate.term_end)
            text = _TEXTS[ending.status]
            ending.movements.append(
                Movement(ending.certificate, cover, premium, commission, day, text)
            )
