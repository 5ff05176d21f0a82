"""From checked rows to certificates. A typed loan and a register's take this one path."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from core import dates
from core.db import bulk
from core.documents import letterhead
from core.messages import Conflict
from core.models import Counter, User
from core.people import registry
from core.people.identity import Identity
from core.reader.person_columns import Columns
from core.text import fold
from credit.constants import SHARE_UNIT
from credit.loans import premiums_and_commission, stored_prices
from credit.loans.premiums_and_commission import Movement
from credit.loans.underwriting import open_cases
from credit.loans.underwriting.accumulation import Accumulation
from credit.loans.underwriting.reason_codes import HELD, REVIEW, reason_codes
from credit.models import Certificate, Loan, Programme, Status
from ledger.claims import deaths
from pricing.engine.credit import acceptance
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.pricing import as_accepted
from pricing.engine.credit.programme import ProgrammeTerms

_COPIED_FROM_LOANS = (
    *("amount", "sum_insured", "rate", "months", "start", "interest_only", "payment_day"),
    *("age", "female", "declared"),
)
_IDENTITY_COLUMNS = ("person", "name", "birth_date", "tax_number")
_STATUS_RANK = {status: place for place, status in enumerate(Status.values)}


def recognise_borrowers(rows: Columns) -> list[int | None]:
    """Return the id of each row's person, or None for someone new."""
    identities, places = _distinct_borrowers(rows)
    person_ids = registry.recognise(identities)
    return [person_ids[place] for place in places]


def lock_loan_numbers() -> None:
    """Take a lock that all programmes share, so that two cannot take one loan number at once."""
    Counter.take("people", 0)


def prepare_certificates(
    programme: Programme,
    rows: Columns,
    loans: Loans,
    totals: Accumulation,
    *,
    today: date,
    by: User,
) -> list[Certificate]:
    """Return a priced certificate for each row, each on its loan. Nothing is stored."""
    certificates = _build_certificates(programme, rows, loans, today, by)
    _attach_loans(programme, certificates, rows, today)
    assess(certificates, programme.terms, loans, totals)
    return certificates


def assess(
    certificates: Sequence[Certificate], terms: ProgrammeTerms, loans: Loans, totals: Accumulation
) -> None:
    """Accept, refer or decline each certificate, and set its reasons, rates and premium."""
    declines = reason_codes(acceptance.declines(terms, loans))
    all_reasons = reason_codes(acceptance.referrals(terms, loans, totals.loans, totals.life))
    banks_reasons = reason_codes(acceptance.referrals(terms, loans, totals.at_bank, totals.at_bank))
    for i in totals.held:
        all_reasons[i] = [*all_reasons[i], HELD]
    for certificate, declined_for, referred_for, bank_may_know in zip(
        certificates, declines, all_reasons, banks_reasons, strict=True
    ):
        if declined_for:
            certificate.status = Status.DECLINED
        elif referred_for:
            certificate.status = Status.REFERRED
        else:
            certificate.status = Status.IN_FORCE
        certificate.reasons = " ".join(declined_for or referred_for)
        certificate.told = " ".join(declined_for or bank_may_know)
        if referred_for and not certificate.told:
            certificate.told = REVIEW
        certificate.death_rate = certificate.rider_rate = certificate.premium = 0
    priced = np.flatnonzero([not declined_for for declined_for in declines])
    if len(priced):
        price = as_accepted(loans.take(priced), terms)
        stored_prices.set_rates([certificates[i] for i in priced.tolist()], price)


def first_charges(certificates: Iterable[Certificate], today: date) -> list[Movement]:
    """Return the opening charges of those certificates that are in force."""
    in_force = [c for c in certificates if c.status == Status.IN_FORCE]
    return premiums_and_commission.opening_charges(in_force, today)


def store(
    programme: Programme,
    certificates: Sequence[Certificate],
    rows: Columns,
    movements: Iterable[Movement],
    *,
    today: date,
    by: User,
) -> None:
    """Store prepared certificates with their loans, people, charges and referrals.

    The caller has locked the programme. A loan whose every borrower is declined is not kept.
    """
    kept_keys = {c.loan.key for c in certificates if c.status != Status.DECLINED}
    kept = [i for i, certificate in enumerate(certificates) if certificate.loan.key in kept_keys]
    certificates = [certificates[i] for i in kept]
    kept_rows = {key: [rows[key][i] for i in kept] for key in _IDENTITY_COLUMNS}
    identities, places = _distinct_borrowers(kept_rows)
    person_ids = registry.register(identities)
    assign_numbers(programme, certificates)
    bulk.create(summarise(certificates), programme=programme.pk)
    for certificate, place in zip(certificates, places, strict=True):
        # Assigning to `loan_id` in the ordinary way would drop the cached loan.
        vars(certificate).update(loan_id=certificate.loan.pk, person_id=person_ids[place])
    bulk.create(certificates, version=programme.current.pk)
    premiums_and_commission.post(programme, movements, today=today, by=by)
    referred = [c for c in certificates if c.status == Status.REFERRED]
    open_cases.refer(referred, today=today)
    held_ids = (c.person_id for c in referred if HELD in c.reasons.split())
    for death in deaths.of_people(held_ids).values():
        deaths.notify_of_hold(death)


def assign_numbers(programme: Programme, certificates: Sequence[Certificate]) -> None:
    """Give each certificate the next number in its bank's own series."""
    series = f"B{programme.bank_id}"
    last = Counter.take(series, len(certificates))
    for serial, certificate in enumerate(certificates, last - len(certificates) + 1):
        certificate.number = f"{series}-{serial:07d}"


def summarise(certificates: Iterable[Certificate]) -> list[Loan]:
    """Set each loan's status, names and search text from all its certificates.

    Return the loans, which are not saved.
    """
    by_loan: dict[str, list[Certificate]] = {}
    for certificate in certificates:
        by_loan.setdefault(certificate.loan.key, []).append(certificate)
    loans = []
    for group in by_loan.values():
        loan = group[0].loan
        loan.status = min((c.status for c in group), key=_STATUS_RANK.__getitem__)
        latest_names = {c.borrower: c.holder for c in group}
        loan.borrowers = ", ".join(latest_names.values())
        numbers = " ".join(f"{c.tax_number} {c.number}" for c in group)
        words = fold(f"{loan.borrowers} {loan.number} {numbers}")
        loan.search = f"{words} {loan.key}"
        loans.append(loan)
    return loans


def _distinct_borrowers(rows: Columns) -> tuple[list[Identity], list[int]]:
    """Return each borrower once, and each row's place among them."""
    identities: dict[int, Identity] = {}
    columns = (rows[key] for key in _IDENTITY_COLUMNS)
    for person, name, birth_date, tax_number in zip(*columns, strict=True):
        if person not in identities or (tax_number and not identities[person].tax_number):
            identities[person] = Identity(name or "", str(birth_date or ""), tax_number or "")
    places = {person: place for place, person in enumerate(identities)}
    return list(identities.values()), [places[person] for person in rows["person"]]


def _build_certificates(
    programme: Programme, rows: Columns, loans: Loans, today: date, by: User
) -> list[Certificate]:
    insurer = letterhead.current()
    if insurer is None:
        raise Conflict("The insurer has not yet entered its details, which certificates carry.")
    new_certificate = bulk.copier(
        Certificate(
            version=programme.current, letterhead_id=insurer.pk, made_by_id=by.pk, issued_on=today
        )
    )
    columns = [getattr(loans, key).tolist() for key in _COPIED_FROM_LOANS]
    last_days = (dates.months_after(loans.start, loans.months) - 1).tolist()
    certificates = []
    for i, values in enumerate(zip(*columns, strict=True)):
        loan_terms = dict(zip(_COPIED_FROM_LOANS, values, strict=True))
        certificate = new_certificate(
            name=rows["name"][i] or "",
            tax_number=rows["tax_number"][i] or "",
            birth_date=rows["birth_date"][i],
            beneficiary=rows["beneficiary"][i] or "",
            share=int((rows["share"][i] or 1) * SHARE_UNIT),
            repayment=rows["repayment"][i],
            schedule=stored_prices.schedule_as_json(loans.schedule[i]),
            covered_from=loan_terms["start"],
            covered_until=last_days[i],
            **loan_terms,
        )
        certificates.append(certificate)
    return certificates


def _attach_loans(
    programme: Programme, certificates: Sequence[Certificate], rows: Columns, today: date
) -> None:
    """Put each certificate on an unsaved loan. Rows with one number are its co-borrowers."""
    new_loan = bulk.copier(
        Loan(bank_id=programme.bank_id, programme_id=programme.pk, issued_on=today)
    )
    loans: dict[str, Loan] = {}
    borrower_counts: dict[str, int] = defaultdict(int)
    for certificate, key, number in zip(certificates, rows["key"], rows["loan"], strict=True):
        if key not in loans:
            loans[key] = new_loan(
                number=number,
                key=key,
                amount=certificate.amount,
                start=certificate.start,
                end=certificate.covered_until,
            )
        borrower_counts[key] += 1
        certificate.borrower = borrower_counts[key]
        certificate.loan = loans[key]
