"""Removes who a person was and what was written of their health. No amount changes.

This is the one place that writes to append-only records, and it never writes to the ledger.
"""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet

from core import dates
from core.activity import audit
from core.db import bulk, erasing, revisions
from core.messages import Conflict, Message
from core.models import Counter, Person, User
from credit.banks import programme_terms
from credit.loans import issuing
from credit.models import Certificate, Register, Status
from groups.contracts.cover.state import as_state, only
from groups.models import Member, Quote, Review
from ledger.models import Claim
from portfolio.privacy import erasing_copies
from portfolio.privacy.records import MARK, PersonRecords
from underwriting.models import Case

_NOBODY: dict[str, Any] = {"name": MARK, "tax_number": "", "birth_date": None}
_NOBODY_AS_MEMBER = as_state({**_NOBODY, "staff_number": "", "job": "", "exclusion": ""})


def obstacles(records: PersonRecords, today: date) -> list[Message]:
    """Return what still needs to know who the person is."""
    live = Certificate.objects.filter(
        loan__in=records.loans, status__in=(Status.IN_FORCE, *Certificate.WAITING)
    )
    offers = Quote.objects.filter(
        census__in=records.members.values("census"),
        status__in=(Quote.Status.DRAFT, Quote.Status.REFERRED, Quote.Status.OFFERED),
    )
    applying = Register.objects.filter(
        programme__in=records.loans.values("programme"), state=Register.State.APPLYING
    )
    contracts = _distinct(records.periods.filter(end__gte=today), "contract__number")
    causes = []
    if contracts:
        causes.append(Message("Cover has not ended: %(numbers)s", numbers=contracts))
    if loans := _distinct(live, "loan__number"):
        causes.append(Message("A loan is still insured: %(numbers)s", numbers=loans))
    if cases := _distinct(records.cases.filter(status=Case.Status.OPEN), "number"):
        causes.append(Message("A case is open: %(numbers)s", numbers=cases))
    if claims := _distinct(records.claims.filter(status=Claim.Status.OPEN), "number"):
        causes.append(Message("A claim is open: %(numbers)s", numbers=claims))
    if quotes := _distinct(offers, "number"):
        causes.append(Message("A quote is open: %(numbers)s", numbers=quotes))
    if registers := _distinct(applying, "file_name"):
        causes.append(Message("A register is being applied: %(names)s", names=registers))
    return causes


def _distinct(rows: QuerySet[Any], column: str) -> list[str]:
    return sorted(set(rows.values_list(column, flat=True)))


@transaction.atomic
def anonymise(person: Person, *, today: date, by: User) -> None:
    """Remove the person's identity and health information everywhere, or refuse with obstacles."""
    records = PersonRecords(person)
    _lock(records)
    person.refresh_from_db()
    if records.is_anonymous:
        raise Conflict("This person is already anonymised.")
    if causes := obstacles(records, today):
        raise Conflict("The person cannot be anonymised yet. %(causes)s.", causes=causes)
    erasing.erase_freed_pages()
    erasing_copies.remove(records)
    _anonymise_members(records)
    _anonymise_reviews(records)
    _anonymise_loans(records)
    _erase_health_information(records)
    Person.objects.filter(pk=person.pk).update(**_NOBODY, likeness="")
    person.refresh_from_db()
    audit.record(by, "person.anonymised", person, Message("A person anonymised"))


def _lock(records: PersonRecords) -> None:
    """Take the locks in their usual order: contracts, accounts, then people."""
    for contract in records.contracts.order_by("pk"):
        revisions.check_revision(contract)
    for loan in records.loans.order_by("programme_id"):
        programme_terms.lock(loan.programme)
    Counter.take("people", 0)


def _anonymise_members(records: PersonRecords) -> None:
    for member in records.members:
        values = {**_NOBODY, "staff_number": "", "job": "", **_fields_that_keep_age(member)}
        for key, value in values.items():
            setattr(member, key, value)
        member.save()
    records.insured.update(**_NOBODY, staff_number="", search="")
    events = list(records.events)
    periods = list(records.periods)
    for event in events:
        event.patch |= only(_NOBODY_AS_MEMBER, event.patch)
    for period in periods:
        period.terms.pop("exclusion", None)
    bulk.save(events, ["patch"])
    bulk.save(periods, ["terms"])


def _anonymise_reviews(records: PersonRecords) -> None:
    for insured in records.insured:
        for review in Review.objects.filter(year__contract=insured.contract_id):
            special = review.figures.get("special", []) if review.figures else []
            for terms in special:
                if terms["number"] == insured.number:
                    terms.update({"name": MARK, "exclusion": ""})
            if own_terms := review.loadings.get(str(insured.number)):
                own_terms["exclusion"] = ""
            review.save(update_fields=["figures", "loadings"])


def _fields_that_keep_age(member: Member) -> dict[str, Any]:
    """Return what replaces a birth date so that quotes keep their prices.

    That is the age; or, where the quotes differ in it, a made-up date that gives each its age.
    """
    if member.birth_date is None:
        return {}
    starts = set(Quote.objects.filter(census=member.census_id).values_list("start", flat=True))
    born = dates.as_days([member.birth_date])
    ages = {
        start: max(int(dates.completed_years(born, start)[0]), 0)
        for start in starts or [member.census.created_at.date()]
    }
    if len(set(ages.values())) == 1:
        return {"age": max(ages.values())}
    return {"birth_date": min(dates.add_months(day, -12 * age) for day, age in ages.items())}


def _anonymise_loans(records: PersonRecords) -> None:
    records.certificates.update(**_NOBODY, beneficiary="", exclusion="")
    all_borrowers = Certificate.objects.filter(loan__in=records.loans).prefetch_related("loan")
    bulk.save(issuing.summarise(list(all_borrowers)), ["borrowers", "search"])


def _erase_health_information(records: PersonRecords) -> None:
    for case in records.cases:
        case.name = MARK
        case.answers = None
        case.yearly_income = None
        case.disposable_income = None
        case.revision += 1
        case.save()
    for decision in records.decisions:
        decision.reason = MARK
        decision.exclusion = ""
        decision.grounds |= {"findings": [], "items": [], "answers": None}
        decision.save()
    _overwrite_append_only(records.evidence, note="")
    _overwrite_append_only(records.notes, text=MARK)
    records.claims.exclude(refusal="").update(refusal=MARK)
    records.claims.update(
        claimant=MARK, search="", note="", exclusion="", revision=F("revision") + 1
    )


def _overwrite_append_only(rows: QuerySet[Any], **values: str) -> None:
    rows.model._base_manager.filter(pk__in=rows.values("pk")).update(**values)
