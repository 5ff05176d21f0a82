"""The yearly bonus of the tariffs of `ua-credit-2005`, which raises the benefit."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db import IntegrityError, transaction

from core import dates
from core.activity import audit
from core.messages import Conflict, Message, Refusal
from core.models import User
from credit.loans import stored_prices
from credit.models import Bonus, Certificate
from pricing.engine.credit import yearly_bonus
from pricing.engine.credit.basis import shipped_bases


def max_kept_back() -> Decimal:
    """Return the largest share of the return that a shipped basis lets the insurer keep."""
    return max(
        basis.own_terms.bonus_expenses for basis in shipped_bases().values() if basis.own_terms
    )


@transaction.atomic
def declare(
    *, year: int, currency: str, earned: Decimal, kept_back: Decimal, today: date, by: User
) -> Bonus:
    """Store a year's bonus in one currency. It never changes, since claims are paid on it."""
    if not 2000 <= year < today.year:
        raise Refusal("A bonus is declared for a year that has ended.", field="year")
    if not 0 <= earned <= 1:
        raise Refusal("This value is not allowed.", field="earned")
    if not 0 <= kept_back <= max_kept_back():
        raise Refusal(
            "From 0 to %(most)s%% may be kept back.",
            field="kept_back",
            most=(max_kept_back() * 100).normalize(),
        )
    try:
        bonus = Bonus.objects.create(
            year=year,
            currency=currency,
            earned=float(earned),
            kept_back=float(kept_back),
            declared_on=today,
        )
    except IntegrityError:
        raise Conflict("This year's bonus is already declared.", field="year") from None
    changes = audit.differences({}, {"earned": earned, "kept_back": kept_back})
    audit.record(by, "bonus.declared", bonus, Message("Bonus declared"), changes)
    return bonus


def earned_by(certificates: Iterable[Certificate], day: date) -> int:
    """Return the bonuses of one borrower's certificates, for the years ended before the day."""
    return sum(
        _earned(certificate, day) for certificate in certificates if certificate.has_document
    )


def _earned(certificate: Certificate, day: date) -> int:
    price = stored_prices.price_of(certificate)
    if not price.terms.basis.own_terms:
        return 0
    rates = {
        bonus.year: yearly_bonus.bonus_rate(*bonus.shares, price.terms.interest)
        for bonus in Bonus.objects.filter(currency=price.terms.programme.currency)
    }
    loans = replace(price.loans, closed=dates.as_days([certificate.covered_until]))
    since = dates.as_days([certificate.covered_from])
    by_year = yearly_bonus.bonuses(replace(price, loans=loans), rates, day, since=since)
    return sum(int(amounts[0]) for amounts in by_year.values())
