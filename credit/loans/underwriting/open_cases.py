"""Borrowers in the underwriter's queue."""

from collections.abc import Sequence
from datetime import date

from core import money
from credit.constants import SOURCE
from credit.loans import stored_prices
from credit.models import Bank, Certificate
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.credit.programme import HOME_CURRENCY, ProgrammeTerms
from pricing.models import BasisVersion
from underwriting import case_queue
from underwriting.models import Case

_PURPOSES = {"mortgage": Case.Purpose.MORTGAGE, "consumer": Case.Purpose.CONSUMER_LOAN}


def sums_at_risk(terms: ProgrammeTerms, amount: int) -> tuple[str, dict[str, int]]:
    """Return a currency, and the sum of each cover in it.

    That is hryvnias if the programme has an exchange rate, since the limits are in hryvnias.
    """
    currency = terms.programme.currency
    exchange = terms.programme.exchange
    if currency != HOME_CURRENCY and exchange and currency in exchange.rates:
        at_home = money.part(amount, *exchange.rates[currency].as_integer_ratio())
        return HOME_CURRENCY, dict.fromkeys(terms.covers, at_home)
    return currency, dict.fromkeys(terms.covers, amount)


def refer(certificates: Sequence[Certificate], *, today: date) -> None:
    """Open a case for each certificate. They must be stored, and all of one bank."""
    if not certificates:
        return
    basis = BasisVersion.current(DEFAULT_BASIS)
    bank = certificates[0].loan.bank
    case_queue.refer(
        [_new_case(certificate, bank, basis) for certificate in certificates], today=today
    )


def _new_case(certificate: Certificate, bank: Bank, basis: BasisVersion) -> Case:
    terms = stored_prices.with_loadings(certificate.version.terms, certificate)
    currency, sums = sums_at_risk(terms, certificate.sum_insured)
    return Case(
        purpose=_PURPOSES[terms.programme.loan_kind],
        person_id=certificate.person_id,
        name=certificate.holder,
        age=certificate.age,
        source=SOURCE,
        subject_id=certificate.pk,
        subject_url=certificate.loan.get_absolute_url(),
        context=f"{bank} · {certificate.loan}",
        basis=basis,
        currency=currency,
        reasons=certificate.reasons.split(),
        sums=sums,
        starts_on=certificate.start,
        ends_on=certificate.term_end,
        beneficiary=Case.Beneficiary.OTHER if certificate.beneficiary else Case.Beneficiary.BANK,
    )
