"""Borrowers in the underwriter's queue."""

from collections.abc import Sequence
from datetime import date

from core import money
from credit.constants import SOURCE
from credit.loans import repricing
from credit.models import Certificate
from pricing.engine.credit.programme import HOME, ProgrammeTerms
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.models import BasisVersion
from underwriting import cases
from underwriting.models import Case

_PURPOSES = {"mortgage": Case.Purpose.MORTGAGE, "consumer": Case.Purpose.CONSUMER_LOAN}


def sums_at_risk(terms: ProgrammeTerms, amount: int) -> tuple[str, dict[str, int]]:
    """The sum of each cover, in hryvnias if the programme has a rate, since the limits are."""
    currency, exchange = terms.programme.currency, terms.programme.exchange
    if currency != HOME and exchange and currency in exchange.rates:
        currency, amount = "UAH", money.part(amount, *exchange.rates[currency].as_integer_ratio())
    return currency, dict.fromkeys(terms.covers, amount)


def refer(certificates: Sequence[Certificate], *, today: date) -> None:
    """They are stored, and of one bank."""
    if not certificates:
        return
    basis, bank = BasisVersion.current(DEFAULT_BASIS), certificates[0].loan.bank
    opened = []
    for each in certificates:
        terms = repricing.with_loadings(each.version.terms, each)
        currency, sums = sums_at_risk(terms, each.sum_insured)
        opened.append(
            Case(
                purpose=_PURPOSES[terms.programme.loan_kind],
                person_id=each.person_id,
                name=each.holder,
                age=each.age,
                source=SOURCE,
                subject_id=each.pk,
                subject_url=each.loan.get_absolute_url(),
                context=f"{bank} · {each.loan}",
                basis=basis,
                currency=currency,
                reasons=each.reasons.split(),
                sums=sums,
                starts_on=each.start,
                ends_on=each.term_end,
                beneficiary=Case.Beneficiary.OTHER if each.beneficiary else Case.Beneficiary.BANK,
            )
        )
    cases.refer(opened, today=today)
