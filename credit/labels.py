"""The words for credit life's codes: tariffs, payments, refunds, and reasons for referral."""

from typing import Any

from core.messages import Message
from core.money import from_minor
from credit.models import Certificate, Status
from pricing.engine import covers, load_basis
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.credit.programme import ProgrammeTerms
from pricing.engine.explanation_steps import short_number
from pricing.engine.field_types import Text
from underwriting.decisions import terms_in_words
from underwriting.reason_labels import REASONS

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
"""The parts of a statement's net due."""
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
    """Return a cover's name, as the default basis gives it."""
    return covers.cover_name(load_basis(DEFAULT_BASIS), code)


def reasons(certificate: Certificate) -> list[Message]:
    """Return why a certificate is held, declined or referred, as far as the bank may know."""
    if certificate.before_death and certificate.status != Status.CLAIMED:
        return [_REFERRED["review"]]
    if certificate.status == Status.DECLINED and not certificate.has_price:
        return [_DECLINED[code] for code in certificate.told.split()]
    if certificate.status == Status.REFERRED:
        return [_REFERRED[code] for code in certificate.told.split()]
    return []


def reason_codes(certificate: Certificate) -> list[str]:
    """Return the codes of `reasons`."""
    if not reasons(certificate):
        return []
    return ["review"] if certificate.before_death else certificate.told.split()


def payment(terms: ProgrammeTerms) -> Message:
    """Return how the premium is paid."""
    if terms.is_on_balance:
        return Message("Monthly premium on the balance")
    return PAYMENTS[terms.payment]


def premium_label(terms: ProgrammeTerms) -> Message:
    """Return what a certificate's `premium` stands for on these terms."""
    if terms.is_on_balance:
        return Message("The first twelve months' premiums")
    return payment(terms)


def special_terms(certificate: Certificate) -> list[Message]:
    """Return the underwriter's loadings and exclusion in words."""
    basis = load_basis(DEFAULT_BASIS)
    return terms_in_words(basis, certificate.loadings or {}, certificate.exclusion)


def programme_facts(terms: ProgrammeTerms) -> list[tuple[Message, Any]]:
    """Return what a bank and its borrowers are told of a programme, as labels and values."""
    rules = terms.programme
    facts: list[tuple[Message, Any]] = [
        (Message("Kind of loan"), LOAN_KINDS[rules.loan_kind]),
        (Message("Currency"), rules.currency),
        (Message("Benefit"), TARIFFS[rules.tariff]),
        (Message("Covers"), [cover_name(code) for code in terms.covers]),
        (Message("Premium"), payment(terms)),
        (Message("On early repayment"), REFUNDS[terms.refund]),
        (Message("Cooling-off, days"), terms.cooling_off_days),
        (Message("Ages accepted at once"), rules.quick_acceptance and "{}–{}".format(*terms.ages)),
    ]
    optional = [
        (Message("Limit for acceptance at once"), terms.limit and from_minor(terms.limit)),
        (Message("Waiting period, months"), rules.waiting_months),
        (Message("Suicide period, months"), rules.suicide_months),
        (Message("Pledge clause"), rules.pledge_clause),
    ]
    return facts + [(label, value) for label, value in optional if value]


def internal_facts(terms: ProgrammeTerms) -> list[tuple[Message, Any]]:
    """Return what only the insurer's staff are told of a programme, as labels and values."""
    rules = terms.programme
    facts: list[tuple[Message, Any]] = [
        (Message("Tariff"), f"{rules.tariff}, {terms.basis.code} v{terms.basis.version}"),
        (Message("Commission, %%"), short_number(terms.commission * 100)),
        (Message("Admin loading, %%"), short_number(terms.admin * 100)),
        (Message("Interest, %%"), short_number(terms.interest * 100)),
    ]
    if rules.flat_rate:
        facts.append((Message("Flat net rate, %% a year"), short_number(rules.flat_rate * 100)))
    if rules.exchange:
        for currency, rate in rules.exchange.rates.items():
            label = Message("%(currency)s on %(day)s", currency=currency, day=rules.exchange.date)
            facts.append((label, rate))
    return facts
