"""Credit life in words."""

from typing import Any

from core.messages import Message
from core.money import from_minor
from credit.models import Certificate, Status
from pricing.engine import load_basis
from pricing.engine.basis import Text
from pricing.engine.credit.programme import ProgrammeTerms
from pricing.engine.group import tariff
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.engine.group.working import short_number
from pricing.reasons import REASONS
from underwriting.decisions import terms_in_words

TARIFFS = {
    "loan-balance": Message("The loan's balance, month by month"),
    "annual-decreasing": Message("A sum that falls each year"),
    "level": Message("A level sum"),
    "flat": Message("One rate for all borrowers"),
    "monthly-single": Message("A fixed monthly schedule (RKX11)"),
    "half-yearly-limited": Message("A fixed half-yearly schedule (RKX5)"),
}
PAYMENTS = {
    "single": Message("Single premium"),
    "yearly": Message("Yearly premium"),
    "half-yearly": Message("Yearly premium, paid half-yearly"),
    "quarterly": Message("Yearly premium, paid quarterly"),
    "monthly": Message("Yearly premium, paid monthly"),
}
REFUNDS = {
    "actuarial": Message("The premium for the cover that is left"),
    "reserve": Message("The surrender value"),
    "pro-rata": Message("In proportion to the months left"),
    "rule-of-78": Message("By the rule of 78"),
    "none": Message("No refund"),
}
REPAYMENTS = {
    "annuity": Message("Annuity"),
    "equal-principal": Message("Equal parts of the principal"),
    "bullet": Message("All at the end"),
    "own": Message("The bank's own schedule"),
}
LOAN_KINDS = {"consumer": Message("Consumer loan"), "mortgage": Message("Mortgage")}
PARTS = {
    "premiums": Message("Premium"),
    "refunds": Message("Refund"),
    "commission": Message("Commission"),
    "clawback": Message("Commission clawed back"),
}
_DECLINED = {
    "age": Message("The age is outside the tariff"),
    "term": Message("The term is outside the tariff"),
    "sum": Message("The sum is below the tariff's least"),
    "repayment": Message("This tariff does not cover a loan repaid all at the end"),
}
_REFERRED = {
    **REASONS,
    "age": Message("The age is outside those accepted at once"),
    "review": REASONS["held"],
}


def cover_name(code: str) -> Text:
    return tariff.cover_name(load_basis(DEFAULT_BASIS), code)


def reasons(certificate: Certificate) -> list[Message]:
    """As the bank may know them. One that the tariff declined has no rate."""
    if certificate.before_death and certificate.status != Status.CLAIMED:
        return [_REFERRED["review"]]
    by_tariff = certificate.status == Status.DECLINED and not certificate.death_rate
    shown = by_tariff or certificate.status == Status.REFERRED
    return [
        (_DECLINED if by_tariff else _REFERRED)[code] for code in certificate.told.split() if shown
    ]


def reason_codes(certificate: Certificate) -> list[str]:
    """Return the codes of `reasons`."""
    if not reasons(certificate):
        return []
    return ["review"] if certificate.before_death else certificate.told.split()


def payment(terms: ProgrammeTerms) -> Message:
    if terms.is_on_balance:
        return Message("Monthly premium on the balance")
    return PAYMENTS[terms.payment]


def premium_label(terms: ProgrammeTerms) -> Message:
    if terms.is_on_balance:
        return Message("The first twelve months' premiums")
    return payment(terms)


def special_terms(certificate: Certificate) -> list[Message]:
    basis = load_basis(DEFAULT_BASIS)
    return terms_in_words(basis, certificate.loadings or {}, certificate.exclusion)


def programme_facts(terms: ProgrammeTerms) -> list[tuple[Message, Any]]:
    """What a bank and its borrowers are told of a programme."""
    given = terms.programme
    found: list[tuple[Message, Any]] = [
        (Message("Kind of loan"), LOAN_KINDS[given.loan_kind]),
        (Message("Currency"), given.currency),
        (Message("Benefit"), TARIFFS[given.tariff]),
        (Message("Covers"), [cover_name(code) for code in terms.covers]),
        (Message("Premium"), payment(terms)),
        (Message("On early repayment"), REFUNDS[terms.refund]),
        (Message("Cooling-off, days"), terms.cooling_off_days),
        (Message("Ages accepted at once"), given.quick_acceptance and "{}–{}".format(*terms.ages)),
    ]
    optional = [
        (Message("Limit for acceptance at once"), terms.limit and from_minor(terms.limit)),
        (Message("Waiting period, months"), given.waiting_months),
        (Message("Suicide period, months"), given.suicide_months),
        (Message("Pledge clause"), given.pledge_clause),
    ]
    return found + [(label, value) for label, value in optional if value]


def internal_facts(terms: ProgrammeTerms) -> list[tuple[Message, Any]]:
    """For the insurer's staff only."""
    given = terms.programme
    found: list[tuple[Message, Any]] = [
        (Message("Tariff"), f"{given.tariff}, {terms.basis.code} v{terms.basis.version}"),
        (Message("Commission, %%"), short_number(terms.commission * 100)),
        (Message("Admin loading, %%"), short_number(terms.admin * 100)),
        (Message("Interest, %%"), short_number(terms.interest * 100)),
    ]
    if given.flat_rate:
        found.append((Message("Flat net rate, %% a year"), short_number(given.flat_rate * 100)))
    for currency, rate in given.exchange.rates.items() if given.exchange else ():
        assert given.exchange
        label = Message("%(currency)s on %(day)s", currency=currency, day=given.exchange.date)
        found.append((label, rate))
    return found
