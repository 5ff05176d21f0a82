"""From checked rows to certificates. A typed loan and a register's take this one path."""

from collections import Counter as Tally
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
from core.reader.persons import Columns
from core.text import fold
from credit.constants import SHARE_UNIT
from credit.loans import charges, referrals, repricing
from credit.loans.accumulation import Accumulation
from credit.loans.charges import Movement
from credit.loans.reasons import HELD, REVIEW, reason_codes
from credit.models import Certificate, Loan, Programme, Status
from ledger.claims import deaths
from pricing.engine.credit import acceptance
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.pricing import as_accepted
from pricing.engine.credit.programme import ProgrammeTerms

_FROM_LOANS = (
    *("amount", "sum_insured", "rate", "months", "start", "interest_only", "payment_day"),
    *("age", "female", "declared"),
)
_RANK = {status: place for place, status in enumerate(Status.values)}


def _distinct_borrowers(rows: Columns) -> tuple[list[Identity], list[int]]:
    """Each borrower once, and each row's place among them."""
    found: dict[int, Identity] = {}
    for person, name, born, tax in zip(
        rows["person"], rows["name"], rows["birth_date"], rows["tax_number"], strict=True
    ):
        if person not in found or (tax and not found[person].tax_number):
            found[person] = Identity(name or "", str(born or ""), tax or "")
    places = {person: place for place, person in enumerate(found)}
    return list(found.values()), [places[person] for person in rows["person"]]


def recognise_borrowers(rows: Columns) -> list[int | None]:
    distinct, places = _distinct_borrowers(rows)
    found = registry.recognise(distinct)
    return [found[place] for place in places]


def prepare_certificates(
    programme: Programme,
    rows: Columns,
    loans: Loans,
    totals: Accumulation,
    *,
    today: date,
    by: User,
) -> list[Certificate]:
    """A priced certificate for each row, each on its loan. Nothing is stored."""
    insurer = letterhead.current()
    if insurer is None:
        raise Conflict("The insurer has not yet entered its details, which certificates carry.")
    new_loan = bulk.copier(
        Loan(bank_id=programme.bank_id, programme_id=programme.pk, issued_on=today)
    )
    new_certificate = bulk.copier(
        Certificate(
            version=programme.current, letterhead_id=insurer.pk, made_by_id=by.pk, issued_on=today
        )
    )
    columns = [getattr(loans, key).tolist() for key in _FROM_LOANS]
    ends = (dates.months_after(loans.start, loans.months) - 1).tolist()
    made: dict[str, Loan] = {}
    places: Tally[str] = Tally()
    certificates = []
    for i, (key, *figures) in enumerate(zip(rows["key"], *columns, strict=True)):
        own = dict(zip(_FROM_LOANS, figures, strict=True))
        if key not in made:
            made[key] = new_loan(
                number=rows["loan"][i],
                key=key,
                amount=own["amount"],
                start=own["start"],
                end=ends[i],
            )
        places[key] += 1
        certificates.append(
            new_certificate(
                borrower=places[key],
                name=rows["name"][i] or "",
                tax_number=rows["tax_number"][i] or "",
                birth_date=rows["birth_date"][i],
                beneficiary=rows["beneficiary"][i] or "",
                share=int((rows["share"][i] or 1) * SHARE_UNIT),
                repayment=rows["repayment"][i],
                schedule=repricing.schedule_as_json(loans.schedule[i]),
                covered_from=own["start"],
                covered_until=ends[i],
                **own,
            )
        )
        certificates[-1].loan = made[key]
    assess(certificates, programme.terms, loans, totals)
    return certificates


def assess(
    certificates: Sequence[Certificate], terms: ProgrammeTerms, loans: Loans, totals: Accumulation
) -> None:
    """Sets each one's status, reasons, rates and premium."""
    declines = reason_codes(acceptance.declines(terms, loans))
    found = reason_codes(acceptance.referrals(terms, loans, totals.loans, totals.life))
    told = reason_codes(acceptance.referrals(terms, loans, totals.at_bank, totals.at_bank))
    for i in totals.held:
        found[i] = [*found[i], HELD]
    for each, declined, referred, shown in zip(certificates, declines, found, told, strict=True):
        each.status = (
            Status.DECLINED if declined else Status.REFERRED if referred else Status.IN_FORCE
        )
        each.reasons = " ".join(declined or referred)
        each.told = " ".join(declined or shown or [REVIEW] * bool(referred))
        each.death_rate = each.rider_rate = each.premium = 0
    priced = np.flatnonzero([not declined for declined in declines])
    if len(priced):
        repricing.set_rates(
            [certificates[i] for i in priced.tolist()], as_accepted(loans.take(priced), terms)
        )


def first_charges(certificates: Iterable[Certificate], today: date) -> list[Movement]:
    return charges.opening_charges(
        [each for each in certificates if each.status == Status.IN_FORCE], today
    )


def store(
    programme: Programme,
    certificates: Sequence[Certificate],
    rows: Columns,
    movements: Iterable[Movement],
    *,
    today: date,
    by: User,
) -> None:
    """The caller holds the programme. A loan whose every borrower is declined is not kept."""
    kept = {each.loan.key for each in certificates if each.status != Status.DECLINED}
    places = [i for i, each in enumerate(certificates) if each.loan.key in kept]
    certificates = [certificates[i] for i in places]
    about = ("person", "name", "birth_date", "tax_number")
    distinct, borrowers = _distinct_borrowers(
        {key: [rows[key][i] for i in places] for key in about}
    )
    persons = registry.register(distinct)
    assign_numbers(programme, certificates)
    bulk.create(summarise(certificates), programme=programme.pk)
    for each, borrower in zip(certificates, borrowers, strict=True):
        vars(each).update(loan_id=each.loan.pk, person_id=persons[borrower])
    bulk.create(certificates, version=programme.current.pk)
    charges.post(programme, movements, today=today, by=by)
    referred = [each for each in certificates if each.status == Status.REFERRED]
    referrals.refer(referred, today=today)
    held = (each.person_id for each in referred if HELD in each.reasons.split())
    for death in deaths.of_people(held).values():
        deaths.notify_of_hold(death)


def assign_numbers(programme: Programme, certificates: Sequence[Certificate]) -> None:
    """Each bank has its own series."""
    series = f"B{programme.bank_id}"
    last = Counter.take(series, len(certificates))
    for serial, each in enumerate(certificates, last - len(certificates) + 1):
        each.number = f"{series}-{serial:07d}"


def summarise(certificates: Iterable[Certificate]) -> list[Loan]:
    """Their loans, with the status, names and search text that all their certificates give."""
    by_loan: dict[str, list[Certificate]] = {}
    for each in certificates:
        by_loan.setdefault(each.loan.key, []).append(each)
    for own in by_loan.values():
        loan = own[0].loan
        loan.status = min((each.status for each in own), key=_RANK.__getitem__)
        loan.borrowers = ", ".join({each.borrower: each.holder for each in own}.values())
        words = " ".join(f"{each.tax_number} {each.number}" for each in own)
        loan.search = f"{fold(f'{loan.borrowers} {loan.number} {words}')} {loan.key}"
    return [own[0].loan for own in by_loan.values()]
